"""What attempts in both directions say of a jump between two densities, and when to anneal it in more steps."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.bridge import balance

MIN_ACCEPTANCE = 0.15  # below which a jump's annealing steps double
MIN_ANNEALING_STEPS = 4
MAX_ANNEALING_STEPS = 32
MIN_PROBABILITY = 1e-12


class JumpStatistics(NamedTuple):
    log_ratio: float  # of the destination's normalising constant over the source's
    acceptance: float  # the mean probability, if the two ends were equally probable


def estimate_jump(forward: Floats, backward: Floats) -> JumpStatistics:
    """From the log acceptance ratios of attempts from the source, and of attempts from the destination."""
    log_ratio = balance(forward, -backward)
    balanced = np.append(forward - log_ratio, backward + log_ratio)
    return JumpStatistics(log_ratio, float(np.exp(np.minimum(balanced, 0)).mean()))


def fit_log_weights(log_ratio: Floats, acceptance: Floats) -> Floats:
    """Each state's log normalising constant, by least squares on the jumps' log ratios, weighted by acceptance.

    Both arguments are (sources, destinations).
    """
    weights = acceptance + 1e-4 * (acceptance > 0)
    laplacian = np.diag(weights.sum(axis=0)) - weights
    return np.linalg.lstsq(laplacian, (weights * log_ratio).sum(axis=0))[0]


def compute_route_acceptance(acceptance: Floats, probabilities: Floats) -> Floats:
    """The acceptance of a direct jump that would carry as much as the best route between two states.

    A jump carries its acceptance times the lesser probability of its ends, and a route the least of its jumps.
    `acceptance` is (..., states, states).
    """
    probabilities = np.maximum(probabilities, MIN_PROBABILITY)
    capacity = np.minimum(probabilities[..., :, None], probabilities[..., None, :])
    flow = capacity * acceptance
    for state in range(flow.shape[-1]):  # Floyd and Warshall's algorithm
        flow = np.maximum(flow, np.minimum(flow[..., :, state, None], flow[..., None, state, :]))
    return flow / capacity


def adapt_annealing_steps(step_count: int, acceptance: float) -> int:
    if acceptance >= MIN_ACCEPTANCE:
        return step_count
    return min(max(2 * step_count, MIN_ANNEALING_STEPS), MAX_ANNEALING_STEPS)
