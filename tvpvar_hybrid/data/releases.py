"""Combining the fitted sample with new rows, or with a new release of the data."""

from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Ints
from tvpvar_hybrid.data.alignment import AlignedTable, Target, align_table
from tvpvar_hybrid.data.calendars import infer_calendar
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.future import extend_dates
from tvpvar_hybrid.data.low_frequency import LowFrequency
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import DataError, DataWarning

MOST_EMPTY_ROWS = 12  # that a release may add
FEWEST_REVISED = 6  # values, from which a change of units is told


def released_table(sample: Sample, release: Any) -> pd.DataFrame:
    old = sample.table
    table = overlaid(old, release, "The new release", sample.low_frequency)
    empty = table.index[len(old) :][table.iloc[len(old) :].isna().all(axis=1)]
    if len(empty) > MOST_EMPTY_ROWS:
        raise DataError(
            f"The new release reaches {label(table.index[-1])}, but has no values for {len(empty)} dates from "
            f"{label(empty[0])} on. Check its dates, or pass the rows between."
        )
    revised = table.iloc[: len(old)].set_axis(old.index)
    for name, low in sample.low_frequency.items():
        through_last = revised[name].iloc[: 1 + low.last_row]
        months = through_last[~low.aggregation.ends(old.index)[: len(through_last)]].dropna()
        if len(months):
            raise DataError(
                f"The new release has {name!r} at {label(months.index[0])}, where the series is "
                f"{low.aggregation.adjective}. Put each in the last row of its period, or fit the new table afresh."
            )
    changes = (revised - old).where(revised != old)
    is_large = (changes.count() >= FEWEST_REVISED) & (changes.abs().median() > old.std() / 2)
    if is_large.any():
        warn(
            f"The new release revises {arguments.listing(old.columns[is_large])} by about as much as it varies. "
            "Check that it has the same units and transformation.",
            DataWarning,
        )
    return table


def overlaid(
    old: pd.DataFrame, release: Any, role: str, low_frequency: dict[str, LowFrequency] | None = None
) -> pd.DataFrame:
    """`old` with a release's values, and its later rows. Rows before the first of `old` are not used."""
    aligned = _align_to_sample(old, release, role, 0, low_frequency or {})
    if not aligned.is_dated and len(aligned.rows) < len(old):
        raise DataError(
            f"{role} has no dates, so it must begin with all {len(old)} rows of the fitted sample, and it has "
            f"{len(aligned.rows)}. Give it dates, or use append() for new rows alone."
        )
    observed_rows = aligned.observed["row"].to_numpy()
    if not (observed_rows >= 0).any():
        raise DataError(
            f"{role} has no values from {label(old.index[0])} on, where the fitted sample begins."
        )
    rows, dates = _get_extended_rows(old.index, aligned.rows[aligned.rows <= observed_rows.max()])
    return pd.DataFrame(aligned.get_values(rows), dates, old.columns).fillna(old)


def append_rows(
    old: pd.DataFrame,
    new: Any,
    role: str,
    low_frequency: dict[str, LowFrequency] | None = None,
    dates: pd.Index | None = None,
) -> pd.DataFrame:
    """Return `old` followed by the rows of `new`. Rows without dates take `dates`, or else the next ones."""
    aligned = _align_to_sample(old, new, role, len(old), low_frequency or {})
    if absent := [name for name in old.columns if name not in set(aligned.cells["name"])]:
        raise DataError(f"The new rows of {role} lack {arguments.listing(absent)}.")
    values = aligned.get_values(aligned.rows)
    if role == "endog" and np.array_equal(values[: len(old)], old, equal_nan=True):
        raise DataError(
            "The new rows of endog begin with the whole fitted sample. Pass only the rows after it."
        )
    if aligned.rows[0] < len(old):
        date = aligned.cells["label"].iloc[aligned.cells["row"].argmin()]
        raise DataError(
            f"The new rows of {role} include {label(date)}, but the fitted sample runs to {label(old.index[-1])}. "
            "Pass only the rows after it, or revise values with update()."
        )
    if aligned.is_dated or dates is None:
        dates = extend_dates(old.index, aligned.rows[-1] + 1)[aligned.rows]
    elif len(dates) != len(values):
        raise DataError(f"{role} has {len(values)} new rows and endog has {len(dates)}.")
    return pd.concat([old, pd.DataFrame(values, dates, old.columns)])


def _align_to_sample(
    old: pd.DataFrame, table: Any, role: str, first_row: int, low_frequency: dict[str, LowFrequency]
) -> AlignedTable:
    target = Target(
        old.index,
        list(old.columns),
        first_row,
        aggregations={name: low.aggregation for name, low in low_frequency.items()},
        high_frequency_rows={
            name: low.last_row + 1
            for name, low in low_frequency.items()
            if old[name].iloc[low.last_row + 1 :].notna().any()
        },
    )
    aligned = align_table(table, target, role)
    if aligned.cells.empty:
        raise DataError(f"{role} has no rows.")
    return aligned


def _get_extended_rows(index: pd.Index, given_rows: Ints) -> tuple[Ints, pd.Index]:
    """Return the rows and dates up to the last of `given_rows`. Skipped rows are kept unless they are holidays."""
    dates = extend_dates(index, given_rows[-1] + 1)
    rows = np.union1d(np.arange(len(index)), given_rows[given_rows >= 0])
    if len(infer_calendar(dates[rows]).breaks):
        rows = np.arange(len(dates))
    return rows, dates[rows]
