"""Computing impulse responses, and keeping what has been computed."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Bools, Date, Floats, Names
from tvpvar_hybrid.analysis.recursion import propagate, responses
from tvpvar_hybrid.analysis.structural.identification import innovations
from tvpvar_hybrid.analysis.structural.scheme import Scheme, cumulated
from tvpvar_hybrid.data.lookup import locate
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import BLOCK_BYTES, Selection, Statistics, statistics, weighted_mean
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.trimming import Trimming, trim_responses


class Request(NamedTuple):
    """What `irf` was asked for."""

    periods: int
    shock: Names | None
    size: str | float  # "sd", "unit", or the impact of each shock on its own variable
    alpha: float
    orth_by_default: bool
    one_date: bool
    of_exog: bool = False  # whether the scheme's impulses are changes in exog, and the only ones on offer
    cumulative: Names | bool | None = None  # the variables whose responses are always cumulated


def validate_size(size: object) -> str | float:
    """Return the `size` of a `Request`. None is "sd"."""
    if size is None:
        return "sd"
    if isinstance(size, str) and size in ("sd", "unit"):
        return size
    if isinstance(size, Real) and not isinstance(size, bool) and math.isfinite(size) and size != 0:
        return float(size)
    raise ArgumentError(f"size must be 'sd', 'unit' or a finite non-zero number, not {size!r}.")


class Impulses(NamedTuple):
    """Identified shocks, or reduced-form innovations."""

    impact: Callable[[ReducedForm], Floats]
    columns: list[int]  # of the impact matrix
    labels: list[str]
    shown: list[int]  # the places in `labels` that a plot shows by default
    title: str


class Change(NamedTuple):
    """Between two dates."""

    draws: Floats
    weights: Floats | None
    trimming: Trimming | None

    def statistics(self, alpha: float) -> Statistics:
        return statistics(self.draws, alpha, self.weights, self.trimming)

    def probability(self, event: Bools) -> Floats:
        return weighted_mean(np.where(np.isfinite(self.draws), event, np.nan), self.weights)


class ResponseValues:
    """Where a method takes `orth` or `signif`, None means what the request says."""

    def __init__(self, selection: Selection, scheme: Scheme, request: Request) -> None:
        selection = replace(selection, trimming=trim_responses(selection.typical_change))
        self.selection = scheme.weigh(selection)
        self._unweighted = selection
        self.scheme = scheme
        self.request = request
        self.names = selection.posterior.design.names
        self._is_cumulative = cumulated(self.names, request.cumulative)
        self.cumulative_names = list(itertools.compress(self.names, self._is_cumulative))
        self.identified = _identified_impulses(scheme, request, selection.kind)
        chosen = self.identified.labels
        are_variables = request.shock is not None and set(chosen) <= set(self.names)
        self.innovations = _build_innovations(
            self.names, chosen if are_variables else self.names, request.size, selection.kind
        )
        if request.of_exog:
            self.identified = self.innovations = self.identified._replace(title=scheme.description)
        self._draws: dict[bool, Floats] = {}
        self._statistics: dict[tuple[bool, bool, float], Statistics] = {}
        self.units = selection.posterior.design.sample.units

    def get_units(self, cumulative: bool) -> dict[str, str]:
        return {
            name: f"cumulated {text}" if cumulative or name in self.cumulative_names else text
            for name, text in self.units.items()
        }

    def orth(self, orth: bool | None) -> bool:
        return self.request.orth_by_default if orth is None else bool(orth)

    def alpha(self, signif: float | None) -> float:
        return self.request.alpha if signif is None else arguments.fraction("signif", signif)

    def impulses(self, orth: bool | None) -> Impulses:
        return self.identified if self.orth(orth) else self.innovations

    def axes(self, orth: bool | None) -> list[pd.Index]:
        """Those of the responses at one date."""
        return [
            pd.RangeIndex(self.request.periods + 1, name="horizon"),
            pd.Index(self.names, name="response"),
            pd.Index(self.impulses(orth).labels, name="impulse"),
        ]

    def draws(self, orth: bool | None) -> Floats:
        """(draws, dates, horizons, responses, impulses)"""
        orth = self.orth(orth)
        if orth not in self._draws:
            self._draws[orth] = self.selection.evaluate(partial(self._compute, orth=orth, cumulative=False))
        return self._draws[orth]

    def statistics(
        self, orth: bool | None, cumulative: bool = False, signif: float | None = None
    ) -> Statistics:
        """From kept draws where those are small, and otherwise a block of dates at a time."""
        orth = self.orth(orth)
        alpha = self.alpha(signif)
        key = orth, cumulative, alpha
        if key not in self._statistics:
            cells = len(self.selection.rows) * math.prod(map(len, self.axes(orth)))
            if 8 * cells * len(self.selection.numbers) <= BLOCK_BYTES / 2:
                draws = self.draws(orth)
                values = self._selection(orth).statistics(
                    _cumulate_responses(draws, ~self._is_cumulative & bool(cumulative)), alpha
                )
            else:
                values = self._selection(orth).summarise(
                    partial(self._compute, orth=orth, cumulative=cumulative), alpha
                )
            self._statistics[key] = values
        return self._statistics[key]

    def weights(self, orth: bool | None) -> Floats:
        """(draws, dates), adding up to one at each date."""
        selection = self._selection(self.orth(orth))
        weights = np.ones((len(selection.numbers), len(selection.rows)))
        if self.orth(orth) and self.scheme.kept:
            self.statistics(orth)
            weights = np.column_stack([self.scheme.kept.weights(row) for row in selection.rows])
        return weights / weights.sum(axis=0)

    def change(self, first: Date, second: Date, orth: bool | None, cumulative: bool) -> Change:
        """Each draw's response at the second date less that at the first."""
        dates = self.selection.posterior.design.dates
        rows = np.array([locate(dates, first, "first"), locate(dates, second, "second")])
        pair = replace(self.selection, rows=rows)
        values = pair.evaluate(partial(self._compute, orth=self.orth(orth), cumulative=cumulative))
        if self.orth(orth):
            self.scheme.diagnostics()  # raises if the restrictions failed at one of these dates
        change = values[:, 1] - values[:, 0]
        rounding = 1e-12 * np.abs(values).max(axis=(1, 2, 3))[:, None, None]
        change[np.abs(change) <= rounding] = 0  # it has no sign
        weights = self._selection(self.orth(orth)).weights
        # The geometric mean is the draw's own weight where nothing changes between the dates.
        pair_weights = np.sqrt(weights(rows[0]) * weights(rows[1])) if weights else None
        # In most draws the change may be zero, so the responses themselves set the scale of an outlier.
        levels = statistics(values, 0.5, pair_weights)
        size = np.fmax(np.abs(levels.median), levels.upper - levels.lower).max(axis=0)
        trim = trim_responses(self.selection.typical_change)
        return Change(change, pair_weights, lambda distance, _, spread: trim(distance, size, spread))

    def _selection(self, orth: bool) -> Selection:
        """The identification's weights do not apply to reduced-form innovations."""
        return self.selection if orth else self._unweighted

    def _compute(self, parameters: ReducedForm, orth: bool, cumulative: bool) -> Floats:
        impulses = self.impulses(orth)
        periods = self.request.periods
        if self.scheme.input_path:
            values = _propagate_input_path(parameters.lags, self.scheme.input_path(parameters), periods)
        else:
            impact = impulses.impact(parameters)[..., impulses.columns]
            values = responses(parameters.lags, impact, periods, parameters.persistence)
        return _cumulate_responses(values, self._is_cumulative | bool(cumulative))


