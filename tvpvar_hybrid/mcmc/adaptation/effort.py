"""The rule for how often each move is made."""

import numpy as np

from tvpvar_hybrid._utils.types import Floats

TARGET_INEFFICIENCY = 8.0  # of a sweep: at this, the shortest run has the effective draws that it needs
MAX_RATE = 8.0  # attempts in a sweep
# Of all moves of a kind to the steps that every sweep has. Beyond it, more sweeps do as well.
MAX_COST_RATIO = 4.0


def compute_rates(move_inefficiency: Floats) -> Floats:
    """The mean attempts in a sweep that bring a move's inefficiency, at one attempt a sweep, to the target."""
    return np.minimum(move_inefficiency / TARGET_INEFFICIENCY, MAX_RATE)


def allocate_rates(move_inefficiency: Floats, expected_cost: Floats, base_cost: float) -> Floats:
    """As `compute_rates`, within a shared budget. Only the costliest moves are cut, to an equal cost.

    `expected_cost` is what one attempt a sweep adds to the average sweep, so a move from a rarely visited state is
    seldom limited.
    """
    rates = compute_rates(move_inefficiency)
    costs = np.sort(rates * expected_cost, axis=None)
    # If the costs from some index on are cut to one level and use up the budget, the highest such level is the cap.
    remaining_budget = MAX_COST_RATIO * base_cost - (costs.cumsum() - costs)
    cap = np.max(remaining_budget / np.arange(len(costs), 0, -1))
    return np.minimum(rates, cap / np.maximum(expected_cost, 1))


def compute_effort_factor(inefficiency: Floats, target: float) -> Floats:
    """The factor on a move's inefficiency after a window of whole sweeps, or 1 where NaN was measured."""
    return np.clip(np.nan_to_num(inefficiency / target, nan=1.0), 0.5, 2)
