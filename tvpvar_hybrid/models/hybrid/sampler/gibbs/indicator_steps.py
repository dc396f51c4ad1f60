"""Steps 1 and 6: the indicators, with the coefficient paths integrated out, and their success probabilities."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.models.hybrid.sampler.equation import Coefficients, set_step_sd
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_pattern, is_on
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.statespace.protocol import Regression, Solver


class Indicators(NamedTuple):
    """One equation's rows. The last two are views into the state."""

    fixed: Floats
    success: Floats
    probability: Floats


@jitable
def get_indicators(system: System, state: State, i: int) -> Indicators:
    return Indicators(system.fixed_gamma[i], state.success[i], state.gamma_probability[i])


@jitable
def evaluate_pattern_prior(pattern: int, indicators: Indicators) -> float:
    log_prior = 0.0
    blocks = len(indicators.fixed)
    for block in range(blocks):
        on = is_on(pattern, block, blocks)
        if math.isnan(indicators.fixed[block]):
            log_prior += np.log(indicators.success[block] if on else 1 - indicators.success[block])
        elif indicators.fixed[block] != on:
            return -math.inf
    return log_prior


@jitable
def set_pattern(pattern: int, coefficients: Coefficients, regression: Regression) -> None:
    for block in range(len(coefficients.gamma)):
        coefficients.gamma[block] = is_on(pattern, block, len(coefficients.gamma))
    set_step_sd(regression.step_sd, coefficients)


@jitable
def draw_indicators(
    indicators: Indicators, coefficients: Coefficients, regression: Regression, solver: Solver, rng: Generator
) -> float:
    """Draw the pattern from its conditional. Return its log likelihood, with the solver ready to draw its path."""
    if not math.isnan(indicators.fixed.sum()):
        return solver.log_likelihood(regression)
    blocks = len(indicators.fixed)
    current = get_pattern(coefficients.gamma)
    patterns = 2**blocks
    weights = np.empty(patterns)
    log_likelihood = 0.0
    largest = -math.inf
    # The current pattern comes last: it usually stays, and then needs no second pass.
    for turn in range(1, patterns + 1):
        pattern = (current + turn) % patterns
        weights[pattern] = evaluate_pattern_prior(pattern, indicators)
        if weights[pattern] > -math.inf:
            set_pattern(pattern, coefficients, regression)
            log_likelihood = solver.log_likelihood(regression)
            if math.isnan(log_likelihood):
                return log_likelihood
            weights[pattern] += log_likelihood
            largest = max(largest, weights[pattern])
    for pattern in range(patterns):
        weights[pattern] = math.exp(weights[pattern] - largest)
    total = weights.sum()
    for block in range(blocks):
        indicators.probability[block] = 0.0
        for pattern in range(patterns):
            indicators.probability[block] += is_on(pattern, block, blocks) * weights[pattern] / total
    uniform_draw = rng.random() * total
    chosen = current
    for pattern in range(patterns):
        uniform_draw -= weights[pattern]
        if uniform_draw < 0:
            chosen = pattern
            break
    set_pattern(chosen, coefficients, regression)
    return log_likelihood if chosen == current else solver.log_likelihood(regression)


@jitable
def draw_success_probabilities(
    indicators: Indicators, gamma: Floats, inclusion: Floats, rng: Generator
) -> None:
    for block in range(len(gamma)):
        if math.isnan(indicators.fixed[block]):
            a = inclusion[block, 0] + gamma[block]
            b = inclusion[block, 1] + 1 - gamma[block]
            for_drift = rng.standard_gamma(a)
            against = rng.standard_gamma(b)
            indicators.success[block] = for_drift / (for_drift + against)
