"""The parameters of t shocks as unbounded coordinates, for Hamiltonian moves.

With nu degrees of freedom, a shock's squared scale is its variance times (nu - 2) / nu. The moves take h as the log
of that, and its multiplier is then IG(nu / 2, nu / 2). The log of such a multiplier has a mean near 1 / nu and a
variance near 2 / nu. A vector `tails` holds log(nu - 2), then the T log multipliers standardised by those moments.
For Gaussian shocks it is empty.
"""

import math

import numpy as np

from tvpvar_hybrid._numba.functions import exp, log
from tvpvar_hybrid._numba.jit import jitable, no_refcount
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.components.shocks.distribution import ShockDistribution


@jitable
@no_refcount
def get_degrees(tails: Floats) -> float:
    return 2 + np.exp(tails[0])


@jitable
@no_refcount
def get_scale_shift(tails: Floats) -> float:
    """The log of the squared scale less that of the variance."""
    return tails[0] - np.log(get_degrees(tails)) if len(tails) else 0.0


@jitable
def _get_log_multiplier(standardised: float, nu: float) -> float:
    return 1 / nu + np.sqrt(2 / nu) * standardised


@jitable
@no_refcount
def read_tails(tails: Floats, degrees: Floats, variance_multiplier: Floats) -> None:
    if len(tails):
        nu = degrees[0]
        tails[0] = np.log(nu - 2)
        centre = get_scale_shift(tails) + 1 / nu
        for t in range(len(variance_multiplier)):
            tails[t + 1] = (log(variance_multiplier[t]) - centre) * np.sqrt(nu / 2)


@jitable
@no_refcount
def write_tails(tails: Floats, degrees: Floats, variance_multiplier: Floats) -> None:
    if len(tails):
        degrees[0] = nu = get_degrees(tails)
        shift = get_scale_shift(tails)
        for t in range(len(variance_multiplier)):
            variance_multiplier[t] = exp(_get_log_multiplier(tails[t + 1], nu) + shift)


@jitable
@no_refcount
def apply_multipliers(tails: Floats, variance: Floats, slope: Floats) -> None:
    """From each period's squared scale to its shock's conditional variance, in place. So too for its derivative."""
    if len(tails):
        nu = get_degrees(tails)
        for t in range(len(variance)):
            multiplier = exp(_get_log_multiplier(tails[t + 1], nu))
            variance[t] *= multiplier
            slope[t] *= multiplier


@jitable
@no_refcount
def evaluate_tail_prior(tails: Floats, distribution: ShockDistribution) -> float:
    """The normalised log density."""
    if not len(tails):
        return 0.0
    nu = get_degrees(tails)
    shape = nu / 2
    density = distribution.degrees_shape * (tails[0] + np.log(distribution.degrees_rate))
    density -= distribution.degrees_rate * (nu - 2) + math.lgamma(distribution.degrees_shape)
    density += (len(tails) - 1) * ((shape - 0.5) * np.log(shape) - math.lgamma(shape))
    for t in range(1, len(tails)):
        log_multiplier = _get_log_multiplier(tails[t], nu)
        density -= shape * (log_multiplier + exp(-log_multiplier))
    return density


@jitable
@no_refcount
def complete_tail_gradient(gradient: Floats, tails: Floats, distribution: ShockDistribution) -> None:
    """Turn derivatives by the scale shift and the log multipliers into a gradient by `tails`. Add the prior's."""
    nu = get_degrees(tails)
    shape = nu / 2
    sd = np.sqrt(2 / nu)
    by_nu = (len(tails) - 1) * (np.log(shape) + 1 - _digamma(shape) - 1 / nu) / 2 - distribution.degrees_rate
    for t in range(len(tails) - 1):
        log_multiplier = _get_log_multiplier(tails[t + 1], nu)
        precision = exp(-log_multiplier)
        by_log_multiplier = gradient[t + 1] + shape * (precision - 1)
        by_nu -= (log_multiplier + precision + by_log_multiplier * (log_multiplier + 1 / nu) / nu) / 2
    for t in range(len(tails) - 1):  # a separate loop: see `jit` on sums
        precision = exp(-_get_log_multiplier(tails[t + 1], nu))
        gradient[t + 1] = sd * (gradient[t + 1] + shape * (precision - 1))
    gradient[0] = gradient[0] * 2 / nu + distribution.degrees_shape + (nu - 2) * by_nu


@jitable
def _digamma(x: float) -> float:
    """By its asymptotic series, after eight steps of its recurrence. SciPy's cannot go in a cached kernel."""
    value = 0.0
    for step in range(8):
        value -= 1 / (x + step)
    x += 8
    return value + np.log(x) - 1 / (2 * x) - 1 / (12 * x**2) + 1 / (120 * x**4) - 1 / (252 * x**6)
