"""The gradient of the log likelihood, from one backward pass over what the filter left (Koopman and Shephard, 1992).

With gain K, innovation v of variance F, and r and N zero after the last period, each period gives

    u = v / F - K'r         r <- r + x u
    D = 1 / F + K'NK        N <- N - x (NK)' - (NK) x' + D x x'

The derivative is (u^2 - D) / 2 for that period's noise variance, and the sum of (r[j]^2 - N[j, j]) / 2 over the
periods for the variance of step j. A constant coefficient is integrated out by giving its regressor's
innovations an r and a u of their own, whose squares join those of y. As in the filter, one pass over N serves four
periods.
"""

from typing import Any, NamedTuple

import numpy as np

from tvpvar_hybrid._numba.jit import inlined, jitable, kernel, no_refcount
from tvpvar_hybrid._numba.registers import WIDTH, load, spread, spread_at
from tvpvar_hybrid._numba.simd import fma, minus, store, times, total
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.statespace.blocks import (
    BLOCK,
    add_multiples,
    block_product,
    block_times,
    load_block,
)
from tvpvar_hybrid.statespace.orthogonal import orthogonalise
from tvpvar_hybrid.statespace.workspace import (
    CHANGE,
    CONSTANT,
    DIAGONAL_SUM,
    DRIFTING_COUNT,
    DRIFTS,
    EARLIER_GAIN,
    PROJECTION,
    SCALED_X,
    USED_COUNT,
    Work,
)


class Gradient(NamedTuple):
    noise_variance: Floats  # (T,): the derivatives with respect to each
    step_variance: Floats  # (k,): zero for a coefficient that does not drift
    precision: (
        Floats  # (T,): D, the inverse variance of y[t] given all other periods and the constant coefficients
    )


