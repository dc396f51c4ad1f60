"""Random walks whose steps are correlated across equations, under an inverse-Wishart prior.

Given the other equations, one equation's h is a known offset plus a random walk of its own. Given its
regression on the others, that walk's variance has an inverse-gamma prior. So the usual steps apply to it.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import (
    Transition,
    VolatilityPriors,
    VolatilityProcess,
    VolatilityState,
)
from tvpvar_hybrid.components.volatility.random_walk import RandomWalk
from tvpvar_hybrid.mcmc.variates import inverse_wishart


class CorrelatedRandomWalk(RandomWalk):
    @property
    def has_covariance(self) -> bool:
        return True

    def get_conditional_process(self) -> VolatilityProcess:
        return RandomWalk()

    def condition_equations(
        self, priors: VolatilityPriors, offset: Floats, state: VolatilityState, equations: Ints
    ) -> Iterator[Ints]:
        """While equation i is yielded, its h and step variance are those of its own walk."""
        h = state.path
        precision = np.linalg.inv(state.covariance).astype(float)
        for i in equations.tolist():
            shape = priors.step_shape[i]
            scale = priors.step_scale[i]
            weights = precision[i] / precision[i, i]
            explained = h[i] - weights @ h
            offset[i] = explained[1:] - explained[0]
            h[i, 1:] -= offset[i]
            priors.step_scale[i] = weights**2 @ priors.step_scale
            priors.step_shape[i] += len(h) - 1
            state.step_variance[i] = 1 / precision[i, i]
            yield np.array([i])
            precision += (1 / state.step_variance[i] - precision[i, i]) * np.outer(weights, weights)
            h[i, 1:] += offset[i]
            offset[i] = 0
            priors.step_shape[i] = shape
            priors.step_scale[i] = scale
        state.covariance[:] = np.linalg.inv(precision)

    def draw_shared_parameters(
        self,
        priors: VolatilityPriors,
        state: VolatilityState,
        shocks: Floats,
        variance_multiplier: Floats,
        rng: Generator,
    ) -> None:
        """The prior gives each variance the inverse-gamma distribution that it has with independent steps."""
        steps = np.diff(state.path)
        degrees = 2 * priors.step_shape[0] + len(steps) - 1 + steps.shape[1]
        state.covariance[:] = inverse_wishart(degrees, np.diag(2 * priors.step_scale) + steps @ steps.T, rng)
        state.step_variance[:] = state.covariance.diagonal()

    def initialize_shared_parameters(self, state: VolatilityState) -> None:
        state.covariance[:] = np.diag(state.step_variance)

    def make_transition(self, draws: VolatilityState, draw_indices: Ints) -> Transition:
        root = np.linalg.cholesky(draws.covariance[draw_indices])
        return lambda h, rng: h + (root @ rng.standard_normal((*h.shape, 1)))[..., 0]
