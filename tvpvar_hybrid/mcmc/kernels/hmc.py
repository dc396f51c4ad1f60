"""Hamiltonian Monte Carlo with a locally adaptive step size (Kleppe, 2016).

A trajectory is stable if its energy stays within a fixed range. An unstable one is repeated from the same momentum
with half the step size and twice the steps. The first stable one is the proposal. It is reversible only if every
coarser trajectory back from its end is unstable too, and is rejected otherwise.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.mcmc.kernels.split_leapfrog import (
    Density,
    compute_kinetic_energy,
    kick_momentum,
    rotate_phase,
)
from tvpvar_hybrid.mcmc.variates import standard_normals

MAX_ENERGY_RANGE = 6.0
MAX_HALVINGS = 4
MAX_STEP_COUNT = 32  # of a trajectory before any halving


class PhasePoint(NamedTuple):
    z: Floats
    momentum: Floats
    gradient: Floats
    log_density: float  # NaN at the end of an unstable trajectory


class HmcTransition(NamedTuple):
    z: Floats  # the chain's next position
    log_density: float
    is_divergent: bool  # unstable at every step size
    acceptance: float  # the probability of accepting the first trajectory, for step-size adaptation


@jitable
def run_hmc(
    density: Density,
    z: Floats,
    log_density: float,
    gradient: Floats,
    step_size: Floats,
    step_count: int,
    rng: Generator,
) -> HmcTransition:
    """Make one transition from z, where the log density and its gradient are given."""
    start = PhasePoint(z, standard_normals(len(z), rng), gradient, log_density)
    for halvings in range(MAX_HALVINGS + 1):
        end = integrate_trajectory(density, start, step_size, step_count, halvings)
        if math.isnan(end.log_density):
            continue
        log_ratio = _compute_energy(start) - _compute_energy(end)
        acceptance = 0.0 if halvings else math.exp(min(log_ratio, 0.0))
        if accept_proposal(log_ratio, rng) and is_reversible(density, end, step_size, step_count, halvings):
            return HmcTransition(end.z, end.log_density, False, acceptance)
        return HmcTransition(z, log_density, False, acceptance)
    return HmcTransition(z, log_density, True, 0.0)


@jitable
def integrate_trajectory(
    density: Density, start: PhasePoint, step_size: Floats, step_count: int, halvings: int
) -> PhasePoint:
    """Return the end, with its momentum negated."""
    refinement = 1 << halvings
    z = np.empty(len(start.z))
    momentum = np.empty(len(z))
    gradient = np.empty(len(z))
    refined = np.empty(len(z))
    for j in range(len(z)):
        z[j] = start.z[j]
        momentum[j] = start.momentum[j]
        gradient[j] = start.gradient[j]
        refined[j] = step_size[j] / refinement
    log_density = start.log_density
    min_energy = max_energy = _compute_energy(start)
    for _ in range(step_count * refinement):
        kick_momentum(momentum, z, gradient, refined)
        rotate_phase(momentum, z, refined)
        log_density = density.evaluate(z, gradient)
        kick_momentum(momentum, z, gradient, refined)
        energy = compute_kinetic_energy(momentum) - log_density
        min_energy = min(min_energy, energy)
        max_energy = max(max_energy, energy)
        if not math.isfinite(energy) or max_energy - min_energy > MAX_ENERGY_RANGE:
            log_density = math.nan
            break
    for j in range(len(z)):
        momentum[j] = -momentum[j]
    return PhasePoint(z, momentum, gradient, log_density)


@jitable
def is_reversible(
    density: Density, end: PhasePoint, step_size: Floats, step_count: int, halvings: int
) -> bool:
    """Whether the search from `end` would choose the same number of halvings."""
    for coarser in range(halvings):
        if not math.isnan(integrate_trajectory(density, end, step_size, step_count, coarser).log_density):
            return False
    return True


@jitable
def _compute_energy(point: PhasePoint) -> float:
    return compute_kinetic_energy(point.momentum) - point.log_density
