"""The Kalman filter for one observation a period, with the coefficients that do not drift kept out of its state.

With P the drifting coefficients' predicted covariance and F = x'Px + noise variance, the filter keeps the gain
Px / sqrt(F) of each period. The covariance update is then an exactly symmetric outer product, and a draw needs
no P. `plain` has the same filter in a few lines: read that first.

The constant coefficients' regressors are filtered along with y (de Jong, 1991), which leaves an ordinary
regression. Each is a further column of P that holds minus its filtered state. The same arithmetic then gives
its standardised innovation where a drifting column gets its gain.
"""

import math

import numpy as np

from tvpvar_hybrid._numba.functions import log
from tvpvar_hybrid._numba.jit import inlined, jitable, kernel, no_refcount
from tvpvar_hybrid._numba.linalg import back_substitute, copy_triangle, cross_products, factor
from tvpvar_hybrid._numba.registers import WIDTH, load, spread, spread_at
from tvpvar_hybrid._numba.simd import fma, store, times, total
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.statespace.blocks import (
    BLOCK,
    add_multiples,
    block_product,
    block_times,
    load_block,
    spread_block,
    store_block,
)
from tvpvar_hybrid.statespace.protocol import LARGEST_CANCELLATION, Regression
from tvpvar_hybrid.statespace.workspace import (
    CONSTANT,
    DRIFTING_COUNT,
    DRIFTS,
    EARLIER,
    INITIAL_VARIANCE,
    STEP_VARIANCE,
    SUM,
    USED_COUNT,
    Work,
    gather,
    set_up,
)

DRAW_MARGIN = 10  # cancellation in P harms a draw about this much more than it does the likelihood
EXACT_ENOUGH = 1e8  # a sum of squares from which the explained part can simply be subtracted


@kernel
@no_refcount
def run_filter(work: Work, regression: Regression) -> float:
    """Return the log likelihood, or NaN if rounding may have spoilt it. `work` is left ready for a draw."""
    drifting, k = set_up(work, regression)
    periods = len(regression.y)
    cancellation = 0.0
    if drifting:
        cancellation = _filter_blocks(work, regression, drifting, k + 1)
    else:
        _weigh_rows(work, regression, k + 1)
    log_determinant = 0.0
    for t in range(periods):
        log_determinant -= 2 * log(work.inverse_sd[t])
    cross_products(work.products, work.gains, BLOCK + periods, drifting, k - drifting)
    _factor_with_prior(work, drifting, k - drifting)
    squares, log_pivots, lost = _regress(work, periods, drifting, k - drifting)
    if not cancellation + lost < LARGEST_CANCELLATION:
        return math.nan
    return -0.5 * (periods * math.log(2 * math.pi) + log_determinant + log_pivots + squares)


@kernel
@no_refcount
def change_constant_prior(work: Work, periods: int, initial_variance: Floats) -> float:
    """The change in the last log likelihood if the constant coefficients had these prior variances instead.

    It needs no new pass over the sample, but must directly follow one.
    """
    drifting = work.counts[DRIFTING_COUNT]
    k = work.counts[USED_COUNT]
    old_squares, old_pivots, _ = _regress(work, periods, drifting, k - drifting)
    for j in range(drifting, k):
        work.vectors[INITIAL_VARIANCE, j] = initial_variance[work.columns[j]]
    _factor_with_prior(work, drifting, k - drifting)
    squares, log_pivots, lost = _regress(work, periods, drifting, k - drifting)
    if not lost < LARGEST_CANCELLATION:
        return math.nan
    return (old_squares + old_pivots - squares - log_pivots) / 2


