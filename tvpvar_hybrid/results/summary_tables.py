"""The tables that the summaries of all models share."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.tables import Table, number, significant
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.mcmc.bands import Statistics
from tvpvar_hybrid.mcmc.posterior import Posterior


def setup_table(posterior: Posterior, diagnostics: pd.DataFrame, title: str = "Model and sampling") -> Table:
    design = posterior.design
    settings = posterior.settings
    model = [
        ["Sample", f"{label(design.dates[0])} to {label(design.dates[-1])}"],
        ["Observations", str(len(design.dates))],
        ["Variables", str(len(design.names))],
        ["Lags", str(design.lags)],
        ["Trend, exog columns", f"{design.trend}, {design.sample.exog.shape[1]}"],
    ]
    sampling = [
        ["Sampler, solver", f"{settings.sampler}, {settings.solver}"],
        ["Chains x draws", f"{settings.chains} x {posterior.draws}"],
        ["Burn-in, thinning", f"{settings.burn}, {settings.thin}"],
        ["Largest R-hat", number(diagnostics["r_hat"].max())],
        ["Smallest ESS", number(diagnostics["ess"].min(), 0)],
    ]
    rows = [left + right for left, right in zip(model, sampling, strict=True)]
    return Table.of(title, ["Model", "", "Sampling", ""], rows)


def volatility_table(posterior: Posterior) -> Table:
    dates = posterior.design.dates
    draws = posterior.pooled
    rows = []
    for i, name in enumerate(posterior.design.names):
        sd = np.exp(posterior.log_variance(draws.log_volatility[:, i, 1:], i) / 2).mean(axis=0)
        cells = [significant(value) for value in (sd[0], sd[-1], sd.min(), sd.max())]
        rows.append([name, *cells, label(dates[sd.argmax()])])
    header = ["Equation", label(dates[0]), label(dates[-1]), "Lowest", "Highest", "Highest in"]
    return Table.of("Standard deviation of structural shocks (posterior mean)", header, rows)


def coefficient_table(posterior: Posterior, last: Statistics, equation: int, alpha: float) -> Table:
    """From statistics of the reduced form, shaped (n, regressors)."""
    design = posterior.design
    columns = [part[equation] for part in (last.mean, last.sd, last.lower, last.upper)]
    rows = [
        [name, *map(significant, values)] for name, *values in zip(design.beta_names, *columns, strict=True)
    ]
    title = f"Reduced form of {design.names[equation]} at {label(design.dates[-1])}"
    return Table.of(title, ["", "mean", "sd", f"{50 * alpha:g}%", f"{100 - 50 * alpha:g}%"], rows)