@kernel
@no_refcount
def fill_gradient(work: Work, gradient: Gradient) -> None:
    """Of the regression last given to the filter. `work` is then no longer ready for a draw."""
    periods = len(gradient.precision)
    drifting = work.counts[DRIFTING_COUNT]
    k = work.counts[USED_COUNT]
    orthogonalise(work, periods, drifting, k)
    states = work.covariance  # N, then a column of r for each constant coefficient, then that of y
    squares = work.factored  # the running sum of each entry's square, of which those of r are used
    zero = spread(0.0)
    for j in range(0, k + 1, WIDTH):
        _store_tile(work.tiles, SCALED_X, j, (zero, zero, zero, zero))
        _store_tile(work.tiles, PROJECTION, j, (zero, zero, zero, zero))
        for i in range(drifting):
            store(states, i, j, zero)
            store(squares, i, j, zero)
    for t in range((periods - 1) // BLOCK * BLOCK, -1, -BLOCK):
        _take_in_block(work, t, drifting, k, gradient)
        _update_states(states, squares, work.tiles, drifting, k)
    for j in range(len(gradient.step_variance)):
        gradient.step_variance[j] = 0.0
    for i in range(drifting):
        r_squares = 0.0
        for j in range(drifting, k + 1):
            r_squares += squares[i, j]
        gradient.step_variance[work.columns[i]] = (r_squares - work.vectors[DIAGONAL_SUM, i]) / 2


@jitable
@no_refcount
@inlined
def _block_weights(work: Work, t: int, drifting: int) -> tuple[tuple, tuple, tuple]:
    """What ties the four periods from t together, since each one's projection must take in those after it.

    With g a gain, x a scaled regressor and c a change, returns each period's F D, then g[a]'x[b] and g[a]'c[b]
    for the pairs (a, b) = 01, 02, 03, 12, 13, 23. It also fills in SCALED_X and EARLIER_GAIN.
    """
    vectors = work.vectors
    tiles = work.tiles
    sd = work.inverse_sd
    m01 = m02 = m03 = m12 = m13 = m23 = spread(0.0)
    q00 = q01 = q02 = q03 = q11 = q12 = q13 = q22 = q23 = q33 = spread(0.0)
    for j in range(0, drifting, WIDTH):
        drifts = load(vectors, DRIFTS, j)
        g0, g1, g2, g3 = block_times(drifts, load_block(work.gains, t + BLOCK, j))
        x0, x1, x2, x3 = block_times(drifts, load_block(work.x, t, j))
        x0, x1 = times(spread_at(sd, 0, t), x0), times(spread_at(sd, 0, t + 1), x1)
        x2, x3 = times(spread_at(sd, 0, t + 2), x2), times(spread_at(sd, 0, t + 3), x3)
        _store_tile(tiles, SCALED_X, j, (x0, x1, x2, x3))
        _store_tile(tiles, EARLIER_GAIN, j, load_block(work.gains, t, j))
        p0, p1, p2, p3 = _load_tile(tiles, PROJECTION, j)
        m01, m02, m03 = fma(g0, x1, m01), fma(g0, x2, m02), fma(g0, x3, m03)
        m12, m13, m23 = fma(g1, x2, m12), fma(g1, x3, m13), fma(g2, x3, m23)
        q00, q01, q02, q03 = fma(g0, p0, q00), fma(g0, p1, q01), fma(g0, p2, q02), fma(g0, p3, q03)
        q11, q12, q13 = fma(g1, p1, q11), fma(g1, p2, q12), fma(g1, p3, q13)
        q22, q23, q33 = fma(g2, p2, q22), fma(g2, p3, q23), fma(g3, p3, q33)
    x01, x02, x03, x12, x13, x23 = total(m01), total(m02), total(m03), total(m12), total(m13), total(m23)

    d3 = 1 + total(q33)
    c03 = d3 / 2 * x03 - total(q03)
    c13 = d3 / 2 * x13 - total(q13)
    c23 = d3 / 2 * x23 - total(q23)
    d2 = 1 + total(q22) + 2 * x23 * c23
    c02 = d2 / 2 * x02 - total(q02) - x23 * c03 - c23 * x03
    c12 = d2 / 2 * x12 - total(q12) - x23 * c13 - c23 * x13
    d1 = 1 + total(q11) + 2 * (x12 * c12 + x13 * c13)
    c01 = d1 / 2 * x01 - total(q01) - x12 * c02 - c12 * x02 - x13 * c03 - c13 * x03
    d0 = 1 + total(q00) + 2 * (x01 * c01 + x02 * c02 + x03 * c03)
    return (d0, d1, d2, d3), (x01, x02, x03, x12, x13, x23), (c01, c02, c03, c12, c13, c23)


@jitable
@no_refcount
@inlined
def _take_in_block(work: Work, t: int, drifting: int, k: int, gradient: Gradient) -> None:
    """Set CHANGE to sqrt(F) [D x / 2 - NK, u] of the four periods from t, and give their derivatives."""
    vectors = work.vectors
    tiles = work.tiles
    precision, (x01, x02, x03, x12, x13, x23), (c01, c02, c03, c12, c13, c23) = _block_weights(
        work, t, drifting
    )
    zero = spread(0.0)
    u0 = u1 = u2 = u3 = zero
    for j in range(0, k + 1, WIDTH):
        x0, x1, x2, x3 = _load_tile(tiles, SCALED_X, j)
        p0, p1, p2, p3 = _load_tile(tiles, PROJECTION, j)
        v0, v1, v2, v3 = load_block(work.sums, t, j) if j + WIDTH > drifting else (zero, zero, zero, zero)
        c3 = fma(spread(precision[3] / 2), x3, minus(v3, p3))
        p2 = _with_period(p2, x23, c3, c23, x3)
        c2 = fma(spread(precision[2] / 2), x2, minus(v2, p2))
        p1 = _with_period(_with_period(p1, x13, c3, c13, x3), x12, c2, c12, x2)
        c1 = fma(spread(precision[1] / 2), x1, minus(v1, p1))
        p0 = _with_period(_with_period(p0, x03, c3, c03, x3), x02, c2, c02, x2)
        c0 = fma(spread(precision[0] / 2), x0, minus(v0, _with_period(p0, x01, c1, c01, x1)))
        _store_tile(tiles, CHANGE, j, (c0, c1, c2, c3))

        # A change to N lasts through its own period and all those before it.
        lasting = fma(times(spread(t + 2.0), x1), c1, times(times(spread(t + 1.0), x0), c0))
        lasting = fma(times(spread(t + 4.0), x3), c3, fma(times(spread(t + 3.0), x2), c2, lasting))
        store(vectors, DIAGONAL_SUM, j, fma(spread(2.0), lasting, load(vectors, DIAGONAL_SUM, j)))
        r0, r1, r2, r3 = block_times(load(vectors, CONSTANT, j), (c0, c1, c2, c3))
        u0, u1, u2, u3 = fma(r0, r0, u0), fma(r1, r1, u1), fma(r2, r2, u2), fma(r3, r3, u3)
    u_squares = total(u0), total(u1), total(u2), total(u3)
    for offset in range(BLOCK):
        period = np.uintp(t + offset)
        if period < np.uintp(len(gradient.precision)):
            inverse_variance = work.inverse_sd[period] ** 2
            gradient.noise_variance[period] = (u_squares[offset] - precision[offset]) * inverse_variance / 2
            gradient.precision[period] = precision[offset] * inverse_variance


@jitable
def _with_period(projection: Any, gain_by_x: float, change: Any, gain_by_change: float, x: Any) -> Any:
    """A gain times [N, r], once a later period's change is in those."""
    return fma(spread(gain_by_x), change, fma(spread(gain_by_change), x, projection))


@jitable
@no_refcount
@inlined
def _update_states(states: Floats, squares: Floats, tiles: Floats, drifting: int, k: int) -> None:
    """Add the block's changes to [N, r], and multiply the result by the gains of the block before."""
    for j in range(0, k + 1, WIDTH):
        # With constants for the last two arguments, each case compiles to a loop without branches.
        if j + WIDTH <= drifting:
            _update_columns(states, squares, tiles, drifting, j, True, False)
        elif j < drifting:
            _update_columns(states, squares, tiles, drifting, j, True, True)
        else:
            _update_columns(states, squares, tiles, drifting, j, False, True)


@jitable
@no_refcount
@inlined
def _update_columns(
    states: Floats, squares: Floats, tiles: Floats, drifting: int, j: int, has_n: bool, has_r: bool
) -> None:
    """The vector of columns from j, which may hold some of N and some of r."""
    change = _load_tile(tiles, CHANGE, j)
    x = _load_tile(tiles, SCALED_X, j)
    zero = spread(0.0)
    projections = zero, zero, zero, zero
    for i in range(drifting):
        own_x = _spread_tile(tiles, SCALED_X, i)
        after3 = fma(own_x[3], change[3], load(states, i, j))
        after2 = fma(own_x[2], change[2], after3)
        after1 = fma(own_x[1], change[1], after2)
        state = fma(own_x[0], change[0], after1)
        if has_r:
            later = fma(after2, after2, fma(after3, after3, load(squares, i, j)))
            store(squares, i, j, fma(state, state, fma(after1, after1, later)))
        if has_n:
            state = block_product(_spread_tile(tiles, CHANGE, i), x, state)
        store(states, i, j, state)
        projections = add_multiples(_spread_tile(tiles, EARLIER_GAIN, i), state, projections)
    _store_tile(tiles, PROJECTION, j, projections)


@jitable
@no_refcount
def _load_tile(tiles: Floats, part: int, j: int) -> tuple:
    row = j // WIDTH
    return (
        load(tiles, row, part),
        load(tiles, row, part + WIDTH),
        load(tiles, row, part + 2 * WIDTH),
        load(tiles, row, part + 3 * WIDTH),
    )


@jitable
@no_refcount
def _spread_tile(tiles: Floats, part: int, j: int) -> tuple:
    row = j // WIDTH
    place = part + j % WIDTH
    return (
        spread_at(tiles, row, place),
        spread_at(tiles, row, place + WIDTH),
        spread_at(tiles, row, place + 2 * WIDTH),
        spread_at(tiles, row, place + 3 * WIDTH),
    )


@jitable
@no_refcount
def _store_tile(tiles: Floats, part: int, j: int, block: tuple) -> None:
    for offset in range(BLOCK):
        store(tiles, j // WIDTH, part + offset * WIDTH, block[offset])
