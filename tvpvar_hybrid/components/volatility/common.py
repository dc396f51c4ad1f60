"""Stationary volatilities with a common factor (Carriero, Clark and Marcellino, 2016).

h[i, t] = g[t] + u[i, t], where each u is the AR(1) of `stationary` and g is an AR(1) with mean zero. A chain stores h
and g. Given g the equations are independent, with g as their offset. g is drawn twice, given u and given h, which
interweaves its two parametrisations (Yu and Meng, 2011).
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.linalg import lapack

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.mixture import compute_mixture_weights, draw_mixture
from tvpvar_hybrid.components.volatility.process import (
    Transition,
    Volatility,
    VolatilityPriors,
    VolatilityProcess,
    VolatilityState,
    evaluate_step_prior,
    get_volatility_prior,
)
from tvpvar_hybrid.components.volatility.stationary import Stationary
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.mcmc.variates import standard_normals
from tvpvar_hybrid.statespace.autoregression import Autoregression, filter_path, sample_path

# g's persistence has this normal prior, truncated to (-1, 1). Its step variance has the prior of each u's.
PERSISTENCE_MEAN = 0.8
PERSISTENCE_SD = 0.2
PROPOSAL_SD = 1.3  # in atanh(persistence) and in the log step variance, times the fourth root of T


class CommonFactor(Stationary):
    @property
    def has_factor(self) -> bool:
        return True

    def get_conditional_process(self) -> VolatilityProcess:
        return Stationary(self.parameter_count)

    def condition_equations(
        self, priors: VolatilityPriors, offset: Floats, state: VolatilityState, equations: Ints
    ) -> Iterator[Ints]:
        """While the equations are yielded, their paths are u."""
        state.path[:] -= state.factor
        offset[:] = state.factor[1:]
        yield equations
        state.path[:] += state.factor
        offset[:] = 0

    def draw_shared_parameters(
        self,
        priors: VolatilityPriors,
        state: VolatilityState,
        shocks: Floats,
        variance_multiplier: Floats,
        rng: Generator,
    ) -> None:
        _update_factor_given_shocks(
            self.get_conditional_process(), priors, state, shocks, variance_multiplier, rng
        )
        _draw_factor_given_paths(state, rng)
        g = state.factor
        persistence = state.factor_parameters[0]
        square_sum = (1 - persistence**2) * g[0] ** 2 + np.sum((g[1:] - persistence * g[:-1]) ** 2)
        shape = priors.step_shape[0] + len(g) / 2
        state.factor_parameters[1] = (priors.step_scale[0] + square_sum / 2) / rng.standard_gamma(shape)

    def initialize_shared_parameters(self, state: VolatilityState) -> None:
        if not state.factor_parameters.any():
            state.factor_parameters[:] = PERSISTENCE_MEAN, state.step_variance[0]

    def make_transition(self, draws: VolatilityState, draw_indices: Ints) -> Transition:
        advance_own_parts = super().make_transition(draws, draw_indices)
        persistence, step_variance = draws.factor_parameters[draw_indices].T[..., None]
        factor = draws.factor[draw_indices, -1:]

        def advance(h: Floats, rng: Generator) -> Floats:
            nonlocal factor
            own_parts = advance_own_parts(h - factor, rng)
            factor = persistence * factor + np.sqrt(step_variance) * rng.standard_normal((*h.shape[:-1], 1))
            return own_parts + factor

        return advance


@kernel
def _update_factor_given_shocks(
    process: VolatilityProcess,
    priors: VolatilityPriors,
    state: VolatilityState,
    shocks: Floats,
    variance_multiplier: Floats,
    rng: Generator,
) -> None:
    """With each u held, move g's parameters with g integrated out, draw g, and correct the mixture's error.

    Given the mixture components, the n observations of g at a date pool into one.
    """
    n, periods = shocks.shape
    g = state.factor
    own_parts = np.empty((n, periods + 1))
    squares = np.empty((n, periods))
    logs = np.empty((n, periods))
    pooled = np.zeros(periods)
    noise_variance = np.zeros(periods)
    log_ratio = 0.0
    for i in range(n):
        for t in range(periods + 1):
            own_parts[i, t] = state.path[i, t] - g[t]
        volatility = _view_factor(process, priors, state, own_parts, variance_multiplier, i)
        mixture = draw_mixture(volatility, shocks[i], rng)
        log_ratio -= mixture.log_weight
        for t in range(periods):
            squares[i, t] = mixture.squares[t]
            logs[i, t] = mixture.logs[t]
            pooled[t] += mixture.y[t] / mixture.noise_variance[t]
            noise_variance[t] += 1 / mixture.noise_variance[t]
    for t in range(periods):
        noise_variance[t] = 1 / noise_variance[t]
        pooled[t] *= noise_variance[t]

    dynamics = _update_dynamics(priors, state.factor_parameters, pooled, noise_variance, rng)
    filtered = filter_path(dynamics, pooled, noise_variance)
    proposed = sample_path(dynamics, filtered, standard_normals(periods + 1, rng))
    for i in range(n):
        volatility = _view_factor(process, priors, state, own_parts, variance_multiplier, i)
        log_ratio += compute_mixture_weights(proposed, squares[i], logs[i], volatility)[1]
    if accept_proposal(log_ratio, rng):
        state.factor_parameters[0] = dynamics.persistence
        state.factor_parameters[1] = dynamics.step_variance
        for t in range(periods + 1):
            g[t] = proposed[t]
            for i in range(n):
                state.path[i, t] = own_parts[i, t] + g[t]


@jitable
def _view_factor(
    process: VolatilityProcess,
    priors: VolatilityPriors,
    state: VolatilityState,
    own_parts: Floats,
    variance_multiplier: Floats,
    i: int,
) -> Volatility:
    """Equation i's volatility, with g as its path and u as its offset."""
    return Volatility(
        process,
        get_volatility_prior(priors, i),
        own_parts[i, 1:],
        variance_multiplier[i],
        state.factor,
        state.factor_parameters[1:],
        state.parameters[i],
    )


