"""What the Minnesota prior takes from the data: its scales, and where to centre own lags."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.low_frequency import Aggregation
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import DataError
from tvpvar_hybrid.models.hybrid.outliers import find_outliers, mask_outliers
from tvpvar_hybrid.models.hybrid.prior import Prior, per_variable

SCALE_LAGS = 4
PERSISTENT = 0.9  # the first autocorrelation above which own_lag_mean="auto" means a random walk
MEDIAN_TO_SD = 1.4826  # a normal variable's standard deviation over its median absolute value
MIN_ROBUST_SHARE = (
    0.05  # of the mean squared residual, since a series that is mostly flat has a median near zero
)
MONTHLY_PERSISTENCE = np.linspace(0, 0.999, 200)  # the coefficients that `_passed_on` tries


def own_lag_means(prior: Prior, endog: Floats, names: list[str]) -> Floats:
    if prior.own_lag_mean != "auto":
        return per_variable(prior, "own_lag_mean", names, default=0.0)
    endog = mask_outliers(endog) if prior.robust else endog
    seen = [column[~np.isnan(column)] for column in endog.T]
    # The mean square of a step is 2 (1 - autocorrelation) variances.
    return np.array([np.mean(np.diff(one) ** 2) < 2 * (1 - PERSISTENT) * one.var() for one in seen], float)


def residual_variances(prior: Prior, sample: Sample) -> Floats:
    """The paper's s^2: mean squared residuals on a constant and four lags of every variable.

    With fewer than two complete rows for each regressor that fit is too good to measure anything, so each
    variable is regressed on its own lags instead: four, or as many as leave two rows a regressor.
    Quarterly series in a monthly model take no part in that regression, and have a rule of their own.
    A robust prior leaves out the extreme outliers, and takes s from the median absolute residual.
    """
    if prior.residual_variances is not None:
        return per_variable(prior, "residual_variances", sample.names)
    published = sample.published
    monthly = [name for name in sample.names if name not in sample.low_frequency]
    standardised = (published - published.mean()) / published.std(ddof=0)
    if prior.robust:
        standardised = standardised.mask(find_outliers(standardised.to_numpy()))
    share = pd.Series(np.nan, sample.names)
    share[monthly] = [
        _estimate_variance(residuals, prior.robust)
        for residuals in compute_scale_residuals(standardised[monthly].to_numpy()).T
    ]
    for name, low in sample.low_frequency.items():
        quarters = standardised[name].to_numpy()[low.aggregation.ends(published.index)]
        variance = _estimate_variance(_regress_on_own_lags(quarters), prior.robust)
        share[name] = variance / _passed_on(low.aggregation, quarters)
    if exact := share.index[share < 1e-14].tolist():
        raise DataError(
            f"Earlier rows predict {arguments.listing(exact)} exactly, so there is no shock to model. "
            "Pass a trend or a seasonal pattern as exog, and leave out lagged copies of other columns."
        )
    return (share * published.var(ddof=0)).to_numpy(copy=True)


def _passed_on(aggregation: Aggregation, quarters: Floats) -> float:
    """The quarterly residual variance for a unit monthly one, if the months are an AR(1).

    Its coefficient is the one that gives the quarters, which are standardised, their first autocorrelation.
    """
    weights = aggregation.weights
    distances = np.subtract.outer(np.arange(len(weights)), np.arange(len(weights)))
    rho = MONTHLY_PERSISTENCE[:, None, None]
    variance = weights @ (rho ** np.abs(distances) / (1 - rho**2)) @ weights
    covariance = weights @ (rho ** np.abs(distances + aggregation.span) / (1 - rho**2)) @ weights
    steps = np.diff(quarters)
    steps = steps[~np.isnan(steps)]
    autocorrelation = 1 - np.mean(steps**2) / 2 if len(steps) else 0.0
    return np.interp(autocorrelation, covariance / variance, variance - covariance**2 / variance)


def compute_scale_residuals(values: Floats) -> Floats:
    """Those of the VAR(4), or with too few rows those of each column on its own lags. Incomplete rows have NaN."""
    residuals = _regress_on_lags(values, SCALE_LAGS)
    return np.column_stack([*map(_regress_on_own_lags, values.T)]) if residuals is None else residuals


def _estimate_variance(residuals: Floats, is_robust: bool) -> float:
    """Of a standardised series' shocks: 1 if it has no residuals."""
    residuals = residuals[~np.isnan(residuals)]
    if not len(residuals):
        return 1.0
    mean_square = np.mean(residuals**2)
    if not is_robust:
        return float(mean_square)
    return float(max((MEDIAN_TO_SD * np.median(np.abs(residuals))) ** 2, MIN_ROBUST_SHARE * mean_square))


def _regress_on_own_lags(series: Floats) -> Floats:
    fits = (_regress_on_lags(series[:, None], lags) for lags in range(SCALE_LAGS, 0, -1))
    return next((fit[:, 0] for fit in fits if fit is not None), np.full(len(series), np.nan))


def _regress_on_lags(values: Floats, lags: int) -> Floats | None:
    """The residuals, in the shape of `values`. None if there are too few rows."""
    x = np.hstack([np.ones((len(values) - lags, 1))] + [values[lags - j : -j] for j in range(1, lags + 1)])
    complete = ~np.isnan(x.sum(axis=1) + values[lags:].sum(axis=1))
    x = x[complete]
    y = values[lags:][complete]
    if len(x) < 2 * x.shape[1]:
        return None
    residuals = np.full(values.shape, np.nan)
    residuals[lags:][complete] = y - x @ np.linalg.lstsq(x, y)[0]
    return residuals
