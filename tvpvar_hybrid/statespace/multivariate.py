"""Drawing correlated random walks from several observations a period, after Durbin and Koopman (2002).

The observations' noise is independent, so the filter takes them one at a time (Koopman and Durbin, 2000).
"""

import math
from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._numba.linalg import copy_into
from tvpvar_hybrid._numba.simd import (
    WIDTH,
    fma,
    load,
    padded_zeros,
    plus,
    spread,
    spread_at,
    store,
    times,
    total,
)
from tvpvar_hybrid._utils.types import Floats


class Walk(NamedTuple):
    """state[0] is N(mean, variance), and each step is N(0, step_covariance)."""

    mean: Floats
    variance: Floats
    step_covariance: Floats


@kernel
def draw_walk(y: Floats, z: Floats, walk: Walk, normals: Floats) -> Floats:
    """(T + 1, k) given y[t] = z[t] @ state[t + 1] + standard normal noise, where z is (T, m, k).

    It takes (T + 1) k + T m standard normals.
    """
    periods, m, k = z.shape
    for_states = normals[: (periods + 1) * k].reshape(periods + 1, k)
    noise = normals[(periods + 1) * k :]
    path = for_states @ np.linalg.cholesky(walk.step_covariance).T
    start = np.linalg.cholesky(walk.variance) @ for_states[0]
    for j in range(k):
        path[0, j] = walk.mean[j] + start[j]
    _cumulate(path)

    unexplained = np.empty(periods * m)
    for t in range(periods):
        for i in range(m):
            fitted = 0.0
            for j in range(k):
                fitted += z[t, i, j] * path[t + 1, j]
            unexplained[t * m + i] = y[t, i] - fitted - noise[t * m + i]
    covariance = _padded(walk.variance)
    step_covariance = _padded(walk.step_covariance)
    weights = _smoothing_weights(
        unexplained, _padded(z.reshape(periods * m, k)), m, covariance, step_covariance
    )

    smoothed = weights @ step_covariance.T
    start = _padded(walk.variance) @ weights[0]
    for j in range(k):
        path[0, j] += start[j]
        smoothed[0, j] += start[j]
    _cumulate(smoothed)
    for t in range(periods):
        for j in range(k):
            path[t + 1, j] += smoothed[t, j]
    return path


@jitable
@no_refcount
def _cumulate(steps: Floats) -> None:
    for t in range(1, len(steps)):
        for j in range(steps.shape[1]):
            steps[t, j] += steps[t - 1, j]


@jitable
def _padded(matrix: Floats) -> Floats:
    wider = padded_zeros(len(matrix), matrix.shape[1])
    copy_into(wider, matrix)
    return wider


@jitable
def _smoothing_weights(y: Floats, z: Floats, m: int, covariance: Floats, step_covariance: Floats) -> Floats:
    """Their r, one row a period: a step's smoothed mean is its covariance times r.

    y and z have m rows a period. `covariance` is overwritten.
    """
    width = z.shape[1]
    gains = np.zeros((len(y) + 1, width))  # Pz / sqrt(F); observation s is row s + 1
    inverse_sd = np.empty(len(y))
    innovations = np.empty(len(y))  # standardised
    mean = np.zeros((1, width))
    for s in range(len(y)):
        _pass_over_covariance(covariance, step_covariance, s % m == 0, gains, z, s)
        inverse_sd[s] = 1 / math.sqrt(_dot(z, s, gains, s + 1) + 1)
        innovations[s] = (y[s] - _dot(z, s, mean, 0)) * inverse_sd[s]
        for j in range(0, width, WIDTH):
            gain = times(spread(inverse_sd[s]), load(gains, s + 1, j))
            store(gains, s + 1, j, gain)
            store(mean, 0, j, fma(spread(innovations[s]), gain, load(mean, 0, j)))

    weights = np.empty((len(y) // m, width))
    later = np.zeros((1, width))
    for s in range(len(y) - 1, -1, -1):
        surprise = spread((innovations[s] - _dot(gains, s + 1, later, 0)) * inverse_sd[s])
        for j in range(0, width, WIDTH):
            weight = fma(surprise, load(z, s, j), load(later, 0, j))
            store(later, 0, j, weight)
            store(weights, s // m, j, weight)
    return weights


@jitable
@no_refcount
def _pass_over_covariance(
    covariance: Floats, step_covariance: Floats, new_period: bool, gains: Floats, z: Floats, s: int
) -> None:
    """Take the last gain's outer product from P, add a step if a period begins, and form Pz for observation s."""
    for j in range(0, z.shape[1], WIDTH):
        negated = times(spread(-1.0), load(gains, s, j))
        product = spread(0.0)
        for i in range(len(covariance)):
            p = fma(spread_at(gains, s, i), negated, load(covariance, i, j))
            if new_period:
                p = plus(p, load(step_covariance, i, j))
            store(covariance, i, j, p)
            product = fma(spread_at(z, s, i), p, product)
        store(gains, s + 1, j, product)


@jitable
@no_refcount
def _dot(a: Floats, a_row: int, b: Floats, b_row: int) -> float:
    products = spread(0.0)
    for j in range(0, a.shape[1], WIDTH):
        products = fma(load(a, a_row, j), load(b, b_row, j), products)
    return total(products)