def _cumulate_responses(values: Floats, is_cumulative: Bools) -> Floats:
    """Cumulate (..., horizons, n, impulses) over the horizons, for the variables that `is_cumulative` marks."""
    return np.where(is_cumulative[:, None], values.cumsum(axis=-3), values) if is_cumulative.any() else values


def _propagate_input_path(lags: Floats, inputs: Floats, periods: int) -> Floats:
    """(draws, dates, periods + 1, n, impulses), with each date's `lags` held fixed."""
    inputs = np.pad(inputs, [(0, 0), (0, 0), (0, periods + 1 - inputs.shape[2]), (0, 0), (0, 0)])
    values = propagate(lags.reshape(-1, 1, *lags.shape[2:]), inputs.reshape(-1, *inputs.shape[2:]))
    return values.reshape(inputs.shape)


def _identified_impulses(scheme: Scheme, request: Request, kind: str | None) -> Impulses:
    columns = arguments.positions("shock", request.shock, scheme.names)
    identified = [place for place, column in enumerate(columns) if column < len(scheme.anchors)]
    return Impulses(
        impact=partial(scheme.compute_scaled_impact, size=request.size),
        columns=columns,
        labels=[scheme.names[column] for column in columns],
        shown=identified or list(range(len(columns))),
        title=_describe_impulses(f"{scheme.description} {kind}s", request.size),
    )


def _build_innovations(names: list[str], chosen: list[str], size: str | float, kind: str | None) -> Impulses:
    """Changes in one residual each, of one unit unless `size` is a number."""
    scheme = innovations(names)
    is_unit = isinstance(size, str)
    return Impulses(
        impact=scheme.impact if is_unit else partial(scheme.compute_scaled_impact, size=size),
        columns=[names.index(name) for name in chosen],
        labels=chosen,
        shown=list(range(len(chosen))),
        title=_describe_impulses(f"reduced-form {kind}s", "unit" if is_unit else size),
    )


def _describe_impulses(description: str, size: str | float) -> str:
    if isinstance(size, str):
        return f"{'unit' if size == 'unit' else 'one-standard-deviation'} {description}"
    return f"{description} of {size:+g} on impact"
