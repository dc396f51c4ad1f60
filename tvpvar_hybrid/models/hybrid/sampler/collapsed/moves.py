"""An equation's collapsed moves in one sweep: Hamiltonian trajectories, jumps, and its score of a new kappa.

They make the changes that conditioning on a coefficient path prevents. They always use the Kalman filter. Each hands
the next its log likelihood, or NaN where that is not known.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.shrinkage import shrink_variance
from tvpvar_hybrid.mcmc.kernels.hmc import MAX_STEP_COUNT, run_hmc
from tvpvar_hybrid.models.hybrid.sampler.collapsed.density import (
    get_density,
    get_step_sizes,
    read_position,
    set_position,
)
from tvpvar_hybrid.models.hybrid.sampler.collapsed.pattern_jump import update_pattern
from tvpvar_hybrid.models.hybrid.sampler.collapsed.record import MoveRecord, record_start, summarize_state
from tvpvar_hybrid.models.hybrid.sampler.collapsed.target import (
    Target,
    build_target,
    condition_on_large_blocks,
    condition_on_shocks,
    evaluate_log_likelihood,
    read_state,
    write_state,
)
from tvpvar_hybrid.models.hybrid.sampler.equation import is_drifting
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_pattern
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning
from tvpvar_hybrid.statespace.filter import change_constant_prior
from tvpvar_hybrid.statespace.kalman import KalmanSolver


@kernel
def move_equations(
    equations: Ints,
    system: System,
    tuning: Tuning,
    state: State,
    proposed_kappa: Floats,
    shocks: Floats,
    record: MoveRecord,
    solver: KalmanSolver,
    rngs: Sequence[Generator],
) -> int:
    """Return the equation with a non-finite likelihood, or -1. `proposed_kappa` is empty if none is proposed.

    With `shocks` of (n, T), make only the trajectories that are given them. With none, make all other moves.
    """
    is_given_shocks = len(shocks) > 0
    for i in equations:
        rng = rngs[i]
        pattern = get_pattern(state.gamma[i])
        trajectory_count = 0
        if tuning.is_given_shocks[i, pattern] == is_given_shocks:
            trajectory_count = int(tuning.trajectory_rate[i, pattern] + rng.random())
        if not is_given_shocks:
            state.divergences[i] = 0
        elif not trajectory_count:
            continue
        target = build_target(system, state, i, solver)
        log_likelihood = math.nan
        if trajectory_count:
            # These may condition on coefficients, so they precede the other moves, which leave those stale.
            is_conditioned = condition_on_large_blocks(
                target.regression, target.coefficients, system.is_large
            )
            moved = condition_on_shocks(target, shocks[i]) if is_given_shocks else target
            if len(record.h_moments):
                record_start(record, i, get_density(target, tuning, i, pattern))
            for _ in range(trajectory_count):
                log_likelihood = _run_trajectory(moved, i, tuning, state, record, rng)
            if is_given_shocks:
                continue
            if is_conditioned:
                target = build_target(system, state, i, solver)
                log_likelihood = math.nan
        log_likelihood = update_pattern(
            target, i, system.fixed_gamma[i], tuning, state, record, log_likelihood, rng
        )
        if math.isnan(state.gamma_probability[i, 0]):
            return i
        if len(proposed_kappa):
            unshrunk = system.prior_variance[i, : system.size[i]]
            variance = shrink_variance(unshrunk, system.shrinkage_group[i], proposed_kappa)
            record.kappa_log_ratio[i] = _score_prior_variance(target, variance, log_likelihood)
    return -1


@jitable
def _run_trajectory(
    target: Target, i: int, tuning: Tuning, state: State, record: MoveRecord, rng: Generator
) -> float:
    """Return the log likelihood after it. Its length is random, so that it cannot resonate with the density."""
    pattern = get_pattern(state.gamma[i])
    density = get_density(target, tuning, i, pattern)
    z = read_position(density)
    gradient = np.empty(len(z))
    log_density = density.evaluate(z, gradient)
    if not math.isfinite(log_density):
        return math.nan
    summarize_state(target, record.summaries[i, 0])
    step_size = get_step_sizes(target, tuning, i, pattern, 0.5 + rng.random())
    step_count = 1 + int(tuning.trajectory_length[i, pattern] / tuning.step_size[i, pattern] - rng.random())
    transition = run_hmc(density, z, log_density, gradient, step_size, min(step_count, MAX_STEP_COUNT), rng)
    log_prior = set_position(density, transition.z)
    write_state(target)
    summarize_state(target, record.summaries[i, 1])
    record.acceptance[i] = transition.acceptance
    state.divergences[i] += transition.is_divergent
    return transition.log_density - log_prior


@jitable
def _score_prior_variance(target: Target, prior_variance: Floats, log_likelihood: float) -> float:
    """The log likelihood ratio of these prior variances of the initial coefficients over the current ones."""
    pattern = get_pattern(target.coefficients.gamma)
    read_state(target)
    only_constants_change = True
    for j in range(len(prior_variance)):
        if is_drifting(target.coefficients, j) and prior_variance[j] != target.regression.initial_variance[j]:
            only_constants_change = False
    if only_constants_change or math.isnan(log_likelihood):
        log_likelihood = evaluate_log_likelihood(target, pattern)
    if only_constants_change and math.isfinite(log_likelihood):
        return change_constant_prior(target.solver, len(target.regression.y), prior_variance)
    for j in range(len(prior_variance)):
        target.regression.initial_variance[j] = prior_variance[j]
    return evaluate_log_likelihood(target, pattern) - log_likelihood
