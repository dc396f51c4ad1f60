"""The posterior of an equation's volatility, shocks and drift scales, with its coefficients integrated out."""

import math
from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.functions import exp
from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._numba.linalg import residuals
from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.components.shocks.distribution import ShockDistribution
from tvpvar_hybrid.components.shocks.tails import (
    apply_multipliers,
    complete_tail_gradient,
    evaluate_tail_prior,
    get_scale_shift,
    read_tails,
    write_tails,
)
from tvpvar_hybrid.components.volatility.process import Volatility, evaluate_step_prior
from tvpvar_hybrid.models.hybrid.sampler.collapsed.transport import Recursion
from tvpvar_hybrid.models.hybrid.sampler.equation import (
    Coefficients,
    build_regression,
    get_coefficients,
    get_scale_prior_sd,
    get_shock_distribution,
    get_volatility,
)
from tvpvar_hybrid.models.hybrid.sampler.patterns import is_on
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.statespace.autoregression import Autoregression, evaluate_path_density
from tvpvar_hybrid.statespace.filter import run_filter
from tvpvar_hybrid.statespace.gradient import Gradient, fill_gradient
from tvpvar_hybrid.statespace.kalman import KalmanSolver
from tvpvar_hybrid.statespace.noise import evaluate_noise_density, fill_noise_gradient
from tvpvar_hybrid.statespace.protocol import Regression


class Point(NamedTuple):
    """The parameters that the collapsed moves change, as views into `values`."""

    values: Floats  # h, then `parameters`
    h: Floats  # (T + 1,): plus the scale shift of any t shocks
    parameters: Floats  # the next four fields in turn
    volatility: Floats  # log q, then `process_parameters`
    tails: Floats  # see `components.shocks.tails`
    sizes: Floats  # the logs of any drift sizes, in prior standard deviations
    scales: Floats  # (k,): in prior standard deviations, given the sizes
    process_parameters: Floats


class Target(NamedTuple):
    """One equation, and work space. The last seven fields describe the latest evaluation."""

    coefficients: Coefficients
    volatility: Volatility
    distribution: ShockDistribution
    degrees: Floats  # (1,) or empty: a view into the state
    solver: KalmanSolver
    is_given_shocks: bool  # if so, `regression.y` holds them, and the drift scales must stay as they are
    regression: Regression
    point: Point
    gradient: Point  # of the log posterior
    recursion: Recursion
    likelihood_gradient: Gradient
    variance_slope: Floats  # (T,): the derivative of each noise variance by h


@jitable
def build_target(system: System, state: State, i: int, solver: KalmanSolver) -> Target:
    coefficients = get_coefficients(system, state, i)
    volatility = get_volatility(system, state, i)
    recursion = np.empty((5, len(volatility.path)))
    by_period = np.empty((4, len(system.x)))
    return Target(
        coefficients,
        volatility,
        get_shock_distribution(system, i),
        state.degrees_of_freedom[i : i + 1],
        solver,
        False,
        build_regression(system.y[i], system.x, coefficients, by_period[0], False),
        _allocate_point(coefficients, volatility),
        _allocate_point(coefficients, volatility),
        Recursion(recursion[0], recursion[1], recursion[2], recursion[3], recursion[4]),
        Gradient(by_period[1], np.empty(system.size[i]), by_period[2]),
        by_period[3],
    )


@jitable
def condition_on_shocks(target: Target, shocks: Floats) -> Target:
    """Return the posterior given the coefficient paths, which needs no filter. It shares this one's work space."""
    _, x, noise_variance, initial_variance, step_sd = target.regression
    return Target(
        target.coefficients,
        target.volatility,
        target.distribution,
        target.degrees,
        target.solver,
        True,
        Regression(shocks, x, noise_variance, initial_variance, step_sd),
        target.point,
        target.gradient,
        target.recursion,
        target.likelihood_gradient,
        target.variance_slope,
    )


@jitable
def _allocate_point(coefficients: Coefficients, volatility: Volatility) -> Point:
    first_parameter = len(volatility.path)
    first_tail = first_parameter + 1 + len(volatility.parameters)
    first_size = first_tail + (len(volatility.path) if len(volatility.variance_multiplier) else 0)
    first_scale = first_size + len(coefficients.log_size)
    values = np.empty(first_scale + len(coefficients.initial))
    return Point(
        values,
        values[:first_parameter],
        values[first_parameter:],
        values[first_parameter:first_tail],
        values[first_tail:first_size],
        values[first_size:first_scale],
        values[first_scale:],
        values[first_parameter + 1 : first_tail],
    )


@kernel
def condition_on_large_blocks(regression: Regression, coefficients: Coefficients, is_large: Bools) -> bool:
    """Condition the regression on the large blocks that do not drift. Return whether there were any.

    Such coefficients are most of a pass of the filter, and say little about h or another block's drift.
    """
    deviation = np.zeros(len(coefficients.initial))
    is_conditioned = False
    for j in range(len(deviation)):
        block = coefficients.block[j]
        if is_large[block] and not coefficients.gamma[block] and regression.initial_variance[j]:
            deviation[j] = coefficients.initial[j] - coefficients.prior_mean[j]
            regression.initial_variance[j] = 0.0
            is_conditioned = True
    if is_conditioned:
        unexplained = residuals(regression.y, regression.x, deviation)
        for t in range(len(unexplained)):
            regression.y[t] = unexplained[t]
    return is_conditioned


