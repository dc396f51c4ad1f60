"""One equation's marginal likelihood in one pattern, found without any jump to another.

This serves where jumps fail. After large outliers a pattern with drift can have two modes: one in which the drift is
slight, and one in which it replaces the shocks. A run starts near each, learns an approximation to where it settles,
and anneals between the two.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.annealing import log_integral
from tvpvar_hybrid.mcmc.bridge import GROUPS, LEAST_OVERLAP, Bridge
from tvpvar_hybrid.models.hybrid.bayes_factors.pattern_density import BatchDensity
from tvpvar_hybrid.models.hybrid.sampler.system import System, on_coefficients, view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import build_initial_tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.fixed_pattern import FixedPatternChain

WARMUP_SWEEPS = 400
THIN = 2
GOOD_OVERLAP = 0.2  # from which one integral of a single mode is enough
DEPTH = 4.0  # how far h starts below the fit's, in the run whose drift starts at its prior size


class Mode(NamedTuple):
    density: BatchDensity
    positions: Floats  # (GROUPS, draws, coordinates)
    levels: Floats  # the range of the mean of h that holds nine tenths of the draws


def pattern_integral(system: System, start: Floats, pattern: int, sweeps: int, seed: SeedSequence) -> Bridge:
    """`system` is the equation alone, and `start` a state of it with the kappa to hold."""
    *seeds, last = seed.spawn(3)
    rng = np.random.default_rng(last)
    modes = [_settled(system, start, pattern, False, sweeps, seeds[0])]
    if pattern:
        modes.append(_settled(system, start, pattern, True, sweeps, seeds[1]))
    lows, highs = np.array([one.levels for one in modes]).T
    are_apart = lows.max() > highs.min()
    integrals = []
    for mode in modes:
        integrals.append(log_integral(mode.density, mode.positions, mode.density.step_size, rng))
        if not are_apart and integrals[-1].overlap >= GOOD_OVERLAP:
            break  # the other run would measure the same mode
    overlap = min(one.overlap for one in integrals)
    if are_apart and overlap >= LEAST_OVERLAP:
        return Bridge(np.logaddexp(*(one.log_ratio for one in integrals)), overlap)
    return max(integrals, key=lambda one: one.overlap)


def _settled(
    system: System, start: Floats, pattern: int, deep: bool, sweeps: int, seed: SeedSequence
) -> Mode:
    tuning = build_initial_tuning(system)
    run = FixedPatternChain(system, pattern, seed, start)
    state = view_state(system, run.chain.values)
    if deep:
        drifting = on_coefficients(system, state.gamma) * (np.arange(system.x.shape[1]) < system.size[0])
        np.copyto(state.drift_scale, system.drift_sd, where=drifting > 0)
        state.log_volatility[:] -= DEPTH
    run.adapt_trajectories(tuning, WARMUP_SWEEPS)
    values, _ = run.sample(tuning, GROUPS * max(sweeps // 20, 10), THIN)
    density = BatchDensity(run.system, tuning, values[0], 0, pattern)
    positions = density.positions(values).reshape(GROUPS, len(values) // GROUPS, -1)
    levels = view_state(system, values).log_volatility.mean(axis=(1, 2))
    return Mode(density, positions, np.quantile(levels, [0.05, 0.95]))
