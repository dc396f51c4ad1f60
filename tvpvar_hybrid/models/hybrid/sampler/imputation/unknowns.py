"""The banded linear system whose solution gives the missing values, as far as it follows from the data alone.

Its unknowns are the missing values and one Lagrange multiplier for each quarterly value, in time order. A multiplier
follows the last month that it restricts, so the matrix is banded and can be factored without pivoting.
"""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.data.design import Design

MULTIPLIER = -1  # in place of a variable
FIRST_VALUES = 10  # of a series, on whose mean the prior of its initial rows is centred


class Unknowns(NamedTuple):
    """For each of N unknowns. Months before the table's first row, which a first growth rate reaches, count too."""

    period: Ints  # (N,): the row of y
    variable: Ints  # (N,)
    number: Ints  # (N,): the index in `State.imputed`, or -1 if it is not kept
    first: Ints  # (N,): the earliest unknown with which it shares an equation or a restriction
    band: Floats  # (N, width): the restrictions and the prior of the initial rows. [q, d] is element (q, q - d).
    vector: Floats  # (N,): their right-hand side
    span: Ints  # (n,): months in a quarter, for a series that is mostly seen by quarters; else 0
    weights: Floats  # (n, most months): of such a series' quarterly value


def build_unknowns(design: Design, residual_variance: Floats) -> Unknowns:
    restrictions = _restrictions(design)
    # Censored values have a step of their own, in `shadow_rates`, and are held fixed here.
    uncensored = np.flatnonzero(np.isinf(design.censoring_limit)).tolist()
    numbers = {tuple(design.missing[q].tolist()): q for q in uncensored}
    cells = {*numbers, *(cell for _, weights, _ in restrictions for cell in weights)}
    n = len(design.names)
    # A multiplier's key sorts after the variables of its period.
    keys = sorted([*cells, *((period, n + r) for r, (period, _, _) in enumerate(restrictions))])
    index = {key: q for q, key in enumerate(keys)}
    period, variable = np.array(keys, np.int64).reshape(-1, 2).T

    first = np.searchsorted(period, period - design.lags)
    for r, (end, weights, _) in enumerate(restrictions):
        first[index[end, n + r]] = index[min(weights)]
    band = np.zeros((len(keys), 1 + np.max(np.arange(len(keys)) - first, initial=0)))
    vector = np.zeros(len(keys))
    for r, (end, weights, value) in enumerate(restrictions):
        q = index[end, n + r]
        vector[q] = value
        for cell, weight in weights.items():
            band[q, q - index[cell]] = weight

    initial = np.flatnonzero((period < 0) & (variable < n))
    mean, variance = initial_prior(design, residual_variance)
    band[initial, 0] = 1 / variance[variable[initial]]
    vector[initial] = (mean / variance)[variable[initial]]
    number = np.array([numbers.get(key, -1) for key in keys], np.int64)
    variable = np.where(variable < n, variable, MULTIPLIER)
    return Unknowns(period.copy(), variable, number, first, band, vector, *_describe_latent_series(design))


def _describe_latent_series(design: Design) -> tuple[Ints, Floats]:
    """The last two fields of `Unknowns`."""
    sample = design.sample
    latent = {
        name: one for name, one in sample.aggregations.items() if sample.endog[name].isna().mean() > 0.5
    }
    span = np.zeros(len(design.names), np.int64)
    weights = np.zeros((len(span), max((len(one.weights) for one in latent.values()), default=0)))
    for name, aggregation in latent.items():
        span[design.names.index(name)] = aggregation.span
        weights[design.names.index(name), : len(aggregation.weights)] = aggregation.weights
    return span, weights


def initial_prior(design: Design, residual_variance: Floats) -> tuple[Floats, Floats]:
    """Each variable's mean and variance in a missing initial row. Such values are independent and normal."""
    seen = [column[~np.isnan(column)] for column in design.sample.typical_months.to_numpy().T]
    mean = np.array([values[:FIRST_VALUES].mean() for values in seen])
    return mean, np.array([values.var() for values in seen]) + residual_variance


def _restrictions(design: Design) -> list[tuple[int, dict[tuple[int, int], float], float]]:
    """For each quarterly value: its last period, the weights on its (period, variable) cells, and the value."""
    result = []
    for name, (aggregation, values) in design.sample.low_frequency.items():
        if aggregation.kind == "last":  # that month is simply observed
            continue
        variable = design.names.index(name)
        for row in np.flatnonzero(~np.isnan(values)).tolist():
            end = row - design.hold_back
            weights = {(end - lag, variable): weight for lag, weight in enumerate(aggregation.weights[::-1])}
            result.append((end, weights, values[row]))
    return result
