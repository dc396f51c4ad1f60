"""The latent values of censored series, given the coefficient paths and the missing values.

Their conditional is the banded Gaussian of `missing_values`, truncated at the bound. Exact Hamiltonian Monte Carlo
(Pakman and Paninski, 2014) moves all of them at once. Alternating that with the draw of h would mix slowly, since
the latent shocks determine h, so a Metropolis move rescales both together.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.banded import factor_band, solve_band
from tvpvar_hybrid._numba.functions import log
from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._numba.pinning import pinned
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import compute_shock_variance, evaluate_path_prior
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.models.hybrid.sampler.equation import get_volatility
from tvpvar_hybrid.models.hybrid.sampler.gibbs.path_record import PathRecord
from tvpvar_hybrid.models.hybrid.sampler.imputation.missing_values import (
    normal_equations,
    write_imputed_values,
)
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System

MAX_REFLECTIONS = (
    1000  # per shadow rate. The reverse trajectory has as many, so rejecting above this is exact.
)
RESCALING_ATTEMPTS = 6  # in a sweep
MIN_HALF_WIDTH = 3.0  # in periods, of the triangular window that a rescaling adds to h
MIN_RESCALING_SD = 0.3  # of the change in h at the centre of that window
MAX_RESCALING_SD = 1.5


class ShadowRateStep:
    """Calling it updates the censored elements of `State.imputed`, and y, x and the recorded shocks with them."""

    def __init__(self, system: System, rescales_volatility: bool) -> None:
        """`system` is the chain's own copy. The rescaling needs each h to have a prior of its own."""
        indices = np.flatnonzero(np.isfinite(system.censoring_limit))
        period = system.missing[indices, 0]
        first = np.searchsorted(period, period - system.lags)
        unknowns = system.unknowns._replace(
            period=period,
            variable=system.missing[indices, 1],
            number=indices,
            first=first,
            band=np.zeros((len(indices), 1 + np.max(np.arange(len(indices)) - first))),
            vector=np.zeros(len(indices)),
        )
        self._system = pinned(system._replace(unknowns=unknowns))
        self._rescales_volatility = rescales_volatility

    def __call__(self, state: State, record: PathRecord, rngs: Sequence[Generator]) -> None:
        band, vector = normal_equations(self._system, state, record, record.shocks, -1)
        draw_shadow_rates(self._system, state, record, band, vector, rngs)
        if self._rescales_volatility:
            rescale_shadow_rates(self._system, state, record, rngs)


@kernel
def draw_shadow_rates(
    system: System, state: State, record: PathRecord, band: Floats, shift: Floats, rngs: Sequence[Generator]
) -> None:
    """`band` and `shift` are the normal equations for the untruncated mean less the current values."""
    rng = rngs[len(system.y)]
    first = system.unknowns.first
    indices = system.unknowns.number
    factor_band(band, first)
    solve_band(band, first, shift)
    position = np.empty(len(shift))  # this and `limit` are relative to the mean
    limit = np.empty(len(shift))
    velocity = np.empty(len(shift))
    for q in range(len(shift)):
        position[q] = -shift[q]
        limit[q] = system.censoring_limit[indices[q]] - state.imputed[indices[q]] - shift[q]
        velocity[q] = math.sqrt(band[q, 0]) * rng.standard_normal()
    for q in range(len(shift) - 1, -1, -1):  # so that the velocity has the untruncated covariance
        for r in range(first[q], q):
            velocity[r] -= band[q, q - r] * velocity[q]
    if _integrate_trajectory(position, velocity, limit, band, first):
        for q in range(len(shift)):
            state.imputed[indices[q]] = system.censoring_limit[indices[q]] - max(limit[q] - position[q], 0.0)
        _write_shadow_rates(system, state, record)


