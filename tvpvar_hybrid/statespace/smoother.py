"""Draws from what the filter left, by the simulation smoother of Durbin and Koopman (2002)."""

import math

import numpy as np

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._numba.linalg import back_substitute, factor, residuals
from tvpvar_hybrid._numba.registers import WIDTH, load, spread
from tvpvar_hybrid._numba.simd import fma, store, total
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.statespace.blocks import BLOCK
from tvpvar_hybrid.statespace.protocol import Regression
from tvpvar_hybrid.statespace.workspace import (
    DRIFTING_COUNT,
    INITIAL_VARIANCE,
    MEAN,
    STEP_SD,
    SUM,
    USED_COUNT,
    Work,
)


@kernel
def simulation_smoother(work: Work, regression: Regression, normals: Floats) -> tuple[Floats, Floats]:
    """Draw the constant coefficients. Draw the others from the prior, and add the smoothed mean of what is left."""
    drifting = work.counts[DRIFTING_COUNT]
    k = work.counts[USED_COUNT]
    initial = np.zeros(len(regression.step_sd))
    constant = np.empty(k - drifting)
    for j in range(len(constant)):
        constant[j] = normals[drifting + j]
    back_substitute(work.factored, len(constant), constant)
    for j in range(len(constant)):
        initial[work.columns[drifting + j]] = constant[j]
    states = smooth(work, regression, normals, filter_unexplained(work, regression, normals, initial))
    for j in range(drifting):
        variance = work.vectors[INITIAL_VARIANCE, j]
        initial[work.columns[j]] = math.sqrt(variance) * normals[j] + variance * work.vectors[SUM, j]
    return initial, states


@kernel
def draw_between(work: Work, regression: Regression, normals: Floats, end: Floats) -> Floats:
    """The states, for a regression with no uncertain initial values, given also the last period's coefficients.

    `end` is one more observation, of the whole state and without noise, so it starts the backward recursion.
    """
    innovations = filter_unexplained(work, regression, normals, end)
    drifting = work.counts[DRIFTING_COUNT]
    for j in range(drifting):
        for column in range(0, drifting + 1, WIDTH):
            store(work.factored, j, column, load(work.covariance, j, column))
        work.factored[j, drifting] = end[work.columns[j]] - work.vectors[MEAN, j]
    factor(work.factored, drifting)
    back_substitute(work.factored, drifting, work.vectors[SUM])
    return smooth(work, regression, normals, innovations)


@jitable
def filter_unexplained(work: Work, regression: Regression, normals: Floats, constant: Floats) -> Floats:
    """Standardised innovations of y, less the effect of any constant coefficients, less a prior draw of the rest.

    The MEAN row holds the prior draw of the coefficients plus the filtered mean of the difference.
    """
    x = work.x
    gains = work.gains
    vectors = work.vectors
    inverse_sd = work.inverse_sd
    drifting = work.counts[DRIFTING_COUNT]
    periods = len(regression.y)
    noise = normals[len(regression.step_sd) :]
    steps = normals[len(regression.step_sd) + periods :]
    has_constants = work.counts[USED_COUNT] > drifting
    innovations = residuals(regression.y, regression.x, constant[: len(constant) if has_constants else 0])
    for t in range(periods):
        innovations[t] -= math.sqrt(regression.noise_variance[t]) * noise[t]
    for j in range(drifting):
        vectors[MEAN, j] = math.sqrt(vectors[INITIAL_VARIANCE, j]) * normals[j]
    for j in range(vectors.shape[1]):
        vectors[SUM, j] = 0.0
    for t in range(periods if drifting else 0):
        fitted = spread(0.0)
        for j in range(0, drifting, WIDTH):
            mean = fma(load(vectors, STEP_SD, j), load(steps, 0, t * drifting + j), load(vectors, MEAN, j))
            store(vectors, MEAN, j, mean)
            fitted = fma(mean, load(x, t, j), fitted)
        innovations[t] = innovation = (innovations[t] - total(fitted)) * inverse_sd[t]
        for j in range(0, drifting, WIDTH):
            store(
                vectors, MEAN, j, fma(spread(innovation), load(gains, t + BLOCK, j), load(vectors, MEAN, j))
            )
    return innovations


@jitable
def smooth(work: Work, regression: Regression, normals: Floats, innovations: Floats) -> Floats:
    """The backward recursion, from the weighted sum of later innovations (their r) in the SUM row."""
    x = work.x
    gains = work.gains
    vectors = work.vectors
    inverse_sd = work.inverse_sd
    drifting = work.counts[DRIFTING_COUNT]
    periods = len(innovations)
    steps = normals[len(regression.step_sd) + periods :]
    for t in range(periods - 1 if drifting else -1, -1, -1):
        known = spread(0.0)
        for j in range(0, drifting, WIDTH):
            known = fma(load(gains, t + BLOCK, j), load(vectors, SUM, j), known)
        weight = spread((innovations[t] - total(known)) * inverse_sd[t])
        for j in range(0, drifting, WIDTH):
            weighted = fma(weight, load(x, t, j), load(vectors, SUM, j))
            store(vectors, SUM, j, weighted)
            store(work.sums, t, j, weighted)
    # A row's last vector spills into the next row, so it is written first, and there are rows to spare.
    states = np.empty((periods + WIDTH, drifting))
    one = spread(1.0)
    for j in range((drifting - 1) // WIDTH * WIDTH, -1, -WIDTH):
        level = spread(0.0)
        step_sd = load(vectors, STEP_SD, j)
        for t in range(periods):
            level = fma(one, fma(step_sd, load(work.sums, t, j), load(steps, 0, t * drifting + j)), level)
            store(states, t, j, level)
    return states[:periods]
