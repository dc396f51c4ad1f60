"""One equation's share of the system and the state, and the regressions that the steps solve."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.functions import exp
from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._numba.linalg import residuals
from tvpvar_hybrid._numba.simd import WIDTH, load, times, total
from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.components.shocks.distribution import ShockDistribution
from tvpvar_hybrid.components.shrinkage import shrink_variance
from tvpvar_hybrid.components.volatility.process import Volatility, get_volatility_prior
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.statespace.protocol import Regression, drifting_columns


class Coefficients(NamedTuple):
    """An equation's k coefficients. The last five fields are views into the state, which steps write to."""

    block: Ints
    mean_square: Floats  # of each regressor
    prior_mean: Floats
    prior_variance: Floats  # given kappa
    drift_sd: Floats  # before any size multiplies it
    may_drift: Bools
    is_conditioned: Bools
    size_spread: float
    gamma: Floats
    initial: Floats
    last: Floats
    drift_scale: Floats
    log_size: Floats  # (S,)


@jitable
def get_coefficients(system: System, state: State, i: int) -> Coefficients:
    k = system.size[i]
    return Coefficients(
        system.block[i, :k],
        system.mean_square[:k],
        system.prior_mean[i, :k],
        shrink_variance(system.prior_variance[i, :k], system.shrinkage_group[i], state.kappa),
        system.drift_sd[i, :k],
        system.may_drift[i, :k],
        system.is_conditioned[i, :k],
        system.drift_size_spread,
        state.gamma[i],
        state.initial[i, :k],
        state.last[i, :k],
        state.drift_scale[i, :k],
        state.log_drift_size[i],
    )


@jitable
@no_refcount
def get_scale_prior_sd(coefficients: Coefficients, j: int) -> float:
    """Of drift scale j, given its block's size."""
    if len(coefficients.log_size):
        return coefficients.drift_sd[j] * exp(coefficients.log_size[coefficients.block[j]])
    return coefficients.drift_sd[j]


@jitable
def get_volatility(system: System, state: State, i: int) -> Volatility:
    return Volatility(
        system.volatility_process,
        get_volatility_prior(system.volatility_prior, i),
        system.volatility_offset[i],
        state.variance_multiplier[i],
        state.log_volatility[i],
        state.volatility_step_variance[i : i + 1],
        state.volatility_parameters[i],
    )


@jitable
@no_refcount
def get_shock_distribution(system: System, i: int) -> ShockDistribution:
    shocks = system.shocks
    return ShockDistribution(
        shocks.student, shocks.degrees_shape + system.extra_degrees_shape[i], shocks.degrees_rate
    )


@jitable
@no_refcount
def is_included(coefficients: Coefficients, j: int) -> bool:
    """A coefficient with no prior variance is left out of its equation, and is zero."""
    return coefficients.prior_variance[j] > 0


@jitable
@no_refcount
def is_drifting(coefficients: Coefficients, j: int) -> bool:
    return coefficients.gamma[coefficients.block[j]] > 0 and coefficients.may_drift[j]


@kernel
@no_refcount
def set_step_sd(step_sd: Floats, coefficients: Coefficients) -> None:
    """gamma times sigma."""
    for j in range(len(step_sd)):
        step_sd[j] = is_drifting(coefficients, j) * coefficients.drift_scale[j]


@kernel
def build_regression(
    y: Floats, x: Floats, coefficients: Coefficients, noise_variance: Floats, given_initial: bool
) -> Regression:
    """The equation in deviations from theta_0 where that is given, and otherwise from its prior mean."""
    k = len(coefficients.initial)
    centre = np.empty(k)
    initial_variance = np.empty(k)
    step_sd = np.empty(k)
    for j in range(k):
        is_given = given_initial or coefficients.is_conditioned[j]
        centre[j] = coefficients.initial[j] if is_given else coefficients.prior_mean[j]
        initial_variance[j] = 0.0 if is_given else coefficients.prior_variance[j]
    set_step_sd(step_sd, coefficients)
    return Regression(residuals(y, x, centre), x, noise_variance, initial_variance, step_sd)


@kernel
@no_refcount
def set_initial(coefficients: Coefficients, deviation: Floats) -> None:
    for j in range(len(deviation)):
        if not coefficients.is_conditioned[j]:
            coefficients.initial[j] = coefficients.prior_mean[j] + deviation[j]


@kernel
def compute_shocks(y: Floats, x: Floats, coefficients: Coefficients, states: Floats) -> Floats:
    """The structural residuals along the path that these states give. Also records where that path ends."""
    initial = coefficients.initial
    step_sd = np.empty(len(coefficients.initial))
    set_step_sd(step_sd, coefficients)
    drifting = drifting_columns(step_sd)
    shocks = residuals(y, x, initial)
    column = 0
    while column < len(drifting):
        j = drifting[column]
        if column + WIDTH <= len(drifting) and drifting[column + WIDTH - 1] == j + WIDTH - 1:
            for t in range(len(y)):
                shocks[t] -= total(times(times(load(x, t, j), load(step_sd, 0, j)), load(states, t, column)))
            column += WIDTH
        else:
            for t in range(len(y)):
                shocks[t] -= x[t, np.uintp(j)] * step_sd[j] * states[t, np.uintp(column)]
            column += 1
    for j in range(len(initial)):
        coefficients.last[j] = initial[j]
    for column in range(len(drifting)):
        coefficients.last[drifting[column]] += step_sd[drifting[column]] * states[-1, column]
    return shocks
