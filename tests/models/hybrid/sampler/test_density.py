"""The collapsed density and its transport map, against finite differences, dense algebra and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from tests.models.hybrid.sampler.geweke import (
    PERIODS,
    PERSISTENCE_PRIOR,
    PRIOR,
    draw_arbitrary_tuning,
    draw_from_prior,
)
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.models.hybrid.sampler.collapsed.density import get_density, read_position, set_position
from tvpvar_hybrid.models.hybrid.sampler.collapsed.target import (
    build_target,
    condition_on_shocks,
    evaluate_log_prior,
    read_state,
    write_state,
)
from tvpvar_hybrid.models.hybrid.sampler.system import view_state
from tvpvar_hybrid.statespace.kalman import kalman_solver

pytestmark = pytest.mark.xdist_group("density")  # so that one worker compiles its parts


def build_density(rng, pattern=0, **options):
    system, values = draw_from_prior(1, rng, **options)
    system.volatility_offset[:] = 0.3 * rng.standard_normal(PERIODS)
    target = build_target(system, view_state(system, values), 0, kalman_solver(*system.x.shape))
    return get_density(target, draw_arbitrary_tuning(system, rng), 0, pattern)


def differentiate(function, z):
    return np.array([function(z + step) - function(z - step) for step in 1e-5 * np.eye(len(z))]) / 2e-5


def map_position(density, z):
    set_position(density, z)
    return density.target.point.values.copy()


@pytest.mark.parametrize("volatility", ["random-walk", "stationary"])
@pytest.mark.parametrize(("errors", "adaptive"), [("gaussian", False), ("t", False), ("t", True)])
@pytest.mark.parametrize("pattern", range(4))
def test_gradient_and_jacobian_match_finite_differences(pattern, errors, adaptive, volatility):
    rng = np.random.default_rng(pattern)
    density = build_density(rng, pattern, errors=errors, adaptive=adaptive, volatility=volatility)
    z = rng.standard_normal(len(density.target.point.values))
    gradient = np.empty(len(z))
    density.evaluate(z, gradient)
    assert_allclose(gradient, differentiate(lambda z: density.evaluate(z, np.empty(0)), z), rtol=0, atol=1e-6)
    log_determinant = np.linalg.slogdet(differentiate(lambda z: map_position(density, z), z))[1]
    assert_allclose(set_position(density, z) - evaluate_log_prior(density.target), log_determinant)
    write_state(density.target)
    assert_allclose(read_position(density), z, rtol=0, atol=1e-10)


@pytest.mark.parametrize("errors", ["gaussian", "t"])
def test_density_given_shocks_matches_scipy_and_finite_differences(errors):
    rng = np.random.default_rng(0)
    density = build_density(rng, 3, errors=errors)
    shocks = rng.standard_normal(PERIODS)
    density = density._replace(target=condition_on_shocks(density.target, shocks))
    z = rng.standard_normal(len(density.target.point.values))
    gradient = np.empty(len(z))
    log_likelihood = density.evaluate(z, gradient) - set_position(density, z)
    write_state(density.target)
    sd = np.sqrt(compute_shock_variance(density.target.volatility))
    assert_allclose(log_likelihood, stats.norm.logpdf(shocks, scale=sd).sum())
    assert_allclose(gradient, differentiate(lambda z: density.evaluate(z, np.empty(0)), z), rtol=0, atol=1e-6)


@pytest.mark.parametrize("volatility", ["random-walk", "stationary"])
def test_log_prior_is_normalised(volatility):
    """Marginal likelihoods integrate it. Each term of the expected value includes its Jacobian."""
    target = build_density(np.random.default_rng(0), errors="t", adaptive=True, volatility=volatility).target
    read_state(target)
    h = target.volatility.path
    q = target.volatility.step_variance[0]
    nu = target.degrees[0]
    level = stats.norm(target.volatility.prior.level_mean, np.sqrt(PRIOR.h0_variance))
    if volatility == "stationary":
        mean = target.volatility.parameters[0]
        persistence = np.tanh(target.volatility.parameters[1])
        covariance = q / (1 - persistence**2) * linalg.toeplitz(persistence ** np.arange(len(h)))
        expected = stats.multivariate_normal.logpdf(h - mean, cov=covariance) + level.logpdf(mean)
        expected += PERSISTENCE_PRIOR.logpdf(persistence) + np.log(1 - persistence**2)
    else:
        expected = level.logpdf(h[0]) + stats.norm.logpdf(np.diff(h), scale=np.sqrt(q)).sum()
    expected += stats.invgamma.logpdf(q, PRIOR.volatility_shape, scale=PRIOR.volatility_scale) + np.log(q)
    expected += stats.gamma.logpdf(nu - 2, PRIOR.degrees_shape, scale=1 / PRIOR.degrees_rate) + np.log(nu - 2)
    multipliers = target.volatility.variance_multiplier
    expected += stats.invgamma.logpdf(multipliers, nu / 2, scale=nu / 2 - 1).sum()
    expected += np.log(multipliers * np.sqrt(2 / nu)).sum()
    expected += stats.norm.logpdf(np.append(target.point.sizes, target.point.scales)).sum()
    assert_allclose(evaluate_log_prior(target), expected)


@pytest.mark.parametrize("log_q_position", [-2.0, 0.0, 3.0])
def test_map_of_h_has_mean_and_covariance_of_dense_algebra(log_q_position):
    density = build_density(np.random.default_rng(0))
    target = density.target
    parameter_positions = np.full(len(target.point.parameters), log_q_position)

    def map_normals(normals):
        return map_position(density, np.append(normals, parameter_positions))[: PERIODS + 1]

    mean = map_normals(np.zeros(PERIODS + 1))
    root = np.array([map_normals(unit) - mean for unit in np.eye(PERIODS + 1)]).T
    precision, linear, *_ = density.transport
    prior = target.volatility.prior
    differences = np.diff(np.eye(PERIODS + 1), axis=0)
    q = np.exp(target.point.volatility[0])
    joint_precision = differences.T @ differences / q + np.diag([1 / prior.level_variance, *precision])
    joint_linear = [prior.level_mean / prior.level_variance, *(linear - precision * target.volatility.offset)]
    assert_allclose(mean, np.linalg.solve(joint_precision, joint_linear))
    assert_allclose(root @ root.T, np.linalg.inv(joint_precision))
