"""The likelihood of a regression whose coefficients are all known, so that y is its noise."""

import math

from tvpvar_hybrid._numba.functions import log
from tvpvar_hybrid._numba.jit import jitable, no_refcount
from tvpvar_hybrid.statespace.gradient import Gradient
from tvpvar_hybrid.statespace.protocol import Regression


@jitable
@no_refcount
def evaluate_noise_density(regression: Regression) -> float:
    y = regression.y
    variance = regression.noise_variance
    deviance = len(y) * math.log(2 * math.pi)
    for t in range(len(y)):
        deviance += log(variance[t]) + y[t] ** 2 / variance[t]
    return -deviance / 2


@jitable
@no_refcount
def fill_noise_gradient(regression: Regression, gradient: Gradient) -> None:
    y = regression.y
    for t in range(len(y)):
        precision = 1 / regression.noise_variance[t]
        gradient.noise_variance[t] = (y[t] ** 2 * precision - 1) * precision / 2
    for j in range(len(gradient.step_variance)):
        gradient.step_variance[j] = 0.0
