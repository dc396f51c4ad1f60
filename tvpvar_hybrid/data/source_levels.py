"""The levels and transformations behind a table from `read_fred`, which travel in its `attrs`.

pandas keeps `attrs` through renaming and arithmetic alike. So a column is matched to its source by its values,
never by its name alone. Each record is JSON text, which pandas copies at no cost and can write to Parquet.
"""

import json
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid.data.low_frequency import as_periods
from tvpvar_hybrid.data.transformations import Transformation, count_periods_per_year
from tvpvar_hybrid.exceptions import ArgumentError

ATTRS_KEY = "tvpvar_hybrid.source_levels"
RELATIVE_TOLERANCE = 1e-6  # of a column's largest value; allows for single precision
MIN_MATCHED_VALUES = 4  # nonzero values, to identify a column that was renamed or rescaled


class Source(NamedTuple):
    transformation: Transformation
    levels: pd.Series  # named, and indexed by period
    values: pd.Series  # the transformed levels


def record_sources(table: pd.DataFrame, levels: pd.DataFrame, transformations: list[Transformation]) -> None:
    """Store `levels`, which has a PeriodIndex and one column for each transformation, in `table.attrs`."""
    periods = as_periods(levels.index)
    record = {
        "start": str(periods[0]),
        "frequency": periods.freqstr,
        "series": [
            [name, transformation, column.tolist()]
            for (name, column), transformation in zip(levels.items(), transformations, strict=True)
        ],
    }
    table.attrs[ATTRS_KEY] = [json.dumps(record)]


def copy_sources(tables: Any, target: pd.DataFrame) -> pd.DataFrame:
    """Give `target` the records of a table, or of each table in a list, and return it."""
    if records := _collect_records(tables):
        target.attrs[ATTRS_KEY] = records
    return target


def read_sources(tables: Any) -> list[Source]:
    """Return the sources that a table, or each table in a list, has recorded."""
    sources = []
    for record in map(json.loads, _collect_records(tables)):
        row_count = len(record["series"][0][2])
        index = pd.period_range(record["start"], periods=row_count, freq=record["frequency"])
        for name, fields, values in record["series"]:
            transformation = Transformation(*fields)
            levels = pd.Series(values, index, float, name)
            sources.append(Source(transformation, levels, transformation.apply(levels)))
    return sources


def align_source(series: pd.Series, index: pd.Index) -> pd.Series:
    """Reindex a source's levels or values by `index`. A longer period's value goes in its last row."""
    periods = as_periods(index)
    row_periods = as_periods(series.index).asfreq(periods.freqstr, "end")
    if row_periods.has_duplicates:  # the source has the higher frequency
        return pd.Series(np.nan, index)
    return series.set_axis(row_periods).reindex(periods).set_axis(index)


def match_source(column: pd.Series, span: int, sources: list[Source]) -> Source | None:
    """Return the source of which `column` is a positive multiple, with that multiple in its scale.

    The column's consecutive values are `span` rows apart.
    """
    is_observed = column.notna().to_numpy()
    if not sources or not is_observed.any():
        return None
    try:
        dated = column.set_axis(as_periods(column.index))
    except ArgumentError:
        return None
    periods_per_year = count_periods_per_year(dated.index) // span
    values = column.to_numpy()[is_observed]
    for source in sorted(sources, key=lambda one: one.levels.name != column.name):
        if source.transformation.periods_per_year != periods_per_year:
            continue
        expected = align_source(source.values, dated.index).to_numpy()[is_observed]
        if not expected @ expected > 0:
            continue
        multiple = float(f"{values @ expected / (expected @ expected):.7g}")
        is_unchanged = multiple == 1 and source.levels.name == column.name
        is_identified = is_unchanged or np.count_nonzero(values) >= MIN_MATCHED_VALUES
        error = np.abs(values - multiple * expected).max()
        if multiple > 0 and is_identified and error <= RELATIVE_TOLERANCE * np.abs(values).max():
            scale = source.transformation.scale * multiple
            return source._replace(transformation=source.transformation._replace(scale=scale))
    return None


def _collect_records(tables: Any) -> list[str]:
    if isinstance(tables, dict):
        tables = list(tables.values())
    parts = tables if isinstance(tables, list | tuple) else [tables]
    frames = [part for part in parts if isinstance(part, pd.DataFrame | pd.Series)]
    return list(dict.fromkeys(record for frame in frames for record in frame.attrs.get(ATTRS_KEY, [])))
