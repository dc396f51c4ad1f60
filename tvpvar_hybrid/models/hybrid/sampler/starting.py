"""Starting a chain. It has a random stream for each equation, then one for the steps that involve them all."""

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.components.shrinkage import shrink_variance
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.models.hybrid.sampler.patterns import pattern_table
from tvpvar_hybrid.models.hybrid.sampler.state import SHARED_FIELDS, State
from tvpvar_hybrid.models.hybrid.sampler.system import System, on_coefficients, state_size, view_state

MAX_IDLE_DRIFT = 0.3  # the sd of the drift in a period, over that of the residuals


def start_chain(system: System, seed: SeedSequence, values: Floats | None = None) -> Chain:
    """From `values` if given, with whatever the system fixes put in place."""
    rngs = [Generator(SFC64(child)) for child in seed.spawn(len(system.size) + 1)]
    chain = Chain(starting_values(system, rngs[-1]) if values is None else values.copy(), rngs)
    _impose_fixed(system, chain)
    return chain


def limit_idle_scales(system: System, values: Floats) -> Floats:
    """A copy in which no block that is off would, if switched on, drift by more than `MAX_IDLE_DRIFT`.

    An idle scale is a draw from its prior. On a regressor in levels that can be far too large: h then sinks, and a
    short run does not find its way back.
    """
    values = values.copy()
    state = view_state(system, values)
    limit = MAX_IDLE_DRIFT * np.sqrt((system.residual_variance / system.size)[:, None] / system.mean_square)
    idle = on_coefficients(system, state.gamma) == 0
    np.copyto(state.drift_scale, np.clip(state.drift_scale, -limit, limit), where=idle)
    return values


def start_in_patterns(system: System, seed: SeedSequence, patterns: Ints, states: dict[int, Floats]) -> Chain:
    """Each equation starts in its pattern, from the state of that pattern's fixed chain if there is one."""
    chain = start_chain(system, seed, next(iter(states.values()), None))
    state = view_state(system, chain.values)
    state.gamma[:] = pattern_table(len(system.inclusion))[patterns]
    for i, pattern in enumerate(patterns.tolist()):
        if pattern in states:
            source = view_state(system, states[pattern])
            for name in SHARED_FIELDS:
                getattr(state, name)[:] = getattr(source, name)
            is_own = system.missing[:, 1] == i
            state.imputed[is_own] = source.imputed[is_own]
            for name in set(State._fields) - {*SHARED_FIELDS, "imputed"}:
                getattr(state, name)[i : i + 1] = getattr(source, name)[i : i + 1]
    system.volatility_process.initialize_shared_parameters(state.volatility)
    _impose_fixed(system, chain)
    return chain


def choose_starting_patterns(
    probabilities: Floats, is_negligible: Bools, chain_count: int, rng: Generator
) -> Ints:
    """(chains, n): each equation's patterns that are not negligible in turn, the most probable first.

    A pattern that the chains cannot leave then shows in R-hat.
    """
    ranked = np.lexsort([rng.random(probabilities.shape), -probabilities, is_negligible])
    turns = np.arange(chain_count)[:, None] % np.count_nonzero(~is_negligible, axis=1)
    return ranked[np.arange(len(ranked)), turns]


def _impose_fixed(system: System, chain: Chain) -> None:
    state = view_state(system, chain.values)
    for current, fixed in ((state.gamma, system.fixed_gamma), (state.kappa, system.shrinkage.fixed)):
        np.copyto(current, fixed, where=~np.isnan(fixed))
    state.gamma_probability[:] = state.gamma
    # A shadow rate above its bound is reflected.
    np.minimum(state.imputed, 2 * system.censoring_limit - state.imputed, out=state.imputed)


def starting_values(system: System, rng: Generator) -> Floats:
    """Near a constant-coefficient fit, with scales from the prior and h at random so that chains start apart."""
    values = np.zeros(state_size(system))
    state = view_state(system, values)
    state.kappa[:] = system.shrinkage.initial_kappa
    state.success[:] = system.inclusion[:, 0] / system.inclusion.sum(axis=1)
    priors = system.volatility_prior
    state.volatility_step_variance[:] = priors.step_scale / priors.step_shape
    for i, k in enumerate(system.size):
        state.initial[i, :k] = state.last[i, :k] = _ridge_estimate(system, state.kappa, i)
        state.drift_scale[i, :k] = system.drift_sd[i, :k] * rng.standard_normal(k)
        state.log_volatility[i] = np.log(system.residual_variance[i]) + 0.5 * rng.standard_normal()
    squares = (system.y - state.initial @ system.x.T) ** 2 / system.residual_variance[:, None]
    system.shocks.initialize_parameters(state.variance_multiplier, state.degrees_of_freedom, squares)
    state.imputed[:] = stand_ins(system)
    if state.imputed.size:
        _perturb_stand_ins(system, state, rng)
    state.volatility_parameters[:] = system.volatility_process.guess_parameters(state.log_volatility[:, 0])
    system.volatility_process.initialize_shared_parameters(state.volatility)
    return values


def _perturb_stand_ins(system: System, state: State, rng: Generator) -> None:
    """Add noise to the stand-ins, which are so smooth that a long stretch of them would make h sink."""
    sd = np.sqrt(system.residual_variance[system.missing[:, 1]])
    state.imputed[:] += sd * rng.standard_normal(len(sd))


def stand_ins(system: System) -> Floats:
    """The rough values that the system holds where data are missing."""
    periods, variables = system.missing.T
    return system.y[variables, np.maximum(periods, 0)]


def _ridge_estimate(system: System, kappa: Floats, i: int) -> Floats:
    """The posterior mean of equation i's coefficients if they and the variance were constant."""
    k = system.size[i]
    x = system.x[:, :k]
    mean = system.prior_mean[i, :k]
    sd = np.sqrt(shrink_variance(system.prior_variance[i, :k], system.shrinkage_group[i], kappa))
    scaled = x * sd
    eigenvalues, vectors = np.linalg.eigh(scaled.T @ scaled)
    projection = vectors.T @ (scaled.T @ (system.y[i] - x @ mean))
    # An eigenvalue is known only to within the rounding of the largest.
    penalty = max(system.residual_variance[i], 1e-14 * eigenvalues[-1])
    return mean + sd * (vectors @ (projection / (eigenvalues + penalty)))
