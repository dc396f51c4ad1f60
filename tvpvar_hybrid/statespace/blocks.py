"""Four periods at a time. A block is a tuple of four vectors, from the same columns of four rows."""

from typing import Any

from tvpvar_hybrid._numba.jit import jitable, no_refcount
from tvpvar_hybrid._numba.registers import load, spread_at
from tvpvar_hybrid._numba.simd import fma, store, times
from tvpvar_hybrid._utils.types import Floats

BLOCK = 4  # periods served by one pass over a covariance; the filter and the gradient are unrolled to match


@jitable
@no_refcount
def load_block(a: Floats, t: int, j: int) -> tuple:
    return load(a, t, j), load(a, t + 1, j), load(a, t + 2, j), load(a, t + 3, j)


@jitable
@no_refcount
def spread_block(a: Floats, t: int, j: int) -> tuple:
    """Each vector holds one entry of column j in all its lanes."""
    return spread_at(a, t, j), spread_at(a, t + 1, j), spread_at(a, t + 2, j), spread_at(a, t + 3, j)


@jitable
@no_refcount
def store_block(a: Floats, t: int, j: int, block: tuple) -> None:
    store(a, t, j, block[0])
    store(a, t + 1, j, block[1])
    store(a, t + 2, j, block[2])
    store(a, t + 3, j, block[3])


@jitable
def block_times(factor: Any, block: tuple) -> tuple:
    return times(factor, block[0]), times(factor, block[1]), times(factor, block[2]), times(factor, block[3])


@jitable
def block_product(a: tuple, b: tuple, start: Any) -> Any:
    """start + the sum of a b over the periods"""
    return fma(a[3], b[3], fma(a[2], b[2], fma(a[1], b[1], fma(a[0], b[0], start))))


@jitable
def add_multiples(a: tuple, factor: Any, sums: tuple) -> tuple:
    """sums + a factor, for each period"""
    return (
        fma(a[0], factor, sums[0]),
        fma(a[1], factor, sums[1]),
        fma(a[2], factor, sums[2]),
        fma(a[3], factor, sums[3]),
    )
