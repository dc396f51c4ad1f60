"""The posterior on the US data beside the reference values: python -m benchmarks.reference [n]"""

import sys

import numpy as np
import pandas as pd

from benchmarks.common import reference, us_model


def slowest_indicator(known: dict, equation: int) -> float:
    """The reference's Monte Carlo error over the posterior sd, for an equation's slower indicator."""
    ratios = [0.0]
    for block in ("gamma_beta", "gamma_alpha")[: 1 + (equation > 0)]:
        p = known[block][equation]
        if 0 < p < 1:
            ratios.append(known[f"{block}_mcse"][equation] / np.sqrt(p * (1 - p)))
    return max(ratios)


def comparison(res, as_slow_as_indicators: bool = False) -> pd.DataFrame:
    """One row a reference value. z is the difference, less the reference's rounding, in Monte Carlo errors.

    The reference has errors for its indicators alone. Its other values are taken to mix as fast as ours do, or,
    with `as_slow_as_indicators`, as slowly as their equation's indicators do in the reference.
    """
    known = reference(res.neqs)
    ours = res.diagnostics(coefficients=True)
    kept = res._posterior.count * res._posterior.settings.thin
    rows = {}

    def add(key, value, rounding, error=0.0, error_over_sd=0.0):
        mean, sd, mcse = ours.loc[key, ["mean", "sd", "mcse"]]
        error = max(error, error_over_sd * sd, mcse * np.sqrt(kept / known["draws"]))
        excess = np.sign(mean - value) * max(abs(mean - value) - rounding, 0)
        rows[key] = [mean, value, mcse, excess and excess / np.hypot(mcse, error)]

    for group, value in known["kappa"].items():
        add(("kappa", group), value, 5e-6)
    for i, name in enumerate(res.names):
        for block in ("beta", "alpha")[: 1 + (i > 0)]:
            add((f"gamma_{block}", name), known[f"gamma_{block}"][i], 5e-4, known[f"gamma_{block}_mcse"][i])
        error_over_sd = slowest_indicator(known, i) if as_slow_as_indicators else 0.0
        for key, field, rounding in [
            (("log_volatility_last", name), "log_volatility_last", 5e-3),
            (("log_volatility_mean", name), "log_volatility_mean_over_time", 5e-3),
            (("volatility_step_variance", name), "log_volatility_step_variance", 5e-4),
            (("initial", f"{name}: L1.{name}"), "structural_own_first_lag_initial", 5e-4),
        ]:
            add(key, known[field][i], rounding, error_over_sd=error_over_sd)
    return pd.DataFrame(rows, index=["ours", "reference", "mcse", "z"]).T


if __name__ == "__main__":
    # A few log volatilities have long left tails, whose Monte Carlo error the default length understates.
    res = us_model(int(sys.argv[1]) if sys.argv[1:] else 20).fit(draws=2500, thin=3, rng=0)
    table = comparison(res)
    table["z, slow"] = comparison(res, as_slow_as_indicators=True)["z"]
    print(table.round(4).to_string())
    gaps = (table["ours"] - table["reference"]).abs()
    print(f"{len(table)} values; largest gap in an indicator {gaps[['gamma_beta', 'gamma_alpha']].max():.3f}")
    print(f"largest |z| if the reference mixes as fast as we do: {table['z'].abs().max():.1f}")
    print(f"largest |z| if it mixes as slowly as its indicators: {table['z, slow'].abs().max():.1f}")
    sys.exit(int(not (table["z, slow"].abs() < 4).all()))
