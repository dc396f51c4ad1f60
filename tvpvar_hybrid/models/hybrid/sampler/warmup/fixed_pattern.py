"""A chain that stays in one pattern, from which the warm-up and the Bayes factors both learn."""

import numpy as np
from numpy.random import SeedSequence

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.mcmc.adaptation.effort import compute_rates
from tvpvar_hybrid.mcmc.adaptation.windows import get_window_lengths
from tvpvar_hybrid.models.hybrid.sampler.gibbs.whitened_scan import ScanBasis, build_scan_basis
from tvpvar_hybrid.models.hybrid.sampler.patterns import allowed, pattern_table
from tvpvar_hybrid.models.hybrid.sampler.starting import limit_idle_scales, start_chain
from tvpvar_hybrid.models.hybrid.sampler.sweep import Method, Sweep
from tvpvar_hybrid.models.hybrid.sampler.system import System, view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.trajectory_adaptation import TrajectoryAdaptation
from tvpvar_hybrid.models.hybrid.sampler.warmup.window import WindowRecord, run_window


class FixedPatternChain:
    """Each equation that may take this pattern is fixed in it, and kappa is fixed at its value in `start`."""

    def __init__(self, system: System, pattern: int, seed: SeedSequence, start: Floats) -> None:
        gamma = pattern_table(len(system.inclusion))[pattern]
        self.pattern = pattern
        self.system = system._replace(
            fixed_gamma=np.where(np.isnan(system.fixed_gamma), gamma, system.fixed_gamma),
            shrinkage=system.shrinkage.fix_at(view_state(system, start).kappa),
        )
        self.chain = start_chain(self.system, seed, limit_idle_scales(system, start))
        self._is_allowed = allowed(system.fixed_gamma)[:, pattern] > 0

    def run_window(
        self, tuning: Tuning, length: int, is_active: Bools, probes: Bools, basis: ScanBasis | None = None
    ) -> WindowRecord:
        """Make one trajectory a sweep in the active equations, (n,). Attempt the jumps in `probes`, but make none."""
        is_active = is_active & self._is_allowed
        tuning = tuning._replace(
            trajectory_rate=np.ones(tuning.trajectory_rate.shape) * is_active[:, None],
            jump_rate=(probes & is_active[:, None, None]).astype(float),
        )
        # Missing values and a common volatility are drawn from the shocks of all equations.
        needs_all_shocks = self.system.missing.size or self.system.volatility_process.has_factor
        equations: Ints | None = None if needs_all_shocks else np.flatnonzero(is_active)
        return run_window(self.system, tuning, self.chain, length, equations, basis=basis)

    def adapt_trajectories(self, tuning: Tuning, burn: int) -> None:
        """Run all windows of a warm-up in this pattern alone, and write its settings to `tuning`."""
        adaptation = TrajectoryAdaptation(self.system, tuning)
        no_probes = np.zeros(tuning.jump_rate.shape, bool)
        basis = build_scan_basis(self.system, tuning)
        for index, length in enumerate(get_window_lengths(burn)):
            record = self.run_window(
                adaptation.get_window_tuning(index), length, self._is_allowed, no_probes, basis
            )
            adaptation.update([record], index)
        tuning.trajectory_rate[:, self.pattern] = compute_rates(adaptation.inefficiency[:, self.pattern])

    def sample(
        self, tuning: Tuning, count: int, thin: int, probes: Bools | bool = False
    ) -> tuple[Floats, Floats]:
        """Return `count` states, and the log ratios, (count, n, P), of one attempt of each probe before each."""
        tuning = tuning._replace(jump_rate=np.zeros(tuning.jump_rate.shape))
        sweep = Sweep(self.system, tuning, Method(), self.chain)
        values = np.empty((count, len(self.chain.values)))
        log_ratios = np.empty((count, *tuning.step_size.shape))
        for row in range(count):
            for remaining in reversed(range(thin)):
                parallel.stop_if_abandoned()
                tuning.jump_rate[:] = False if remaining else probes
                sweep()
            values[row] = self.chain.values
            log_ratios[row] = sweep.move_record.jump_log_ratio[:, self.pattern]
        return values, log_ratios
