"""Proposals for the parameters that a quarterly series leaves weakly identified. Each is as likely as its reverse.

Quarters say little about how a series moves within them. Less monthly persistence with larger shocks fits about as
well, and so does a rougher or smoother volatility.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable
from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.components.shrinkage import OWN
from tvpvar_hybrid.components.volatility.process import Volatility, evaluate_path_prior
from tvpvar_hybrid.models.hybrid.sampler.equation import (
    Coefficients,
    get_scale_prior_sd,
    is_drifting,
    is_included,
)
from tvpvar_hybrid.models.hybrid.sampler.imputation.unknowns import MULTIPLIER
from tvpvar_hybrid.models.hybrid.sampler.system import System

QUARTERLY_FREQUENCIES = 8
SHORTEST_STEP = 0.04  # in a lag's coefficient, or in the log of a multiplier
LONGEST_STEP = 0.5
LEVEL_STEP = 0.3  # in h, as a share of that step


class LatentSeries(NamedTuple):
    """The monthly frequencies are (F, span): each quarterly frequency's aliases."""

    equation: int
    lags: Ints  # its columns of x
    others: Ints  # the other columns that its equation uses
    is_own: Bools  # (N,): which of the `Unknowns` are its months and their restrictions
    own_band: Bools  # (N, width): the elements that join two of those
    centre: float  # of the series if the equations have an intercept, and otherwise NaN
    gain: Floats  # (F, span): the squared gain of the aggregation
    cosines: Floats  # (F, span, p): of the frequency times the lag
    sines: Floats


class Change(NamedTuple):
    """Of one equation. Each coefficient becomes multiplier * itself + shift, at every date."""

    multiplier: Floats
    shift: Floats
    level: float  # added to h
    stretch: float  # multiplies the steps of h, around its mean


def build_latent_series(system: System) -> list[LatentSeries]:
    """From the system with its stand-ins, so that nothing here depends on a draw."""
    unknowns = system.unknowns
    has_intercept = (system.x[:, 0] == 1).all()
    result = []
    for i in system.latent.tolist():
        quarterly = np.pi * (np.arange(QUARTERLY_FREQUENCIES) + 0.5) / QUARTERLY_FREQUENCIES
        monthly = (quarterly[:, None] + 2 * np.pi * np.arange(unknowns.span[i])) / unknowns.span[i]
        angles = monthly[..., None] * np.arange(1, system.lags + 1)
        is_own = (
            np.where(unknowns.variable == MULTIPLIER, unknowns.variable[unknowns.first], unknowns.variable)
            == i
        )
        earlier = np.subtract.outer(np.arange(len(is_own)), np.arange(unknowns.band.shape[1]))
        is_used = (np.arange(system.x.shape[1]) < system.size[i]) & (system.prior_variance[i] > 0)
        result.append(
            LatentSeries(
                equation=i,
                lags=np.flatnonzero(system.shrinkage_group[i] == OWN),
                others=np.flatnonzero(is_used & (system.shrinkage_group[i] != OWN)),
                is_own=is_own,
                own_band=is_own[:, None] & is_own[earlier],
                centre=float(system.y[i].mean()) if has_intercept else math.nan,
                gain=np.abs(np.polyval(unknowns.weights[i], np.exp(1j * monthly))) ** 2,
                cosines=np.cos(angles),
                sines=np.sin(angles),
            )
        )
    return result


