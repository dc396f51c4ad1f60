import numpy as np
import pytest
from scipy import stats

from tests.monte_carlo import p_limit
from tvpvar_hybrid.components.volatility import mixture as mixture
from tvpvar_hybrid.mcmc.variates import generalised_inverse_gaussian


@pytest.mark.parametrize(
    ("p", "a", "b"), [(-379, 1250, 1.0), (-2, 50, 1.4), (0, 50, 1e-6), (0.5, 2, 0.01), (7, 1, 3)]
)
def test_generalised_inverse_gaussian_matches_its_density(p, a, b):
    rng = np.random.default_rng(0)
    draws = np.log([generalised_inverse_gaussian(float(p), float(a), float(b), rng) for _ in range(20_000)])
    grid = np.linspace(draws.min() - 3, draws.max() + 3, 100_001)
    log_density = p * grid - (a * np.exp(grid) + b * np.exp(-grid)) / 2
    cumulative = np.exp(log_density - log_density.max()).cumsum()
    assert stats.kstest(draws, lambda u: np.interp(u, grid, cumulative / cumulative[-1])).pvalue > p_limit(1)


def test_the_mixture_is_close_to_log_chi_square():
    grid = np.linspace(-25, 4, 500)
    approximate = stats.norm.cdf(grid[:, None], mixture.MEAN, np.sqrt(mixture.VARIANCE)) @ mixture.WEIGHT
    assert np.abs(approximate - stats.chi2.cdf(np.exp(grid), 1)).max() < 5e-4
