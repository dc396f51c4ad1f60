"""What the collapsed moves report to the sweep and to the warm-up."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.jit import jitable, no_refcount
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.models.hybrid.sampler.collapsed.density import PatternDensity, read_position
from tvpvar_hybrid.models.hybrid.sampler.collapsed.target import Target
from tvpvar_hybrid.models.hybrid.sampler.equation import is_drifting
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning

MOMENT_COUNT = 4
SUMMARY_COUNT = 4
DRIFT_SIZE = 2  # its index among the summaries


class MoveRecord(NamedTuple):
    """The last five fields describe each equation's trajectories in the sweep, and M is as in `Tuning`."""

    kappa_log_ratio: Floats  # (n,): of the likelihood at the proposed kappa
    jump_log_ratio: Floats  # (n, P, P): of the last attempt of each jump, without prior odds or rates
    h_moments: Floats  # (n, P, 1 + MOMENT_COUNT, T): a count and sums. Empty after the warm-up
    pattern: Ints  # (n,)
    acceptance: Floats  # (n,)
    summaries: Floats  # (n, 2, SUMMARY_COUNT): before and after the last
    position: Floats  # (n, M): the coordinates of the parameters, before the first
    gradient: Floats  # (n, M)


def allocate_move_record(tuning: Tuning, is_adapting: bool) -> MoveRecord:
    n, pattern_count, periods = tuning.precision.shape
    return MoveRecord(
        kappa_log_ratio=np.zeros(n),
        jump_log_ratio=np.full(tuning.jump_rate.shape, np.nan),
        h_moments=np.zeros((n * is_adapting, pattern_count, 1 + MOMENT_COUNT, periods)),
        pattern=np.full(n, -1),
        acceptance=np.zeros(n),
        summaries=np.zeros((n, 2, SUMMARY_COUNT)),
        position=np.zeros((n, tuning.centre.shape[2])),
        gradient=np.zeros((n, tuning.centre.shape[2])),
    )


@jitable
def record_start(record: MoveRecord, i: int, density: PatternDensity) -> None:
    """The density is the collapsed one even if the trajectories' is not, since jumps use the same transport map."""
    z = read_position(density)
    gradient = np.empty(len(z))
    if not np.isfinite(density.evaluate(z, gradient)):
        return
    target = density.target
    h = target.point.h
    q = target.volatility.step_variance[0]
    sums = record.h_moments[i, density.pattern]
    for t in range(len(h) - 1):
        # The score of all that the transport map takes for a likelihood: the posterior over a random walk.
        walk_score = (h[t] - h[t + 1] + h[min(t + 2, len(h) - 1)] - h[t + 1]) / q
        score = target.variance_slope[t] * target.likelihood_gradient.noise_variance[t]
        # The fraction of y[t]'s variance, given the other periods, that is the shock's.
        fraction = target.variance_slope[t] * target.likelihood_gradient.precision[t]
        sums[0, t] += 1
        sums[1, t] += h[t + 1] + target.volatility.offset[t]
        sums[2, t] += target.gradient.h[t + 1] - walk_score
        sums[3, t] += fraction**2 * (1.5 - 0.5 * fraction) / 2  # expected information
        sums[4, t] += (2 * score + fraction) * fraction - fraction**2 / 2 - score  # observed information
    record.pattern[i] = density.pattern
    for j in range(len(z) - len(h)):
        record.position[i, j] = z[len(h) + j]
        record.gradient[i, j] = gradient[len(h) + j]


@jitable
@no_refcount
def summarize_state(target: Target, summaries: Floats) -> None:
    """The quantities that mix slowest: the mean of h, log q, the size of the drift and any log(nu - 2)."""
    h = target.volatility.path
    coefficients = target.coefficients
    h_sum = 0.0
    for t in range(len(h) - 1):
        h_sum += h[t + 1] + target.volatility.offset[t]
    drift_variance = 0.0
    for j in range(len(coefficients.initial)):
        if is_drifting(coefficients, j):
            drift_variance += coefficients.drift_scale[j] ** 2 * coefficients.mean_square[j]
    summaries[0] = h_sum / (len(h) - 1)
    summaries[1] = np.log(target.volatility.step_variance[0])
    summaries[DRIFT_SIZE] = np.sqrt(drift_variance)
    summaries[3] = np.log(target.degrees[0] - 2) if len(target.degrees) else 0.0