@jitable
def propose_lag_change(
    series: LatentSeries, coefficients: Coefficients, theta: Floats, rng: Generator
) -> Change:
    """Shift the own lags, and rescale all else so that the quarterly forecast errors stay as large as they were."""
    lags = len(series.lags)
    before = np.zeros(lags)
    for lag in range(lags):
        for t in range(len(theta)):
            before[lag] += theta[t, series.lags[lag]] / len(theta)
    after = before.copy()
    size = _step_size(rng)
    step = size * rng.standard_normal()
    lag = min(int(1 / (1 - rng.random()) ** 0.5), lags) - 1  # mostly the first
    after[lag] += step
    if lag + 1 < lags and rng.random() < 0.25:  # keep their sum, as a series in levels needs
        after[lag + 1] -= step

    log_scale = (_compute_log_error_variance(series, before) - _compute_log_error_variance(series, after)) / 2
    scale = math.exp(log_scale)
    multiplier = np.full(len(coefficients.initial), scale)
    shift = np.zeros(len(multiplier))
    for lag in range(lags):
        multiplier[series.lags[lag]] = 1.0
        shift[series.lags[lag]] = after[lag] - before[lag]
    if not math.isnan(series.centre):  # so that the mean stays where it is
        shift[0] = series.centre * ((1 - after.sum()) - scale * (1 - before.sum()))
    return Change(multiplier, shift, 2 * log_scale + LEVEL_STEP * size * rng.standard_normal(), 1.0)


@jitable
def propose_volatility_change(coefficients: Coefficients, may_stretch: bool, rng: Generator) -> Change:
    """Raise or lower h, and make it rougher or smoother."""
    k = len(coefficients.initial)
    size = _step_size(rng)
    stretch = math.exp(size * rng.standard_normal()) if may_stretch else 1.0
    return Change(np.ones(k), np.zeros(k), size * rng.standard_normal(), stretch)


@jitable
def log_prior_ratio(change: Change, coefficients: Coefficients, volatility: Volatility) -> float:
    """With the Jacobian. The standardised steps of h and of the coefficients do not change."""
    q = volatility.step_variance[0]
    total = evaluate_path_prior(volatility, changed_path(change, volatility.path), q * change.stretch**2)
    total -= evaluate_path_prior(volatility, volatility.path, q)
    total += (len(volatility.path) - 1) * math.log(change.stretch)
    for j in range(len(change.shift)):
        multiplier = change.multiplier[j]
        if is_included(coefficients, j):
            old = coefficients.initial[j] - coefficients.prior_mean[j]
            new = multiplier * coefficients.initial[j] + change.shift[j] - coefficients.prior_mean[j]
            total += (old**2 - new**2) / (2 * coefficients.prior_variance[j]) + math.log(multiplier)
        if is_drifting(coefficients, j):
            standardised = coefficients.drift_scale[j] / get_scale_prior_sd(coefficients, j)
            total += (1 - multiplier**2) * standardised**2 / 2 + math.log(multiplier)
    return total


@jitable
def changed_path(change: Change, h: Floats) -> Floats:
    mean = h.sum() / len(h)
    changed = np.empty(len(h))
    for t in range(len(h)):
        changed[t] = h[t] + change.level + (change.stretch - 1) * (h[t] - mean)
    return changed


@jitable
def apply_change(change: Change, coefficients: Coefficients, volatility: Volatility) -> None:
    for j in range(len(change.shift)):
        coefficients.initial[j] = change.multiplier[j] * coefficients.initial[j] + change.shift[j]
        coefficients.last[j] = change.multiplier[j] * coefficients.last[j] + change.shift[j]
        if is_drifting(coefficients, j):
            coefficients.drift_scale[j] *= change.multiplier[j]
    h = changed_path(change, volatility.path)
    for t in range(len(h)):
        volatility.path[t] = h[t]
    volatility.step_variance[0] *= change.stretch**2


@jitable
def _step_size(rng: Generator) -> float:
    return SHORTEST_STEP * (LONGEST_STEP / SHORTEST_STEP) ** rng.random()


@jitable
def _compute_log_error_variance(series: LatentSeries, own: Floats) -> float:
    """The log variance of a quarter's forecast error for unit monthly shocks, by Kolmogorov's formula."""
    total = 0.0
    for f in range(len(series.gain)):
        density = 0.0
        for alias in range(series.gain.shape[1]):
            real = 1.0
            imaginary = 0.0
            for lag in range(len(own)):
                real -= own[lag] * series.cosines[f, alias, lag]
                imaginary += own[lag] * series.sines[f, alias, lag]
            density += series.gain[f, alias] / (real**2 + imaginary**2)
        total += math.log(density)
    return total / len(series.gain)
