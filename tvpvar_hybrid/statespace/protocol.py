"""The one problem that solvers solve, and what they must offer."""

from typing import NamedTuple, Protocol

import numpy as np

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._numba.simd import WIDTH
from tvpvar_hybrid._utils.types import Floats, Ints

# Solvers add up how much larger than each result were the terms that it is left over from. Times the rounding
# of a double, that is about the error in the log likelihood.
LARGEST_CANCELLATION = 1e14


class Regression(NamedTuple):
    """y[t] = x[t, :k] @ (initial + step_sd * states[t]) + noise[t].

    `initial` is N(0, diag(initial_variance)), `states` are standard random walks from zero, and `noise[t]` is
    N(0, noise_variance[t]). A zero in `initial_variance` or `step_sd` switches that part off; the sign of
    `step_sd` is free.
    """

    y: Floats  # (T,)
    x: Floats  # (T, at least k), C-contiguous
    noise_variance: Floats  # (T,)
    initial_variance: Floats  # (k,)
    step_sd: Floats  # (k,)


class Solver(Protocol):
    def log_likelihood(self, regression: Regression) -> float:
        """Log density of y, with `initial` and `states` integrated out. NaN if rounding may have spoilt it."""

    def draw(self, regression: Regression, normals: Floats) -> tuple[Floats, Floats]:
        """Turn `normal_count` standard normals into one posterior draw of (initial, states).

        `states` has one column for each of the `drifting_columns`. The regression must be the one last
        given to `log_likelihood`, whose work is reused.
        """


@kernel
def drifting_columns(step_sd: Floats) -> Ints:
    columns = np.empty(len(step_sd), np.int64)
    count = 0
    for j in range(len(step_sd)):
        if step_sd[j] != 0:
            columns[count] = j
            count += 1
    return columns[:count]


@kernel
def normal_count(regression: Regression) -> int:
    """With spare ones at the end, since a whole vector is read at a time. Their number is part of the saved format."""
    drifting = len(drifting_columns(regression.step_sd))
    return len(regression.step_sd) + len(regression.y) * (drifting + 1) + WIDTH
