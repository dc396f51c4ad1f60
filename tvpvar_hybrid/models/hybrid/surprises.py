"""Each equation's one-step surprises, and the part of their variance that is drift.

Given a draw's theta_0, scales and h, the Kalman filter predicts each period from the earlier ones. The variance of its
error is the shock's plus x'Px, where P is the covariance of the coefficients given those periods.
"""

import numpy as np

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.mcmc.structural_form import Surprises
from tvpvar_hybrid.models.hybrid.sampler.equation import build_regression, get_coefficients, get_volatility
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_pattern
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.stored_draws import iterate_draws
from tvpvar_hybrid.statespace.blocks import BLOCK
from tvpvar_hybrid.statespace.kalman import KalmanSolver, kalman_solver
from tvpvar_hybrid.statespace.workspace import USED_COUNT


def surprises_at(system: System, values: Floats, rows: Ints) -> Surprises:
    errors = np.empty((len(values), len(rows), len(system.size)))
    drift_variance = np.empty_like(errors)
    solver = kalman_solver(*system.x.shape)
    for d, draw in enumerate(iterate_draws(system, values)):
        if not np.isfinite(_filter_equations(*draw, solver, rows, errors[d], drift_variance[d])):
            raise NumericalError("Double precision was not enough to filter the surprises. Check the units.")
    return Surprises(errors, drift_variance)


@kernel
def _filter_equations(
    system: System, state: State, solver: KalmanSolver, rows: Ints, errors: Floats, drift_variance: Floats
) -> float:
    """Fills in the last two, which are (rows, n). Returns NaN if the arithmetic failed."""
    log_likelihood = 0.0
    for i in range(len(system.size)):
        coefficients = get_coefficients(system, state, i)
        noise_variance = compute_shock_variance(get_volatility(system, state, i))
        regression = build_regression(system.y[i], system.x, coefficients, noise_variance, True)
        if get_pattern(coefficients.gamma) == 0:
            for place, t in enumerate(rows):
                errors[place, i] = regression.y[t]
                drift_variance[place, i] = 0.0
            continue
        log_likelihood += solver.log_likelihood(regression)
        for place, t in enumerate(rows):
            sd = 1 / solver.inverse_sd[t]
            errors[place, i] = sd * solver.gains[t + BLOCK, solver.counts[USED_COUNT]]
            drift_variance[place, i] = max(sd**2 - noise_variance[t], 0.0)
    return log_likelihood
