"""Applying a model's `transform` argument, and keeping what is needed to undo it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data import columns
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.low_frequency import Aggregation, Kind, separated
from tvpvar_hybrid.data.source_levels import Source, align_source, match_source
from tvpvar_hybrid.data.transformations import Transformation, count_periods_per_year, parse_transformation
from tvpvar_hybrid.exceptions import ArgumentError, DataError


@dataclass(frozen=True, eq=False)
class Declarations:
    """The series whose transformation is known, from `transform` or from `read_fred`."""

    transformations: dict[str, Transformation] = field(default_factory=dict)
    raw_names: tuple[
        str, ...
    ] = ()  # the series that the user passes as levels; the others arrive transformed
    # One column a declared series. It ends with the sample's last row, and may begin before its first.
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def units(self) -> dict[str, str]:
        return {name: transformation.units for name, transformation in self.transformations.items()}

    def get_levels(self, name: str, row_count: int) -> Floats:
        """Return the known levels in the sample's `row_count` rows, with NaN for the others."""
        return self.levels[name].to_numpy()[-row_count:]

    def truncate_after(self, date: Any) -> Declarations:
        return replace(self, levels=self.levels.loc[:date]) if self.transformations else self

    def transform_table(self, table: pd.DataFrame, aggregations: Mapping[str, Aggregation]) -> pd.DataFrame:
        """Return `table` with the columns in `raw_names` transformed."""
        table = table.copy()
        for name in self.raw_names:
            transformation = self.transformations[name]
            levels = table[name]
            columns.check_finite(levels.to_frame().fillna(0))
            transformation.check_domain(
                levels,
                f"which is outside the domain of its transformation ({transformation.units}). With transform=, "
                'pass raw levels. For a series that can be zero or negative, use "level" or "difference".',
            )
            aggregation = aggregations.get(name)
            if aggregation and transformation.order:
                _check_single_frequency(levels, aggregation)
            table[name] = transformation.apply(levels, aggregation.span if aggregation else 1)
        return table


def apply_declarations(
    frame: pd.DataFrame, names: list[str], kinds: dict[str, Kind], transform: Any, sources: list[Source]
) -> tuple[pd.DataFrame, dict[str, Kind], Declarations]:
    """Return `frame` and the `low_frequency` kinds as the model fits them, and the declarations.

    `names` are the endogenous columns. The first rows of `frame` are dropped if differencing leaves them empty.
    """
    if transform is None and not sources:
        return frame, kinds, Declarations()
    requested = _validate_transform(transform, names, list(frame.columns))
    aggregations = {name: separated(frame[name], kind)[1].aggregation for name, kind in kinds.items()}
    spans = {name: aggregations[name].span if name in aggregations else 1 for name in names}
    rows_per_year = count_periods_per_year(frame.index)
    transformations, levels, raw_names = {}, {}, []
    for name in names:
        source = match_source(frame[name], spans[name], sources)
        parsed = parse_transformation(name, requested.get(name, "level"), rows_per_year // spans[name])
        if source and parsed.code != 1 and source.transformation.code != 1:
            raise ArgumentError(
                f"transform names {name!r}, which read_fred has already transformed "
                f'({source.transformation.units}). Leave it out of transform, or call read_fred(transform="none").'
            )
        if source and parsed.code == 1:
            transformations[name] = source.transformation
            # The source may have levels for dates whose values the user left out, which must stay unknown.
            source_levels = align_source(source.levels, frame.index)
            levels[name] = source.transformation.mask_unused_levels(source_levels, frame[name], spans[name])
        elif transform is not None:
            transformations[name], levels[name] = parsed, frame[name]
            raw_names.append(name)
            if name in aggregations:
                aggregations[name] = _convert_aggregation(name, aggregations[name], parsed)
    if not transformations:
        return frame, kinds, Declarations()
    declarations = Declarations(transformations, tuple(raw_names), pd.DataFrame(levels))
    first_row = 0
    for name in raw_names:
        start = int(frame[name].notna().argmax())
        if (order := transformations[name].order) and start < spans[name]:
            first_row = max(first_row, start + 1 + (order - 1) * spans[name])
    return (
        declarations.transform_table(frame, aggregations).iloc[first_row:],
        dict(aggregations),
        declarations,
    )


def _validate_transform(transform: Any, names: list[str], all_names: list[str]) -> dict[str, Any]:
    if transform is None:
        return {}
    if not isinstance(transform, Mapping):
        raise ArgumentError(
            f'transform must map series to kinds, as in {{"{names[0]}": "growth"}}, not {transform!r}.'
        )
    if exog_names := [name for name in transform if name in all_names and name not in names]:
        raise ArgumentError(
            f"transform names {exog_names[0]!r}, which is exogenous. Transform exog before the fit, or in a formula."
        )
    return {names[arguments.position("transform", name, names)]: kind for name, kind in transform.items()}


def _convert_aggregation(name: str, aggregation: Aggregation, transformation: Transformation) -> Aggregation:
    """From the aggregation of the raw levels to that of the transformed values."""
    if transformation.order > 1:
        raise ArgumentError(
            f"transform[{name!r}]={transformation.code} takes two differences, which low_frequency does not "
            'support. Use "growth" or "difference".'
        )
    if transformation.order == 1:
        return aggregation._replace(kind="mean" if aggregation.kind == "last" else "growth")
    if transformation.base == "log" and aggregation.kind == "growth":
        raise ArgumentError(
            f'low_frequency[{name!r}]="growth" contradicts transform[{name!r}]="log". Use "mean", "sum" or "last".'
        )
    if transformation.base == "log" and aggregation.kind == "sum":
        return aggregation._replace(kind="mean")  # the log of a sum is close to a constant plus the mean log
    return aggregation


def _check_single_frequency(levels: pd.Series, aggregation: Aggregation) -> None:
    inner_dates = levels[~aggregation.ends(levels.index)].dropna().index
    if len(inner_dates):
        raise DataError(
            f"The {aggregation.adjective} series {levels.name!r} changes frequency at {label(inner_dates[0])}, so "
            "transform cannot difference it. Pass its growth rates or differences, and leave it out of transform."
        )