@jitable
@no_refcount
@inlined
def _filter_blocks(work: Work, regression: Regression, drifting: int, width: int) -> float:
    """Fill in the gains and the innovations. Returns the cancellation that this met."""
    covariance = work.covariance
    vectors = work.vectors
    periods = len(regression.y)
    cancellation = 0.0
    gather(work, regression, 0)
    for start in range(0, periods + BLOCK, BLOCK):
        _pass_over_covariance(covariance, work.gains, work.x, start, drifting, width)
        if start >= periods:  # that pass only took the last gains off P
            break
        gather(work, regression, start + BLOCK)
        cancellation += DRAW_MARGIN * _observe_block(work, regression.noise_variance, start, drifting, width)
        for j in range(drifting):
            covariance[j, j] += min(BLOCK, periods - start) * vectors[STEP_VARIANCE, j]
            vectors[EARLIER, j] = covariance[j, j]  # before this block's gains are taken off
    return cancellation


@jitable
@no_refcount
@inlined
def _weigh_rows(work: Work, regression: Regression, width: int) -> None:
    """With nothing drifting, a column's standardised innovation is its value over the noise's sd."""
    periods = len(regression.y)
    for t in range(periods):
        work.inverse_sd[t] = 1 / np.sqrt(regression.noise_variance[t])
    for start in range(0, periods, BLOCK):
        gather(work, regression, start)
    for t in range(periods):
        for j in range(0, width, WIDTH):
            store(work.gains, t + BLOCK, j, times(spread_at(work.inverse_sd, 0, t), load(work.x, t, j)))


@jitable
@no_refcount
def _factor_with_prior(work: Work, first: int, size: int) -> None:
    """The constant coefficients' posterior precision."""
    copy_triangle(work.factored, work.products, size)
    for j in range(size):
        work.factored[j, j] += 1 / work.vectors[INITIAL_VARIANCE, first + j]
    factor(work.factored, size)


@jitable
@no_refcount
def _regress(work: Work, periods: int, first: int, size: int) -> tuple[float, float, float]:
    """From that factor, integrate them out: the sum of squares left, a log determinant, and the cancellation."""
    products = work.factored
    gains = work.gains
    prior = work.vectors[INITIAL_VARIANCE]
    scratch = work.vectors[SUM]
    whole = squares = work.products[size, size]
    log_determinant = 0.0
    condition = 0.0
    for j in range(size):
        log_determinant += log(products[j, j] ** 2 * prior[first + j])
        squares -= products[j, size] ** 2
        condition += (work.products[j, j] + 1 / prior[first + j]) / products[j, j] ** 2
        scratch[j] = 0.0
    if whole > EXACT_ENOUGH:
        # Add up the residuals instead, in which an error in the solution counts only squared.
        back_substitute(products, size, scratch)
        squares = 0.0
        for j in range(size):
            squares += scratch[j] ** 2 / prior[first + j]
        for t in range(BLOCK, BLOCK + periods):
            residual = gains[t, first + size]
            for j in range(size):
                residual -= gains[t, first + j] * scratch[j]
            squares += residual**2
    return squares, log_determinant, condition * (1 + whole / LARGEST_CANCELLATION)


