"""The regression's joint Gaussian, written out in full."""

import numpy as np
from scipy import linalg, stats

from tvpvar_hybrid.statespace.protocol import Regression


def random_regression(seed, periods, drifts, uncertain):
    rng = np.random.default_rng(seed)
    k = len(drifts)
    return Regression(
        y=2 * rng.standard_normal(periods),
        x=rng.standard_normal((periods, k + 2)),
        noise_variance=rng.uniform(0.2, 2, periods),
        initial_variance=rng.uniform(0.1, 3, k) * np.array(uncertain),
        step_sd=rng.uniform(0.1, 0.5, k) * rng.choice([-1, 1], k) * np.array(drifts),
    )


def posterior(regression):
    """Log likelihood, and the mean and covariance of (initial, states.ravel())."""
    y, x, noise_variance, initial_variance, step_sd = regression
    x = x[:, : len(step_sd)]
    drifting = step_sd != 0
    time = np.arange(1, len(y) + 1)
    walks = np.kron(np.minimum.outer(time, time), np.eye(drifting.sum()))
    prior = linalg.block_diag(np.diag(initial_variance), walks)
    loading = np.hstack([x, linalg.block_diag(*(x * step_sd)[:, None, drifting])])
    of_y = loading @ prior @ loading.T + np.diag(noise_variance)
    gain = np.linalg.solve(of_y, loading @ prior).T
    return stats.multivariate_normal(cov=of_y).logpdf(y), gain @ y, prior - gain @ loading @ prior


def moments(draw, count):
    """Exact mean and covariance of a draw that is affine in `count` standard normals."""
    mean = draw(np.zeros(count))
    root = np.array([draw(unit) - mean for unit in np.eye(count)])
    return mean, root.T @ root
