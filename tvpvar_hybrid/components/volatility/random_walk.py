"""The paper's volatility: an independent random walk in each equation."""

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import (
    Transition,
    Volatility,
    VolatilityPrior,
    VolatilityProcess,
    VolatilityState,
    register_process,
)
from tvpvar_hybrid.statespace.autoregression import Autoregression


class RandomWalk(VolatilityProcess):
    @kernel
    def get_dynamics(
        self, prior: VolatilityPrior, parameters: Floats, step_variance: float
    ) -> Autoregression:
        return Autoregression(prior.level_mean, prior.level_variance, 0.0, 1.0, step_variance)

    @kernel
    def evaluate_parameter_prior(
        self,
        prior: VolatilityPrior,
        parameters: Floats,
        dynamics: Autoregression,
        derivatives: Autoregression,
        gradient: Floats,
    ) -> float:
        gradient[0] = derivatives.step_variance * dynamics.step_variance
        return 0.0

    @kernel
    def draw_parameters(self, volatility: Volatility, rng: Generator) -> None:
        """Step 4 of the paper."""
        h = volatility.path
        square_sum = 0.0
        for t in range(len(h) - 1):
            square_sum += (h[t + 1] - h[t]) ** 2
        shape = volatility.prior.step_shape + (len(h) - 1) / 2
        volatility.step_variance[0] = (volatility.prior.step_scale + square_sum / 2) / rng.standard_gamma(
            shape
        )

    def make_transition(self, draws: VolatilityState, draw_indices: Ints) -> Transition:
        step_sd = np.sqrt(draws.step_variance[draw_indices])
        return lambda h, rng: h + step_sd * rng.standard_normal(h.shape)


register_process(RandomWalk)
