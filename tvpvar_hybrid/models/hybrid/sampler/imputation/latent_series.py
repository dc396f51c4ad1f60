"""Metropolis moves for a quarterly series, with all missing values integrated out. `draw_missing` must follow.

Gibbs steps crawl in what the quarters leave open, since each draw of the months pins it down.
"""

from collections.abc import Sequence

from numpy.random import Generator

from tvpvar_hybrid._numba.banded import factor_band, log_determinant_and_form
from tvpvar_hybrid._numba.functions import log
from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import compute_path_variance, compute_shock_variance
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.models.hybrid.sampler.equation import get_coefficients, get_volatility
from tvpvar_hybrid.models.hybrid.sampler.gibbs.path_record import PathRecord
from tvpvar_hybrid.models.hybrid.sampler.imputation.latent_proposals import (
    Change,
    LatentSeries,
    apply_change,
    changed_path,
    log_prior_ratio,
    propose_lag_change,
    propose_volatility_change,
)
from tvpvar_hybrid.models.hybrid.sampler.imputation.missing_values import NormalEquations, with_equation
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System

LAG_ATTEMPTS = 2  # in a sweep. One try at the volatility follows them.


@kernel
def move_latent_series(
    system: System,
    state: State,
    record: PathRecord,
    series: LatentSeries,
    others: NormalEquations,
    may_stretch: bool,
    rngs: Sequence[Generator],
) -> None:
    """`others` leave out its equation. `may_stretch` says whether the steps of h have a variance of their own."""
    i = series.equation
    rng = rngs[len(system.y)]
    periods = record.periods
    coefficients = get_coefficients(system, state, i)
    volatility = get_volatility(system, state, i)
    theta = record.theta[i]
    shocks = record.shocks[i]
    new_theta = theta.copy()
    new_shocks = shocks.copy()
    current = _log_likelihood(others, system, i, periods, theta, shocks, compute_shock_variance(volatility))
    for turn in range(LAG_ATTEMPTS + 1):
        if turn < LAG_ATTEMPTS:
            change = propose_lag_change(series, coefficients, theta, rng)
        else:
            change = propose_volatility_change(coefficients, may_stretch, rng)
        _set_changed(new_theta, new_shocks, theta, change, system.y[i], system.x)
        variance = compute_path_variance(changed_path(change, volatility.path), volatility)
        proposed = _log_likelihood(others, system, i, periods, new_theta, new_shocks, variance)
        if accept_proposal(proposed - current + log_prior_ratio(change, coefficients, volatility), rng):
            current = proposed
            apply_change(change, coefficients, volatility)
            _set_changed(theta, shocks, theta, change, system.y[i], system.x)


@jitable
@no_refcount
def _set_changed(
    new_theta: Floats, new_shocks: Floats, theta: Floats, change: Change, y: Floats, x: Floats
) -> None:
    """The coefficients' path after the change, and its shocks."""
    multiplier = change.multiplier
    shift = change.shift
    for t in range(len(theta)):
        for j in range(len(shift)):
            new_theta[t, j] = multiplier[j] * theta[t, j] + shift[j]
    for t in range(len(theta)):
        fitted = 0.0
        for j in range(len(shift)):
            fitted += x[t, j] * new_theta[t, j]
        new_shocks[t] = y[t] - fitted


@jitable
def _log_likelihood(
    others: NormalEquations,
    system: System,
    i: int,
    periods: Ints,
    theta: Floats,
    shocks: Floats,
    variance: Floats,
) -> float:
    """Of what is observed, up to a constant. `others` leave out equation i."""
    band, vector = with_equation(others, system, i, periods, theta, shocks, variance)
    factor_band(band, system.unknowns.first)
    log_determinant, explained = log_determinant_and_form(band, system.unknowns.first, vector)
    total = log_determinant - explained
    for t in range(len(shocks)):
        total += shocks[t] ** 2 / variance[t] + log(variance[t])
    return -total / 2
