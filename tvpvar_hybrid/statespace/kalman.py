"""The default solver: `filter` for the likelihood and `smoother` for draws."""

import numpy as np

from tvpvar_hybrid._numba import registers
from tvpvar_hybrid._numba.jit import kernel_method
from tvpvar_hybrid._numba.simd import WIDTH, padded, padded_zeros
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.statespace.blocks import BLOCK
from tvpvar_hybrid.statespace.filter import run_filter
from tvpvar_hybrid.statespace.protocol import Regression
from tvpvar_hybrid.statespace.smoother import simulation_smoother
from tvpvar_hybrid.statespace.workspace import TILE_LENGTH, VECTOR_ROWS, Work


class KalmanSolver(Work):
    def log_likelihood(self, regression: Regression) -> float:
        return run_filter(self, regression)

    def draw(self, regression: Regression, normals: Floats) -> tuple[Floats, Floats]:
        return simulation_smoother(self, regression, normals)


def kalman_solver(periods: int, columns: int) -> KalmanSolver:
    # The constant columns may start anywhere in a vector. Rows an odd number of vectors long spread over the cache.
    rows = periods + 3 * BLOCK
    width = padded(columns + WIDTH) | WIDTH
    return KalmanSolver(
        x=padded_zeros(rows, width),
        gains=padded_zeros(rows, width),
        sums=padded_zeros(rows, width),
        covariance=padded_zeros(width, width),
        products=padded_zeros(width, width),
        factored=padded_zeros(width, width),
        vectors=padded_zeros(VECTOR_ROWS, width),
        tiles=padded_zeros(width // registers.WIDTH, TILE_LENGTH),
        inverse_sd=np.zeros(rows),
        columns=np.zeros(width, np.int64),
        starts=np.zeros(width, np.int64),
        counts=np.zeros(3, np.int64),
    )


# The same two methods inside kernels, so that one sampler source serves every solver.
kernel_method(KalmanSolver, "log_likelihood", run_filter)
kernel_method(KalmanSolver, "draw", simulation_smoother)
