"""Normal variables that are observed only above a bound: their moments, and the probability of reaching it."""

import numpy as np
from scipy import special
from scipy.stats import qmc

from tvpvar_hybrid._utils.types import Floats

MAX_STANDARD_SCORE = 40.0  # beyond it, the normal tail underflows to zero
QUASI_RANDOM_POINTS = 128  # for the probability that several variables are all censored


def compute_censored_moments(means: Floats, sds: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of max(x, bound), for normal x. An sd may be zero, and a bound -inf."""
    is_bounded = np.isfinite(bounds)
    if not is_bounded.any():
        return means, sds
    finite_bounds = np.where(is_bounded, bounds, 0.0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        z = np.nan_to_num((finite_bounds - means) / sds).clip(-MAX_STANDARD_SCORE, MAX_STANDARD_SCORE)
    below, above = special.ndtr(z), special.ndtr(-z)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    mean = finite_bounds * below + means * above + sds * density
    variance = above + z**2 * below * above + z * density * (above - below) - density**2
    return np.where(is_bounded, mean, means), np.where(is_bounded, sds * np.sqrt(variance.clip(0)), sds)


def compute_log_orthant_probability(limits: Floats, triangle: Floats) -> Floats:
    """log P(x <= limits), for `limits` (..., m) and normal x with mean zero and covariance R'R.

    R is `triangle`, which is upper triangular. The result is exact for m = 1, and otherwise that of the GHK
    simulator on fixed Sobol points.
    """
    count = limits.shape[-1]
    points = qmc.Sobol(count, rng=0).random(QUASI_RANDOM_POINTS) if count > 1 else np.full((1, 1), 0.5)
    triangle = triangle * np.sign(triangle.diagonal(0, -2, -1))[..., None]
    normals = np.zeros((*limits.shape[:-1], *points.shape))
    log_weights = np.zeros(normals.shape[:-1])
    for i in range(count):
        explained = np.vecdot(normals, triangle[..., None, :, i])
        log_probability = special.log_ndtr((limits[..., i, None] - explained) / triangle[..., i, i, None])
        normals[..., i] = special.ndtri_exp(log_probability + np.log(points[:, i]))
        log_weights += log_probability
    return special.logsumexp(log_weights, axis=-1) - np.log(len(points))
