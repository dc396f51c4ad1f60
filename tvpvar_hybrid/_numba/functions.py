"""exp and log written so that a loop that calls them can be vectorised, as one that calls the C library cannot."""

import math

import numpy as np

from tvpvar_hybrid._numba.jit import jitable

_TAYLOR_PAIRS = tuple(
    (1 / math.factorial(power), 1 / math.factorial(power + 1)) for power in range(10, -1, -2)
)
_ODD = tuple(2 / power for power in range(21, 0, -2))
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


@jitable
def exp(x: float) -> float:
    """Within 1e-13 of math.exp for x in [-700, 700], and flat beyond."""
    x = min(max(x, -700.0), 700.0)
    doublings = np.floor(x * (1 / math.log(2)) + 0.5)
    remainder = x - doublings * math.log(2)
    even = odd = 0.0  # two short dependency chains run faster than one long one
    for even_coefficient, odd_coefficient in _TAYLOR_PAIRS:
        even = even * remainder**2 + even_coefficient
        odd = odd * remainder**2 + odd_coefficient
    exponent = np.int64(np.int32(doublings))  # AVX2 converts vectors only to 32-bit integers
    return (even + remainder * odd) * float(np.int64((exponent + 1023) << 52).view(np.float64))


@jitable
def log(x: float) -> float:
    """Within 1e-13 of math.log for x in [1e-300, 1e300], and NaN beyond."""
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _ROOT_HALF) >> 52
    near_one = float(np.int64(bits - (doublings << 52)).view(np.float64))
    ratio = (near_one - 1) / (near_one + 1)
    series = 0.0
    for coefficient in _ODD:
        series = series * ratio**2 + coefficient
    return float(doublings * math.log(2) + series * ratio) if (x >= 1e-300) & (x <= 1e300) else math.nan
