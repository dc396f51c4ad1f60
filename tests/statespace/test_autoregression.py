"""The scalar filter and backward sampler, against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from tests.statespace import dense
from tvpvar_hybrid.statespace.autoregression import Autoregression, filter_path, sample_path


@pytest.mark.parametrize("periods", [1, 2, 25])
@pytest.mark.parametrize("persistence", [1.0, 0.8, -0.3])
@pytest.mark.parametrize("initial_variance", [0.0, 2.0])
def test_likelihood_and_draw_match_dense_algebra(periods, persistence, initial_variance):
    rng = np.random.default_rng(periods)
    y = rng.standard_normal(periods)
    noise_variance = rng.uniform(0.2, 3, periods)
    dynamics = Autoregression(0.4, initial_variance, -1.0, persistence, 0.3)
    powers = persistence ** np.arange(periods + 1)
    loadings = np.tril(linalg.toeplitz(powers))
    mean = -1 + 1.4 * powers
    covariance = loadings * [initial_variance, *[0.3] * periods] @ loadings.T
    y_covariance = covariance[1:, 1:] + np.diag(noise_variance)
    gain = np.linalg.solve(y_covariance, covariance[1:]).T

    filtered = filter_path(dynamics, y, noise_variance)
    drawn = dense.moments(lambda normals: sample_path(dynamics, filtered, normals), periods + 1)
    assert_allclose(filtered.log_evidence, stats.multivariate_normal.logpdf(y, mean[1:], y_covariance))
    assert_allclose(drawn[0], mean + gain @ (y - mean[1:]))
    assert_allclose(drawn[1], covariance - gain @ covariance[1:], atol=1e-10)
