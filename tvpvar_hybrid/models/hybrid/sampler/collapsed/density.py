"""The target in the coordinates of one pattern's transport map, as the kernels of `mcmc` take it."""

import math
from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.jit import jitable, kernel, kernel_method, no_refcount
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.models.hybrid.sampler.collapsed.target import (
    Target,
    complete_gradient,
    evaluate_log_likelihood,
    evaluate_log_prior,
    read_state,
)
from tvpvar_hybrid.models.hybrid.sampler.collapsed.transport import (
    TransportMap,
    apply_map,
    invert_map,
    pull_back_gradient,
)
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning


class PatternDensity(NamedTuple):
    """Its integral is the equation's marginal likelihood in this pattern, given kappa."""

    target: Target
    transport: TransportMap
    pattern: int

    def evaluate(self, z: Floats, gradient: Floats) -> float:
        return evaluate_density(self, z, gradient)


@jitable
def get_density(target: Target, tuning: Tuning, i: int, pattern: int) -> PatternDensity:
    transport = TransportMap(
        tuning.precision[i, pattern],
        tuning.linear[i, pattern],
        tuning.centre[i, pattern],
        tuning.spread[i, pattern],
    )
    return PatternDensity(target, transport, pattern)


@jitable
def get_step_sizes(target: Target, tuning: Tuning, i: int, pattern: int, factor: float) -> Floats:
    """One for each coordinate, multiplied by `factor`."""
    step_size = np.empty(len(target.point.values))
    first_parameter = len(target.point.h)
    for j in range(len(step_size)):
        step_size[j] = factor * tuning.step_size[i, pattern]
    for j in range(len(target.point.parameters)):
        step_size[first_parameter + j] *= tuning.relative_step[i, pattern, j]
    if target.is_given_shocks:
        for j in range(len(step_size) - len(target.point.sizes) - len(target.point.scales), len(step_size)):
            step_size[j] = 0.0
    return step_size


@jitable
def read_position(density: PatternDensity) -> Floats:
    """Return the z of the chain's state."""
    target = density.target
    read_state(target)
    z = np.empty(len(target.point.values))
    invert_map(
        target.point.h, target.point.parameters, z, density.transport, target.volatility, target.recursion
    )
    return z


@jitable
@no_refcount
def set_position(density: PatternDensity, z: Floats) -> float:
    """Move the target's point to z. Return the log prior density of z."""
    target = density.target
    log_jacobian = apply_map(
        target.point.h, target.point.parameters, z, density.transport, target.volatility, target.recursion
    )
    return log_jacobian + evaluate_log_prior(target)


@jitable
@no_refcount
def evaluate_density(density: PatternDensity, z: Floats, gradient: Floats) -> float:
    target = density.target
    log_density = set_position(density, z)
    log_density += evaluate_log_likelihood(target, density.pattern)
    if len(gradient) and math.isfinite(log_density):
        complete_gradient(target)
        for j in range(len(gradient)):
            gradient[j] = target.gradient.values[j]
        pull_back_gradient(gradient, z, target.point.h, density.transport, target.recursion)
    return log_density


kernel_method(PatternDensity, "evaluate", kernel(evaluate_density))
