"""The predictive distribution as a mixture of the draws' Gaussians."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.analysis.forecast.censoring import compute_censored_moments
from tvpvar_hybrid.analysis.forecast.densities import LogDensity, compute_log_score, log_average
from tvpvar_hybrid.analysis.forecast.gaussian import Gaussians
from tvpvar_hybrid.analysis.recursion import HUGE, has_exploded
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.mcmc.trimming import MIN_TRIMMED_DRAWS, compute_fence, compute_typical_change


@dataclass(frozen=True, eq=False)
class Mixture:
    means: Floats  # (draws, steps, n)
    sds: Floats
    paths: Floats  # equally weighted
    weights: Floats  # (draws,)
    tame: Bools  # (draws, steps): not explosive up to this step
    chosen: Ints  # the draw that each of `paths` comes from
    typical_change: Floats | float = 0.0  # (n,): of the data, for trimming
    # Set by `censor`. `means` and `sds` are always those of the uncensored Gaussians.
    bounds: Floats | float = -np.inf  # (n,)
    shadow_paths: Floats | None = None  # `paths` before censoring

    @classmethod
    def of(cls, gaussians: Gaussians, seen: Floats) -> Mixture:
        """`seen` holds the values known to be possible, as rows, with NaN allowed.

        `gaussians.log_density` holds each draw's log weight.
        """
        log_weights = np.nan_to_num(gaussians.log_density, nan=-np.inf, neginf=-np.inf)
        if not np.isfinite(log_weights.max()):
            raise NumericalError("Every draw gives the conditions a density of zero. Check their units.")
        weights = special.softmax(log_weights)
        with np.errstate(invalid="ignore"):
            parts = gaussians.mean, np.sqrt(gaussians.variance), gaussians.path
        means, sds, paths = (np.clip(np.nan_to_num(part, nan=HUGE), -HUGE, HUGE) for part in parts)
        tame = np.logical_and.accumulate(~has_exploded(means, seen, sds), axis=1)
        chosen = np.searchsorted(weights.cumsum(), (np.arange(len(weights)) + 0.5) / len(weights))
        return cls(means, sds, paths[chosen], weights, tame, chosen, compute_typical_change(seen))

    @classmethod
    def normal(cls, mean: Floats, sd: Floats, draws: int = 1000) -> Mixture:
        """One Gaussian for each step and variable. Its `paths` are quantiles, good for marginals only."""
        grid = special.ndtri((np.arange(draws) + 0.5) / draws)[:, None, None]
        return cls(
            mean[None],
            sd[None],
            mean + sd * grid,
            np.ones(1),
            np.ones((1, len(mean)), bool),
            np.zeros(draws, int),
        )

    def censor(self, bounds: Floats) -> Mixture:
        """The distribution of the greater of each variable and its bound, which may be -inf."""
        if np.isinf(bounds).all():
            return self
        return replace(self, paths=np.maximum(self.paths, bounds), bounds=bounds, shadow_paths=self.paths)

    @property
    def effective_draws(self) -> float:
        return float(1 / (self.weights @ self.weights))

    @cached_property
    def explosive_share(self) -> Floats:
        return self.weights @ ~self.tame

    def moments(self, trim: bool, linked: Bools | None = None) -> tuple[Floats, Floats]:
        """Mean and standard deviation. With `trim`, they leave out draws whose mean and sd reach past the fence.

        The values that `linked`, (steps, n), marks are trimmed together, so that a condition on their sum holds.
        """
        weights = np.broadcast_to(self.weights[:, None, None], self.means.shape)
        if trim and len(self.means) >= MIN_TRIMMED_DRAWS:
            paths = self.paths if self.shadow_paths is None else self.shadow_paths
            lower, median, upper = np.quantile(paths, [0.25, 0.5, 0.75], axis=0)
            is_outlier = np.abs(self.means - median) + self.sds > compute_fence(
                upper - lower, self.typical_change
            )
            if linked is not None:
                is_outlier[:, linked] = is_outlier[:, linked].any(axis=1, keepdims=True)
            trimmed = np.where(is_outlier, 0.0, weights)
            weights = np.where(trimmed.any(axis=0), trimmed, weights)
        weights = weights / weights.sum(axis=0)
        means, sds = compute_censored_moments(self.means, self.sds, np.asarray(self.bounds))
        mean = np.maximum((weights * means).sum(axis=0), self.bounds)  # the sum can round to below a bound
        return mean, np.sqrt((weights * ((means - mean) ** 2 + sds**2)).sum(axis=0))

    def quantile(self, q: float) -> Floats:
        return np.quantile(self.paths, q, axis=0)

    def log_terms(self, outcomes: Floats, bounds: Floats | float) -> Floats:
        """Each draw's `compute_log_score` of each outcome. NaN where the outcome is NaN or was held fixed."""
        return compute_log_score(outcomes, self.means, np.where(self.sds > 0, self.sds, np.nan) ** 2, bounds)

    def log_density(self, outcomes: Floats, bounds: Floats | float = -np.inf) -> LogDensity:
        """For each step and variable."""
        return self.average(self.log_terms(outcomes, bounds))

    def average(self, log_terms: Floats) -> LogDensity:
        with np.errstate(divide="ignore"):
            return log_average(log_terms, np.log(self.weights))

    def cdf(self, outcomes: Floats) -> Floats:
        """For `outcomes` that are not below `bounds`."""
        return np.tensordot(self.weights, special.ndtr((outcomes - self.means) / self.sds), 1)

    def crps(self, outcomes: Floats) -> Floats:
        """Twice the mean pinball loss over the sorted draws, which is the score of their distribution."""
        ordered = np.sort(self.paths, axis=0)
        levels = (np.arange(len(self.paths)) + 0.5) / len(self.paths)
        return 2 * (((ordered > outcomes) - levels[:, None, None]) * (ordered - outcomes)).mean(axis=0)
