"""The sweep of Del Negro and Primiceri (2015), in which the mixture's components are drawn directly before h."""

import math

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from tvpvar_hybrid._numba.functions import exp
from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._numba.linalg import copy_into
from tvpvar_hybrid._numba.pinning import pinned
from tvpvar_hybrid._utils.parallel import Helpers
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.components.volatility.mixture import compute_mixture_weights, draw_mixture
from tvpvar_hybrid.components.volatility.process import Volatility, VolatilityPrior
from tvpvar_hybrid.components.volatility.random_walk import RandomWalk
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.mcmc.variates import inverse_wishart, standard_normals
from tvpvar_hybrid.models.primiceri.arrays import (
    PrimiceriState,
    PrimiceriSystem,
    WalkPrior,
    state_shapes,
    view_paths,
)
from tvpvar_hybrid.models.primiceri.interweaving import interweave_volatility_covariance
from tvpvar_hybrid.statespace.multivariate import Walk, draw_walk

STARTING_STEP_VARIANCE = 0.05  # of h; far above his prior's, from which a chain would take long to climb


def start_primiceri_chain(system: PrimiceriSystem, seed: SeedSequence) -> Chain:
    chain = Chain(np.zeros(sum(np.prod(shape) for shape in state_shapes(system))), [Generator(SFC64(seed))])
    state = view_paths(system, chain.values)
    rng = chain.rngs[0]
    n = len(system.floor)
    state.coefficients[:] = system.coefficients.mean
    state.impact[:] = system.impact.mean
    state.log_volatility[:] = (system.volatility.mean + rng.standard_normal(n))[:, None]
    for prior, covariance in [
        (system.coefficients, state.coefficient_covariance),
        (system.impact, state.impact_covariance),
    ]:
        for block, freedom in enumerate(prior.freedom):
            place = slice(*prior.edges[block : block + 2])
            covariance[place, place] = prior.scale[place, place] / freedom * np.exp(rng.standard_normal())
    state.volatility_covariance[:] = STARTING_STEP_VARIANCE * np.eye(n)
    return chain


class PrimiceriSweep:
    """Calling it advances the chain by one sweep, in place. It has no work for helpers."""

    def __init__(self, system: PrimiceriSystem, chain: Chain, helpers: Helpers | None = None) -> None:
        self.system = pinned(system)
        self.state = pinned(view_paths(system, chain.values))
        self.chain = chain

    def __call__(self) -> None:
        chain = self.chain
        try:
            take_steps(self.system, self.state, chain.rngs[0])
        except np.linalg.LinAlgError:
            chain.values[:] = np.nan
        if not np.isfinite(chain.values.sum()):
            raise NumericalError(
                f"Double precision was not enough for Primiceri's model in sweep {chain.sweeps + 1}. Its training "
                "sample may be too short or nearly collinear: raise training, or take growth rates of levels."
            )


@kernel
def take_steps(system: PrimiceriSystem, state: PrimiceriState, rng: Generator) -> None:
    weights = shock_weights(system, state)
    residuals = draw_coefficients(system, state, weights, rng)
    shocks = draw_impact(system, state, residuals, weights, rng)
    update_log_volatility(system, state, shocks, rng)
    draw_step_covariance(system.coefficients, state.coefficients, state.coefficient_covariance, rng)
    draw_step_covariance(system.impact, state.impact, state.impact_covariance, rng)
    draw_step_covariance(system.volatility, state.log_volatility.T.copy(), state.volatility_covariance, rng)
    interweave_volatility_covariance(system, state, shocks, rng)


@kernel
def shock_weights(system: PrimiceriSystem, state: PrimiceriState) -> Floats:
    """(n, T): one over each shock's standard deviation."""
    periods, n = system.y.shape
    weights = np.empty((n, periods))
    for i in range(n):
        h = state.log_volatility[i]
        floor = system.floor[i]
        for t in range(periods):
            weights[i, t] = 1 / math.sqrt(exp(h[t + 1]) + floor)
    return weights


