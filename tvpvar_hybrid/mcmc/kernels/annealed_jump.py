"""The annealed jump between two densities on one space (Neal, 2001; Karagiannis and Andrieu, 2013).

The position takes leapfrog steps while the density that it follows changes from the source to the destination.
Every step preserves volume and is reversible, and the schedule is symmetric. So the log acceptance ratio is the
change in log density less the kinetic energy that the steps gained. The momentum is partly refreshed between steps,
and the energy that this adds does not count.
"""

import math

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.kernels.split_leapfrog import (
    Density,
    compute_kinetic_energy,
    kick_momentum,
    rotate_phase,
)
from tvpvar_hybrid.mcmc.variates import standard_normals

# Without refreshment the energy cannot equilibrate at each new density, and more steps stop helping.
MOMENTUM_PERSISTENCE = 0.9
MAX_LOG_RATIO = 1000.0  # replaces an infinite ratio, so that estimates from such ratios stay finite


@jitable
def run_annealed_jump(
    source: Density,
    destination: Density,
    z: Floats,
    source_step_size: Floats,
    destination_step_size: Floats,
    step_count: int,
    rng: Generator,
) -> float:
    """Move z in place, and evaluate `destination` last. Return the log acceptance ratio, or NaN on divergence."""
    source_gradient = np.empty(len(z))
    destination_gradient = np.empty(len(z))
    gradient = np.empty(len(z))
    step_size = np.empty(len(z))
    momentum = standard_normals(len(z), rng)
    log_ratio = -source.evaluate(z, source_gradient)
    log_density = destination.evaluate(z, destination_gradient)
    if not math.isfinite(log_ratio + log_density):
        return math.nan
    for step in range(step_count):
        weight = get_annealing_weight(step, step_count)
        for j in range(len(z)):  # curvatures add, and a step size is the inverse root of one
            curvature = (1 - weight) / source_step_size[j] ** 2 + weight / destination_step_size[j] ** 2
            step_size[j] = 1 / math.sqrt(curvature)
        if step:
            refresh_momentum(momentum, rng)
        log_ratio += compute_kinetic_energy(momentum)
        _interpolate(gradient, source_gradient, destination_gradient, weight)
        kick_momentum(momentum, z, gradient, step_size)
        rotate_phase(momentum, z, step_size)
        source_log_density = source.evaluate(z, source_gradient)
        log_density = destination.evaluate(z, destination_gradient)
        if not math.isfinite(source_log_density + log_density):
            return math.nan
        _interpolate(gradient, source_gradient, destination_gradient, weight)
        kick_momentum(momentum, z, gradient, step_size)
        log_ratio -= compute_kinetic_energy(momentum)
    return log_ratio + log_density


@jitable
def get_annealing_weight(step: int, step_count: int) -> float:
    """On the destination. It changes slowly near both ends, where the density changes fastest."""
    return math.sin(math.pi / 2 * (step + 1) / (step_count + 1)) ** 2


@jitable
def refresh_momentum(momentum: Floats, rng: Generator) -> None:
    noise_sd = math.sqrt(1 - MOMENTUM_PERSISTENCE**2)
    for j in range(len(momentum)):
        momentum[j] = MOMENTUM_PERSISTENCE * momentum[j] + noise_sd * rng.standard_normal()


@jitable
def _interpolate(out: Floats, first: Floats, second: Floats, weight: float) -> None:
    for j in range(len(out)):
        out[j] = (1 - weight) * first[j] + weight * second[j]
