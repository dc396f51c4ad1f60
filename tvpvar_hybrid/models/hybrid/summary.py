"""The tables of the hybrid model's summary."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.tables import Report, Table, number, significant
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.mcmc.convergence import convergence_notice
from tvpvar_hybrid.mcmc.posterior import Posterior
from tvpvar_hybrid.models.hybrid.indicators import absent_blocks
from tvpvar_hybrid.models.hybrid.monitoring import KAPPAS
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior
from tvpvar_hybrid.models.hybrid.sampler.system import drift_sizes
from tvpvar_hybrid.results.summary_tables import setup_table, volatility_table

MOST_CORRELATIONS = 7
MOST_IMPUTED = 12
FEWEST_DRIFTING_DRAWS = 20  # for an interval
_MEANINGS = {
    2: "P(beta) is the posterior probability that an equation's intercept and lag coefficients drift, and ",
    3: "P(own) is the posterior probability that an equation's intercept and own lags drift, P(other) that the "
    "lags of other variables do, and ",
}


class BayesFactors(NamedTuple):
    table: pd.DataFrame
    method: str
    doubts: str


def fit_summary(
    posterior: HybridPosterior,
    diagnostics: pd.DataFrame,
    drift_shares: pd.Series,
    factors: BayesFactors | None,
    extra: list[Table],
    notes: list[str],
) -> Report:
    tables = [_drift_table(posterior, diagnostics, drift_shares)]
    explanations = [
        _MEANINGS[len(posterior.blocks)]
        + "P(alpha) that its row of the impact matrix does. mcse is the Monte Carlo standard error.",
        "Drift share is the part of the variance of a one-step surprise that is drift, averaged over the dates.",
    ]
    if posterior.spec.prior.drift_size_median:
        tables.append(_size_table(posterior))
        explanations.append(
            "The size of the drift is how far it typically moves the equation's fitted value over the whole sample, "
            "in residual standard deviations. Under 0.3 is hard to detect, and 3 is large."
        )
    if posterior.settings.sampler == "paper" and np.isnan(posterior.system.fixed_gamma).any():
        explanations.append(
            'With sampler="paper" an indicator can stick in every chain, which neither mcse nor R-hat shows. '
            "Check these probabilities with the default sampler."
        )
    if factors:
        rows = [
            [name, number(value, 2), number(error, 2)] for name, value, error in factors.table.itertuples()
        ]
        tables.append(
            Table.of(
                f"Log Bayes factors of the hybrid model ({factors.method})",
                ["Against", "log BF", "mcse"],
                rows,
            )
        )
        explanations += [
            f"HYB-({','.join(posterior.blocks)}) fixes those indicators in every equation. "
            "A positive log BF favours the hybrid model.",
            factors.doubts,
        ]
    tables += [setup_table(posterior, diagnostics), volatility_table(posterior)]
    if posterior.system.volatility_process.parameter_count:
        tables.append(_build_process_table(posterior))
    if posterior.system.volatility_process.has_factor:
        tables.append(_build_factor_table(diagnostics))
    if posterior.system.shocks.student:
        tables.append(_tails_table(posterior))
    tables += [shrinkage_table(posterior, diagnostics), *extra]
    return Report(tables, [*explanations, *notes, convergence_notice(posterior, diagnostics)])


def _drift_table(posterior: HybridPosterior, diagnostics: pd.DataFrame, drift_shares: pd.Series) -> Table:
    rows = []
    blocks = posterior.blocks
    names = posterior.design.names
    for i, (name, absent) in enumerate(zip(names, absent_blocks(len(names), blocks), strict=True)):
        row = [name]
        for b, block in enumerate(blocks):
            if absent[b]:
                row += ["-", "-"]
            elif np.isnan(posterior.system.fixed_gamma[i, b]):
                row += [
                    number(posterior.gamma[i, b]),
                    number(diagnostics.at[(f"gamma_{block}", name), "mcse"]),
                ]
            else:
                row += [number(posterior.gamma[i, b], 0), "fixed"]
        on = list(itertools.compress(blocks, posterior.modal_pattern[i]))
        none, every = ("neither", "both") if len(blocks) == 2 else ("none", "all")
        rows.append([*row, every if on == blocks else ", ".join(on) or none, number(drift_shares[name], 2)])
    header = [
        "Equation",
        *(cell for block in blocks for cell in (f"P({block})", "mcse")),
        "Most likely",
        "Drift share",
    ]
    return Table.of("Hybrid TVP-VAR: which equations drift", header, rows)


def _size_table(posterior: HybridPosterior) -> Table:
    sizes = drift_sizes(posterior.system, posterior.pooled)
    rows = []
    for i, name in enumerate(posterior.design.names):
        row = [name]
        for draws in sizes[:, i].T:
            drifting = draws[draws > 0]
            if len(drifting) < FEWEST_DRIFTING_DRAWS:
                row += [number(draws.mean(), 2) if len(drifting) else "-", "-"]
            else:
                low, high = np.quantile(drifting, [0.025, 0.975])
                row += [number(draws.mean(), 2), f"{low:.2f} to {high:.2f}"]
        rows.append(row)
    header = [cell for block in posterior.blocks for cell in (block, "95% if on")]
    return Table.of("Size of the drift (posterior mean)", ["Equation", *header], rows)


def _build_process_table(posterior: HybridPosterior) -> Table:
    parameters = posterior.system.volatility_process.label_parameters(posterior.pooled.volatility_parameters)
    columns = [moment(draws, axis=0) for draws in parameters.values() for moment in (np.mean, np.std)]
    rows = [[name, *map(number, row)] for name, *row in zip(posterior.design.names, *columns, strict=True)]
    header = ["Equation", *(cell for name in parameters for cell in (name, "sd"))]
    return Table.of(
        f"Parameters of the {posterior.spec.options.volatility} volatility (posterior mean)", header, rows
    )


def _build_factor_table(diagnostics: pd.DataFrame) -> Table:
    moments = diagnostics.loc["volatility_factor", ["mean", "sd"]]
    rows = [[name, *map(number, row)] for name, *row in moments.itertuples()]
    return Table.of("Common factor of the log volatilities", ["", "mean", "sd"], rows)


def _tails_table(posterior: HybridPosterior) -> Table:
    rows = []
    dates = posterior.design.dates
    for name, nu, weights in zip(
        posterior.design.names, posterior.pooled.degrees_of_freedom.T, posterior.shock_weights, strict=True
    ):
        lowest = [f"{label(dates[t])} ({weights[t]:.2f})" for t in weights.argsort()[:2]]
        rows.append(
            [name, *(number(value, 1) for value in (nu.mean(), *np.quantile(nu, [0.025, 0.975]))), *lowest]
        )
    header = ["Equation", "d.f.", "2.5%", "97.5%", "Lowest weight", "Next lowest"]
    return Table.of("Student-t shocks: degrees of freedom, and dates down-weighted", header, rows)


def correlation_table(correlation: pd.DataFrame) -> Table:
    """The whole matrix if it is small, and otherwise each row's range."""
    title = "Correlation of the steps in log volatility (posterior mean)"
    if len(correlation) > MOST_CORRELATIONS:
        others = correlation.mask(np.eye(len(correlation), dtype=bool))
        correlation = others.agg(["min", "mean", "max"], axis=1)
    rows = [[name, *(number(value, 2) for value in row)] for name, *row in correlation.itertuples()]
    return Table.of(title, ["Equation", *correlation.columns], rows)


