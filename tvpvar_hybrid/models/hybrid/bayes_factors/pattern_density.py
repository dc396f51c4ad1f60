"""The joint density of one equation's data and parameters in one pattern, in the coordinates of its trajectories."""

import numpy as np

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._numba.pinning import pinned
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.models.hybrid.sampler.collapsed.density import get_density, read_position
from tvpvar_hybrid.models.hybrid.sampler.collapsed.target import build_target
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System, view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning
from tvpvar_hybrid.statespace.kalman import KalmanSolver, kalman_solver


class BatchDensity:
    """Its integral over the positions is the pattern's marginal likelihood, at the kappa of the state `values`."""

    def __init__(self, system: System, tuning: Tuning, values: Floats, i: int, pattern: int) -> None:
        self._values = values.copy()
        self._arguments = (
            pinned(system),
            pinned(tuning),
            pinned(view_state(system, self._values)),
            kalman_solver(*system.x.shape),
            i,
            pattern,
        )
        unused_count = system.x.shape[1] - system.size[i]
        relative_step = np.append(np.ones(len(system.x) + 1), tuning.relative_step[i, pattern])
        self.step_size = tuning.step_size[i, pattern] * relative_step[: len(relative_step) - unused_count]

    def positions(self, values: Floats) -> Floats:
        """Of these states, one a row."""
        z = np.empty((len(values), len(self.step_size)))
        for row, state in zip(z, values, strict=True):
            self._values[:] = state
            _fill_position(*self._arguments, row)
        return z

    def __call__(self, z: Floats) -> tuple[Floats, Floats]:
        """The log density and its gradient at each row."""
        values = np.empty(len(z))
        gradients = np.full(z.shape, np.nan)
        _evaluate(*self._arguments, np.ascontiguousarray(z), values, gradients)
        return values, gradients


@kernel
def _fill_position(
    system: System, tuning: Tuning, state: State, solver: KalmanSolver, i: int, pattern: int, z: Floats
) -> None:
    position = read_position(get_density(build_target(system, state, i, solver), tuning, i, pattern))
    for j in range(len(z)):
        z[j] = position[j]


@kernel
def _evaluate(
    system: System,
    tuning: Tuning,
    state: State,
    solver: KalmanSolver,
    i: int,
    pattern: int,
    z: Floats,
    values: Floats,
    gradients: Floats,
) -> None:
    density = get_density(build_target(system, state, i, solver), tuning, i, pattern)
    for row in range(len(z)):
        values[row] = density.evaluate(z[row], gradients[row])
