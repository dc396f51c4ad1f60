"""The VAR's recursion, for many draws and many inputs at once."""

import numpy as np

from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._numba.linalg import copy_into
from tvpvar_hybrid._numba.simd import WIDTH, fma, load, padded, padded_zeros, spread, spread_at, store
from tvpvar_hybrid._utils.types import Bools, Floats

EXPLOSIVE = 10  # times the furthest that a series has been from its mean
HUGE = 1e100  # stands for a value that overflowed


def propagate(lags: Floats, inputs: Floats, history: Floats | None = None) -> Floats:
    """y[s] = inputs[s] + lags[s] @ (y[s-1], ..., y[s-p]), for each column of the inputs.

    `lags` is (draws, steps, n, n p) and `inputs` (draws, steps, n, columns). `history` holds the p rows
    before the first step, as (draws or 1, p, n, columns); by default they are zero.
    """
    draws, steps, n, columns = inputs.shape
    width = lags.shape[-1]
    earlier = np.zeros((draws, width, columns))
    if history is not None:
        earlier[:] = history[:, ::-1].reshape(len(history), width, columns)
    values = np.array(inputs, float, order="C")
    _propagate(np.broadcast_to(lags, (draws, steps, n, width)), earlier, values)
    return values


def responses(lags: Floats, impact: Floats, periods: int, persistence: Floats | None = None) -> Floats:
    """(..., periods + 1, n, shocks), from lags (..., n, n p) held constant and impacts (..., n, shocks).

    `persistence`, (..., n, n), turns the impact into an input that every later period gets.
    """
    return _responses(lags, impact, periods, persistence, False)


def squared_responses(
    lags: Floats, impact: Floats, periods: int, persistence: Floats | None = None
) -> Floats:
    """(..., n, shocks): the squares of `responses`, summed over the periods without being stored."""
    return _responses(lags, impact, periods, persistence, True)[..., 0, :, :]


def _responses(
    lags: Floats, impact: Floats, periods: int, persistence: Floats | None, squared: bool
) -> Floats:
    leading = lags.shape[:-2]
    shape = impact.shape[-2:]
    impact = np.array(np.broadcast_to(impact, leading + shape), float, order="C").reshape(-1, *shape)
    later = impact[:0] if persistence is None else persistence.reshape(len(impact), shape[0], -1) @ impact
    flat = lags.reshape(len(impact), *lags.shape[-2:])
    out = np.zeros((len(impact), 1 if squared else periods + 1, *shape))
    _respond(np.broadcast_to(flat, flat.shape), impact, later, periods, squared, out)
    return out.reshape(*leading, *out.shape[1:])


def has_exploded(values: Floats, seen: Floats, margin: Floats | float = 0.0) -> Bools:
    """Whether any series along the last axis, give or take the margin, is far outside the rows `seen`."""
    centre = np.nanmean(seen, axis=0)
    reach = EXPLOSIVE * np.nanmax(np.abs(seen - centre), axis=0)
    return (np.abs(values - centre) + margin > reach).any(axis=-1)


@kernel
def _propagate(lags: Floats, earlier: Floats, values: Floats) -> None:
    """Overwrite the inputs by the values. `earlier` holds the rows before the first step, latest first."""
    draws, steps, n, columns = values.shape
    stack = np.zeros((steps * n + lags.shape[3], padded(columns)))  # latest first, so that lags are a slice
    for d in range(draws):
        copy_into(stack[steps * n :], earlier[d])
        for step in range(steps):
            now = stack[(steps - 1 - step) * n :]
            copy_into(now, values[d, step])
            _add_lags(now, lags[d, step])
            copy_into(values[d, step], now)


@kernel
def _respond(lags: Floats, impact: Floats, later: Floats, periods: int, squared: bool, out: Floats) -> None:
    """`later` is the input after the impact, or is empty."""
    draws, n, shocks = impact.shape
    stack = padded_zeros((periods + 1) * n + lags.shape[2], shocks)
    inputs = np.zeros((n, padded(shocks)))
    squares = np.empty((n, padded(shocks)))
    for d in range(draws):
        copy_into(stack[periods * n :], impact[d])
        if len(later):
            copy_into(inputs, later[d])
        for period in range(periods + 1):
            now = stack[(periods - period) * n :]
            if period:
                for i in range(n):
                    for j in range(0, shocks, WIDTH):
                        store(now, i, j, load(inputs, i, j))
                _add_lags(now, lags[d, :, : period * n])
            if squared:
                for i in range(n):
                    for j in range(0, shocks, WIDTH):
                        so_far = load(squares, i, j) if period else spread(0.0)
                        store(squares, i, j, fma(load(now, i, j), load(now, i, j), so_far))
            else:
                copy_into(out[d, period], now)
        if squared:
            copy_into(out[d, 0], squares)


@jitable
@no_refcount
def _add_lags(stack: Floats, lags: Floats) -> None:
    """Add to the first n rows `lags` times the rows below them. Five rows go together, to share each load."""
    n, width = lags.shape
    for j in range(0, stack.shape[1], WIDTH):
        for i0 in range(0, n, 5):
            i1 = min(i0 + 1, n - 1)
            i2 = min(i0 + 2, n - 1)
            i3 = min(i0 + 3, n - 1)
            i4 = min(i0 + 4, n - 1)
            s0 = load(stack, i0, j)
            s1 = load(stack, i1, j)
            s2 = load(stack, i2, j)
            s3 = load(stack, i3, j)
            s4 = load(stack, i4, j)
            for m in range(width):
                lagged = load(stack, n + m, j)
                s0 = fma(spread_at(lags, i0, m), lagged, s0)
                s1 = fma(spread_at(lags, i1, m), lagged, s1)
                s2 = fma(spread_at(lags, i2, m), lagged, s2)
                s3 = fma(spread_at(lags, i3, m), lagged, s3)
                s4 = fma(spread_at(lags, i4, m), lagged, s4)
            store(stack, i0, j, s0)
            store(stack, i1, j, s1)
            store(stack, i2, j, s2)
            store(stack, i3, j, s3)
            store(stack, i4, j, s4)
