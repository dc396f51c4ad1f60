"""What the attempted jumps say of each equation's patterns, and how often to attempt each."""

import numpy as np
from scipy.special import softmax

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.mcmc.adaptation.jump_statistics import (
    MIN_PROBABILITY,
    adapt_annealing_steps,
    compute_route_acceptance,
    estimate_jump,
    fit_log_weights,
)
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_possible_jumps, pattern_prior, pattern_table
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.window import WindowRecord

MIN_ATTEMPTS = 6  # from each end, to estimate from
NEGLIGIBLE_LOG_RATIO = 5.0  # the median of a jump out of a pattern. A poor jump understates it.
ODDS_MARGIN = 4.0  # the factor by which the estimated odds of a rare pattern may be too low


class JumpAdaptation:
    """Arrays of (n, P, P) describe the jump from one pattern to another. It writes to `tuning`."""

    def __init__(self, system: System, tuning: Tuning) -> None:
        self._tuning = tuning
        self._latent_equations = system.latent
        self._prior = pattern_prior(system.fixed_gamma, system.inclusion)
        self.is_possible = get_possible_jumps(system.fixed_gamma)
        self._log_ratio = np.zeros(self.is_possible.shape)  # as in `JumpStatistics`, and so is the acceptance
        self._acceptance = np.where(self.is_possible, 0.5, 0.0)
        self.is_negligible = self._prior == 0  # (n, P)
        self.probabilities = self._prior.copy()  # (n, P): an approximation to the posterior

    @property
    def is_relevant(self) -> Bools:
        """Whether a jump joins two patterns that are not negligible."""
        return self.is_possible & ~self.is_negligible[..., None] & ~self.is_negligible[:, None]

    def update(self, records: list[WindowRecord], negligible_log_ratio: float = NEGLIGIBLE_LOG_RATIO) -> None:
        attempts = np.concatenate([record.jump_log_ratios for record in records])
        counts = np.count_nonzero(~np.isnan(attempts), axis=0)
        is_measured = np.triu(np.minimum(counts, counts.mT) >= MIN_ATTEMPTS)
        for i, low, high in np.argwhere(is_measured):
            forward = _drop_nan(attempts[:, i, low, high])
            backward = _drop_nan(attempts[:, i, high, low])
            log_ratio, acceptance = estimate_jump(forward, backward)
            self._log_ratio[i, [low, high], [high, low]] = log_ratio, -log_ratio
            self._acceptance[i, [low, high], [high, low]] = acceptance
            self.is_negligible[i, low] |= np.median(forward) > negligible_log_ratio
            self.is_negligible[i, high] |= np.median(backward) > negligible_log_ratio
        for i in np.flatnonzero(is_measured.any(axis=(1, 2))):
            log_marginal = fit_log_weights(self._log_ratio[i], self._acceptance[i])
            with np.errstate(divide="ignore"):
                self.probabilities[i] = softmax(log_marginal + np.log(self._prior[i]))
            self.is_negligible[i, self.probabilities[i].argmax()] = False

    def include_visits(self, records: list[WindowRecord]) -> None:
        """Bring each probability near the share of sweeps that free chains spent in that pattern."""
        indicators = np.concatenate([record.indicators for record in records])
        table = pattern_table(indicators.shape[2])
        visits = (indicators[:, :, None] == table).all(axis=3).mean(axis=0)
        self.probabilities = np.clip(self.probabilities, visits, ODDS_MARGIN * (visits + 1 / len(indicators)))
        self.probabilities /= self.probabilities.sum(axis=1, keepdims=True)

    def lengthen_jumps(self, candidates: Bools, effort_factor: Floats | float = 1.0) -> Bools:
        """Double the annealing steps between patterns that no route joins well. Return which jumps changed.

        `effort_factor` says how many times slower the indicators mix than the acceptances imply.
        """
        steps = self._tuning.annealing_steps
        route_acceptance = compute_route_acceptance(self._acceptance, self.probabilities)
        adapted = np.vectorize(adapt_annealing_steps)(steps, route_acceptance / effort_factor)
        is_changed = candidates & self.is_relevant & (adapted != steps)
        is_changed[self._latent_equations] = False  # the imputed months limit their mixing
        steps[is_changed] = adapted[is_changed]
        return is_changed

    def estimate_inefficiency(self) -> Floats:
        """Of one attempt a sweep from a jump's less probable end. It is lowered where a better route exists."""
        route_acceptance = np.maximum(compute_route_acceptance(self._acceptance, self.probabilities), 1e-3)
        flow_share = np.maximum(self._acceptance, 1e-3) / route_acceptance
        return 2 / route_acceptance * flow_share

    def compute_rate_ratios(self) -> Floats:
        """A jump's rate over that from its less probable end. A pattern that is visited more needs fewer attempts."""
        probabilities = np.maximum(self.probabilities, MIN_PROBABILITY)
        return np.minimum(ODDS_MARGIN * probabilities[:, None] / probabilities[..., None], 1)


def _drop_nan(values: Floats) -> Floats:
    return values[~np.isnan(values)]
