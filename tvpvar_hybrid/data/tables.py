"""Joining tables of different frequencies."""

from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid.data import columns
from tvpvar_hybrid.data.dates import checked_index, label
from tvpvar_hybrid.data.low_frequency import as_periods
from tvpvar_hybrid.data.source_levels import copy_sources
from tvpvar_hybrid.exceptions import DataError

FREQUENCIES = "MQY"  # the highest first


def joined_tables(tables: list[Any]) -> pd.DataFrame:
    """One table at the highest of their frequencies. A longer period's value stands in its last row."""
    frames = [_by_period(columns.as_frame(table, "endog", f"y{k + 1}_")) for k, table in enumerate(tables)]
    frequency = min((as_periods(frame.index).freqstr for frame in frames), key=frequency_rank)
    first = min(frame.index[0].asfreq(frequency, "start") for frame in frames)
    last = max(frame.index[-1].asfreq(frequency, "end") for frame in frames)
    index = pd.period_range(first, last, name=frames[0].index.name)

    joined: dict[str, pd.Series] = {}
    covered: dict[str, pd.Index] = {}  # the rows of the periods for which a series has a value
    for frame in frames:
        periods = as_periods(frame.index)
        for name, column in frame.set_axis(periods.asfreq(frequency, "end")).items():
            rows = index[index.asfreq(periods.freqstr).isin(periods[column.notna()])]
            twice = rows.intersection(covered.get(name, index[:0]))
            if len(twice):
                raise DataError(
                    f"Two tables have {name!r} in {label(twice[0])}. Give each series its own name. If one series "
                    "changes its frequency, cut the tables so that they do not overlap."
                )
            covered[name] = rows.union(covered.get(name, index[:0]))
            joined[name] = column.reindex(index).fillna(joined.get(name, np.nan))
    table = pd.DataFrame(joined)
    return copy_sources(tables, table.loc[: table.last_valid_index()])


def _by_period(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.empty:
        raise DataError(f"The table of {frame.columns[0]!r} has no rows.")
    return columns.as_numbers(frame.set_axis(as_periods(checked_index(frame.index))))


def frequency_rank(frequency: str) -> int:
    return FREQUENCIES.index(frequency[0])
