"""The Metropolis-Hastings test, and a random-walk proposal."""

import math

from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable


@jitable
def accept_proposal(log_ratio: float, rng: Generator) -> bool:
    """A ratio of NaN rejects."""
    return math.log(1 - rng.random()) < log_ratio


def draw_bactrian_step(rng: Generator) -> float:
    """A symmetric step of mean length 1 that is never near zero (Yang and Rodríguez, 2013)."""
    uniform_draw = 2 * rng.random() - 1
    return uniform_draw + math.copysign(0.5, uniform_draw)
