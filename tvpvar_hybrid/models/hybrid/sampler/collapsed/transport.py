"""A transport map under which an equation's posterior is close to a standard normal (Kleppe, 2019).

The position z holds T + 1 coordinates for h, and then one for each other parameter. Those are shifted and scaled.
Given q, h is linear in z: it is the draw that backward sampling would make with z as its normals, if h were a random
walk with a Gaussian likelihood. That removes the funnel between h and q. It also suits any persistent process, whose
prior differs from a random walk's only at the low frequencies where the data dominate.
"""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.functions import log
from tvpvar_hybrid._numba.jit import jitable, no_refcount
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.components.volatility.process import Volatility


class TransportMap(NamedTuple):
    """Of one equation in one pattern."""

    precision: Floats  # (T,): the log likelihood of h[t + 1] is taken as linear * h - precision * h^2 / 2
    linear: Floats  # (T,)
    centre: Floats  # of each parameter but h. The first is log q.
    spread: Floats


class Recursion(NamedTuple):
    """h[t] = slope[t] h[t + 1] + intercept[t] + sd[t] z[t], with derivatives by log q."""

    slope: Floats
    intercept: Floats
    sd: Floats
    intercept_derivative: Floats
    log_variance_derivative: Floats  # of sd^2


@jitable
@no_refcount
def apply_map(
    h: Floats,
    parameters: Floats,
    z: Floats,
    transport: TransportMap,
    volatility: Volatility,
    recursion: Recursion,
) -> float:
    """Set h and the parameters from z. Return the log of the Jacobian determinant."""
    for j in range(len(parameters)):
        parameters[j] = transport.centre[j] + transport.spread[j] * z[len(h) + j]
    _set_recursion(recursion, transport, volatility, np.exp(parameters[0]))
    value = 0.0
    for t in range(len(h) - 1, -1, -1):
        value = recursion.slope[t] * value + (recursion.intercept[t] + recursion.sd[t] * z[t])
        h[t] = value
    log_jacobian = 0.0
    for t in range(len(h)):  # loops that sum store nothing: see `jit`
        log_jacobian += log(recursion.sd[t])
    for j in range(len(parameters)):
        log_jacobian += log(transport.spread[j])
    return log_jacobian


@jitable
@no_refcount
def invert_map(
    h: Floats,
    parameters: Floats,
    z: Floats,
    transport: TransportMap,
    volatility: Volatility,
    recursion: Recursion,
) -> None:
    """Set z from h and the parameters."""
    _set_recursion(recursion, transport, volatility, np.exp(parameters[0]))
    for t in range(len(h)):
        mean = recursion.slope[t] * h[min(t + 1, len(h) - 1)] + recursion.intercept[t]
        z[t] = (h[t] - mean) / recursion.sd[t]
    for j in range(len(parameters)):
        z[len(h) + j] = (parameters[j] - transport.centre[j]) / transport.spread[j]


@jitable
@no_refcount
def pull_back_gradient(
    gradient: Floats, z: Floats, h: Floats, transport: TransportMap, recursion: Recursion
) -> None:
    """Turn a gradient by h and the parameters into one by z, in place. Add the log Jacobian's."""
    periods = len(h) - 1
    for t in range(periods):  # h[t + 1] also moves all earlier h
        gradient[t + 1] += recursion.slope[t] * gradient[t]
    by_log_q = 0.0
    for t in range(periods + 1):
        variance_derivative = recursion.log_variance_derivative[t]
        shift = (
            recursion.slope[t] * (variance_derivative - 1) * h[min(t + 1, periods)]
            + recursion.intercept_derivative[t]
        )
        by_log_q += (
            gradient[t] * (shift + recursion.sd[t] * z[t] * variance_derivative / 2) + variance_derivative / 2
        )
    for t in range(periods + 1):
        gradient[t] *= recursion.sd[t]
    gradient[periods + 1] += by_log_q
    for j in range(len(z) - len(h)):
        gradient[len(h) + j] *= transport.spread[j]


@jitable
@no_refcount
def _set_recursion(recursion: Recursion, transport: TransportMap, volatility: Volatility, q: float) -> None:
    """By the information filter, whose precision and precision-weighted mean are differentiated along the way."""
    periods = len(transport.precision)
    precision = 1 / volatility.prior.level_variance
    linear = volatility.prior.level_mean * precision
    precision_derivative = 0.0
    linear_derivative = 0.0
    for t in range(periods):
        slope = 1 / (1 + q * precision)
        log_slope_derivative = -slope * q * (precision + precision_derivative)
        precision_derivative = slope * (precision_derivative + precision * log_slope_derivative)
        linear_derivative = slope * (linear_derivative + linear * log_slope_derivative)
        recursion.slope[t] = slope
        recursion.intercept[t] = q * slope * linear
        recursion.intercept_derivative[t] = q * (slope * linear + linear_derivative)
        recursion.log_variance_derivative[t] = 1 + log_slope_derivative
        precision = slope * precision + transport.precision[t]
        linear = slope * linear + (transport.linear[t] - transport.precision[t] * volatility.offset[t])
    for t in range(periods):
        recursion.sd[t] = np.sqrt(q * recursion.slope[t])
    mean = linear / precision
    recursion.slope[periods] = 0.0
    recursion.intercept[periods] = mean
    recursion.sd[periods] = 1 / np.sqrt(precision)
    recursion.intercept_derivative[periods] = (linear_derivative - mean * precision_derivative) / precision
    recursion.log_variance_derivative[periods] = -precision_derivative / precision
