"""Random variates that numba lacks or compiles slowly, or that SciPy draws slowly."""

import math

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._utils.types import Floats


@kernel
def standard_normals(count: int, rng: Generator) -> Floats:
    normals = np.empty(count)
    for j in range(count):
        normals[j] = rng.standard_normal()
    return normals


@kernel
def inverse_wishart(freedom: float, scale: Floats, rng: Generator) -> Floats:
    """By Bartlett's decomposition. Its random triangle is drawn as the substitution reaches each element."""
    root = np.linalg.cholesky(scale).T.copy()
    for i in range(len(root)):
        for j in range(i):
            normal = rng.standard_normal()
            for column in range(len(root)):
                root[i, column] -= normal * root[j, column]
        diagonal = math.sqrt(2 * rng.standard_gamma((freedom - i) / 2))
        for column in range(len(root)):
            root[i, column] /= diagonal
    return root.T @ root


@kernel
def generalised_inverse_gaussian(p: float, a: float, b: float, rng: Generator) -> float:
    """A draw from the density proportional to x^(p - 1) exp(-(a x + b / x) / 2).

    The log of x has a concave log density, so two tangents and the level of the mode bound it from above,
    and rejection from that envelope is exact.
    """
    root = math.sqrt(p * p + a * b)
    mode = (p + root) / a if p > 0 else b / (root - p)
    a = a * mode  # now u = log(x / mode) peaks at zero
    b = b / mode
    if not math.isfinite(a + b):
        return math.nan
    left, left_rate = _tangent(-p, b, a)
    right, right_rate = _tangent(p, a, b)
    while True:
        spot = rng.random() * (1 / left_rate + left + right + 1 / right_rate)
        envelope = math.log(1 - rng.random())
        if spot < 1 / left_rate:
            u = -left + envelope / left_rate
        elif spot < 1 / left_rate + 1 / right_rate:
            u = right - envelope / right_rate
        else:
            u = -left + rng.random() * (left + right)
            envelope = 0.0
        if rng.random() < math.exp(_log_density(u, p, a, b) - envelope):
            return mode * math.exp(u)


@jitable
def _log_density(u: float, p: float, a: float, b: float) -> float:
    return p * u - (a * math.expm1(u) + b * math.expm1(-u)) / 2


@jitable
def _tangent(p: float, a: float, b: float) -> tuple[float, float]:
    """Where a tangent right of the mode meets the mode's level, and how fast it falls."""
    u = min(1.0, math.sqrt(2 / (a + b)))
    while _log_density(u, p, a, b) > -0.7:
        u *= 1.4
    rate = (a * math.exp(u) - b * math.exp(-u)) / 2 - p
    return u + _log_density(u, p, a, b) / rate, rate
