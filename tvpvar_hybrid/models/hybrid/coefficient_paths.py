"""Coefficient paths, drawn again on demand, since storing them would take gigabytes.

Given a draw's indicators, scales, h, theta_0 and theta_T, the path between the two ends is Gaussian. Drawing
it from that draw's own stream completes a draw of the joint posterior, the same one every time.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.mcmc.structural_form import NextPeriod
from tvpvar_hybrid.mcmc.variates import standard_normals
from tvpvar_hybrid.models.hybrid.sampler.equation import build_regression, get_coefficients, get_volatility
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_pattern
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System, on_coefficients
from tvpvar_hybrid.models.hybrid.stored_draws import iterate_draws
from tvpvar_hybrid.statespace.kalman import KalmanSolver, kalman_solver
from tvpvar_hybrid.statespace.protocol import drifting_columns, normal_count
from tvpvar_hybrid.statespace.smoother import draw_between


def coefficients_at(system: System, values: Floats, streams: list[Generator], rows: Ints) -> Floats:
    """(draws, rows, n, K), from one flat state and one random stream a draw."""
    theta = np.empty((len(values), len(rows), *system.drift_sd.shape))
    solver = kalman_solver(*system.x.shape)
    for draw, stream, out in zip(iterate_draws(system, values), streams, theta, strict=True):
        _draw_paths(*draw, solver, stream, rows, out)
    if not np.isfinite(theta.sum()):
        raise NumericalError(
            "Double precision was not enough to draw the coefficient paths. Check the units."
        )
    return theta


def simulate_future(
    system: System,
    draws: State,
    numbers: Ints,
    steps: int,
    rng: Generator,
    log_variance: Callable[[Floats], Floats],
) -> tuple[Floats, Floats, Floats]:
    """Coefficients, log variances and standard normal shocks after the sample, each as (draws, steps, ...)."""
    theta = draws.last[numbers]
    h = draws.log_volatility[numbers, :, -1]
    nu = draws.degrees_of_freedom[numbers]
    step_sd = on_coefficients(system, draws.gamma[numbers]) * draws.drift_scale[numbers]
    drifting = step_sd != 0
    step_sd = step_sd[drifting]
    advance_volatility = system.volatility_process.make_transition(draws.volatility, numbers)
    thetas = np.empty((len(numbers), steps, *theta.shape[1:]))
    log_variances, normals = np.empty((2, len(numbers), steps, h.shape[1]))
    for step in range(steps):
        theta[drifting] += step_sd * rng.standard_normal(len(step_sd))
        h = advance_volatility(h, rng)
        thetas[:, step] = theta
        log_variances[:, step] = log_variance(h)
        normals[:, step] = rng.standard_normal(h.shape)
        log_variances[:, step] += system.shocks.simulate_log_multipliers(nu, rng)
    return thetas, log_variances, normals


def next_period(
    system: System,
    draws: State,
    numbers: Ints,
    repeats: int,
    rng: Generator,
    log_variance: Callable[[Floats], Floats],
) -> NextPeriod:
    process = system.volatility_process
    last = np.tile(draws.log_volatility[numbers, :, -1], (repeats, 1, 1))
    h = process.make_transition(draws.volatility, numbers)(last, rng)
    nu = np.tile(draws.degrees_of_freedom[numbers], (repeats, 1, 1))
    variances = log_variance(h) + system.shocks.simulate_log_multipliers(nu, rng)
    step_sd = on_coefficients(system, draws.gamma[numbers]) * draws.drift_scale[numbers]
    return NextPeriod(step_sd, np.moveaxis(variances, 0, -1), not process.is_coupled)


@kernel
def _draw_paths(
    system: System, state: State, solver: KalmanSolver, rng: Generator, rows: Ints, out: Floats
) -> None:
    for i in range(len(system.size)):
        for place in range(len(rows)):
            source = state.last[i] if rows[place] == len(system.x) - 1 else state.initial[i]
            for j in range(len(source)):
                out[place, i, j] = source[j]
        coefficients = get_coefficients(system, state, i)
        if get_pattern(coefficients.gamma) == 0:
            continue
        noise_variance = compute_shock_variance(get_volatility(system, state, i))
        regression = build_regression(system.y[i], system.x, coefficients, noise_variance, True)
        end = np.empty(len(coefficients.last))
        for j in range(len(end)):
            end[j] = coefficients.last[j] - coefficients.initial[j]
        solver.log_likelihood(regression)
        states = draw_between(solver, regression, standard_normals(normal_count(regression), rng), end)
        drifting = drifting_columns(regression.step_sd)
        for place in range(len(rows)):
            if rows[place] < len(system.x) - 1:
                for column in range(len(drifting)):
                    j = drifting[column]
                    out[place, i, j] += regression.step_sd[j] * states[rows[place], column]