@jitable
@no_refcount
def read_state(target: Target) -> None:
    """Set the point from the chain's state."""
    point = target.point
    coefficients = target.coefficients
    volatility = target.volatility
    read_tails(point.tails, target.degrees, volatility.variance_multiplier)
    shift = get_scale_shift(point.tails)
    for t in range(len(point.h)):
        point.h[t] = volatility.path[t] + shift
    point.volatility[0] = np.log(volatility.step_variance[0])
    for j in range(len(volatility.parameters)):
        point.process_parameters[j] = volatility.parameters[j]
    for block in range(len(point.sizes)):
        point.sizes[block] = coefficients.log_size[block] / coefficients.size_spread
    for j in range(len(point.scales)):
        point.scales[j] = coefficients.drift_scale[j] / get_scale_prior_sd(coefficients, j)


@jitable
@no_refcount
def write_state(target: Target) -> None:
    """Set the chain's state from the point."""
    point = target.point
    coefficients = target.coefficients
    volatility = target.volatility
    write_tails(point.tails, target.degrees, volatility.variance_multiplier)
    shift = get_scale_shift(point.tails)
    for t in range(len(point.h)):
        volatility.path[t] = point.h[t] - shift
    volatility.step_variance[0] = np.exp(point.volatility[0])
    for j in range(len(volatility.parameters)):
        volatility.parameters[j] = point.process_parameters[j]
    for block in range(len(point.sizes)):
        coefficients.log_size[block] = point.sizes[block] * coefficients.size_spread
    for j in range(len(point.scales)):
        coefficients.drift_scale[j] = point.scales[j] * get_scale_prior_sd(coefficients, j)


@jitable
@no_refcount
def evaluate_log_prior(target: Target) -> float:
    """Return the point's normalised log density, and start `target.gradient` for `complete_gradient`."""
    point = target.point
    gradient = target.gradient
    process = target.volatility.process
    prior = target.volatility.prior
    q = np.exp(point.volatility[0])
    shift = get_scale_shift(point.tails)
    dynamics = process.get_dynamics(prior, point.process_parameters, q)
    shifted = Autoregression(
        dynamics.initial_mean + shift,
        dynamics.initial_variance,
        dynamics.mean + shift,
        dynamics.persistence,
        q,
    )
    density, derivatives = evaluate_path_density(shifted, point.h, gradient.h)
    density += process.evaluate_parameter_prior(
        prior, point.process_parameters, dynamics, derivatives, gradient.volatility
    )
    density += evaluate_step_prior(q, prior) + evaluate_tail_prior(point.tails, target.distribution)
    gradient.volatility[0] += prior.step_scale / q - prior.step_shape
    if len(point.tails):
        gradient.tails[0] = derivatives.initial_mean + derivatives.mean
    for j in range(len(point.scales)):
        density -= point.scales[j] ** 2 / 2
    for block in range(len(point.sizes)):
        density -= point.sizes[block] ** 2 / 2
    return density - (len(point.scales) + len(point.sizes)) * math.log(2 * math.pi) / 2


@jitable
@no_refcount
def evaluate_log_likelihood(target: Target, pattern: int) -> float:
    """At the point."""
    point = target.point
    coefficients = target.coefficients
    offset = target.volatility.offset
    variance = target.regression.noise_variance
    variance_slope = target.variance_slope
    floor = target.volatility.prior.floor * np.exp(get_scale_shift(point.tails))
    for t in range(len(variance)):
        variance_slope[t] = exp(point.h[t + 1] + offset[t])
        variance[t] = variance_slope[t] + floor
    apply_multipliers(point.tails, variance, variance_slope)
    if target.is_given_shocks:
        return evaluate_noise_density(target.regression)
    for j in range(len(point.scales)):
        drifts = is_on(pattern, coefficients.block[j], len(coefficients.gamma)) * coefficients.may_drift[j]
        target.regression.step_sd[j] = drifts * point.scales[j] * _get_prior_sd(point, coefficients, j)
    return run_filter(target.solver, target.regression)


@jitable
@no_refcount
def complete_gradient(target: Target) -> None:
    """Finish `target.gradient`. The prior and the likelihood must just have been evaluated."""
    point = target.point
    gradient = target.gradient
    coefficients = target.coefficients
    if target.is_given_shocks:
        fill_noise_gradient(target.regression, target.likelihood_gradient)
    else:
        fill_gradient(target.solver, target.likelihood_gradient)
    by_noise_variance = target.likelihood_gradient.noise_variance
    variance_slope = target.variance_slope
    for t in range(len(variance_slope)):
        gradient.h[t + 1] += by_noise_variance[t] * variance_slope[t]
    if len(point.tails):
        variance = target.regression.noise_variance
        for t in range(len(variance)):
            gradient.tails[t + 1] = by_noise_variance[t] * variance[t]
            gradient.tails[0] += by_noise_variance[t] * (variance[t] - variance_slope[t])  # through the floor
        complete_tail_gradient(gradient.tails, point.tails, target.distribution)
    for block in range(len(point.sizes)):
        gradient.sizes[block] = -point.sizes[block]
    for j in range(len(point.scales)):
        factor = 2 * _get_prior_sd(point, coefficients, j) ** 2 * target.likelihood_gradient.step_variance[j]
        gradient.scales[j] = (factor - 1) * point.scales[j]
        if len(point.sizes):
            gradient.sizes[coefficients.block[j]] += factor * point.scales[j] ** 2 * coefficients.size_spread


@jitable
@no_refcount
def _get_prior_sd(point: Point, coefficients: Coefficients, j: int) -> float:
    """Of drift scale j, given the point's sizes."""
    if len(point.sizes):
        return coefficients.drift_sd[j] * exp(point.sizes[coefficients.block[j]] * coefficients.size_spread)
    return coefficients.drift_sd[j]