@kernel
def draw_coefficients(
    system: PrimiceriSystem, state: PrimiceriState, weights: Floats, rng: Generator
) -> Floats:
    """From A y = A B x + shocks. Returns the reduced-form residuals, (T, n)."""
    periods, n = system.y.shape
    x = system.x
    width = x.shape[1]
    y = np.zeros((periods, n))
    z = np.zeros((periods, n, n * width))
    for t in range(periods):
        for i in range(n):
            for j in range(i + 1):
                weight = weights[i, t] * (1.0 if j == i else state.impact[t + 1, _place(i, j)])
                y[t, i] += weight * system.y[t, j]
                for column in range(width):
                    z[t, i, j * width + column] = weight * x[t, column]
    copy_into(state.coefficients, _draw_path(y, z, system.coefficients, state.coefficient_covariance, rng))

    residuals = system.y.copy()
    for t in range(periods):
        for i in range(n):
            for column in range(width):
                residuals[t, i] -= state.coefficients[t + 1, i * width + column] * x[t, column]
    return residuals


@kernel
def draw_impact(
    system: PrimiceriSystem, state: PrimiceriState, residuals: Floats, weights: Floats, rng: Generator
) -> Floats:
    """From the regression of each residual on the earlier ones. Returns the structural shocks, (n, T)."""
    periods, n = residuals.shape
    if n > 1:
        y = np.empty((periods, n - 1))
        z = np.zeros((periods, n - 1, state.impact.shape[1]))
        for t in range(periods):
            for i in range(1, n):
                y[t, i - 1] = weights[i, t] * residuals[t, i]
                for j in range(i):
                    z[t, i - 1, _place(i, j)] = -weights[i, t] * residuals[t, j]
        copy_into(state.impact, _draw_path(y, z, system.impact, state.impact_covariance, rng))

    shocks = residuals.T.copy()
    for i in range(n):
        for j in range(i):
            for t in range(periods):
                shocks[i, t] += state.impact[t + 1, _place(i, j)] * residuals[t, j]
    return shocks


@kernel
def update_log_volatility(
    system: PrimiceriSystem, state: PrimiceriState, shocks: Floats, rng: Generator
) -> None:
    """Propose all paths from the mixture, and correct for it by a Metropolis-Hastings test."""
    n, periods = shocks.shape
    mixtures = [draw_mixture(_volatility(system, state, i), shocks[i], rng) for i in range(n)]
    y = np.empty((periods, n))
    z = np.zeros((periods, n, n))
    for i in range(n):
        for t in range(periods):
            z[t, i, i] = 1 / math.sqrt(mixtures[i].noise_variance[t])
            y[t, i] = z[t, i, i] * mixtures[i].y[t]
    proposed = _draw_path(y, z, system.volatility, state.volatility_covariance, rng).T.copy()

    log_ratio = 0.0
    for i in range(n):
        mixture = mixtures[i]
        _, log_weight = compute_mixture_weights(
            proposed[i], mixture.squares, mixture.logs, _volatility(system, state, i)
        )
        log_ratio += log_weight - mixture.log_weight
    if accept_proposal(log_ratio, rng):
        copy_into(state.log_volatility, proposed)


@kernel
def draw_step_covariance(prior: WalkPrior, path: Floats, out: Floats, rng: Generator) -> None:
    for block in range(len(prior.freedom)):
        first = prior.edges[block]
        size = prior.edges[block + 1] - first
        steps = np.empty((len(path) - 1, size))
        for t in range(len(steps)):
            for j in range(size):
                steps[t, j] = path[t + 1, first + j] - path[t, first + j]
        scale = steps.T @ steps
        for i in range(size):
            for j in range(size):
                scale[i, j] += prior.scale[first + i, first + j]
        copy_into(out[first:, first:], inverse_wishart(prior.freedom[block] + len(steps), scale, rng))


@jitable
def _draw_path(y: Floats, z: Floats, prior: WalkPrior, step_covariance: Floats, rng: Generator) -> Floats:
    normals = standard_normals((len(y) + 1) * len(prior.mean) + y.size, rng)
    return draw_walk(y, z, Walk(prior.mean, prior.variance, step_covariance), normals)


@jitable
def _place(row: int, column: int) -> int:
    """Of an element of A, among those below the diagonal."""
    return row * (row - 1) // 2 + column


@jitable
def _volatility(system: PrimiceriSystem, state: PrimiceriState, i: int) -> Volatility:
    """Of its prior, the mixture reads only the floor."""
    prior = VolatilityPrior(0.0, 0.0, 0.0, 0.0, system.floor[i])
    empty = np.empty(0)
    return Volatility(
        RandomWalk(0), prior, np.zeros(len(system.y)), empty, state.log_volatility[i], empty, empty
    )
