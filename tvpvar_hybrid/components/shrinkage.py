"""The shrinkage prior of the initial coefficients: Minnesota variances, with kappa1 and kappa2 fixed or estimated."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.mcmc.variates import generalised_inverse_gaussian

OWN, OTHER, UNSHRUNK = range(3)  # which kappa, if any, multiplies a coefficient's prior variance


class Shrinkage(NamedTuple):
    """The gamma priors of the kappas. The samplers use them only through this module."""

    shape: Floats  # (2,)
    rate: Floats  # (2,)
    fixed: Floats  # (2,), NaN where estimated

    @property
    def is_free(self) -> Bools:
        return np.isnan(self.fixed)

    @property
    def initial_kappa(self) -> Floats:
        return np.where(self.is_free, self.shape / self.rate, self.fixed)

    def fix_at(self, kappa: Floats) -> Shrinkage:
        return self._replace(fixed=kappa.copy())

    def evaluate_log_prior(self, group: int, kappa: float) -> float:
        """The density of the log of this group's kappa, up to a constant."""
        return self.shape[group] * math.log(kappa) - self.rate[group] * kappa

    def get_proposal_weights(self, groups: Ints) -> Floats:
        """(2,): the share of random-walk steps that each kappa gets, or zeros if neither needs any.

        The Gibbs step's length falls as the root of the number of coefficients, so the share rises with that root.
        """
        weights = np.sqrt([np.count_nonzero(groups == group) for group in (OWN, OTHER)]) * self.is_free
        return weights / (weights.sum() or 1)


@kernel
def shrink_variance(variance: Floats, groups: Ints, kappa: Floats) -> Floats:
    """One equation's prior variances, given kappa."""
    shrunk = np.empty(len(variance))
    for j in range(len(variance)):
        shrunk[j] = variance[j] if groups[j] == UNSHRUNK else variance[j] * kappa[groups[j]]
    return shrunk


@kernel
def draw_kappa(
    shrinkage: Shrinkage,
    groups: Ints,
    mean: Floats,
    variance: Floats,
    initial: Floats,
    kappa: Floats,
    rng: Generator,
) -> None:
    """Step 7 of the paper, in place. `groups`, `mean`, `variance` and `initial` are (n, K)."""
    for group in range(len(kappa)):
        if not math.isnan(shrinkage.fixed[group]):
            continue
        count = 0
        square_sum = 0.0
        for i in range(len(initial)):
            for j in range(initial.shape[1]):
                if groups[i, j] == group:
                    count += 1
                    square_sum += (initial[i, j] - mean[i, j]) ** 2 / variance[i, j]
        shape = shrinkage.shape[group]
        rate = shrinkage.rate[group]
        if count:
            kappa[group] = generalised_inverse_gaussian(shape - count / 2, 2 * rate, square_sum, rng)
        else:  # a model of one variable has no other variables' lags
            kappa[group] = rng.standard_gamma(shape) / rate
