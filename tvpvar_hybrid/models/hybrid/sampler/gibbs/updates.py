"""The order of the Gibbs steps that each sampler takes in an equation.

These are compiled whole for the Kalman solver, and run as Python around CHOLMOD. Each updates the equations
given, which have a random stream apiece, and returns the equation with a non-finite likelihood, or -1.
"""

import math
from collections.abc import Sequence

from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._utils.types import Ints
from tvpvar_hybrid.components.shocks.distribution import update_shock_parameters
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.mcmc.variates import standard_normals
from tvpvar_hybrid.models.hybrid.sampler.equation import (
    build_regression,
    compute_shocks,
    get_coefficients,
    get_shock_distribution,
    get_volatility,
    set_initial,
)
from tvpvar_hybrid.models.hybrid.sampler.gibbs.paper_steps import update_as_published
from tvpvar_hybrid.models.hybrid.sampler.gibbs.path_record import PathRecord, record_path
from tvpvar_hybrid.models.hybrid.sampler.gibbs.scales import draw_initial_and_scales
from tvpvar_hybrid.models.hybrid.sampler.gibbs.volatility import (
    update_constant_volatility,
    update_path_and_step_variance,
)
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.statespace.protocol import Solver, normal_count


@kernel
def update_collapsed(
    equations: Ints,
    system: System,
    state: State,
    record: PathRecord,
    solver: Solver,
    rngs: Sequence[Generator],
) -> int:
    """The default sampler's steps, which follow its collapsed moves. theta_0 and h[0] are drawn with their paths."""
    for i in equations:
        if not _draw_coefficients(system, state, i, record, solver, rngs[i]):
            return i
        volatility = get_volatility(system, state, i)
        update_path_and_step_variance(volatility, record.shocks[i], rngs[i])
        volatility.process.draw_parameters(volatility, rngs[i])
    return -1


@kernel
def update_constant(
    equations: Ints,
    system: System,
    state: State,
    record: PathRecord,
    solver: Solver,
    rngs: Sequence[Generator],
) -> int:
    """For the benchmark in which nothing drifts, not even the volatility."""
    for i in equations:
        if not _draw_coefficients(system, state, i, record, solver, rngs[i]):
            return i
        update_constant_volatility(get_volatility(system, state, i), record.shocks[i], rngs[i])
    return -1


@kernel
def update_shock_distributions(
    equations: Ints, system: System, state: State, record: PathRecord, rngs: Sequence[Generator]
) -> None:
    """For t shocks, after the steps of any sampler."""
    for i in equations:
        degrees = state.degrees_of_freedom[i : i + 1]
        update_shock_parameters(
            get_shock_distribution(system, i),
            degrees,
            get_volatility(system, state, i),
            record.shocks[i],
            rngs[i],
        )


@jitable
def _draw_coefficients(
    system: System, state: State, i: int, record: PathRecord, solver: Solver, rng: Generator
) -> bool:
    """Draw theta_0 with its path, then the scales, and record the shocks. Return whether all was finite."""
    y = system.y[i]
    x = system.x
    coefficients = get_coefficients(system, state, i)
    noise_variance = compute_shock_variance(get_volatility(system, state, i))
    regression = build_regression(y, x, coefficients, noise_variance, False)
    if not math.isfinite(solver.log_likelihood(regression)):
        return False
    deviation, states = solver.draw(regression, standard_normals(normal_count(regression), rng))
    set_initial(coefficients, deviation)
    draw_initial_and_scales(
        coefficients, regression, compute_shocks(y, x, coefficients, states), states, False, rng
    )
    shocks = compute_shocks(y, x, coefficients, states)
    record_path(record, i, coefficients, states, shocks)
    return math.isfinite(shocks[-1])


EQUATION_UPDATES = {"collapsed": update_collapsed, "paper": update_as_published, "constant": update_constant}
