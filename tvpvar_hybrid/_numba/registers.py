"""Vectors for the Kalman solver: eight doubles with AVX-512, and four on other processors.

Its loops keep a dozen vectors at hand, which fit only if each takes one register. Short rows also carry less padding.
The width changes only the rounding: arrays are padded, and random numbers are used, as for `simd.WIDTH`.
"""

from tvpvar_hybrid._numba.internals import get_cpu_features
from tvpvar_hybrid._numba.simd import vector_makers

WIDTH = 8 if "+avx512f" in get_cpu_features() else 4
load, spread, spread_at = vector_makers(WIDTH)
