"""The distribution of the structural shocks: Gaussian, or Student-t.

A t shock is a Gaussian one whose variance has an inverse-gamma multiplier (Geweke, 1993). The multiplier is
IG(nu / 2, (nu - 2) / 2), with mean 1, so exp(h) is still the shock's variance.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.functions import exp, log
from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.components.volatility.process import Volatility, evaluate_path_prior
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal

INITIAL_DEGREES = 6.0


class ShockDistribution(NamedTuple):
    """Under Gaussian shocks the arrays of its parameters are empty, and every step on them does nothing."""

    student: bool
    degrees_shape: float  # of the gamma prior of nu - 2
    degrees_rate: float

    def get_parameter_shapes(self, n: int, periods: int) -> list[tuple[int, ...]]:
        """Of the multipliers, and of the degrees of freedom."""
        return [(n, periods), (n,)] if self.student else [(n, 0), (0,)]

    def guess_tails(self, periods: int) -> Floats:
        """A typical value of the vector that `tails` defines."""
        return np.append(math.log(INITIAL_DEGREES - 2), np.zeros(periods)) if self.student else np.empty(0)

    def initialize_parameters(self, multipliers: Floats, degrees: Floats, squares: Floats) -> None:
        """Large standardised squared residuals start as outliers, so that drift does not absorb them."""
        if self.student:
            multipliers[:] = np.maximum(squares, 1)
            degrees[:] = INITIAL_DEGREES

    def extend_multipliers(self, multipliers: Floats, periods: int) -> Floats:
        """With ordinary shocks in this many more periods."""
        if not self.student:
            return multipliers
        return np.pad(multipliers, [(0, 0), (0, periods)], constant_values=1)

    def simulate_log_multipliers(self, degrees: Floats, rng: Generator) -> Floats | float:
        """One future period's, for each of these degrees of freedom."""
        if not self.student:
            return 0.0
        return np.log((degrees - 2) / rng.chisquare(degrees))

    def average_degrees(self, degrees: Floats) -> Floats | float:
        """Over the draws. Gaussian shocks have infinitely many."""
        return degrees.mean(axis=0) if self.student else np.inf

    def compute_weights(self, multipliers: Floats, degrees: Floats, periods: int) -> Floats:
        """(n, T): the mean over the draws of each shock's precision, relative to its prior mean."""
        shape = multipliers.shape[1], periods
        if not self.student:
            return np.ones(shape)
        total = np.zeros(shape)
        for multiplier, nu in zip(multipliers, degrees, strict=True):
            total += (1 - 2 / nu)[:, None] / multiplier
        return total / len(multipliers)


@kernel
def update_shock_parameters(
    distribution: ShockDistribution, degrees: Floats, volatility: Volatility, shocks: Floats, rng: Generator
) -> None:
    """Move one equation's `degrees`, of shape (1,), with the multipliers integrated out. Then draw those.

    The move shifts h so as to keep the t distribution's scale, which the data determine far better than its variance.
    """
    h = volatility.path
    floor = volatility.prior.floor
    nu = degrees[0]
    proposed = 2 + (nu - 2) * math.exp(rng.standard_normal())
    shifted = h + math.log(proposed / (proposed - 2) * (nu - 2) / nu)
    log_ratio = _evaluate_log_density(distribution, proposed, shifted, volatility, shocks)
    log_ratio -= _evaluate_log_density(distribution, nu, h, volatility, shocks)
    if accept_proposal(log_ratio, rng):
        degrees[0] = nu = proposed
        for t in range(len(h)):
            h[t] = shifted[t]
    multiplier = volatility.variance_multiplier
    for t in range(len(multiplier)):
        multiplier[t] = (nu - 2 + shocks[t] ** 2 / (exp(h[t + 1] + volatility.offset[t]) + floor)) / 2
    for t in range(len(multiplier)):
        multiplier[t] /= rng.standard_gamma((nu + 1) / 2)


@jitable
def _evaluate_log_density(
    distribution: ShockDistribution, nu: float, h: Floats, volatility: Volatility, shocks: Floats
) -> float:
    """Of log(nu - 2), h and the shocks, up to a constant."""
    floor = volatility.prior.floor
    density = distribution.degrees_shape * math.log(nu - 2) - distribution.degrees_rate * (nu - 2)
    density += len(shocks) * (math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2))
    for t in range(len(shocks)):
        scale = (nu - 2) * (exp(h[t + 1] + volatility.offset[t]) + floor)
        density += (nu * log(scale) - (nu + 1) * log(scale + shocks[t] ** 2)) / 2
    return density + evaluate_path_prior(volatility, h, volatility.step_variance[0])
