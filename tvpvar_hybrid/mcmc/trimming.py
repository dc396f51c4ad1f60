"""The one rule that keeps explosive draws from dominating a mean, a standard deviation or the axis of a plot.

Anything that iterates a VAR grows exponentially in its roots, so its posterior need not have a mean. Such results
report a trimmed mean: a draw is left out of a value where it lies beyond a fence around that value's median.
Quantiles always use every draw.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tvpvar_hybrid._utils.types import Bools, Floats

FENCE = 5  # interquartile ranges, or 6.7 standard deviations of a normal distribution
MIN_TRIMMED_DRAWS = 20  # with fewer, the quartiles are too noisy to identify an outlier

# From each draw's distance to the median, the median and the interquartile range, to a mask of the draws to trim.
# Results keep theirs, so it must be picklable.
type Trimming = Callable[[Floats, Floats, Floats], Bools]


def compute_fence(spread: ArrayLike, min_spread: ArrayLike) -> Floats:
    """The largest distance from the median that is not an outlier.

    `min_spread` protects a minority of ordinary draws where the majority agree almost exactly.
    """
    return FENCE * np.fmax(spread, min_spread)


def compute_typical_change(data: ArrayLike) -> Floats:
    """(n,): the mean absolute change between the rows of `data`, (T, n), ignoring NaN. It is a series' `min_spread`."""
    changes = np.abs(np.diff(np.asarray(data, float), axis=0))
    return np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0), 1)


def trim_values(min_spread: ArrayLike) -> Trimming:
    """Trim each value on its own. `min_spread` broadcasts against the last axes."""
    return partial(_find_outlying_values, min_spread)


def trim_parts(typical_change: Floats) -> Trimming:
    """For (..., n, parts): trim a draw from all of a variable's parts at once, so that their means keep their sum."""
    return partial(_find_outlying_parts, typical_change[:, None])


def trim_responses(typical_change: Floats) -> Trimming:
    """For (..., horizons, n, impulses). An impulse's size is its largest median response so far, in typical changes."""
    return partial(_find_outlying_responses, typical_change[:, None])


def _find_outlying_values(min_spread: ArrayLike, distance: Floats, _median: Floats, spread: Floats) -> Bools:
    return distance > compute_fence(spread, min_spread)


def _find_outlying_parts(min_spread: Floats, distance: Floats, median: Floats, spread: Floats) -> Bools:
    return _find_outlying_values(min_spread, distance, median, spread).any(axis=-1, keepdims=True)


def _find_outlying_responses(unit: Floats, distance: Floats, median: Floats, spread: Floats) -> Bools:
    size = (np.fmax(np.abs(median), spread) / unit).max(axis=-2, keepdims=True)
    return _find_outlying_values(np.fmax.accumulate(size, axis=-3) * unit, distance, median, spread)
