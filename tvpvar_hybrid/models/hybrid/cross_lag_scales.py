"""Each equation's multiple of kappa2, by empirical Bayes.

With one kappa2 for all, an equation whose cross lags are almost exactly zero, as in a near-identity, drives it to zero.
Here the log of each equation's own value is Student-t around the log of a shared one. The likelihood is that of a
weighted regression with constant coefficients, on a grid. Like s^2, the multiples are then fixed for the fit.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.ndimage import gaussian_filter1d

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.components.shrinkage import OTHER, Shrinkage

LOG_KAPPA_GRID = np.linspace(-30, 4, 341)
TAIL_DEGREES = 3  # of that t distribution, and of the shocks' in the weights
REWEIGHTING_COUNT = 3
VARIANCE_BANDWIDTH = 10  # periods, of the moving average of squared residuals


class EquationData(NamedTuple):
    y: Floats  # (T,), less its fitted value at the prior mean
    x: Floats  # (T, k), times the prior standard deviations before kappa
    is_cross_lag: Bools  # (k,)
    residual_variance: float
    variance_floor: float


def estimate_cross_lag_scales(equations: list[EquationData], shrinkage: Shrinkage, spread: float) -> Floats:
    """(n,). `spread` is the scale of the t distribution."""
    distances = np.subtract.outer(LOG_KAPPA_GRID, LOG_KAPPA_GRID) / spread
    transition = (1 + distances**2 / TAIL_DEGREES) ** (-(TAIL_DEGREES + 1) / 2)
    transition /= transition.sum(axis=1, keepdims=True)  # from the shared value to an equation's
    log_prior = np.array([shrinkage.evaluate_log_prior(OTHER, kappa) for kappa in np.exp(LOG_KAPPA_GRID)])
    likelihoods = np.array([_compute_likelihood(one, transition[log_prior.argmax()]) for one in equations])
    shared_index = np.argmax(log_prior + np.log(likelihoods @ transition.T).sum(axis=0))
    own = [_find_median(likelihood * transition[shared_index]) for likelihood in likelihoods]
    return np.exp(own - LOG_KAPPA_GRID[shared_index])


def _compute_likelihood(equation: EquationData, prior: Floats) -> Floats:
    """On the grid, with a maximum of 1. The weights come from the residuals at the posterior median."""
    likelihood = np.ones(len(LOG_KAPPA_GRID))
    if not equation.is_cross_lag.any() or not len(equation.y):
        return likelihood
    x = np.hstack([equation.x[:, ~equation.is_cross_lag], equation.x[:, equation.is_cross_lag]])
    first = np.count_nonzero(~equation.is_cross_lag)
    table = np.column_stack([x, equation.y])
    variance = np.full(len(x), equation.residual_variance)
    for _ in range(REWEIGHTING_COUNT):
        # The rows of the identity integrate out all coefficients but the cross lags.
        root = np.linalg.qr(
            np.vstack([table / np.sqrt(variance)[:, None], np.eye(first, table.shape[1])]), "r"
        )
        left, singular, right = np.linalg.svd(root[first:, first:-1], full_matrices=False)
        projections = left.T @ root[first:, -1]
        ratios = np.exp(LOG_KAPPA_GRID)[:, None] * singular**2
        log_likelihood = -np.sum(projections**2 / (1 + ratios) + np.log1p(ratios), axis=1) / 2
        likelihood = np.exp(log_likelihood - log_likelihood.max())

        kappa = np.exp(_find_median(likelihood * prior))
        damping = kappa * singular / (1 + kappa * singular**2)
        cross_lags = right.T @ (damping * projections)
        others = solve_triangular(
            root[:first, :first], root[:first, -1] - root[:first, first:-1] @ cross_lags
        )
        squares = (equation.y - x @ np.append(others, cross_lags)) ** 2
        squares *= len(x) / max(len(x) - first - damping @ singular, 1)
        local_variance = gaussian_filter1d(squares, VARIANCE_BANDWIDTH) + equation.variance_floor
        variance = (TAIL_DEGREES * local_variance + squares) / (TAIL_DEGREES + 1)
    return likelihood


def _find_median(weights: Floats) -> float:
    """Of log kappa, from unnormalised weights on the grid."""
    cumulative = np.cumsum(weights) - weights / 2
    return float(np.interp(weights.sum() / 2, cumulative, LOG_KAPPA_GRID))
