"""Small dense solves inside kernels, on the upper triangle of matrices with a vector to spare both ways.

A system of `size` unknowns carries its right-hand side as column `size`. One that is not positive definite
gives NaN.
"""

import numpy as np

from tvpvar_hybrid._numba.jit import inlined, jitable, no_refcount
from tvpvar_hybrid._numba.simd import (
    WIDTH,
    fma,
    load,
    plus,
    spread,
    spread_at,
    store,
    times,
    total,
    vector_start,
)
from tvpvar_hybrid._utils.types import Floats

TILE = 6  # rows of a product that are summed at once. With more, the sums would not fit in AVX2's registers.
ROWS_IN_CACHE = 64  # all cross products are taken over so many rows, before the next are read


@jitable
def residuals(y: Floats, x: Floats, coefficients: Floats) -> Floats:
    """y less the first columns of x times the coefficients. These need no padding."""
    left = np.empty(len(y))
    whole = len(coefficients) // WIDTH * WIDTH
    for t in range(len(y)):
        fitted = spread(0.0)
        for j in range(0, whole, WIDTH):
            fitted = fma(load(x, t, j), load(coefficients, 0, j), fitted)
        left[t] = y[t] - total(fitted)
    for j in range(whole, len(coefficients)):
        for t in range(len(y)):
            left[t] -= x[t, np.uintp(j)] * coefficients[j]
    return left


@jitable
@no_refcount
def cross_products(out: Floats, columns: Floats, rows: int, first: int, size: int) -> None:
    """Of `size` columns from `first` and the one after them, over these many rows."""
    for start in range(0, rows, ROWS_IN_CACHE):
        stop = min(start + ROWS_IN_CACHE, rows)
        for i in range(0, size + 1, TILE):
            for j in range(vector_start(i), size + 1, WIDTH):
                sums = _tile(columns, start, stop, first + i, first + j)
                for row in range(TILE):
                    earlier = load(out, i + row, j) if start else spread(0.0)
                    store(out, i + row, j, plus(earlier, sums[row]))


@jitable
@no_refcount
def copy_into(out: Floats, matrix: Floats) -> None:
    """The top left corner that both have. Numba's assignment to a slice is slow, and slow to compile."""
    columns = min(out.shape[1], matrix.shape[1])
    for i in range(min(len(out), len(matrix))):
        for j in range(columns):
            out[i, j] = matrix[i, j]


@jitable
@no_refcount
def copy_triangle(out: Floats, matrix: Floats, size: int) -> None:
    """All that `factor` reads."""
    for i in range(size + 1):
        for j in range(vector_start(i // TILE * TILE), size + 1, WIDTH):
            store(out, i, j, load(matrix, i, j))


@jitable
@no_refcount
def factor(matrix: Floats, size: int) -> None:
    """Overwrite the triangle by U, where U'U is the matrix, and the right-hand side b by U'^-1 b."""
    minus = spread(-1.0)
    for top in range(0, size, TILE):
        stop = min(top + TILE, size)
        left = vector_start(top)
        for j in range(left, size + 1, WIDTH):
            sums = _tile(matrix, 0, top, top, j)
            for row in range(top, stop):
                store(matrix, row, j, fma(minus, sums[row - top], load(matrix, row, j)))
        for row in range(top, stop):
            inverse = spread(1 / np.sqrt(matrix[row, row]))
            for j in range(left, size + 1, WIDTH):
                store(matrix, row, j, times(inverse, load(matrix, row, j)))
            for later in range(row + 1, stop):
                weight = times(minus, spread_at(matrix, row, later))
                for j in range(left, size + 1, WIDTH):
                    store(matrix, later, j, fma(weight, load(matrix, row, j), load(matrix, later, j)))


@jitable
@no_refcount
def back_substitute(matrix: Floats, size: int, vector: Floats) -> None:
    """After `factor`, overwrite the vector v by U^-1 (U'^-1 b + v)."""
    for i in range(size - 1, -1, -1):
        row = matrix[i, i + 1 : size]
        solved = vector[i + 1 : size]
        explained = 0.0
        for j in range(len(row)):
            explained += row[j] * solved[j]
        vector[i] = (vector[i] + matrix[i, size] - explained) / matrix[i, i]


@jitable
@no_refcount
@inlined
def _tile(a: Floats, start: int, stop: int, i: int, j: int) -> tuple:
    """a[start:stop, i : i + TILE]' a[start:stop, j : j + WIDTH]"""
    s0 = s1 = s2 = s3 = s4 = s5 = spread(0.0)
    for t in range(start, stop):
        right = load(a, t, j)
        s0 = fma(spread_at(a, t, i), right, s0)
        s1 = fma(spread_at(a, t, i + 1), right, s1)
        s2 = fma(spread_at(a, t, i + 2), right, s2)
        s3 = fma(spread_at(a, t, i + 3), right, s3)
        s4 = fma(spread_at(a, t, i + 4), right, s4)
        s5 = fma(spread_at(a, t, i + 5), right, s5)
    return s0, s1, s2, s3, s4, s5
