"""Step 3: the initial coefficients and the drift scales, a linear regression given the states."""

import math

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._numba.linalg import back_substitute, cross_products, factor
from tvpvar_hybrid._numba.simd import WIDTH, padded
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.models.hybrid.sampler.equation import Coefficients, get_scale_prior_sd, is_drifting
from tvpvar_hybrid.statespace.protocol import Regression, drifting_columns


@kernel
def draw_initial_and_scales(
    coefficients: Coefficients,
    regression: Regression,
    shocks: Floats,
    states: Floats,
    with_initial: bool,
    rng: Generator,
) -> None:
    """Draw the scales, jointly with theta_0 or given it."""
    x = regression.x
    drifting = drifting_columns(regression.step_sd)
    initial = coefficients.initial
    scale = coefficients.drift_scale
    refresh_idle_scales(coefficients, rng)
    drawn = drifting_columns(coefficients.prior_variance) if with_initial else drifting[:0]
    first_scale = len(drawn)
    size = len(drawn) + len(drifting)
    if size == 0:
        return

    # In units of prior standard deviations, so that the prior precision is the identity.
    unit = np.empty(size)
    current = np.empty(size)
    for index in range(first_scale):
        j = drawn[index]
        unit[index] = math.sqrt(coefficients.prior_variance[j])
        current[index] = (initial[j] - coefficients.prior_mean[j]) / unit[index]
    for index in range(len(drifting)):
        j = drifting[index]
        unit[first_scale + index] = get_scale_prior_sd(coefficients, j)
        current[first_scale + index] = scale[j] / unit[first_scale + index]
    weighted = np.zeros((len(shocks), padded(size + WIDTH)))  # regressors, then the shocks
    for t in range(len(shocks)):
        row = weighted[t]
        weight = 1 / math.sqrt(regression.noise_variance[t])
        for index in range(first_scale):
            row[index] = weight * unit[index] * x[t, np.uintp(drawn[index])]
        for index in range(len(drifting)):
            at = np.uintp(first_scale + index)
            row[at] = weight * unit[at] * x[t, np.uintp(drifting[index])] * states[t, index]
        row[size] = weight * shocks[t]

    change = _draw_change(weighted, current, rng)
    for index in range(first_scale):
        initial[drawn[index]] += unit[index] * change[index]
    for index in range(len(drifting)):
        scale[drifting[index]] += unit[first_scale + index] * change[first_scale + index]
    draw_sizes(coefficients, rng)


@jitable
def _draw_change(weighted: Floats, current: Floats, rng: Generator) -> Floats:
    """A posterior draw less the present value, from the regressors and the present shocks."""
    size = len(current)
    width = weighted.shape[1]
    products = np.empty((width, width))
    change = np.empty(size)
    cross_products(products, weighted, len(weighted), 0, size)
    for j in range(size):
        products[j, j] += 1.0
        products[j, size] -= current[j]
        change[j] = rng.standard_normal()
    factor(products, size)
    back_substitute(products, size, change)
    return change


@kernel
def refresh_idle_scales(coefficients: Coefficients, rng: Generator) -> None:
    """A scale or a size whose indicator is off is not in the likelihood, so its conditional is its prior."""
    for block in range(len(coefficients.log_size)):
        if coefficients.gamma[block] == 0:
            coefficients.log_size[block] = coefficients.size_spread * rng.standard_normal()
    for j in range(len(coefficients.block)):
        if not is_drifting(coefficients, j):
            coefficients.drift_scale[j] = get_scale_prior_sd(coefficients, j) * rng.standard_normal()


@kernel
def draw_sizes(coefficients: Coefficients, rng: Generator) -> None:
    """Each block's size given its scales. The proposal is the conditional under a flat prior on the log."""
    for block in range(len(coefficients.log_size)):
        count = 0
        squares = 0.0
        for j in range(len(coefficients.block)):
            if coefficients.block[j] == block:
                count += 1
                squares += (coefficients.drift_scale[j] / coefficients.drift_sd[j]) ** 2
        if count:
            proposed = math.log(squares / (2 * rng.standard_gamma(count / 2))) / 2
            if accept_proposal(size_log_prior_ratio(coefficients, block, proposed), rng):
                coefficients.log_size[block] = proposed


@jitable
def size_log_prior_ratio(coefficients: Coefficients, block: int, proposed: float) -> float:
    return (coefficients.log_size[block] ** 2 - proposed**2) / (2 * coefficients.size_spread**2)
