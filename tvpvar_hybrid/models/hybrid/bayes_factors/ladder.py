"""One equation's marginal likelihood under each of its patterns, at a fixed kappa.

Each pattern is sampled on its own. From its draws, annealed jumps to the neighbouring patterns are tried and not
made. Their log acceptance ratios both ways give the ratio of the two marginal likelihoods (Bennett, 1976; Crooks,
2000). A jump gets more steps, the rungs of its ladder, while the two ways overlap too little. Where that fails,
or leaves a large error, each pattern is integrated on its own.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.bridge import GROUPS, LEAST_OVERLAP, Bridge, bridge, jackknife_variance
from tvpvar_hybrid.models.hybrid.bayes_factors.pattern_integrals import pattern_integral
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior
from tvpvar_hybrid.models.hybrid.sampler.costs import estimate_jump_costs
from tvpvar_hybrid.models.hybrid.sampler.patterns import (
    edge_matrix,
    get_pattern,
    pattern_edges,
    pattern_table,
)
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System, select_equations, state_size, view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning, build_initial_tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.fixed_pattern import FixedPatternChain
from tvpvar_hybrid.models.hybrid.sampler.warmup.map_pooling import pool_weak_maps
from tvpvar_hybrid.models.hybrid.sampler.warmup.scan_adaptation import start_scan

ENOUGH_OVERLAP = 0.2
FULL_OVERLAP = 0.99  # beyond which an edge gains no weight
SMALL_ERROR = 0.5  # in a log marginal likelihood
RUNGS = (0, 4, 16, 64, 256)
WARMUP_SWEEPS = 200
THIN = 3
CHEAP_JUMP = 1e8  # multiplications, beyond which a jump gets fewer tries
FEWEST_TRIES = 4  # from each chain


class Evidence(NamedTuple):
    log_marginal: Floats  # (1 + GROUPS, patterns), relative to no drift; laid out as `Bridge.log_ratio`
    overlap: float  # the least between neighbours
    route_gaps: Floats  # between the two ways to switch on two blocks, which would be zero without noise
    route_errors: Floats

    @property
    def largest_error(self) -> float:
        return float(np.sqrt(jackknife_variance(self.log_marginal).max()))

    @property
    def is_doubtful(self) -> bool:
        return bool(
            self.overlap < LEAST_OVERLAP or (abs(self.route_gaps) > 0.5 + 4 * self.route_errors).any()
        )


def equation_evidence(
    posterior: HybridPosterior, kappa: Floats, equation: int, sweeps: int, seed: SeedSequence
) -> Evidence:
    present = np.isnan(posterior.system.fixed_gamma[equation])  # the first equation has no alpha
    blocks = np.flatnonzero(present)
    # The equation's own patterns, by their numbers among those of all blocks.
    own = [get_pattern(gamma @ np.eye(len(present))[blocks]) for gamma in pattern_table(len(blocks))]
    edges = [(own[low], own[high]) for low, high, _ in pattern_edges(len(blocks))]
    bridges = _bridges(posterior, kappa, equation, edges, sweeps, seed)
    evidence = _joined(bridges, len(blocks)) if bridges else None
    if evidence is None or evidence.is_doubtful:
        evidence = _pattern_by_pattern(posterior, kappa, equation, own, sweeps, seed)
    elif evidence.largest_error > SMALL_ERROR:
        # One chain that lingers far from the others can supply all of a bridge's overlap.
        other = _pattern_by_pattern(posterior, kappa, equation, own, sweeps, seed)
        if not other.is_doubtful and other.largest_error < evidence.largest_error:
            evidence = other
    columns = [get_pattern(gamma[blocks]) for gamma in pattern_table(len(present))]
    return evidence._replace(log_marginal=evidence.log_marginal[:, columns])


def _joined(bridges: list[Bridge], blocks: int) -> Evidence:
    """By weighted least squares on the edges.

    A bridge's variance is roughly in proportion to its odds against overlap. Weights from the estimated errors would
    favour the edges whose errors came out too small, and so understate the result's.
    """
    ratios = np.column_stack([one.log_ratio for one in bridges])
    matrix = edge_matrix(blocks)[:, 1:]
    overlaps = np.array([one.overlap for one in bridges])
    bounded = np.clip(overlaps, 1e-8, FULL_OVERLAP)
    weights = np.sqrt(bounded / (1 - bounded))
    fitted = np.insert(np.linalg.lstsq(weights[:, None] * matrix, (weights * ratios).T)[0].T, 0, 0.0, axis=1)
    gaps = ratios @ _squares(blocks).T
    return Evidence(fitted, overlaps.min(), gaps[0], np.sqrt(jackknife_variance(gaps)))


def _pattern_by_pattern(
    posterior: HybridPosterior,
    kappa: Floats,
    equation: int,
    patterns: list[int],
    sweeps: int,
    seed: SeedSequence,
) -> Evidence:
    system = select_equations(posterior.system, [equation])
    start = _starting_values(posterior, system, kappa, equation)
    integrals = [pattern_integral(system, start, one, sweeps, seed.spawn(1)[0]) for one in patterns]
    values = np.column_stack([one.log_ratio for one in integrals])
    return Evidence(values - values[:, :1], min(one.overlap for one in integrals), np.empty(0), np.empty(0))


def _bridges(
    posterior: HybridPosterior,
    kappa: Floats,
    equation: int,
    edges: list[tuple[int, int]],
    sweeps: int,
    seed: SeedSequence,
) -> list[Bridge]:
    """From GROUPS chains for each pattern, run as the equations of one system. Empty if a jump is hopeless."""
    system = select_equations(posterior.system, [equation] * GROUPS)
    patterns = sorted({end for edge in edges for end in edge})
    tuning = _learned(posterior, kappa, equation, patterns, seed).select_equations([0] * GROUPS)
    start = _starting_values(posterior, system, kappa, equation)
    runs = [FixedPatternChain(system, one, seed.spawn(1)[0], start) for one in patterns]
    for run in runs:
        run.sample(tuning, 1, sweeps // 8)

    def bridged(chosen: list[tuple[int, int]], count: int, thin: int) -> list[Bridge]:
        tried = np.zeros(tuning.jump_rate.shape, bool)
        for low, high in chosen:
            tried[:, [low, high], [high, low]] = True
        count = affordable_tries(count, estimate_jump_costs(system, tuning)[tried].max())
        ratios = {
            run.pattern: run.sample(tuning, count, thin, tried)[1]
            for run in runs
            if tried[:, run.pattern].any()
        }
        return [bridge(ratios[low][..., high].T, -ratios[high][..., low].T) for low, high in chosen]

    # The rungs are chosen from tries that the estimate does not use, or they would flatter its overlap.
    short = edges
    for rungs in RUNGS:
        for low, high in short:
            tuning.annealing_steps[:, [low, high], [high, low]] = rungs
        if rungs < RUNGS[-1]:
            trials = bridged(short, sweeps // 40, 1)
            if rungs == RUNGS[-2] and any(one.overlap < LEAST_OVERLAP for one in trials):
                return []
            short = [edge for edge, one in zip(short, trials, strict=True) if one.overlap < ENOUGH_OVERLAP]
        if not short:
            break
    return bridged(edges, sweeps // 6, THIN)


def affordable_tries(count: int, cost: float) -> int:
    """A sum has its least error for the work if each term's tries fall as the root of their cost."""
    return max(int(count * min(np.sqrt(CHEAP_JUMP / cost), 1)), FEWEST_TRIES)


