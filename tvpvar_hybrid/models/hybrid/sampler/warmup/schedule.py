"""The warm-up, from the starting values to tuned chains.

1. A short untuned run finds a typical kappa.
2. In the early windows one chain is fixed in each pattern, at that kappa. Each learns its pattern's transport maps,
   and attempts jumps without making them. Jumps that are seldom accepted are then lengthened.
3. In the last windows the fit's own chains run freely, from different patterns. They refit the maps of the patterns
   that they visit, and their inefficiency corrects the effort spent on each equation.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.random import SeedSequence

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.mcmc.adaptation.dual_averaging import average_step_sizes
from tvpvar_hybrid.mcmc.adaptation.windows import WINDOW_COUNT, get_window_lengths
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.models.hybrid.sampler.gibbs.whitened_scan import ScanBasis, build_scan_basis
from tvpvar_hybrid.models.hybrid.sampler.patterns import allowed
from tvpvar_hybrid.models.hybrid.sampler.starting import (
    choose_starting_patterns,
    start_chain,
    start_in_patterns,
)
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning, build_initial_tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.effort_adaptation import EffortAdaptation
from tvpvar_hybrid.models.hybrid.sampler.warmup.fixed_pattern import FixedPatternChain
from tvpvar_hybrid.models.hybrid.sampler.warmup.jump_adaptation import (
    MIN_ATTEMPTS,
    NEGLIGIBLE_LOG_RATIO,
    JumpAdaptation,
)
from tvpvar_hybrid.models.hybrid.sampler.warmup.scan_adaptation import start_scan, update_scan_weights
from tvpvar_hybrid.models.hybrid.sampler.warmup.trajectory_adaptation import TrajectoryAdaptation
from tvpvar_hybrid.models.hybrid.sampler.warmup.window import WindowRecord, run_window

FREE_WINDOW_COUNT = 2
EARLY_NEGLIGIBLE_LOG_RATIO = 20.0  # in the second window, whose maps are still rough


def warm_up(
    system: System,
    burn: int,
    seed: SeedSequence,
    chain_count: int,
    workers: int,
    report: Callable[[int], object] = lambda _: None,
) -> tuple[list[Chain], Tuning]:
    """Return chains that have made the warm-up's sweeps, and their tuning. `report` gets each window's sweeps."""
    lengths = get_window_lengths(burn)
    warmup_seed, order_seed, *chain_seeds = seed.spawn(2 + chain_count)
    with parallel.executor(workers) as pool:
        warmup = _Warmup(system, pool, lambda length: report(chain_count * length))
        states = {}
        if lengths:
            initial_seed, patterns_seed = warmup_seed.spawn(2)
            start = warmup.find_kappa(initial_seed, lengths[2], workers)
            states = warmup.run_fixed_windows(start, patterns_seed, lengths[:-FREE_WINDOW_COUNT])
        patterns = choose_starting_patterns(
            warmup.jumps.probabilities,
            warmup.jumps.is_negligible,
            chain_count,
            np.random.default_rng(order_seed),
        )
        chains = [
            start_in_patterns(system, *pair, states) for pair in zip(chain_seeds, patterns, strict=True)
        ]
        for chain in chains:
            chain.sweeps = sum(lengths[:-FREE_WINDOW_COUNT])
        for index, length in list(enumerate(lengths))[-FREE_WINDOW_COUNT:]:
            warmup.run_free_window(chains, index, length, workers)
    return chains, warmup.tuning


class _Warmup:
    def __init__(self, system: System, pool: Executor, report: Callable[[int], object]) -> None:
        self._system = system
        self._pool = pool
        self._report = report
        self.tuning = build_initial_tuning(system)
        self._basis: ScanBasis | None = None
        self.trajectories = TrajectoryAdaptation(system, self.tuning)
        self.jumps = JumpAdaptation(system, self.tuning)
        self.effort = EffortAdaptation(system, self.tuning, self.trajectories, self.jumps)

    def find_kappa(self, seed: SeedSequence, length: int, workers: int) -> Floats:
        """Return the state after this many untuned sweeps."""
        chain = start_chain(self._system, seed)
        start_scan(self._system, self.tuning, chain.values)
        self._run_free_chains([chain], length, workers)
        return chain.values

    def run_fixed_windows(self, start: Floats, seed: SeedSequence, lengths: list[int]) -> dict[int, Floats]:
        """Return the state at which the chain of each pattern stopped."""
        is_allowed = allowed(self._system.fixed_gamma).any(axis=0)
        seeds = seed.spawn(len(is_allowed))
        patterns = np.flatnonzero(is_allowed)[::-1].tolist()  # the costliest first
        chains = [FixedPatternChain(self._system, pattern, seeds[pattern], start) for pattern in patterns]
        self._basis = build_scan_basis(self._system, self.tuning)
        for index, length in enumerate(lengths):
            probes = self.jumps.is_relevant & (index > 0)
            tuning = self.trajectories.get_window_tuning(index)
            records = self._run_fixed_chains(chains, tuning, length, ~self.jumps.is_negligible, probes)
            self.trajectories.update(records, index)
            self.jumps.update(records, EARLY_NEGLIGIBLE_LOG_RATIO if index == 1 else NEGLIGIBLE_LOG_RATIO)
            self._report(length)
        probes = self.jumps.is_relevant
        probe_length = max(lengths[1], MIN_ATTEMPTS)
        while (probes := self.jumps.lengthen_jumps(probes)).any():
            self.jumps.update(
                self._run_fixed_chains(chains, self.tuning, probe_length, probes.any(axis=2), probes)
            )
        self.effort.set_rates()
        update_scan_weights(self._system, self.tuning, [chain.chain.values for chain in chains])
        return {chain.pattern: chain.chain.values for chain in chains}

    def run_free_window(self, chains: list[Chain], index: int, length: int, workers: int) -> None:
        records = self._run_free_chains(chains, length, workers)
        self.trajectories.update(records, index)
        self.jumps.update(records)
        self.jumps.include_visits(records)
        self.effort.update(records, is_last=index == WINDOW_COUNT - 1)
        self._report(length)

    def _run_fixed_chains(
        self, chains: list[FixedPatternChain], tuning: Tuning, length: int, is_active: Bools, probes: Bools
    ) -> list[WindowRecord]:
        def run_chain(chain: FixedPatternChain) -> WindowRecord:
            return chain.run_window(tuning, length, is_active[:, chain.pattern], probes, self._basis)

        return list(self._pool.map(run_chain, [one for one in chains if is_active[:, one.pattern].any()]))

    def _run_free_chains(self, chains: list[Chain], length: int, workers: int) -> list[WindowRecord]:
        spare_threads = workers // len(chains) - 1
        helpers = parallel.Helpers(self._pool, spare_threads) if spare_threads > 0 else None
        self._basis = build_scan_basis(self._system, self.tuning)
        run_chain = partial(
            run_window, self._system, self.tuning, length=length, helpers=helpers, basis=self._basis
        )
        records = list(self._pool.map(run_chain, chains))
        update_scan_weights(self._system, self.tuning, [chain.values for chain in chains])
        self.tuning.kappa_step[:] = average_step_sizes([record.kappa_steps for record in records])
        return records
