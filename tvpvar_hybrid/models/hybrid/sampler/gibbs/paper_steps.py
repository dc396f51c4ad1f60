"""Steps 1 to 6 of Chan (2023), section 3.2. Step 7, `shrinkage.draw_kappa`, follows once all equations are done."""

import math
from collections.abc import Sequence

from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.mcmc.variates import standard_normals
from tvpvar_hybrid.models.hybrid.sampler.equation import (
    build_regression,
    compute_shocks,
    get_coefficients,
    get_volatility,
)
from tvpvar_hybrid.models.hybrid.sampler.gibbs.indicator_steps import (
    draw_indicators,
    draw_success_probabilities,
    get_indicators,
)
from tvpvar_hybrid.models.hybrid.sampler.gibbs.path_record import PathRecord, record_path
from tvpvar_hybrid.models.hybrid.sampler.gibbs.scales import draw_initial_and_scales
from tvpvar_hybrid.models.hybrid.sampler.gibbs.volatility import (
    draw_initial_volatility,
    update_path_given_initial,
)
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.statespace.protocol import Regression, Solver, normal_count


@kernel
def update_as_published(
    equations: Ints,
    system: System,
    state: State,
    record: PathRecord,
    solver: Solver,
    rngs: Sequence[Generator],
) -> int:
    """Returns the equation whose arithmetic failed, or -1."""
    for i in equations:
        y = system.y[i]
        x = system.x
        rng = rngs[i]
        coefficients = get_coefficients(system, state, i)
        volatility = get_volatility(system, state, i)
        indicators = get_indicators(system, state, i)

        # Step 1
        regression = build_regression(y, x, coefficients, compute_shock_variance(volatility), True)
        if not math.isfinite(draw_indicators(indicators, coefficients, regression, solver, rng)):
            return i
        states = draw_states(regression, solver, rng)
        shocks = compute_shocks(y, x, coefficients, states)

        # Step 2
        update_path_given_initial(volatility, shocks, rng)

        # Step 3
        regression = build_regression(y, x, coefficients, compute_shock_variance(volatility), True)
        draw_initial_and_scales(coefficients, regression, shocks, states, True, rng)
        shocks = compute_shocks(y, x, coefficients, states)
        if not math.isfinite(shocks[-1]):
            return i
        record_path(record, i, coefficients, states, shocks)

        # Steps 4, 5 and 6
        volatility.process.draw_parameters(volatility, rng)
        draw_initial_volatility(volatility, rng)
        draw_success_probabilities(indicators, coefficients.gamma, system.inclusion, rng)
    return -1


@jitable
def draw_states(regression: Regression, solver: Solver, rng: Generator) -> Floats:
    """The rest of step 1: the non-centred coefficient paths, given the indicators just drawn."""
    _, states = solver.draw(regression, standard_normals(normal_count(regression), rng))
    return states
