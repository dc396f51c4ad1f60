"""Step-size adaptation by dual averaging (Hoffman and Gelman, 2014), for an array of step sizes at once."""

from typing import Any

import numpy as np

from tvpvar_hybrid._utils.types import Floats

# Hoffman and Gelman's t0 and gamma. Each window starts from the last one's result, so gamma is larger than theirs.
ITERATION_OFFSET = 10
REGULARIZATION = 0.25


class DualAveraging:
    """It adapts `step_size` in place, between 0 and `max_step_size`."""

    def __init__(self, step_size: Floats, target_acceptance: float, max_step_size: float) -> None:
        self._step_size = step_size
        self.initial = step_size.copy()
        self._target_acceptance = target_acceptance
        self._max_step_size = max_step_size
        self._error_sum = np.zeros(step_size.shape)
        self.count = np.zeros(step_size.shape)
        self.weighted_log_sum = np.zeros(step_size.shape)

    def update(self, indices: Any, acceptance: Floats) -> None:
        """With the acceptance probability of one transition for each of these step sizes."""
        self.count[indices] = count = self.count[indices] + 1
        self._error_sum[indices] += acceptance - self._target_acceptance
        gain = np.sqrt(count) / (REGULARIZATION * (count + ITERATION_OFFSET))
        step_size = self.initial[indices] * np.exp(gain * self._error_sum[indices])
        self._step_size[indices] = step_size = np.minimum(step_size, self._max_step_size)
        self.weighted_log_sum[indices] += count * np.log(step_size)


def average_step_sizes(runs: list[DualAveraging]) -> Floats:
    """The geometric mean over runs that had the same start. Later iterations weigh more."""
    weight = sum(run.count * (run.count + 1) / 2 for run in runs)
    log_sum = sum(run.weighted_log_sum for run in runs)
    return np.where(weight > 0, np.exp(log_sum / np.maximum(weight, 1)), runs[0].initial)
