"""Moving W together with the paths of h, after Yu and Meng (2011).

His prior draws W towards a singular matrix. The steps of one log volatility are then almost a combination of the
others' steps, and a draw of W given the paths can hardly change that combination.

So write one series' steps as b' (the others' steps) + s e, where e is standard normal. With e and the other paths held,
its path is linear in the weights (b, s), and Metropolis steps move them as far as the shocks allow.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.functions import exp, log
from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.models.primiceri.arrays import PrimiceriState, PrimiceriSystem

ROUNDS = 4  # of steps in each weight
STEP = 2.0  # in standard deviations of the likelihood


class Target(NamedTuple):
    """The posterior of one series' weights. s stands in that series' own place among them."""

    series: int
    shocks: Floats  # (T,)
    floor: float
    freedom: float  # of W's inverse-Wishart prior
    scale: Floats
    start_mean: float  # of its h in period 0, given the others'
    start_precision: float


@kernel
def interweave_volatility_covariance(
    system: PrimiceriSystem, state: PrimiceriState, shocks: Floats, rng: Generator
) -> None:
    """`shocks` are (n, T)."""
    h = state.log_volatility
    covariance = state.volatility_covariance
    for i in range(len(h)):
        precision = np.linalg.inv(covariance)[i].copy()
        weights = np.empty(len(h))
        for j in range(len(h)):
            weights[j] = -precision[j] / precision[i]
        weights[i] = precision[i] ** -0.5
        regressors = _regressors(h, precision, i)
        _update_weights(weights, h[i], regressors, target_of(system, h, shocks, i), rng)

        own_variance = weights[i] ** 2
        weights[i] = 0.0
        with_others = covariance @ weights
        for j in range(len(h)):
            covariance[i, j] = with_others[j]
            covariance[j, i] = with_others[j]
        covariance[i, i] = own_variance + weights @ with_others


@kernel
def target_of(system: PrimiceriSystem, h: Floats, shocks: Floats, i: int) -> Target:
    prior = system.volatility
    precision = np.linalg.inv(prior.variance)[i]
    start_mean = h[i, 0]
    for j in range(len(h)):
        start_mean -= precision[j] * (h[j, 0] - prior.mean[j]) / precision[i]
    return Target(i, shocks[i], system.floor[i], prior.freedom[0], prior.scale, start_mean, precision[i])


@kernel
def _regressors(h: Floats, precision: Floats, i: int) -> Floats:
    """Path i is its own mean plus its weights times these. `precision` is row i of that of the steps."""
    regressors = np.empty(h.shape)
    for j in range(len(h)):
        mean = h[j].sum() / h.shape[1]
        for t in range(h.shape[1]):
            regressors[j, t] = h[j, t] - mean
    own = precision @ regressors
    for t in range(len(own)):
        regressors[i, t] = own[t] / math.sqrt(precision[i])
    return regressors


@kernel
def _update_weights(
    weights: Floats, path: Floats, regressors: Floats, target: Target, rng: Generator
) -> None:
    """Random-walk Metropolis steps in one weight at a time, which carry the path with them."""
    proposed = np.empty(len(path))
    current = _log_density(weights, path, target)
    for _ in range(ROUNDS):
        for j in range(len(weights)):
            information = 1.0
            for t in range(len(path)):
                information += regressors[j, t] ** 2 / 2
            step = STEP * rng.standard_normal() / math.sqrt(information)
            for t in range(len(path)):
                proposed[t] = path[t] + step * regressors[j, t]
            before = weights[j]
            weights[j] += step
            candidate = _log_density(weights, proposed, target)
            if accept_proposal(candidate - current, rng):
                current = candidate
                for t in range(len(path)):
                    path[t] = proposed[t]
            else:
                weights[j] = before


@jitable
@no_refcount
def _log_density(weights: Floats, path: Floats, target: Target) -> float:
    """Up to a constant. The prior of the weights is that which the inverse-Wishart implies."""
    own = target.series
    sd = weights[own]
    if sd <= 0:
        return -math.inf
    spread = 0.0  # v' scale v, where v is 1 for this series and -b for the others
    for j in range(len(weights)):
        left = 1.0 if j == own else -weights[j]
        for k in range(len(weights)):
            right = 1.0 if k == own else -weights[k]
            spread += left * target.scale[j, k] * right
    total = -(target.freedom + len(weights)) * math.log(sd) - spread / (2 * sd**2)
    total -= target.start_precision * (path[0] - target.start_mean) ** 2 / 2
    shocks = target.shocks
    floor = target.floor
    for t in range(len(shocks)):
        variance = exp(path[t + 1]) + floor
        total -= (log(variance) + shocks[t] ** 2 / variance) / 2
    return total
