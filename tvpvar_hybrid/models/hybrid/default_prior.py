"""The prior of a model that is given none: the paper's on data like the paper's, and otherwise the adaptive one."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid.data.dates import label, period_starts
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.models.hybrid.minnesota import compute_scale_residuals, residual_variances
from tvpvar_hybrid.models.hybrid.outliers import find_outliers
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.units import find_unsuitable_units, list_size_problems

MIN_OWN_SHARE = 0.15  # of a residual's sd that earlier columns leave. The least in the paper's data is 0.25.
PANDEMIC_START = pd.Timestamp("2020-04-01")


def choose_prior(design: Design) -> tuple[Prior, str]:
    """Return the prior, and the reason as a clause."""
    if differences := list_differences(design):
        return Prior.adaptive(), "; ".join(differences)
    return Prior(), "the data are like the paper's in frequency, size and units, and have no extreme outlier"


def list_differences(design: Design) -> list[str]:
    """The ways in which these data are unlike the paper's, each as a clause."""
    unsuitable = find_unsuitable_units(design, Prior(), residual_variances(Prior(), design.sample))
    clauses = {
        "small": "the shocks of {} are very small",
        "large": "the shocks of {} are very large",
        "levels": "the level of {} dwarfs the shocks",
    }
    differences = list_size_problems(design)
    differences += [clauses[problem].format(listing(names)) for problem, names in unsuitable.items()]
    if outliers := _describe_outliers(design):
        differences.append(outliers)
    if determined := _list_determined_series(design):
        differences.append(f"earlier columns almost determine {listing(determined)}")
    if censored := np.array(design.names)[design.is_censored.any(axis=0)].tolist():
        differences.append(f"the sample has {listing(censored)} at the lower bound")
    return differences


def _describe_outliers(design: Design) -> str:
    dates = design.sample.endog.index
    rows, columns = np.nonzero(find_outliers(design.sample.typical_months.to_numpy()))
    if len(rows):
        return f"{design.names[columns[0]]!r} has an extreme outlier at {label(dates[rows[0]])}"
    starts = period_starts(dates) if isinstance(dates, pd.PeriodIndex) else dates
    if isinstance(starts, pd.DatetimeIndex):
        first, last = starts[[0, -1]].tz_localize(None)
        if first <= PANDEMIC_START <= last:
            return "the sample includes 2020"
    return ""


def _list_determined_series(design: Design) -> list[str]:
    endog = design.sample.interpolated().endog
    residuals = compute_scale_residuals(((endog - endog.mean()) / endog.std()).to_numpy())
    residuals = residuals[~np.isnan(residuals).any(axis=1)]
    if len(residuals) < 2 * residuals.shape[1]:
        return []
    own_parts = np.abs(np.linalg.qr(residuals, "r").diagonal())
    return np.array(design.names)[own_parts < MIN_OWN_SHARE * np.linalg.norm(residuals, axis=0)].tolist()
