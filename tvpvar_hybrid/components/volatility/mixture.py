"""The normal mixture that makes the log of a squared shock a Gaussian observation of h."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.functions import exp, log
from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.components.volatility.process import Volatility

# The approximation to log chi-square(1) of Omori, Chib, Shephard and Nakajima (2007), table 1.
WEIGHT = np.array([0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115])
MEAN = np.array(
    [1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65]
)
VARIANCE = np.array(
    [0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342]
)
_LOG_HEIGHT = np.log(WEIGHT / np.sqrt(VARIANCE))
_HALF_PRECISION = 0.5 / VARIANCE


class MixtureDraw(NamedTuple):
    y: Floats  # y[t] = h[t + 1] + N(0, noise_variance[t]), given the components
    noise_variance: Floats
    log_weight: float  # that of `compute_mixture_weights`, at the current h
    squares: Floats  # of the shocks, divided by any variance multiplier
    logs: Floats  # of those, less the offset of h


@kernel
def draw_mixture(volatility: Volatility, shocks: Floats, rng: Generator) -> MixtureDraw:
    """Draw each period's component."""
    periods = len(shocks)
    squares = np.empty(periods)
    logs = np.empty(periods)
    for t in range(periods):
        squares[t] = shocks[t] ** 2
    for t in range(len(volatility.variance_multiplier)):
        squares[t] /= volatility.variance_multiplier[t]
    floor = volatility.prior.floor
    for t in range(periods):
        logs[t] = log(squares[t] + floor) - volatility.offset[t]
    cumulative, log_weight = compute_mixture_weights(volatility.path, squares, logs, volatility)
    y = np.empty(periods)
    noise_variance = np.empty(periods)
    for t in range(periods):
        uniform_draw = rng.random() * cumulative[-1, t]
        component = 0
        for c in range(len(WEIGHT) - 1):
            component += cumulative[c, t] < uniform_draw
        y[t] = logs[t] - MEAN[component]
        noise_variance[t] = VARIANCE[component]
    return MixtureDraw(y, noise_variance, log_weight, squares, logs)


@kernel
def compute_mixture_weights(
    h: Floats, squares: Floats, logs: Floats, volatility: Volatility
) -> tuple[Floats, float]:
    """Component weights, cumulated down each period's column, and the log of the true likelihood over the mixture's."""
    periods = len(logs)
    offset = volatility.offset
    floor = volatility.prior.floor
    errors = np.empty(periods)
    reference_exponent = np.empty(periods)
    cumulative = np.empty((len(WEIGHT), periods))
    weight_sum = np.empty(periods)
    variance = np.empty(periods)
    for t in range(periods):
        errors[t] = logs[t] - h[t + 1]
        weight_sum[t] = 0.0
        variance[t] = exp(h[t + 1] + offset[t]) + floor
        # The widest component is the largest in both far tails: relative to it, nothing underflows.
        reference_exponent[t] = _HALF_PRECISION[-1] * (errors[t] - MEAN[-1]) ** 2
    for c in range(len(WEIGHT)):
        log_coefficient = _LOG_HEIGHT[c]
        half_precision = _HALF_PRECISION[c]
        mean = MEAN[c]
        for t in range(periods):
            weight_sum[t] += exp(
                log_coefficient - half_precision * (errors[t] - mean) ** 2 + reference_exponent[t]
            )
            cumulative[c, t] = weight_sum[t]
    log_weight = 0.0
    for t in range(periods):
        log_weight += (
            reference_exponent[t] - (log(variance[t] * weight_sum[t] ** 2) + squares[t] / variance[t]) / 2
        )
    return cumulative, log_weight
