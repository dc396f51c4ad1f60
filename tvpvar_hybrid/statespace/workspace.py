"""The Kalman solver's working arrays, and copying a regression into them with its columns reordered."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.jit import inlined, jitable, no_refcount
from tvpvar_hybrid._numba.registers import WIDTH, load, spread
from tvpvar_hybrid._numba.simd import store
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.statespace.blocks import BLOCK
from tvpvar_hybrid.statespace.protocol import Regression

# The rows of `Work.vectors`, each with one entry a working column.
DRIFTS = 0  # 1 where the column drifts
CONSTANT = 1  # 1 where it does not
STEP_VARIANCE = 2
INITIAL_VARIANCE = 3
STEP_SD = 4
EARLIER = 5  # the diagonal of P before the last block's update, from which cancellation is judged
MEAN = 6  # the smoother's filtered state
SUM = 7  # the weighted sum of later innovations: r in Durbin and Koopman (2002)
DIAGONAL_SUM = 8  # of the gradient's N, over the periods
VECTOR_ROWS = 9

# Where the parts of a row of `Work.tiles` begin. The gradient's innermost loop reaches them all from one address.
SCALED_X = 0  # the drifting regressors over sqrt(F)
PROJECTION = BLOCK * WIDTH  # the gain times [N, r], as those stand after the block
CHANGE = 2 * BLOCK * WIDTH  # what [N, r] takes from the period
EARLIER_GAIN = 3 * BLOCK * WIDTH  # of the block before
TILE_LENGTH = 4 * BLOCK * WIDTH

# The entries of `Work.counts`.
DRIFTING_COUNT = 0  # columns that drift
USED_COUNT = 1  # columns before y
RUN_COUNT = 2  # entries of `Work.starts`


class Work(NamedTuple):
    """Its columns are the coefficients that drift, then the constant ones that are uncertain, then y."""

    x: Floats
    gains: Floats  # period t is row t + BLOCK; the first BLOCK rows stay zero
    sums: Floats  # the smoother's SUM row in each period
    covariance: Floats
    products: Floats  # of the constant columns' innovations and those of y
    factored: Floats  # the regression on the constant columns, with its prior
    vectors: Floats
    tiles: (
        Floats  # a row for each vector of columns, in which each part has a vector for each period of a block
    )
    inverse_sd: Floats  # 1 / sqrt(F)
    columns: Ints  # each working column's place in the regression
    starts: Ints  # working columns at which a vector of neighbours in the regression begins
    counts: Ints


@jitable
@no_refcount
def set_up(work: Work, regression: Regression) -> tuple[int, int]:
    """Put the columns in order and set the filter's start. Returns how many drift, and how many are in use."""
    columns = work.columns
    covariance = work.covariance
    vectors = work.vectors
    step_sd = regression.step_sd
    initial_variance = regression.initial_variance
    k = runs = 0
    for count in (DRIFTING_COUNT, USED_COUNT):  # the drifting columns first, then the constant ones
        for j in range(len(step_sd)):
            drifts = step_sd[j] != 0
            constant = not drifts and initial_variance[j] != 0
            if drifts if count == DRIFTING_COUNT else constant:
                if k == 0 or columns[k - 1] != j - 1 or k - work.starts[runs - 1] == WIDTH:
                    work.starts[runs] = k
                    runs += 1
                columns[k] = j
                k += 1
        work.counts[count] = k
    work.counts[RUN_COUNT] = runs
    drifting = work.counts[DRIFTING_COUNT]
    periods = len(regression.y)
    zero = spread(0.0)
    for j in range(0, k + 1, WIDTH):
        for row in range(len(vectors)):
            store(vectors, row, j, zero)
        for row in range(drifting):
            store(covariance, row, j, zero)
        for row in range(periods, periods + 2 * BLOCK):  # the last block may run past the sample
            store(work.x, row, j, zero)
    for j in range(k):
        vectors[INITIAL_VARIANCE, j] = initial_variance[columns[j]]
        vectors[STEP_SD, j] = step_sd[columns[j]]
    for j in range(k + 1):
        vectors[DRIFTS if j < drifting else CONSTANT, j] = 1.0
    for j in range(drifting):
        covariance[j, j] = vectors[INITIAL_VARIANCE, j]
        vectors[STEP_VARIANCE, j] = vectors[STEP_SD, j] ** 2
    return drifting, k


@jitable
@no_refcount
@inlined
def gather(work: Work, regression: Regression, start: int) -> None:
    """Copy the block of periods from `start`. Done just before its turn, it is still in the fastest cache then."""
    x = work.x
    source = regression.x
    k = work.counts[USED_COUNT]
    periods = len(regression.y)
    if start + BLOCK + WIDTH <= periods:
        # A vector may run on into the source's next rows. Later stores cover what it brings from there.
        for run in range(work.counts[RUN_COUNT]):
            j = np.uintp(work.starts[run])
            origin = work.columns[j]
            for offset in range(BLOCK):
                store(x, start + offset, j, load(source, start + offset, origin))
    else:
        for t in range(start, min(start + BLOCK, periods)):
            for column in range(k):
                x[t, column] = source[t, work.columns[column]]
    for t in range(start, min(start + BLOCK, periods)):
        store(x, t, k, spread(0.0))
        x[np.uintp(t), np.uintp(k)] = regression.y[np.uintp(t)]  # unsigned, so no test for a negative index
