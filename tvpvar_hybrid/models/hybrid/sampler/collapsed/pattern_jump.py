"""Jumps between an equation's patterns. One may flip several indicators, since two modes need not be neighbours.

A jump keeps the position z, and so carries the parameters from what is typical of one pattern to what is typical
of the other. Where that is seldom accepted, it is annealed.
"""

import math

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.kernels.annealed_jump import MAX_LOG_RATIO, run_annealed_jump
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.models.hybrid.sampler.collapsed.density import (
    get_density,
    get_step_sizes,
    read_position,
    set_position,
)
from tvpvar_hybrid.models.hybrid.sampler.collapsed.record import MoveRecord
from tvpvar_hybrid.models.hybrid.sampler.collapsed.target import Target, evaluate_log_likelihood, write_state
from tvpvar_hybrid.models.hybrid.sampler.gibbs.scales import refresh_idle_scales
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_pattern, is_on
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning


@jitable
def update_pattern(
    target: Target,
    i: int,
    fixed_gamma: Floats,
    tuning: Tuning,
    state: State,
    record: MoveRecord,
    log_likelihood: float,
    rng: Generator,
) -> float:
    """Make a sweep's attempts, and return the log likelihood after them.

    Each set of indicators gets a number of opportunities to flip that does not depend on the pattern; whether one is
    taken does. `gamma_probability` becomes the indicators' mean expected value after an opportunity, or NaN if a
    likelihood was not finite.
    """
    gamma = state.gamma[i]
    probability = state.gamma_probability[i]
    rates = tuning.jump_rate[i]
    for block in range(len(gamma)):
        probability[block] = 0.0
    total_count = 0
    for flipped in range(1, len(rates)):
        opportunity_count = 1
        for pattern in range(len(rates)):
            opportunity_count = max(opportunity_count, math.ceil(rates[pattern, pattern ^ flipped]))
        total_count += opportunity_count
        for _ in range(opportunity_count):
            source = get_pattern(gamma)
            destination = source ^ flipped
            acceptance = 0.0
            if opportunity_count * rng.random() < rates[source, destination]:
                log_likelihood, acceptance = _attempt_jump(
                    target, i, destination, fixed_gamma, tuning, state, record, log_likelihood, rng
                )
            for block in range(len(gamma)):
                flip_probability = acceptance * is_on(flipped, block, len(gamma))
                probability[block] += abs(is_on(source, block, len(gamma)) - flip_probability)
    for block in range(len(gamma)):
        probability[block] /= total_count
    return log_likelihood


@jitable
def _attempt_jump(
    target: Target,
    i: int,
    destination: int,
    fixed_gamma: Floats,
    tuning: Tuning,
    state: State,
    record: MoveRecord,
    log_likelihood: float,
    rng: Generator,
) -> tuple[float, float]:
    """Return the log likelihood after it and its acceptance probability. One that is not allowed is only recorded."""
    gamma = state.gamma[i]
    source = get_pattern(gamma)
    step_count = tuning.annealing_steps[i, source, destination]
    log_likelihood, proposed_log_likelihood, log_ratio = _propose_jump(
        target, i, source, destination, step_count, tuning, log_likelihood, rng
    )
    if math.isnan(log_ratio) and not step_count:  # nothing was integrated, so this is no divergence
        return log_likelihood, math.nan
    if not log_ratio > -MAX_LOG_RATIO:
        state.divergences[i] += math.isnan(log_ratio)
        log_ratio = -MAX_LOG_RATIO
    record.jump_log_ratio[i, source, destination] = log_ratio
    for block in range(len(gamma)):
        if is_on(source ^ destination, block, len(gamma)):
            if not math.isnan(fixed_gamma[block]):
                return log_likelihood, 0.0
            log_ratio += compute_prior_log_odds(gamma[block], state.success[i, block])
    rates = tuning.jump_rate[i]
    log_ratio += compute_rate_correction(rates[source, destination], rates[destination, source])
    if accept_proposal(log_ratio, rng):
        for block in range(len(gamma)):
            gamma[block] = is_on(destination, block, len(gamma))
        write_state(target)
        log_likelihood = proposed_log_likelihood
    return log_likelihood, math.exp(min(log_ratio, 0.0))


@jitable
def _propose_jump(
    target: Target,
    i: int,
    source: int,
    destination: int,
    step_count: int,
    tuning: Tuning,
    log_likelihood: float,
    rng: Generator,
) -> tuple[float, float, float]:
    """Leave the proposal in the point. Return the current and proposed log likelihoods, and the log ratio."""
    source_density = get_density(target, tuning, i, source)
    destination_density = get_density(target, tuning, i, destination)
    refresh_idle_scales(target.coefficients, rng)
    z = read_position(source_density)
    if step_count:
        factor = 0.4 + 0.8 * rng.random()
        source_step_size = get_step_sizes(target, tuning, i, source, factor)
        destination_step_size = get_step_sizes(target, tuning, i, destination, factor)
        log_ratio = run_annealed_jump(
            source_density, destination_density, z, source_step_size, destination_step_size, step_count, rng
        )
        return log_likelihood, np.nan, log_ratio
    log_ratio = -set_position(source_density, z)
    if math.isnan(log_likelihood):
        log_likelihood = evaluate_log_likelihood(target, source)
    log_ratio += set_position(destination_density, z)
    proposed_log_likelihood = evaluate_log_likelihood(target, destination)
    return log_likelihood, proposed_log_likelihood, log_ratio + proposed_log_likelihood - log_likelihood


@jitable
def compute_prior_log_odds(indicator: float, success: float) -> float:
    """Of the flipped indicator over the current one."""
    log_odds = math.log(success / (1 - success))
    return -log_odds if indicator else log_odds


@jitable
def compute_rate_correction(source_rate: float, destination_rate: float) -> float:
    """The Hastings term for attempting a jump more often from one end than from the other."""
    return math.log(destination_rate / source_rate)
