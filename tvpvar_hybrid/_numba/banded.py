"""Symmetric banded systems, which need not be positive definite, by L D L' without pivoting.

band[q, d] is element (q, q - d), and row q is zero before column first[q].
"""

from tvpvar_hybrid._numba.functions import log
from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._utils.types import Floats, Ints


@kernel
@no_refcount
def factor_band(band: Floats, first: Ints) -> None:
    """Overwrite the band by L, with the inverse of D on its diagonal."""
    for q in range(len(band)):
        for r in range(first[q], q):  # first the row of L D
            rest = band[q, q - r]
            for s in range(max(first[q], first[r]), r):
                rest -= band[q, q - s] * band[r, r - s]
            band[q, q - r] = rest
        pivot = band[q, 0]
        for r in range(first[q], q):
            element = band[q, q - r] * band[r, 0]
            pivot -= element * band[q, q - r]
            band[q, q - r] = element
        band[q, 0] = 1 / pivot


@kernel
@no_refcount
def solve_band(factor: Floats, first: Ints, vector: Floats) -> None:
    """Overwrite the right-hand side by the solution."""
    _forward(factor, first, vector)
    for q in range(len(vector)):
        vector[q] *= factor[q, 0]
    for q in range(len(vector) - 1, -1, -1):
        for r in range(first[q], q):
            vector[r] -= factor[q, q - r] * vector[q]


@kernel
@no_refcount
def log_determinant_and_form(factor: Floats, first: Ints, vector: Floats) -> tuple[float, float]:
    """log |det A| and b' A^-1 b. The vector b is overwritten."""
    _forward(factor, first, vector)
    log_determinant = 0.0
    form = 0.0
    for q in range(len(vector)):
        form += vector[q] ** 2 * factor[q, 0]
        log_determinant -= log(abs(factor[q, 0]))
    return log_determinant, form


@kernel
@no_refcount
def solve_lower(factor: Floats, first: Ints, matrix: Floats) -> None:
    """Overwrite B by L^-1 B."""
    for q in range(len(matrix)):
        for r in range(first[q], q):
            element = factor[q, q - r]
            for j in range(matrix.shape[1]):
                matrix[q, j] -= element * matrix[r, j]


@jitable
@no_refcount
def _forward(factor: Floats, first: Ints, vector: Floats) -> None:
    """`solve_lower` for one vector."""
    for q in range(len(vector)):
        for r in range(first[q], q):
            vector[q] -= factor[q, q - r] * vector[r]
