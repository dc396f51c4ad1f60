"""How many trajectories and jumps each equation makes in each pattern."""

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.adaptation.effort import TARGET_INEFFICIENCY, allocate_rates, compute_effort_factor
from tvpvar_hybrid.mcmc.diagnostics import effective_size
from tvpvar_hybrid.models.hybrid.sampler.costs import (
    estimate_gibbs_costs,
    estimate_jump_costs,
    estimate_trajectory_costs,
)
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.jump_adaptation import JumpAdaptation
from tvpvar_hybrid.models.hybrid.sampler.warmup.trajectory_adaptation import TrajectoryAdaptation
from tvpvar_hybrid.models.hybrid.sampler.warmup.window import WindowRecord

# Of its equation's Gibbs steps, that every possible jump gets. A pattern that the warm-up misjudged is then found.
MIN_JUMP_COST_SHARE = 0.03


class EffortAdaptation:
    """Rates follow from each move's own inefficiency, times a factor that whole sweeps measure for its equation."""

    def __init__(
        self, system: System, tuning: Tuning, trajectories: TrajectoryAdaptation, jumps: JumpAdaptation
    ) -> None:
        self._system = system
        self._tuning = tuning
        self._trajectories = trajectories
        self._jumps = jumps
        self._trajectory_factor = np.ones(len(system.size))
        self._jump_factor = np.ones(len(system.size))

    def update(self, records: list[WindowRecord], is_last: bool) -> None:
        """From a window of free chains. Jumps are lengthened only if another window will measure the effect."""
        continuous = _measure_inefficiency(np.array([record.continuous for record in records]))
        indicators = _measure_inefficiency(np.array([record.indicators for record in records]))
        # No move of one equation speeds up a quarterly series, so the others need mix no faster than it does.
        target = np.fmax.reduce(continuous[self._system.latent], initial=TARGET_INEFFICIENCY)
        self._trajectory_factor *= compute_effort_factor(continuous, target)
        # A window often misses the long lower tail of h, so it may raise the trajectories' effort but not cut it.
        np.maximum(self._trajectory_factor, 1, out=self._trajectory_factor)
        self._jump_factor *= compute_effort_factor(indicators, target)
        if not is_last:
            is_changed = self._jumps.lengthen_jumps(self._jumps.is_possible, self._jump_factor[:, None, None])
            self._jump_factor[is_changed.any(axis=(1, 2))] = 1
        self.set_rates()

    def set_rates(self) -> None:
        tuning = self._tuning
        probabilities = self._jumps.probabilities
        gibbs_costs = estimate_gibbs_costs(self._system, tuning)
        base_cost = float((probabilities * gibbs_costs).sum())
        tuning.trajectory_rate[:] = allocate_rates(
            self._trajectory_factor[:, None] * self._trajectories.inefficiency,
            probabilities * estimate_trajectory_costs(self._system, tuning),
            base_cost,
        )
        jump_costs = estimate_jump_costs(self._system, tuning)
        rate_ratios = self._jumps.compute_rate_ratios()
        one_way_costs = probabilities[..., None] * rate_ratios * jump_costs
        jump_rate = rate_ratios * allocate_rates(
            self._jump_factor[:, None, None] * self._jumps.estimate_inefficiency(),
            (one_way_costs + one_way_costs.mT) / 2,
            base_cost,
        )
        min_rate = MIN_JUMP_COST_SHARE * gibbs_costs[..., None] / jump_costs
        tuning.jump_rate[:] = np.maximum(jump_rate, min_rate) * self._jumps.is_possible


def _measure_inefficiency(draws: Floats) -> Floats:
    """From (chains, sweeps, n, quantities) to that of each equation's slowest quantity. NaN if none varies."""
    by_quantity = draws.transpose(2, 3, 0, 1)
    factors = [[series.size / effective_size(series) for series in equation] for equation in by_quantity]
    return np.fmax.reduce(factors, axis=1)
