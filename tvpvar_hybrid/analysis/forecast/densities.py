"""Predictive densities as averages over the draws, and how far such an average can be trusted."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.analysis.forecast.censoring import compute_log_orthant_probability

BATCHES = 20  # of neighbouring draws, for an error that allows for their autocorrelation
FEWEST_CARRYING_DRAWS = 20


class LogDensity(NamedTuple):
    value: Floats
    mcse: Floats
    carrying_draws: Floats  # how many equal terms would be as concentrated as the average's are


def log_average(terms: Floats, log_weights: Floats) -> LogDensity:
    """Of log densities whose first axis is the draws. The weights, one a draw, need not sum to one."""
    log_weights = log_weights.reshape(-1, *[1] * (terms.ndim - 1))
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = softmax(terms + log_weights, axis=0)
        value = logsumexp(terms + log_weights, axis=0) - logsumexp(log_weights)
    # By the delta method, the error of the log of this ratio of sums is that of the sum of these.
    influence = shares - softmax(log_weights, axis=0)
    batches = np.array([part.sum(axis=0) for part in np.array_split(influence, min(BATCHES, len(terms)))])
    variance = (batches**2).sum(axis=0) * len(batches) / max(len(batches) - 1, 1)
    return LogDensity(value, np.sqrt(variance), 1 / (shares**2).sum(axis=0))


def is_dominated(carrying_draws: Floats, draws: int) -> Bools:
    return carrying_draws < min(FEWEST_CARRYING_DRAWS, draws / 4)


def normal_log_density(errors: Floats, variances: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return -0.5 * (errors**2 / variances + np.log(2 * np.pi * variances))


def compute_log_score(outcomes: Floats, means: Floats, variances: Floats, bounds: Floats | float) -> Floats:
    """The normal log density of each outcome. For one at or below its bound, the log probability of that event."""
    scores = normal_log_density(outcomes - means, variances)
    is_censored = outcomes <= bounds
    if not is_censored.any():
        return scores
    return np.where(is_censored, log_ndtr((bounds - means) / np.sqrt(variances)), scores)


def compute_joint_log_score(
    outcomes: Floats, means: Floats, loadings: Floats, bounds: Floats | float = -np.inf
) -> Floats:
    """The normal log density of `outcomes`, (m,), with covariance L'L for `loadings` L, (..., k >= m, m).

    Outcomes at or below their `bounds` enter by the probability of that event, given the others.
    It is -inf where the covariance is singular or has overflowed.
    """
    is_censored = outcomes <= bounds
    order = np.argsort(is_censored, stable=True)
    count = np.count_nonzero(~is_censored)
    errors = (np.maximum(outcomes, bounds) - means)[..., order]
    triangle = np.linalg.qr(loadings[..., order], mode="r")
    standardized = np.zeros_like(errors[..., :count])
    with np.errstate(all="ignore"):
        for i in range(count):
            explained = (triangle[..., :i, i] * standardized[..., :i]).sum(axis=-1)
            standardized[..., i] = (errors[..., i] - explained) / triangle[..., i, i]
        log_determinant = np.log(np.abs(triangle.diagonal(0, -2, -1)[..., :count])).sum(axis=-1)
        value = normal_log_density(standardized, np.ones(1)).sum(axis=-1) - log_determinant
        if is_censored.any():
            limits = errors[..., count:] - np.vecmat(standardized, triangle[..., :count, count:])
            value += compute_log_orthant_probability(limits, triangle[..., count:, count:])
    return np.where(np.isfinite(value), value, -np.inf)
