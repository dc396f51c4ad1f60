"""Extreme outliers, such as those of 2020, which must not set a prior's scales."""

import numpy as np

from tvpvar_hybrid._utils.types import Bools, Floats

USUAL_QUANTILE = 0.9  # of the sizes of a series' changes
OUTLIER_RATIO = 7.0  # of a change to that quantile. US quarterly series stay under 6 until 2020.


def find_outliers(values: Floats) -> Bools:
    """(rows, n): the values that a series reaches by an extreme change from its previous known value."""
    is_outlier = np.zeros(values.shape, bool)
    for column, series in enumerate(values.T):
        rows = np.flatnonzero(~np.isnan(series))
        sizes = np.abs(np.diff(series[rows]))
        if sizes.any():
            usual_size = np.quantile(sizes[sizes > 0], USUAL_QUANTILE)
            is_outlier[rows[1:], column] = sizes > OUTLIER_RATIO * usual_size
    return is_outlier


def mask_outliers(values: Floats) -> Floats:
    """A copy with NaN in their place."""
    return np.where(find_outliers(values), np.nan, values)