def imputed_table(imputed: pd.DataFrame, alpha: float) -> Table:
    shown = imputed[["mean", "sd", "lower", "upper"]].tail(MOST_IMPUTED)
    rows = [[f"{name}, {label(date)}", *map(significant, row)] for (date, name), *row in shown.itertuples()]
    title = "Imputed values"
    if len(imputed) > MOST_IMPUTED:
        title += f" (the last {MOST_IMPUTED} of {len(imputed)})"
    return Table.of(title, ["", "mean", "sd", f"{50 * alpha:g}%", f"{100 - 50 * alpha:g}%"], rows)


def shrinkage_table(posterior: Posterior, diagnostics: pd.DataFrame) -> Table:
    rows = []
    for group, (name, draws) in enumerate(zip(KAPPAS, posterior.pooled.kappa.T, strict=True)):
        if ("kappa", name) in diagnostics.index:
            values = [draws.mean(), draws.std(), *np.quantile(draws, [0.025, 0.975])]
            cells = [significant(value) for value in (*values, diagnostics.at[("kappa", name), "mcse"])]
        else:
            cells = [significant(draws[0]), "fixed", "-", "-", "-"]
        rows.append([f"kappa{group + 1} ({name} lags)", *cells])
    return Table.of("Minnesota shrinkage", ["", "mean", "sd", "2.5%", "97.5%", "mcse"], rows)
