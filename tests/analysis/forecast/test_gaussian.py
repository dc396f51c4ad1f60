import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats

from tests.statespace.dense import moments
from tvpvar_hybrid.analysis.forecast.gaussian import Future, distribution


def dense(future, history):
    """Mean and covariance of the stacked future, from one linear system that includes the history."""
    offset, lags, cholesky = (part[0] for part in future)
    steps, n = offset.shape
    p = len(history)
    system = np.eye((p + steps) * n)
    for step, lag in np.ndindex(steps, p):
        row = (p + step) * n
        column = (p + step - lag - 1) * n
        system[row : row + n, column : column + n] = -lags[step][:, lag * n : (lag + 1) * n]
    inverse = np.linalg.inv(system)[p * n :]
    root = inverse[:, p * n :] @ linalg.block_diag(*cholesky)
    return inverse @ np.append(history, offset), root @ root.T


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    n=st.integers(1, 3),
    p=st.integers(1, 3),
    steps=st.integers(1, 5),
    seed=st.integers(0, 999),
    share=st.floats(0, 1),
)
def test_conditional_forecasts_match_dense_conditioning(n, p, steps, seed, share):
    rng = np.random.default_rng(seed)
    cholesky = 0.4 * np.tril(rng.standard_normal((1, steps, n, n)), -1) + np.eye(n) * rng.uniform(
        0.5, 2, (1, steps, 1, n)
    )
    future = Future(
        rng.standard_normal((1, steps, n)), 0.4 * rng.standard_normal((1, steps, n, n * p)), cholesky
    )
    history = rng.standard_normal((p, n))
    conditions = np.where(rng.random((steps, n)) < share, rng.standard_normal((steps, n)), np.nan)

    mean, covariance = dense(future, history)
    held = ~np.isnan(conditions.ravel())
    values = conditions[~np.isnan(conditions)]
    log_density = 0
    if held.any():
        log_density = stats.multivariate_normal(mean[held], covariance[held][:, held]).logpdf(values)
        gain = covariance[:, held] @ np.linalg.inv(covariance[held][:, held])
        mean = mean + gain @ (values - mean[held])
        covariance = covariance - gain @ covariance[held]

    found = distribution(future, history, conditions, np.zeros(steps * n))
    assert_allclose(found.mean.ravel(), mean, atol=1e-9)
    assert_allclose(found.variance.ravel(), np.diag(covariance), atol=1e-9)
    assert_allclose(found.log_density, log_density, atol=1e-9)
    drawn = moments(lambda z: distribution(future, history, conditions, z).path.ravel(), steps * n)
    assert_allclose(drawn[0], mean, atol=1e-9)
    assert_allclose(drawn[1], covariance, atol=1e-9)
