"""Mean-reverting volatility: a stationary AR(1) in each equation.

Its parameters are the long-run mean, which has the prior's `level_mean` and `level_variance`, and the inverse
hyperbolic tangent of the persistence. h[0] comes from the stationary distribution.
"""

import math
from statistics import NormalDist

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import (
    Transition,
    Volatility,
    VolatilityPrior,
    VolatilityProcess,
    VolatilityState,
    register_process,
)
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.statespace.autoregression import Autoregression

# The persistence has this normal prior, truncated to (-1, 1).
PERSISTENCE_MEAN = 0.95
PERSISTENCE_SD = 0.1
_UNTRUNCATED = NormalDist(PERSISTENCE_MEAN, PERSISTENCE_SD)
_TRUNCATED_MASS = _UNTRUNCATED.cdf(1) - _UNTRUNCATED.cdf(-1)


class Stationary(VolatilityProcess):
    @kernel
    def get_dynamics(
        self, prior: VolatilityPrior, parameters: Floats, step_variance: float
    ) -> Autoregression:
        mean = parameters[0]
        initial_variance = step_variance * np.cosh(parameters[1]) ** 2
        return Autoregression(mean, initial_variance, mean, np.tanh(parameters[1]), step_variance)

    @kernel
    def evaluate_parameter_prior(
        self,
        prior: VolatilityPrior,
        parameters: Floats,
        dynamics: Autoregression,
        derivatives: Autoregression,
        gradient: Floats,
    ) -> float:
        persistence = dynamics.persistence
        jacobian = dynamics.step_variance / dynamics.initial_variance  # 1 - persistence^2
        mean_deviation = dynamics.mean - prior.level_mean
        persistence_z_score = (persistence - PERSISTENCE_MEAN) / PERSISTENCE_SD
        by_log_initial_variance = derivatives.initial_variance * dynamics.initial_variance
        gradient[0] = derivatives.step_variance * dynamics.step_variance + by_log_initial_variance
        gradient[1] = derivatives.initial_mean + derivatives.mean - mean_deviation / prior.level_variance
        gradient[2] = (derivatives.persistence - persistence_z_score / PERSISTENCE_SD) * jacobian
        gradient[2] += 2 * persistence * (by_log_initial_variance - 1)
        normaliser = 2 * math.pi * np.sqrt(prior.level_variance) * PERSISTENCE_SD * _TRUNCATED_MASS
        return (
            np.log(jacobian / normaliser)
            - (mean_deviation**2 / prior.level_variance + persistence_z_score**2) / 2
        )

    @kernel
    def draw_parameters(self, volatility: Volatility, rng: Generator) -> None:
        _update_persistence(volatility, rng)
        _draw_mean(volatility, rng)
        _draw_step_variance(volatility, rng)

    @property
    def is_scale_relative(self) -> bool:
        return True

    def guess_parameters(self, level: Floats) -> Floats:
        return np.column_stack([level, np.full(len(level), math.atanh(PERSISTENCE_MEAN))])

    def label_parameters(self, parameters: Floats) -> dict[str, Floats]:
        return {
            "log_volatility_long_run": parameters[..., 0],
            "volatility_persistence": np.tanh(parameters[..., 1]),
        }

    def make_transition(self, draws: VolatilityState, draw_indices: Ints) -> Transition:
        mean, persistence = self.label_parameters(draws.parameters[draw_indices]).values()
        step_sd = np.sqrt(draws.step_variance[draw_indices])
        return lambda h, rng: mean + persistence * (h - mean) + step_sd * rng.standard_normal(h.shape)


@jitable
def _update_persistence(volatility: Volatility, rng: Generator) -> None:
    """Propose from the regression of h on its lag, and accept by the density of h[0]."""
    h = volatility.path
    mean = volatility.parameters[0]
    step_variance = volatility.step_variance[0]
    precision = 1 / PERSISTENCE_SD**2
    linear = PERSISTENCE_MEAN * precision
    for t in range(len(h) - 1):
        precision += (h[t] - mean) ** 2 / step_variance
        linear += (h[t] - mean) * (h[t + 1] - mean) / step_variance
    proposed = linear / precision + rng.standard_normal() / math.sqrt(precision)
    if abs(proposed) >= 1:
        return
    current = math.tanh(volatility.parameters[1])
    log_ratio = math.log((1 - proposed**2) / (1 - current**2)) / 2
    log_ratio += (proposed**2 - current**2) * (h[0] - mean) ** 2 / (2 * step_variance)
    if accept_proposal(log_ratio, rng):
        volatility.parameters[1] = math.atanh(proposed)


@jitable
def _draw_mean(volatility: Volatility, rng: Generator) -> None:
    h = volatility.path
    prior = volatility.prior
    persistence = math.tanh(volatility.parameters[1])
    precision = 1 - persistence**2 + (len(h) - 1) * (1 - persistence) ** 2
    linear = (1 - persistence**2) * h[0]
    for t in range(len(h) - 1):
        linear += (1 - persistence) * (h[t + 1] - persistence * h[t])
    precision = precision / volatility.step_variance[0] + 1 / prior.level_variance
    linear = linear / volatility.step_variance[0] + prior.level_mean / prior.level_variance
    volatility.parameters[0] = linear / precision + rng.standard_normal() / math.sqrt(precision)


@jitable
def _draw_step_variance(volatility: Volatility, rng: Generator) -> None:
    h = volatility.path
    prior = volatility.prior
    mean = volatility.parameters[0]
    persistence = math.tanh(volatility.parameters[1])
    square_sum = (1 - persistence**2) * (h[0] - mean) ** 2
    for t in range(len(h) - 1):
        square_sum += (h[t + 1] - mean - persistence * (h[t] - mean)) ** 2
    shape = prior.step_shape + len(h) / 2
    volatility.step_variance[0] = (prior.step_scale + square_sum / 2) / rng.standard_gamma(shape)


register_process(Stationary)
