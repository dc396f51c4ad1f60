"""The length of Hamiltonian trajectories, from their squared jump distance (Pasarica and Gelman, 2010)."""

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.kernels.hmc import MAX_STEP_COUNT

TRAJECTORY_INEFFICIENCY = 3.0  # of a chain of trajectories alone
MIN_STEP_COUNT = 2
# The steps of a trajectory in the first windows. Under a rough map each may have to be refined many times.
EARLY_STEP_COUNTS = 1, 4


def estimate_inefficiency(before: Floats, after: Floats) -> float:
    """Of the slowest quantity, if it were an AR(1). Both arrays are (transitions, quantities)."""
    squared_jump = np.mean((after - before) ** 2, axis=0)
    variance = (before.var(axis=0) + after.var(axis=0)) / 2
    return float(np.max(4 * variance / (squared_jump + 1e-12) - 1, initial=1))


def adapt_trajectory_length(length: float, step_size: float, inefficiency: float) -> float:
    """A short trajectory's jump distance is proportional to its length. A window changes it by at most twofold."""
    length *= np.clip(np.sqrt((inefficiency + 1) / (TRAJECTORY_INEFFICIENCY + 1)), 0.5, 2)
    return float(np.clip(length, MIN_STEP_COUNT * step_size, MAX_STEP_COUNT * step_size))