def _learned(
    posterior: HybridPosterior, kappa: Floats, equation: int, patterns: list[int], seed: SeedSequence
) -> Tuning:
    """For this equation alone. A fit's own tuning neglects the patterns that its chains have no need of."""
    system = select_equations(posterior.system, [equation])
    tuning = build_initial_tuning(system)
    start = _starting_values(posterior, system, kappa, equation)
    start_scan(system, tuning, start)
    for pattern in patterns:
        FixedPatternChain(system, pattern, seed.spawn(1)[0], start).adapt_trajectories(tuning, WARMUP_SWEEPS)
    pool_weak_maps(system, tuning, np.ones(tuning.step_size.shape))
    return tuning


def _starting_values(posterior: HybridPosterior, system: System, kappa: Floats, equation: int) -> Floats:
    """Each copy of the equation starts from another of the fit's draws."""
    start = np.empty(state_size(system))
    numbers = np.resize(posterior.spaced(GROUPS), len(system.size))
    for name, ours, fitted in zip(State._fields, view_state(system, start), posterior.pooled, strict=True):
        if ours.size:
            ours[:] = kappa if name == "kappa" else fitted[numbers, equation]
    return start


def _squares(blocks: int) -> Floats:
    """(squares, edges): for each way to switch on two blocks, one route's edges less the other's."""
    edges = pattern_edges(blocks)
    rows = []
    unit = dict(zip([edge[:2] for edge in edges], np.eye(len(edges)), strict=True))
    for (low, one), (start, other) in itertools.combinations(unit, 2):
        if low == start:
            rows.append(unit[low, one] + unit[one, one | other] - unit[low, other] - unit[other, one | other])
    return np.reshape(rows, (-1, len(edges)))
