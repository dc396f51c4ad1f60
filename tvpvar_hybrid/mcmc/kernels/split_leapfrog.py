"""The split leapfrog integrator (Shahbaba, Lan, Johnson and Neal, 2014), for a density near a standard normal.

The standard normal's own dynamics are a rotation of position and momentum, which is done exactly. Only the
difference from it gives kicks, so steps can be long in any dimension. Each coordinate has its own step size, which
serves as a diagonal mass matrix.
"""

from typing import Protocol

from tvpvar_hybrid._numba.jit import jitable, no_refcount
from tvpvar_hybrid._utils.types import Floats


class Density(Protocol):
    def evaluate(self, z: Floats, gradient: Floats) -> float:
        """Return the log density at z, or NaN on numerical failure. Fill in `gradient` unless it is empty."""


@jitable
@no_refcount
def kick_momentum(momentum: Floats, z: Floats, gradient: Floats, step_size: Floats) -> None:
    """By half a step. `gradient` is that of the log density."""
    for j in range(len(z)):
        momentum[j] += step_size[j] / 2 * (gradient[j] + z[j])


@jitable
@no_refcount
def rotate_phase(momentum: Floats, z: Floats, step_size: Floats) -> None:
    """By the angle 2 arctan(step_size / 2), whose sine and cosine need no library call."""
    for j in range(len(z)):
        tangent = step_size[j] / 2
        sine = 2 * tangent / (1 + tangent**2)
        cosine = 1 - tangent * sine
        position = z[j]
        z[j] = cosine * position + sine * momentum[j]
        momentum[j] = cosine * momentum[j] - sine * position


@jitable
@no_refcount
def compute_kinetic_energy(momentum: Floats) -> float:
    square_sum = 0.0
    for j in range(len(momentum)):
        square_sum += momentum[j] ** 2
    return square_sum / 2
