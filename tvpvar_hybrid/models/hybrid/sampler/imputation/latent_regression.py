"""A quarterly series' coefficients on the other variables, drawn with its own months integrated out.

Given the months these coefficients seem far better known than they are, since the months were drawn to fit them. But
the shocks are linear in the two together, so they have a Gaussian conditional. So do the drift scales, given their
standardised walks. The months are stale afterwards, until `draw_missing`.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.banded import factor_band, solve_lower
from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._numba.linalg import back_substitute, cross_products, factor
from tvpvar_hybrid._numba.simd import WIDTH, padded
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.mcmc.variates import standard_normals
from tvpvar_hybrid.models.hybrid.sampler.equation import (
    Coefficients,
    get_coefficients,
    get_scale_prior_sd,
    get_volatility,
    is_drifting,
)
from tvpvar_hybrid.models.hybrid.sampler.gibbs.path_record import PathRecord
from tvpvar_hybrid.models.hybrid.sampler.imputation.latent_proposals import LatentSeries
from tvpvar_hybrid.models.hybrid.sampler.imputation.missing_values import NormalEquations, with_equation
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System


@kernel
def draw_latent_regression(
    system: System,
    state: State,
    record: PathRecord,
    series: LatentSeries,
    others: NormalEquations,
    rngs: Sequence[Generator],
) -> None:
    """`others` leave out its equation. The unknowns are the changes in the initial coefficients and the scales."""
    i = series.equation
    coefficients = get_coefficients(system, state, i)
    theta = record.theta[i]
    columns = series.others
    drifting = _drifting_among(columns, coefficients)
    first_scale = len(columns)
    size = first_scale + len(drifting)
    walks = _walks(theta, drifting, coefficients)
    x = np.empty((len(theta), size))
    for t in range(len(x)):
        for index in range(first_scale):
            x[t, index] = system.x[t, columns[index]]
        for index in range(len(drifting)):
            x[t, first_scale + index] = system.x[t, drifting[index]] * walks[t, index]

    products = information(system, state, record, series, others, x)
    for index, j in enumerate(columns):
        gap = coefficients.prior_mean[j] - coefficients.initial[j]
        _add_prior(products, size, index, gap, coefficients.prior_variance[j])
    for index, j in enumerate(drifting):
        gap = -coefficients.drift_scale[j]
        _add_prior(products, size, first_scale + index, gap, get_scale_prior_sd(coefficients, j) ** 2)
    change = standard_normals(size, rngs[len(system.y)])
    factor(products, size)
    back_substitute(products, size, change)
    # Where the system is beyond double precision, the Gibbs steps still move these coefficients.
    if not math.isfinite(change.sum()):
        return

    for t in range(len(x)):
        for index in range(first_scale):
            theta[t, columns[index]] += change[index]
        for index in range(len(drifting)):
            theta[t, drifting[index]] += change[first_scale + index] * walks[t, index]
        fitted = 0.0
        for index in range(size):
            fitted += x[t, index] * change[index]
        record.shocks[i, t] -= fitted
    for index, j in enumerate(columns):
        coefficients.initial[j] += change[index]
        coefficients.last[j] = theta[-1, j]
    for index, j in enumerate(drifting):
        coefficients.drift_scale[j] += change[first_scale + index]


@kernel
def information(
    system: System, state: State, record: PathRecord, series: LatentSeries, others: NormalEquations, x: Floats
) -> Floats:
    """The likelihood's precision and linear term for a change in the coefficients on x, without the series' months.

    They are laid out as `linalg` takes a system.
    """
    i = series.equation
    periods, size = x.shape
    variance = compute_shock_variance(get_volatility(system, state, i))
    band, vector = with_equation(
        others, system, i, record.periods, record.theta[i], record.shocks[i], variance
    )
    _hold_other_unknowns(band, vector, series)
    factor_band(band, system.unknowns.first)

    width = padded(size + WIDTH)
    border = np.zeros((len(band), width))
    _set_border(border, system, record.theta[i], series, x, variance)
    for q in range(len(band)):
        border[q, size] = -vector[q]
    solve_lower(band, system.unknowns.first, border)

    # The months take information away, and their restrictions, whose pivots are negative, give some back.
    given = np.zeros((periods + len(band), width))
    taken = np.zeros((len(band), width))
    for t in range(periods):
        weight = 1 / math.sqrt(variance[t])
        for index in range(size):
            given[t, index] = weight * x[t, index]
        given[t, size] = weight * record.shocks[i, t]
    given_rows = periods
    taken_rows = 0
    for q in range(len(band)):
        if band[q, 0] < 0:
            _set_multiple(given[given_rows], border[q], math.sqrt(-band[q, 0]))
            given_rows += 1
        else:
            _set_multiple(taken[taken_rows], border[q], math.sqrt(band[q, 0]))
            taken_rows += 1
    products = np.zeros((width, width))
    explained = np.zeros((width, width))
    cross_products(products, given, given_rows, 0, size)
    cross_products(explained, taken, taken_rows, 0, size)
    for row in range(size):
        for column in range(row, size + 1):
            products[row, column] -= explained[row, column]
    return products


@jitable
@no_refcount
def _hold_other_unknowns(band: Floats, vector: Floats, series: LatentSeries) -> None:
    """Other missing values may be among the regressors, so they stay where they are."""
    for q in range(len(band)):
        for distance in range(band.shape[1]):
            band[q, distance] *= series.own_band[q, distance]
        if not series.is_own[q]:
            band[q, 0] = 1.0
            vector[q] = 0.0


@jitable
@no_refcount
def _set_border(
    border: Floats, system: System, theta: Floats, series: LatentSeries, x: Floats, variance: Floats
) -> None:
    """For each month, the weighted regressors of every period that it enters, times its loading there."""
    unknowns = system.unknowns
    for q in range(len(border)):
        if unknowns.variable[q] != series.equation:
            continue
        month = unknowns.period[q]
        for t in range(max(month, 0), min(month + system.lags + 1, len(x))):
            loading = 1.0 if t == month else -theta[t, series.lags[t - month - 1]]
            weight = loading / variance[t]
            for index in range(x.shape[1]):
                border[q, index] += weight * x[t, index]


@jitable
@no_refcount
def _set_multiple(out: Floats, row: Floats, multiplier: float) -> None:
    for j in range(len(row)):
        out[j] = multiplier * row[j]


@jitable
@no_refcount
def _add_prior(products: Floats, size: int, index: int, gap: float, variance: float) -> None:
    """`gap` is the prior mean less the present value."""
    products[index, index] += 1 / variance
    products[index, size] += gap / variance


@jitable
def _drifting_among(columns: Ints, coefficients: Coefficients) -> Ints:
    drifting = np.empty(len(columns), np.int64)
    count = 0
    for j in columns:
        if is_drifting(coefficients, j) and coefficients.drift_scale[j] != 0:
            drifting[count] = j
            count += 1
    return drifting[:count]


@jitable
def _walks(theta: Floats, drifting: Ints, coefficients: Coefficients) -> Floats:
    """The standardised paths of these coefficients."""
    walks = np.empty((len(theta), len(drifting)))
    for index, j in enumerate(drifting):
        initial = coefficients.initial[j]
        inverse = 1 / coefficients.drift_scale[j]
        for t in range(len(theta)):
            walks[t, index] = (theta[t, j] - initial) * inverse
    return walks
