"""A scalar Gaussian AR(1), such as a log volatility: its density, Kalman filter and backward sampler."""

import math
from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.functions import log
from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._utils.types import Floats


class Autoregression(NamedTuple):
    """h[t] - mean = persistence * (h[t - 1] - mean) + N(0, step_variance). A persistence of 1 is a random walk."""

    initial_mean: float  # of h[0]
    initial_variance: float
    mean: float
    persistence: float
    step_variance: float


class FilterOutput(NamedTuple):
    log_evidence: float  # of y
    mean: Floats  # (T + 1,): of h[t], given the observations up to t
    variance: Floats


@jitable
@no_refcount
def evaluate_path_density(
    dynamics: Autoregression, h: Floats, gradient: Floats
) -> tuple[float, Autoregression]:
    """Return the log density of h and its derivative by each field of `dynamics`. Fill in its gradient by h."""
    mean = dynamics.mean
    persistence = dynamics.persistence
    precision = 1 / dynamics.step_variance
    step_count = len(h) - 1
    step_sum = 0.0
    square_sum = 0.0
    product_sum = 0.0
    for t in range(step_count):
        step = h[t + 1] - mean - persistence * (h[t] - mean)
        step_sum += step
        square_sum += step**2
        product_sum += step * (h[t] - mean)
    deviation = h[0] - dynamics.initial_mean
    initial_score = deviation / dynamics.initial_variance
    gradient[0] = -initial_score
    for t in range(step_count):
        score = (h[t + 1] - mean - persistence * (h[t] - mean)) * precision
        gradient[t] += persistence * score
        gradient[t + 1] = -score
    deviance = np.log(2 * math.pi * dynamics.initial_variance) + deviation * initial_score
    deviance += step_count * np.log(2 * math.pi / precision) + square_sum * precision
    return -deviance / 2, Autoregression(
        initial_score,
        (initial_score**2 - 1 / dynamics.initial_variance) / 2,
        (1 - persistence) * step_sum * precision,
        product_sum * precision,
        (square_sum * precision - step_count) * precision / 2,
    )


@kernel
def filter_path(dynamics: Autoregression, y: Floats, noise_variance: Floats) -> FilterOutput:
    """Run the Kalman filter for y[t] = h[t + 1] + N(0, noise_variance[t])."""
    persistence = dynamics.persistence
    intercept = (1 - persistence) * dynamics.mean
    means = np.empty(len(y) + 1)
    variances = np.empty(len(y) + 1)
    mean = means[0] = dynamics.initial_mean
    variance = variances[0] = dynamics.initial_variance
    for t in range(len(y)):
        mean = intercept + persistence * mean
        variance = persistence**2 * variance + dynamics.step_variance
        gain = variance / (variance + noise_variance[t])
        mean += gain * (y[t] - mean)
        variance = gain * noise_variance[t]
        means[t + 1] = mean
        variances[t + 1] = variance
    deviance = 0.0
    for t in range(len(y)):  # separate from the recursion, so that it is vectorised
        error_variance = persistence**2 * variances[t] + dynamics.step_variance + noise_variance[t]
        error = y[t] - intercept - persistence * means[t]
        deviance += log(2 * math.pi * error_variance) + error**2 / error_variance
    return FilterOutput(-deviance / 2, means, variances)


@kernel
def sample_path(dynamics: Autoregression, filtered: FilterOutput, normals: Floats) -> Floats:
    """Turn T + 1 standard normals into a posterior draw of h (Carter and Kohn, 1994)."""
    persistence = dynamics.persistence
    intercept = (1 - persistence) * dynamics.mean
    h = np.empty(len(normals))
    value = h[-1] = filtered.mean[-1] + math.sqrt(filtered.variance[-1]) * normals[-1]
    for t in range(len(h) - 2, -1, -1):
        ratio = filtered.variance[t] / (persistence**2 * filtered.variance[t] + dynamics.step_variance)
        slope = persistence * ratio
        constant = filtered.mean[t] - slope * (intercept + persistence * filtered.mean[t])
        value = slope * value + (constant + math.sqrt(ratio * dynamics.step_variance) * normals[t])
        h[t] = value
    return h