@jitable
def _update_dynamics(
    priors: VolatilityPriors, parameters: Floats, y: Floats, noise_variance: Floats, rng: Generator
) -> Autoregression:
    """A random-walk step in g's two parameters, given Gaussian observations of g."""
    step = PROPOSAL_SD * len(y) ** -0.25
    current = _build_dynamics(parameters[0], parameters[1])
    proposed = _build_dynamics(
        math.tanh(math.atanh(parameters[0]) + step * rng.standard_normal()),
        parameters[1] * math.exp(step * rng.standard_normal()),
    )
    log_ratio = _evaluate_log_posterior(priors, proposed, y, noise_variance)
    log_ratio -= _evaluate_log_posterior(priors, current, y, noise_variance)
    return proposed if accept_proposal(log_ratio, rng) else current


@jitable
def _build_dynamics(persistence: float, step_variance: float) -> Autoregression:
    return Autoregression(0.0, step_variance / (1 - persistence**2), 0.0, persistence, step_variance)


@jitable
def _evaluate_log_posterior(
    priors: VolatilityPriors, dynamics: Autoregression, y: Floats, noise_variance: Floats
) -> float:
    """Of atanh(persistence) and the log step variance, up to a constant."""
    density = filter_path(dynamics, y, noise_variance).log_evidence
    density += evaluate_step_prior(dynamics.step_variance, get_volatility_prior(priors, 0))
    density -= ((dynamics.persistence - PERSISTENCE_MEAN) / PERSISTENCE_SD) ** 2 / 2
    return density + math.log(1 - dynamics.persistence**2)


def _draw_factor_given_paths(state: VolatilityState, rng: Generator) -> None:
    """With each h held, g is Gaussian. Its precision is the sum of those of n + 1 AR(1)s, each tridiagonal."""
    persistence = np.append(np.tanh(state.parameters[:, 1]), state.factor_parameters[0])
    precision = 1 / np.append(state.step_variance, state.factor_parameters[1])
    deviations = state.path - state.parameters[:, :1]
    length = len(state.factor)
    diagonals = np.tile((precision * (1 + persistence**2))[:, None], length)
    diagonals[:, [0, -1]] = precision[:, None]
    off_diagonals = -precision * persistence
    linear = (diagonals[:-1] * deviations).sum(axis=0)
    from_neighbours = off_diagonals[:-1] @ deviations
    linear[1:] += from_neighbours[:-1]
    linear[:-1] += from_neighbours[1:]
    pivots, multipliers, _ = lapack.dpttrf(diagonals.sum(axis=0), np.full(length - 1, off_diagonals.sum()))
    noise = np.sqrt(pivots) * rng.standard_normal(length)
    noise[1:] += multipliers * noise[:-1]  # now with the precision as its covariance
    state.factor[:] = lapack.dpttrs(pivots, multipliers, linear + noise)[0]
