"""Missing values, drawn together given the coefficient paths and the variances.

A missing value enters its own equation, the later equations of its period, and every equation of the next p
periods. The shocks are linear in all of them, so their conditional is Gaussian, with a banded precision matrix.
Quarterly values restrict it (Chan, Poon and Zhu, 2023). A draw is the restricted least-squares solution after
each shock has been perturbed by a draw from its own distribution (Papandreou and Yuille, 2010).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.banded import factor_band, solve_band
from tvpvar_hybrid._numba.jit import inlined, jitable, kernel, no_refcount
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.models.hybrid.sampler.equation import get_volatility
from tvpvar_hybrid.models.hybrid.sampler.gibbs.path_record import PathRecord
from tvpvar_hybrid.models.hybrid.sampler.imputation.unknowns import MULTIPLIER, Unknowns
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System


class NormalEquations(NamedTuple):
    """For the change in the `Unknowns`."""

    band: Floats
    vector: Floats


@kernel
@no_refcount
def write_imputed_values(system: System, imputed: Floats) -> None:
    """Write the values into y and x, which must be the caller's own copies."""
    n, periods = system.y.shape
    for q in range(len(imputed)):
        t = system.missing[q, 0]
        j = system.missing[q, 1]
        if t >= 0:
            system.y[j, t] = imputed[q]
            if j < n - 1:
                system.x[t, _column_of(system, 0, j)] = -imputed[q]
        for lag in range(max(1, -t), min(system.lags + 1, periods - t)):
            system.x[t + lag, _column_of(system, lag, j)] = imputed[q]


@kernel
def draw_missing(system: System, state: State, record: PathRecord, rngs: Sequence[Generator]) -> None:
    """The system is solved for the change in the values, since the record has the shocks at the present ones."""
    unknowns = system.unknowns
    rng = rngs[len(system.y)]
    perturbed = record.shocks.copy()
    for i in range(len(system.y)):
        variance = compute_shock_variance(get_volatility(system, state, i))
        for t in record.periods:
            perturbed[i, t] += math.sqrt(variance[t]) * rng.standard_normal()
    band, change = normal_equations(system, state, record, perturbed, -1)
    for q in range(len(change)):
        if unknowns.period[q] < 0:  # its prior is perturbed too
            change[q] += math.sqrt(unknowns.band[q, 0]) * rng.standard_normal()
    factor_band(band, unknowns.first)
    solve_band(band, unknowns.first, change)
    for q in range(len(change)):
        if unknowns.number[q] >= 0:
            state.imputed[unknowns.number[q]] += change[q]
    write_imputed_values(system, state.imputed)


@kernel
def normal_equations(
    system: System, state: State, record: PathRecord, shocks: Floats, left_out: int
) -> NormalEquations:
    """From the restrictions and all equations but one. -1 leaves none out."""
    band, vector = restrictions_on_change(system.unknowns, state.imputed)
    for i in range(len(system.y)):
        if i != left_out:
            variance = compute_shock_variance(get_volatility(system, state, i))
            add_equation(band, vector, system, i, record.periods, record.theta[i], shocks[i], variance)
    return NormalEquations(band, vector)


@jitable
def with_equation(
    others: NormalEquations,
    system: System,
    i: int,
    periods: Ints,
    theta: Floats,
    shocks: Floats,
    variance: Floats,
) -> NormalEquations:
    """A copy of `others`, to which equation i is added."""
    band = others.band.copy()
    vector = others.vector.copy()
    add_equation(band, vector, system, i, periods, theta, shocks, variance)
    return NormalEquations(band, vector)


@kernel
def restrictions_on_change(unknowns: Unknowns, imputed: Floats) -> tuple[Floats, Floats]:
    """The matrix and right-hand side before any equation is added."""
    band = unknowns.band.copy()
    vector = unknowns.vector.copy()
    for q in range(len(vector)):
        for r in range(unknowns.first[q], q + 1):
            if unknowns.number[r] >= 0:
                vector[q] -= band[q, q - r] * imputed[unknowns.number[r]]
    return band, vector


@kernel
def add_equation(
    band: Floats,
    vector: Floats,
    system: System,
    i: int,
    periods: Ints,
    theta: Floats,
    shocks: Floats,
    variance: Floats,
) -> None:
    """Add equation i's terms to the normal equations. `theta` has its coefficients in these periods."""
    period = system.unknowns.period
    variable = system.unknowns.variable
    loading = np.empty(len(period))
    first = 0  # the unknowns that enter period t
    stop = 0
    for index in range(len(periods)):
        t = periods[index]
        while first < len(period) and period[first] < t - system.lags:
            first += 1
        while stop < len(period) and period[stop] <= t:
            stop += 1
        weight = 1 / variance[t]
        for q in range(first, stop):
            if variable[q] == MULTIPLIER:
                loading[q] = 0.0
                continue
            loading[q] = _loading(system, theta, index, i, t - period[q], variable[q])
            weighted = weight * loading[q]
            vector[q] -= weighted * shocks[t]
            for distance in range(q + 1 - first):
                band[np.uintp(q), distance] += weighted * loading[np.uintp(q - distance)]


@jitable
@no_refcount
@inlined
def _column_of(system: System, lag: int, variable: int) -> int:
    """In x."""
    n = len(system.y)
    first_alpha = system.x.shape[1] - n + 1
    if lag == 0:
        return first_alpha + variable
    return first_alpha + variable - (system.lags + 1 - lag) * n


@jitable
@no_refcount
@inlined
def _loading(system: System, theta: Floats, index: int, equation: int, lag: int, variable: int) -> float:
    """How the equation's shock moves with this lag of this variable."""
    if lag:
        return -theta[index, _column_of(system, lag, variable)]
    if variable < equation:
        return theta[index, _column_of(system, 0, variable)]
    return 1.0 if variable == equation else 0.0
