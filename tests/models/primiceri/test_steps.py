"""Primiceri's sampler, against dense algebra and in the joint-distribution test of Geweke (2004)."""

import numpy as np
import pytest
from numpy.random import SeedSequence
from scipy import linalg, special, stats

from tests.models.hybrid.sampler.geweke import failures, scores
from tvpvar_hybrid.models.primiceri import interweaving, steps
from tvpvar_hybrid.models.primiceri.arrays import PrimiceriSystem, impact_matrices, view_paths, walk_prior
from tvpvar_hybrid.statespace.multivariate import Walk, draw_walk

PERIODS = 6
N = 3


def covariance(size, rng):
    root = rng.standard_normal((size, 3 * size))
    return root @ root.T / (3 * size)


def test_a_walk_is_drawn_from_the_dense_gaussian():
    rng = np.random.default_rng(0)
    periods, m, k = (5, 3, 4)
    y = rng.standard_normal((periods, m))
    z = rng.standard_normal((periods, m, k))
    walk = Walk(rng.standard_normal(k), covariance(k, rng), covariance(k, rng))
    times = np.arange(periods + 1)
    prior = np.kron(np.ones((periods + 1,) * 2), walk.variance) + np.kron(
        np.minimum.outer(times, times), walk.step_covariance
    )
    loadings = np.hstack([np.zeros((y.size, k)), linalg.block_diag(*z)])
    centre = np.tile(walk.mean, periods + 1)
    variance = np.linalg.inv(np.linalg.inv(prior) + loadings.T @ loadings)

    count = len(centre) + y.size
    mean = draw_walk(y, z, walk, np.zeros(count)).ravel()
    effects = np.array([draw_walk(y, z, walk, unit).ravel() - mean for unit in np.eye(count)])
    np.testing.assert_allclose(
        mean, centre + variance @ loadings.T @ (y.ravel() - loadings @ centre), atol=1e-10
    )
    np.testing.assert_allclose(effects.T @ effects, variance, atol=1e-10)


def small_system(rng):
    def walk(sizes, spread, step):
        scales = [6 * step * covariance(k, rng) for k in sizes]
        mean = 0.1 * rng.standard_normal(sum(sizes))
        return walk_prior(mean, spread * covariance(sum(sizes), rng), [k + 7 for k in sizes], scales)

    priors = walk([N * (N + 1)], 0.03, 0.004), walk([1, 2], 0.2, 0.05), walk([N], 0.4, 0.1)
    return PrimiceriSystem(np.zeros((PERIODS, N)), np.zeros((PERIODS, N + 1)), *priors, np.full(N, 1e-8))


def z_scores(sweeps):
    rng = np.random.default_rng(1)
    system = small_system(rng)
    chain = steps.start_primiceri_chain(system, SeedSequence(2))
    state = view_paths(system, chain.values)
    sweep = steps.PrimiceriSweep(system, chain)
    values = np.empty((sweeps, len(chain.values)))
    shocks = np.empty((sweeps, PERIODS, N))
    for s in range(-200, sweeps):
        noise = np.exp(state.log_volatility.T[1:] / 2) * rng.standard_normal((PERIODS, N))
        residuals = np.linalg.solve(impact_matrices(state.impact[1:], N), noise[..., None])[..., 0]
        last = [0.5, -0.5, 0.2]
        for t in range(PERIODS):
            system.x[t] = 1, *last
            system.y[t] = last = state.coefficients[t + 1].reshape(N, -1) @ system.x[t] + residuals[t]
        sweep()
        residuals = system.y[..., None] - state.coefficients[1:].reshape(PERIODS, N, -1) @ system.x[..., None]
        values[s] = chain.values
        shocks[s] = (impact_matrices(state.impact[1:], N) @ residuals)[..., 0]

    draws = view_paths(system, values)
    uniforms = {}
    squares = shocks**2 / np.exp(draws.log_volatility.mT[:, 1:])
    for i in range(N):
        uniforms[f"shocks {i}"] = stats.chi2.cdf(squares[..., i].sum(axis=1), PERIODS)
    for name, prior, path, step in [
        ("B", system.coefficients, draws.coefficients, draws.coefficient_covariance),
        ("A", system.impact, draws.impact, draws.impact_covariance),
        ("h", system.volatility, draws.log_volatility.mT, draws.volatility_covariance),
    ]:
        moves = np.diff(path, axis=1).mT
        uniforms[f"{name} steps"] = stats.chi2.cdf(
            (moves * np.linalg.solve(step, moves)).sum(axis=(1, 2)), moves[0].size
        )
        for j in range(len(prior.mean)):
            uniforms[f"{name} initial {j}"] = special.ndtr(
                (path[:, 0, j] - prior.mean[j]) / prior.variance[j, j] ** 0.5
            )
        for block, freedom in enumerate(prior.freedom):
            place = slice(*prior.edges[block : block + 2])
            scale = prior.scale[place, place]
            trace = np.einsum("dii->d", np.linalg.solve(step[:, place, place], scale))
            uniforms[f"{name} covariance {place.start}"] = stats.chi2.cdf(trace, freedom * len(scale))
    return scores(uniforms, {})


@pytest.mark.long
def test_sweeps_leave_the_joint_distribution_invariant():
    assert failures(z_scores(12_000)) == {}


@pytest.fixture
def as_python(monkeypatch):
    """The kernels that call the steps, so that a step can be replaced."""
    for name in ("take_steps", "interweave_volatility_covariance"):
        monkeypatch.setattr(steps, name, getattr(steps, name).__wrapped__)


@pytest.mark.long
@pytest.mark.parametrize("step", ["draw_coefficients", "draw_impact"])
def test_the_test_catches_a_broken_step(monkeypatch, as_python, step):
    right = getattr(steps, step)
    monkeypatch.setattr(steps, step, lambda *args: right(*args[:-2], args[-2] / 0.8, args[-1]))
    assert failures(z_scores(2000))


@pytest.mark.long
def test_the_test_catches_a_missing_jacobian_in_the_interweaving(monkeypatch, as_python):
    right = interweaving.target_of

    def wrong(*args):
        target = right(*args)
        return target._replace(freedom=target.freedom - N)

    monkeypatch.setattr(interweaving, "target_of", wrong)
    assert failures(z_scores(2000))


def test_interweaving_moves_the_covariance_and_holds_the_standardised_steps():
    """A rotation of the standardised steps aside, they stay as they were, and so do their inner products."""
    rng = np.random.default_rng(0)
    system = small_system(rng)
    state = view_paths(system, steps.start_primiceri_chain(system, SeedSequence(0)).values)
    state.volatility_covariance[:] = covariance(N, rng)
    state.log_volatility[:] = rng.standard_normal((N, PERIODS + 1))

    def products():
        moves = np.diff(state.log_volatility)
        return moves.T @ np.linalg.solve(state.volatility_covariance, moves)

    before = products()
    start = state.volatility_covariance.copy()
    interweaving.interweave_volatility_covariance(system, state, rng.standard_normal((N, PERIODS)), rng)
    assert (state.volatility_covariance != start).all()
    np.testing.assert_allclose(products(), before, atol=1e-10)
