"""Impulse responses of declared series in other terms. Each conversion is a linear filter over the horizon."""

import copy
from typing import Self

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.structural.response_values import Request, ResponseValues
from tvpvar_hybrid.analysis.structural.scheme import Scheme
from tvpvar_hybrid.analysis.terms import Measure, build_measure, get_window
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm


class ConvertedResponseValues(ResponseValues):
    """Series with no declared transformation keep their responses."""

    def __init__(self, selection: Selection, scheme: Scheme, request: Request, terms: str) -> None:
        super().__init__(selection, scheme, request)
        sample = selection.posterior.design.sample
        transformations = sample.declarations.transformations
        if not transformations:
            raise ArgumentError(
                f"{terms} needs the transformation of each series. Fit the raw levels with transform=."
            )
        if cumulated := [name for name in self.cumulative_names if name in transformations]:
            raise ArgumentError(
                f"{terms} undoes the transformation of {cumulated[0]!r} itself. Leave that name out of cumulative."
            )
        index = sample.endog.index
        window = get_window(terms, index, 1)
        self._filters: dict[int, tuple[float, int, Measure]] = {}
        for name, transformation in transformations.items():
            measure = build_measure(terms, index, window, transformation.is_relative)
            factor = _compute_level_factor(sample, name) * measure.exponent
            is_percent_level = measure.is_relative and not measure.lag
            self.units[name] = "% of the level" if is_percent_level else measure.units
            linear_measure = measure._replace(
                is_relative=False
            )  # a difference of 100 times logs is in percent
            self._filters[self.names.index(name)] = factor, transformation.order, linear_measure

    def _compute(self, parameters: ReducedForm, orth: bool, cumulative: bool) -> Floats:
        values = super()._compute(parameters, orth, cumulative).copy()
        for column, (factor, order, measure) in self._filters.items():
            levels = factor * values[..., column, :].mT  # the horizon is the last axis
            for _ in range(order):
                levels = levels.cumsum(axis=-1)
            padding = measure.window + measure.lag  # the response is zero before the impact
            padded = np.pad(levels, [(0, 0)] * (levels.ndim - 1) + [(padding, 0)])
            values[..., column, :] = measure.apply(padded)[..., padding:].mT
        return values


class ResponseTerms:
    """The methods of `ImpulseResponses` that undo the declared transformations, draw by draw."""

    _selection: Selection
    _values: ResponseValues

    @property
    def units(self) -> dict[str, str]:
        """The units of the response of each series with a declared transformation."""
        return self._values.get_units(False)

    def levels(self) -> Self:
        """The responses of the raw levels, for a model with ``transform`` or data from `read_fred`.

        A series in logs or growth rates responds in percent, as 100 times its log. The impulses are unchanged.

        Returns
        -------
        ImpulseResponses
            With the same arrays, tables and plots.
        """
        return self._convert("levels")

    def quarterly(self) -> Self:
        """The responses over the quarter up to each horizon, in the terms of `Forecast.quarterly`.

        Returns
        -------
        ImpulseResponses
            Growth is 400 times the change in the log. See `levels`.
        """
        return self._convert("quarterly")

    def year_on_year(self) -> Self:
        """The responses of the change in each level over a year.

        Returns
        -------
        ImpulseResponses
            Growth is 100 times the change in the log. See `levels`.
        """
        return self._convert("year_on_year")

    def annual(self) -> Self:
        """The responses over the year up to each horizon, in the terms of `Forecast.annual`.

        Returns
        -------
        ImpulseResponses
            Growth is 100 times the change in the year's average log. See `levels`.
        """
        return self._convert("annual")

    def _get_units(self) -> dict[str, str]:
        return self.units

    def _convert(self, terms: str) -> Self:
        converted = copy.copy(self)
        values = ConvertedResponseValues(self._selection, self._values.scheme, self._values.request, terms)
        converted._values = values  # noqa: SLF001 - another of this class
        return converted


def _compute_level_factor(sample: Sample, name: str) -> float:
    """From the model's values to differences of the level, or of 100 times its log, between the model's rows."""
    transformation = sample.declarations.transformations[name]
    factor = (100 if transformation.is_relative else 1) / transformation.scale
    aggregation = sample.aggregations.get(name)
    if aggregation is None:
        return factor
    if transformation.order > 1 or (transformation.order and aggregation.kind == "last"):
        raise ArgumentError(
            f'{name!r} is in low_frequency as "{aggregation.kind}" with the units {transformation.units}, which '
            "determines no level for single rows. Fit its raw levels with transform=."
        )
    return factor * aggregation.weights.sum() / aggregation.span**transformation.order