@jitable
def _integrate_trajectory(
    position: Floats, velocity: Floats, limit: Floats, factor: Floats, first: Ints
) -> bool:
    """Advance by a quarter of a period, in place, and return whether that took at most `MAX_REFLECTIONS`.

    Between reflections the path is position cos(t) + velocity sin(t). Times are stored as tan(t / 2).
    """
    covariance = np.empty(len(position))  # one column of it
    remaining = 1.0
    for _ in range(MAX_REFLECTIONS * len(position)):
        time = remaining
        hit_index = -1
        for q in range(len(position)):
            hit_time = _compute_hit_time(position[q], velocity[q], limit[q])
            if hit_time < time:
                time = hit_time
                hit_index = q
        cosine = (1 - time**2) / (1 + time**2)
        sine = 2 * time / (1 + time**2)
        for q in range(len(position)):
            start = position[q]
            position[q] = cosine * start + sine * velocity[q]
            velocity[q] = cosine * velocity[q] - sine * start
            covariance[q] = 0.0
        if hit_index < 0:
            return True
        remaining = (remaining - time) / (1 + remaining * time)
        covariance[hit_index] = 1.0
        solve_band(factor, first, covariance)
        impulse = 2 * velocity[hit_index] / covariance[hit_index]
        for q in range(len(position)):
            velocity[q] -= impulse * covariance[q]
    return False


@jitable
def _compute_hit_time(position: float, velocity: float, limit: float) -> float:
    """The least u = tan(t / 2) >= 0 at which a coordinate rises through its limit, or inf.

    It solves (limit + position) u^2 - 2 velocity u + (limit - position) = 0, in the form without cancellation.
    """
    distance = max(limit - position, 0.0)
    discriminant = velocity**2 - (limit + position) * distance
    if velocity > 0 and discriminant >= 0:
        return distance / (velocity + math.sqrt(discriminant))
    if limit + position < 0:
        return (velocity - math.sqrt(discriminant)) / (limit + position)
    return math.inf


@kernel
def rescale_shadow_rates(system: System, state: State, record: PathRecord, rngs: Sequence[Generator]) -> None:
    """Add a random triangular window to a series' h, and multiply its distances to the bound by exp(window / 2)."""
    rng = rngs[len(system.y)]
    unknowns = system.unknowns
    count = len(unknowns.number)
    for _ in range(RESCALING_ATTEMPTS):
        centre = int(count * rng.random())
        i = unknowns.variable[centre]
        half_width = MIN_HALF_WIDTH * (1 + count / MIN_HALF_WIDTH) ** rng.random()
        sd = MIN_RESCALING_SD * (MAX_RESCALING_SD / MIN_RESCALING_SD) ** rng.random()
        height = sd * rng.standard_normal()
        h = state.log_volatility[i]
        old_h = h.copy()
        old_values = state.imputed.copy()
        log_ratio = -_evaluate_log_density(system, state, record, i)
        for t in range(len(h) - 1):
            h[t + 1] += height * max(1 - abs(t - unknowns.period[centre]) / half_width, 0.0)
        for q in range(count):
            if unknowns.variable[q] == i:
                index = unknowns.number[q]
                log_scale = (h[unknowns.period[q] + 1] - old_h[unknowns.period[q] + 1]) / 2
                limit = system.censoring_limit[index]
                state.imputed[index] = limit - math.exp(log_scale) * (limit - old_values[index])
                log_ratio += log_scale  # the Jacobian
        _write_shadow_rates(system, state, record)
        if not accept_proposal(log_ratio + _evaluate_log_density(system, state, record, i), rng):
            for t in range(len(h)):
                h[t] = old_h[t]
            for index in range(len(old_values)):
                state.imputed[index] = old_values[index]
            _write_shadow_rates(system, state, record)


@jitable
def _evaluate_log_density(system: System, state: State, record: PathRecord, equation: int) -> float:
    """The terms of the log posterior that depend on the shadow rates or on this equation's h."""
    total = 0.0
    for i in range(len(system.y)):
        volatility = get_volatility(system, state, i)
        variance = compute_shock_variance(volatility)
        if i == equation:
            total += evaluate_path_prior(volatility, volatility.path, volatility.step_variance[0])
            for t in range(len(variance)):
                total -= (record.shocks[i, t] ** 2 / variance[t] + log(variance[t])) / 2
        else:
            for t in record.periods:
                total -= record.shocks[i, t] ** 2 / variance[t] / 2
    return total


@kernel
@no_refcount
def _write_shadow_rates(system: System, state: State, record: PathRecord) -> None:
    """Bring y, x and the recorded shocks up to date with `state.imputed`."""
    write_imputed_values(system, state.imputed)
    for i in range(len(system.y)):
        for index in range(len(record.periods)):
            t = record.periods[index]
            shock = system.y[i, t]
            for j in range(system.size[i]):
                shock -= record.theta[i, index, j] * system.x[t, j]
            record.shocks[i, t] = shock