@jitable
@no_refcount
@inlined
def _observe_block(work: Work, noise_variance: Floats, t: int, drifting: int, width: int) -> float:
    """Take in four periods from t, whose gains' rows hold Px as of the block's start.

    The four observations' covariance is factored as LL', and the gains are solved through L. Returns how much
    larger than F were the terms that it is left over from.
    """
    x = work.x
    gains = work.gains
    vectors = work.vectors
    row = t + BLOCK
    s00 = s10 = s20 = s30 = s11 = s21 = s31 = s22 = s32 = s33 = earlier = spread(0.0)
    for j in range(0, drifting, WIDTH):
        x0, x1, x2, x3 = load_block(x, t, j)
        g0, g1, g2, g3 = load_block(gains, row, j)
        step = load(vectors, STEP_VARIANCE, j)
        constant = load(vectors, CONSTANT, j)
        g0 = fma(fma(spread(1.0), step, constant), x0, g0)  # each period has drifted one step further
        g1 = fma(fma(spread(2.0), step, constant), x1, g1)
        g2 = fma(fma(spread(3.0), step, constant), x2, g2)
        g3 = fma(fma(spread(4.0), step, constant), x3, g3)
        store_block(gains, row, j, (g0, g1, g2, g3))
        if j + WIDTH > drifting:
            x0, x1, x2, x3 = block_times(load(vectors, DRIFTS, j), (x0, x1, x2, x3))
            store_block(x, t, j, (x0, x1, x2, x3))
        s00, s10, s20, s30 = fma(x0, g0, s00), fma(x1, g0, s10), fma(x2, g0, s20), fma(x3, g0, s30)
        s11, s21, s31 = fma(x1, g1, s11), fma(x2, g1, s21), fma(x3, g1, s31)
        s22, s32, s33 = fma(x2, g2, s22), fma(x3, g2, s32), fma(x3, g3, s33)
        earlier = fma(times(x0, x0), load(vectors, EARLIER, j), earlier)

    # As LDL' first, so that no square root is waited for.
    f0, c10, c20, c30 = total(s00) + _noise(noise_variance, t), total(s10), total(s20), total(s30)
    i0 = 1 / f0
    c21, c31 = total(s21) - c20 * c10 * i0, total(s31) - c30 * c10 * i0
    i1 = 1 / (total(s11) - c10 * c10 * i0 + _noise(noise_variance, t + 1))
    c32 = total(s32) - c30 * c20 * i0 - c31 * c21 * i1
    i2 = 1 / (total(s22) - c20 * c20 * i0 - c21 * c21 * i1 + _noise(noise_variance, t + 2))
    i3 = 1 / (total(s33) - c30 * c30 * i0 - c31 * c31 * i1 - c32 * c32 * i2 + _noise(noise_variance, t + 3))
    d0, d1, d2, d3 = np.sqrt(i0), np.sqrt(i1), np.sqrt(i2), np.sqrt(i3)
    work.inverse_sd[t], work.inverse_sd[t + 1] = d0, d1
    work.inverse_sd[t + 2], work.inverse_sd[t + 3] = d2, d3

    for j in range(0, width, WIDTH):
        x0, x1, x2, x3 = load_block(x, t, j)
        g0, g1, g2, g3 = load_block(gains, row, j)
        late = spread(1.0 if j >= drifting else 0.0)  # the loop above has not added x here
        g0 = fma(late, x0, g0)
        g1 = fma(spread(-c10 * i0), g0, fma(late, x1, g1))
        g2 = fma(spread(-c21 * i1), g1, fma(spread(-c20 * i0), g0, fma(late, x2, g2)))
        g3 = fma(spread(-c31 * i1), g1, fma(spread(-c30 * i0), g0, fma(late, x3, g3)))
        g3 = fma(spread(-c32 * i2), g2, g3)
        g0 = times(spread(d0), g0)
        g1 = times(spread(d1), g1)
        g2 = times(spread(d2), g2)
        g3 = times(spread(d3), g3)
        store_block(gains, row, j, (g0, g1, g2, g3))
    return BLOCK * total(earlier) * i0


@jitable
@no_refcount
def _noise(variance: Floats, t: int) -> float:
    """Past the sample, where x and y are zero, a variance of one changes nothing."""
    return variance[np.uintp(t)] if t < len(variance) else 1.0


@jitable
@no_refcount
@inlined
def _pass_over_covariance(
    covariance: Floats, gains: Floats, x: Floats, t: int, drifting: int, width: int
) -> None:
    """Subtract the last block's four outer products from P, and form Px for this block's four periods.

    Most of a sweep is spent here.
    """
    zero = spread(0.0)
    for j in range(0, width, WIDTH):
        negated = block_times(spread(-1.0), load_block(gains, t, j))
        sums = zero, zero, zero, zero
        for i in range(drifting):
            updated = block_product(spread_block(gains, t, i), negated, load(covariance, i, j))
            store(covariance, i, j, updated)
            sums = add_multiples(spread_block(x, t, i), updated, sums)
        store_block(gains, t + BLOCK, j, sums)
