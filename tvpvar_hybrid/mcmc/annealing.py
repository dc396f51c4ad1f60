"""The integral of a density that is close to a standard normal, by annealing between the two in both directions.

Positions move by Hamiltonian steps while the density changes from one end to the other (Neal, 2001). The work that
this takes, forwards from normal draws and backwards from draws of the density, gives the integral (Crooks, 2000).
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.bridge import Bridge, bridge
from tvpvar_hybrid.mcmc.kernels.annealed_jump import MAX_LOG_RATIO, MOMENTUM_PERSISTENCE

# From positions, (count, d), to their log densities and gradients. NaN marks a failure of the arithmetic.
LogDensity = Callable[[Floats], tuple[Floats, Floats]]

RUNGS = (0, 4, 12, 32, 96, 256)
ENOUGH_OVERLAP = 0.45
SHORTER_STEPS_FROM = 32  # rungs
TRIAL_DRAWS = 6  # of each group


def log_integral(log_density: LogDensity, draws: Floats, step_size: Floats, rng: Generator) -> Bridge:
    """`draws` are (GROUPS, count, d), from independent runs on the density. `step_size` is (d,)."""
    # The rungs are chosen from tries that the estimate does not use, or they would flatter its overlap.
    trial = draws[:, :: -(-draws.shape[1] // TRIAL_DRAWS)]
    for rungs in RUNGS:
        if rungs == RUNGS[-1] or _bridged(log_density, trial, step_size, rungs, rng).overlap > ENOUGH_OVERLAP:
            break
    return _bridged(log_density, draws, step_size, rungs, rng)


def _bridged(log_density: LogDensity, draws: Floats, step_size: Floats, rungs: int, rng: Generator) -> Bridge:
    weights = np.sin(np.pi / 2 * np.arange(1, rungs + 1) / (rungs + 1)) ** 2
    step_size = (
        step_size / (1 + rungs / SHORTER_STEPS_FROM) ** 0.5
    )  # or their errors would undo the rungs' gain
    up = []
    down = []
    for group in draws:
        start = rng.standard_normal(group.shape)
        _, _, at_end, kinetic = _anneal(log_density, start, weights, step_size, rng)
        up.append(at_end - _log_normal(start) - kinetic)
        at_start, end, _, kinetic = _anneal(log_density, group, weights[::-1], step_size, rng)
        down.append(_log_normal(end) - at_start - kinetic)
    # A trajectory that broke down has no weight. Its work stays finite, so that the estimate does.
    from_normal = np.nan_to_num(up, nan=-np.inf)
    from_density = np.nan_to_num(np.negative(down), nan=np.inf)
    centre = np.median(from_density)
    return bridge(*np.clip([from_normal, from_density], centre - MAX_LOG_RATIO, centre + MAX_LOG_RATIO))


def _anneal(
    log_density: LogDensity, z: Floats, weights: Floats, step_size: Floats, rng: Generator
) -> tuple[Floats, Floats, Floats, Floats]:
    """Through the densities with these weights on the target and the rest on the normal.

    Returns the log density at the start, the end, the log density there, and the kinetic energy gained.
    The steps are those of `annealed_jump`: the normal's part is an exact rotation, and only the difference kicks.
    """
    momentum = rng.standard_normal(z.shape)
    noise_sd = np.sqrt(1 - MOMENTUM_PERSISTENCE**2)
    kinetic = np.zeros(len(z))
    step = step_size * rng.uniform(0.4, 1.0, (len(z), 1))
    sine = step / (1 + step**2 / 4)
    cosine = 1 - step / 2 * sine
    at_start, gradient = log_density(z)
    value = at_start
    with np.errstate(over="ignore", invalid="ignore"):
        for weight in weights:
            parallel.stop_if_abandoned()
            momentum = MOMENTUM_PERSISTENCE * momentum + noise_sd * rng.standard_normal(z.shape)
            kinetic -= np.sum(momentum**2, axis=1) / 2
            momentum += step / 2 * weight * (gradient + z)
            z, momentum = cosine * z + sine * momentum, cosine * momentum - sine * z
            value, gradient = log_density(z)
            momentum += step / 2 * weight * (gradient + z)
            kinetic += np.sum(momentum**2, axis=1) / 2
    return at_start, z, value, kinetic


def _log_normal(z: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        return -(np.sum(z**2, axis=1) + z.shape[1] * np.log(2 * np.pi)) / 2
