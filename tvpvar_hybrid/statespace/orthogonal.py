"""Integrating the constant coefficients out of the gradient.

This is a matrix product, which runs fastest on the wide vectors of `simd`.
"""

from tvpvar_hybrid._numba.jit import jitable, no_refcount
from tvpvar_hybrid._numba.simd import WIDTH, fma, load, spread, spread_at, store, times, vector_start
from tvpvar_hybrid.statespace.blocks import BLOCK
from tvpvar_hybrid.statespace.workspace import Work


@jitable
@no_refcount
def orthogonalise(work: Work, periods: int, first: int, k: int) -> None:
    """Put in `work.sums` the constant columns' innovations made orthonormal, and then those of y less their fit."""
    size = k - first
    factor = work.factored
    inverse = work.covariance
    zero = spread(0.0)
    for i in range(size, -1, -1):  # y counts as a last column, with 1 on the diagonal
        for j in range(0, size + 1, WIDTH):
            store(inverse, i, j, zero)
        inverse[i, i] = 1.0
        reciprocal = spread(1 / factor[i, i] if i < size else 1.0)
        for j in range(vector_start(i), size + 1, WIDTH):
            known = zero
            for later in range(i + 1, min(j + WIDTH, size + 1)):
                known = fma(spread_at(factor, i, later), load(inverse, later, j), known)
            store(inverse, i, j, times(reciprocal, fma(spread(-1.0), known, load(inverse, i, j))))
    for t in range(0, periods, BLOCK):
        for offset in range(BLOCK):
            store(work.sums, t + offset, vector_start(first), zero)
            store(work.sums, t + offset, vector_start(k), zero)
        for j in range(0, size + 1, WIDTH):
            s0 = s1 = s2 = s3 = zero
            for i in range(min(j + WIDTH, size + 1)):
                weights = load(inverse, i, j)
                s0 = fma(spread_at(work.gains, t + BLOCK, first + i), weights, s0)
                s1 = fma(spread_at(work.gains, t + BLOCK + 1, first + i), weights, s1)
                s2 = fma(spread_at(work.gains, t + BLOCK + 2, first + i), weights, s2)
                s3 = fma(spread_at(work.gains, t + BLOCK + 3, first + i), weights, s3)
            store(work.sums, t, first + j, s0)
            store(work.sums, t + 1, first + j, s1)
            store(work.sums, t + 2, first + j, s2)
            store(work.sums, t + 3, first + j, s3)
