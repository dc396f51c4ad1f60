"""Approximate costs of the sampler's steps, in multiplications. The warm-up uses them, since timings do not repeat."""

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.kernels.hmc import MAX_STEP_COUNT
from tvpvar_hybrid.models.hybrid.sampler.patterns import pattern_table
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning

GRADIENT_COST = 2.5  # of a likelihood with its gradient, in likelihoods
GIBBS_COST = 3.0  # of the Gibbs steps for the coefficients, in likelihoods
PERIOD_COST = 250  # of a likelihood with no coefficient, in multiplications a period
SCAN_COST = 20  # of the whitened scan, in multiplications a period and coefficient. It waits on memory.
VOLATILITY_COST = 2500  # of the Gibbs steps for h, in multiplications a period


def estimate_likelihood_costs(system: System, tuning: Tuning, is_conditioned: bool = False) -> Floats:
    """(n, P): of one pass of the filter. `is_conditioned` leaves out the large blocks that are constant."""
    table = pattern_table(len(system.inclusion))
    is_used = (np.arange(system.x.shape[1]) < system.size[:, None]) & ~tuning.is_scanned
    drifting = (table[:, system.block] * is_used * system.may_drift).sum(axis=2).T
    is_integrated = 1 - (1 - table) * system.is_large * is_conditioned
    size = (is_integrated[:, system.block] * is_used).sum(axis=2).T
    return len(system.x) * (2 * drifting * size + (size - drifting) ** 2 / 2 + 20 * size + PERIOD_COST)


def estimate_gibbs_costs(system: System, tuning: Tuning) -> Floats:
    """(n, P)"""
    scan = SCAN_COST * system.size[:, None] * tuning.is_scanned.any()
    return GIBBS_COST * estimate_likelihood_costs(system, tuning) + (VOLATILITY_COST + scan) * len(system.x)


def estimate_trajectory_costs(system: System, tuning: Tuning) -> Floats:
    """(n, P): of one trajectory."""
    gradient_count = 1 + np.minimum(tuning.trajectory_length / tuning.step_size, MAX_STEP_COUNT)
    collapsed = estimate_likelihood_costs(system, tuning, is_conditioned=True)
    likelihood_costs = np.where(tuning.is_given_shocks, PERIOD_COST * len(system.x), collapsed)
    return gradient_count * GRADIENT_COST * likelihood_costs


def estimate_jump_costs(system: System, tuning: Tuning) -> Floats:
    """(n, P, P): of one attempt."""
    costs = estimate_likelihood_costs(system, tuning)
    both_ends = costs[..., None] + costs[:, None]
    steps = tuning.annealing_steps
    return both_ends * np.where(steps > 0, GRADIENT_COST * (steps + 1), 1)


def estimate_sweep_costs(system: System, tuning: Tuning) -> Floats:
    """(n, P): of a sweep that starts in each pattern."""
    trajectories = tuning.trajectory_rate * estimate_trajectory_costs(system, tuning)
    jumps = (tuning.jump_rate * estimate_jump_costs(system, tuning)).sum(axis=2)
    return estimate_gibbs_costs(system, tuning) + trajectories + jumps
