"""Whether the data suit the paper's prior, which is in the units of the data, per period and per coefficient."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.dates import period_starts
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.models.hybrid.prior import Prior

MOST_COEFFICIENTS = 50  # in a beta block. The paper's largest has 41.
MOST_PERIODS = 500  # more than any quarterly sample has
SHORTEST_PERIOD = pd.Timedelta(days=80)


def list_size_problems(design: Design) -> list[str]:
    """Why the paper's drift, which is set per period and per coefficient, would add up to too much."""
    dates = design.dates
    starts = period_starts(dates) if isinstance(dates, pd.PeriodIndex) else dates
    reasons = []
    if isinstance(starts, pd.DatetimeIndex) and (starts[-1] - starts[0]) / (len(dates) - 1) < SHORTEST_PERIOD:
        reasons.append("the data are more frequent than quarterly")
    elif len(dates) > MOST_PERIODS:
        reasons.append(f"there are {len(dates):,} periods")
    if len(design.beta_names) > MOST_COEFFICIENTS:
        reasons.append(f"each equation has {len(design.beta_names)} coefficients")
    return reasons


def drift_problems(design: Design, prior: Prior) -> str:
    """Why the paper's size of drift is unsuitable and what to do, or "" if it suits or the user has set another."""
    if prior.relative or prior.drift_size_median or prior.lag_drift_sd != Prior.lag_drift_sd:
        return ""
    if not (reasons := list_size_problems(design)):
        return ""
    return (
        f"The paper's prior is made for quarterly data and few lags, but {' and '.join(reasons)}. It then offers far "
        "more drift than is plausible, so real drift can be missed. Leave out prior, or start from Prior.adaptive()."
    )


def find_unsuitable_units(design: Design, prior: Prior, variances: Floats) -> dict[str, list[str]]:
    """From each problem that occurs, of "small", "large" and "levels", to the series that have it."""
    if prior.relative:
        return {}
    shock = np.sqrt(variances)
    level = np.sqrt(np.nanmean(design.sample.typical_months.to_numpy()[design.hold_back :] ** 2, axis=0))
    from_prior = (np.log(variances) - prior.h0_mean) / np.sqrt(prior.h0_variance)
    small = (shock < prior.intercept_drift_sd / 2) | (from_prior < -3)
    large = (shock > 500 * prior.intercept_drift_sd) | (from_prior > 3)
    levels = (level * prior.lag_drift_sd > shock) & ~small & ~large
    problems = {"small": small, "large": large, "levels": levels}
    names = np.array(design.names)
    return {problem: names[mask].tolist() for problem, mask in problems.items() if mask.any()}


def unit_problems(design: Design, prior: Prior, variances: Floats) -> str:
    """What is wrong and what to do, or "" if nothing is."""
    if not (problems := find_unsuitable_units(design, prior, variances)):
        return ""
    advice = {
        "small": "shocks are very small; multiply by 100 if these are decimals",
        "large": "shocks are very large; use growth rates in percent, or larger units",
        "levels": "the level dwarfs the shocks; use growth rates, or subtract the mean",
    }
    return " ".join(
        [
            "The units of the data do not suit the prior, which can switch drift off whatever the evidence.",
            *(f"{listing(names)}: {advice[problem]}." for problem, names in problems.items()),
            "Or leave out prior, or start from Prior.adaptive(), which suits any units, and levels.",
        ]
    )
