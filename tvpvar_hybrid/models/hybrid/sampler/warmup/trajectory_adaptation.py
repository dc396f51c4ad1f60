"""Refitting each equation's transport maps and trajectories to a window's records."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.adaptation.dual_averaging import average_step_sizes
from tvpvar_hybrid.mcmc.adaptation.scaling import estimate_scaling
from tvpvar_hybrid.mcmc.adaptation.trajectory_length import (
    EARLY_STEP_COUNTS,
    TRAJECTORY_INEFFICIENCY,
    adapt_trajectory_length,
    estimate_inefficiency,
)
from tvpvar_hybrid.models.hybrid.sampler.collapsed.record import DRIFT_SIZE
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning, build_initial_tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.map_pooling import pool_weak_maps
from tvpvar_hybrid.models.hybrid.sampler.warmup.window import TrajectorySamples, WindowRecord

MIN_SAMPLES = 5  # trajectories, to refit from
SMOOTHING_PERIODS = 3.0
# Of a map's precision throughout the sample, for trajectories to be given the shocks. With no drift it is 0.5.
MIN_CONDITIONAL_PRECISION = 0.1


class TrajectoryAdaptation:
    """It writes to `tuning`."""

    def __init__(self, system: System, tuning: Tuning) -> None:
        self._system = system
        self._tuning = tuning
        self._initial = build_initial_tuning(system)
        self._sample_counts = np.zeros(tuning.step_size.shape, int)  # behind each map
        self.inefficiency = np.full(
            tuning.step_size.shape, TRAJECTORY_INEFFICIENCY
        )  # of one trajectory a sweep

    def get_window_tuning(self, window_index: int) -> Tuning:
        if window_index >= len(EARLY_STEP_COUNTS):
            return self._tuning
        return self._tuning._replace(
            trajectory_length=EARLY_STEP_COUNTS[window_index] * self._tuning.step_size
        )

    def update(self, records: list[WindowRecord], window_index: int) -> None:
        """A map is refitted only from at least half as many trajectories as it was last time."""
        tuning = self._tuning
        tuning.step_size[:] = average_step_sizes([record.step_sizes for record in records])
        h_moments = np.sum([record.h_moments for record in records], axis=0)
        samples = TrajectorySamples(
            *map(np.concatenate, zip(*(one.trajectories for one in records), strict=True))
        )
        for i, pattern in np.argwhere(h_moments[:, :, 0, 0]).tolist():
            rows = np.flatnonzero((samples.equation == i) & (samples.pattern == pattern))
            # The h of a quarterly series varies far more than it can given the months, which the moves hold fixed.
            if len(rows) < max(MIN_SAMPLES, self._sample_counts[i, pattern] / 2) or i in self._system.latent:
                continue
            is_early = window_index < len(EARLY_STEP_COUNTS) or not self._sample_counts[i, pattern]
            self._sample_counts[i, pattern] = len(rows)
            count, *sums = h_moments[i, pattern]
            tuning.precision[i, pattern], tuning.linear[i, pattern] = approximate_likelihood(*(sums / count))
            self._fit_scaling(i, pattern, samples.position[rows], samples.gradient[rows])
            summaries = samples.summaries[rows]
            if tuning.is_given_shocks[i, pattern]:
                summaries[..., DRIFT_SIZE] = 0  # which such trajectories do not move
            if is_early or tuning.is_given_shocks[i, pattern]:
                tuning.is_given_shocks[i, pattern] = self._is_drift_weak(i, pattern)
            if window_index < len(EARLY_STEP_COUNTS):
                continue
            inefficiency = estimate_inefficiency(summaries[:, 0], summaries[:, 1])
            self.inefficiency[i, pattern] = inefficiency
            tuning.trajectory_length[i, pattern] = adapt_trajectory_length(
                tuning.trajectory_length[i, pattern], tuning.step_size[i, pattern], inefficiency
            )
        pool_weak_maps(self._system, tuning, self._sample_counts)

    def _is_drift_weak(self, i: int, pattern: int) -> bool:
        """Whether the data say nearly as much of h as known shocks would, so that the filter gains little."""
        precision = gaussian_filter1d(self._tuning.precision[i, pattern], SMOOTHING_PERIODS)
        return precision.min() >= MIN_CONDITIONAL_PRECISION and not (pattern and self._system.learnt_sizes)

    def _fit_scaling(self, i: int, pattern: int, position: Floats, gradient: Floats) -> None:
        """In the coordinates of the initial tuning, toward which noisy estimates shrink."""
        tuning = self._tuning
        first_scale = position.shape[1] - self._system.x.shape[1]
        used = slice(first_scale + self._system.size[i])
        index = i, pattern, used
        initial_centre = self._initial.centre[index]
        initial_spread = self._initial.spread[index]
        parameters = tuning.centre[index] + tuning.spread[index] * position[:, used]
        scaling = estimate_scaling(
            (parameters - initial_centre) / initial_spread,
            gradient[:, used] * initial_spread / tuning.spread[index],
            np.arange(used.stop) >= first_scale,  # the sign of a drift scale is not identified
        )
        tuning.centre[index] = initial_centre + initial_spread * scaling.centre
        tuning.spread[index] = initial_spread * scaling.spread
        tuning.relative_step[index] = scaling.relative_step


def approximate_likelihood(
    h: Floats, score: Floats, expected: Floats, observed: Floats
) -> tuple[Floats, Floats]:
    """The `precision` and `linear` of a transport map, from the means of h, its score and its two informations.

    With no drift the information is 1/2, and so is the precision. Where drift can replace the shocks, the likelihood
    is flat below some level, and h spreads further than its mean information implies. Hence the square.
    """
    observed = np.minimum(gaussian_filter1d(observed, SMOOTHING_PERIODS, mode="nearest"), 0.5)
    precision = 2 * np.maximum(expected, observed) ** 2
    return precision, precision * h + score
