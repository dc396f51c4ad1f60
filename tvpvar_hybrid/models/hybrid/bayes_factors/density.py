"""The likelihood of stored draws, with the coefficient paths integrated out."""

import numpy as np

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.models.hybrid.sampler.equation import build_regression, get_coefficients, get_volatility
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System, view_state
from tvpvar_hybrid.statespace.kalman import KalmanSolver, kalman_solver


def log_likelihoods(system: System, values: Floats, given_initial: bool = False) -> Floats:
    """(draws, n): each equation's log likelihood, given its scales and volatility.

    theta_0 is integrated out too, unless it is given.
    """
    densities = np.empty((len(values), len(system.size)))
    scratch = np.empty(values.shape[1])
    state = view_state(system, scratch)
    solver = kalman_solver(*system.x.shape)
    _fill(system, np.ascontiguousarray(values), scratch, state, solver, given_initial, densities)
    if np.isnan(densities).any():
        raise NumericalError("Double precision was not enough to evaluate the likelihood. Check the units.")
    return densities


@kernel
def _fill(
    system: System,
    values: Floats,
    scratch: Floats,
    state: State,
    solver: KalmanSolver,
    given_initial: bool,
    out: Floats,
) -> None:
    """`state` views `scratch`."""
    for d in range(len(values)):
        for j in range(len(scratch)):
            scratch[j] = values[d, j]
        for i in range(len(system.size)):
            coefficients = get_coefficients(system, state, i)
            volatility = get_volatility(system, state, i)
            regression = build_regression(
                system.y[i], system.x, coefficients, compute_shock_variance(volatility), given_initial
            )
            out[d, i] = solver.log_likelihood(regression)
