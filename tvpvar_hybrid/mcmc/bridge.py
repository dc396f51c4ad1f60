"""The ratio of two normalising constants from draws of both densities (Bennett, 1976; Meng and Wong, 1996)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_expit

from tvpvar_hybrid._utils.types import Floats

GROUPS = 8  # independent runs, left out in turn to measure the error
LEAST_OVERLAP = 0.02  # with less, neither an estimate nor its error can be trusted


class Bridge(NamedTuple):
    log_ratio: Floats  # (1 + GROUPS,): from all the draws, then with each group left out
    overlap: float  # 1 for identical densities, 0 for disjoint ones


def bridge(from_low: Floats, from_high: Floats) -> Bridge:
    """Both are (GROUPS, draws) of log(high / low), unnormalised, at draws of the density that they name."""
    estimate = balance(from_low, from_high)
    left_out = [balance(np.delete(from_low, g, 0), np.delete(from_high, g, 0)) for g in range(len(from_low))]
    estimates = np.array([estimate, *left_out])
    # So few groups can agree by chance. The error is therefore at least what independent draws would give.
    least = _variance_of_log_mean(from_low - estimate) + _variance_of_log_mean(estimate - from_high)
    variance = jackknife_variance(estimates)
    if 0 < variance < least:
        centre = np.mean(left_out)
        estimates[1:] = centre + (estimates[1:] - centre) * np.sqrt(least / variance)
    return Bridge(estimates, 2 * expit(from_low - estimate).mean())


def _variance_of_log_mean(log_odds: Floats) -> float:
    """Of the chances of crossing that have these log odds, were they independent. By the delta method."""
    logs = log_expit(log_odds)
    return np.expm1(_log_mean_exp(2 * logs) - 2 * _log_mean_exp(logs)) / logs.size


def balance(from_low: Floats, from_high: Floats) -> float:
    """The ratio at which as many draws would cross one way as the other."""

    def excess(log_ratio: float) -> float:
        up = log_expit(from_low - log_ratio)
        down = log_expit(log_ratio - from_high)
        return _log_mean_exp(up) - _log_mean_exp(down)

    middles = np.median(from_low), np.median(from_high)
    return brentq(excess, min(middles) - 5, max(middles) + 5, xtol=1e-4)


def _log_mean_exp(logs: Floats) -> float:
    """SciPy's logsumexp takes so long to start that it would be a fifth of a short fit."""
    largest = logs.max()
    return largest + np.log(np.exp(logs - largest).mean())


def jackknife_variance(estimates: Floats) -> Floats:
    """Along the first axis, laid out as `Bridge.log_ratio` is."""
    return (len(estimates) - 2) * np.var(estimates[1:], axis=0)
