"""Handing stored draws to a kernel, one at a time."""

from collections.abc import Iterator

import numpy as np

from tvpvar_hybrid._numba.pinning import pinned
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.models.hybrid.sampler.imputation.missing_values import write_imputed_values
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System, get_kernel_system, view_state


def iterate_draws(system: System, values: Floats) -> Iterator[tuple[System, State]]:
    """Yield the system with each draw's imputed values, and its state. Both are overwritten by the next draw."""
    buffer = np.empty(values.shape[1])
    state = pinned(view_state(system, buffer))
    if len(system.missing):
        system = system._replace(y=system.y.copy(), x=system.x.copy())
    system = pinned(get_kernel_system(system))
    for draw in values:
        buffer[:] = draw
        if len(system.missing):
            write_imputed_values(system, state.imputed)
        yield system, state
