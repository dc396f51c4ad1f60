"""The time index: checking that rows are consecutive periods."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Bools, Ints
from tvpvar_hybrid.data.calendars import infer_calendar, infer_frequency
from tvpvar_hybrid.exceptions import ArgumentError, DataError

_TEXT_PERIODS = {r"\d{4}-?[Qq][1-4]": "Q", r"\d{4}-\d{2}": "M", r"\d{4}": "Y"}


def label(date: Any) -> str:
    """A date as users write it."""
    if isinstance(date, pd.Timestamp) and date == date.normalize():
        return date.strftime("%Y-%m-%d")
    return str(date)


def ordered_index(index: pd.Index) -> pd.Index:
    """The index as periods, timestamps or numbers, if each row is later than the one before."""
    if isinstance(index, pd.MultiIndex):
        raise DataError("The index has several levels. Give one row a period, under a single index of dates.")
    if index.hasnans:
        raise DataError(f"Row {np.flatnonzero(index.isna())[0]} (counting from 0) has no date.")
    index = _parsed(index)
    if index.has_duplicates:
        raise DataError(f"The date {label(index[index.duplicated()][0])} appears more than once.")
    if not index.is_monotonic_increasing:
        at = np.flatnonzero(index[1:] < index[:-1])[0]
        raise DataError(
            f"Dates are out of order: {label(index[at + 1])} comes after {label(index[at])}. "
            "Sort the rows, for example with sort_index()."
        )
    return index


def checked_index(index: pd.Index, freq: Any = None) -> pd.Index:
    """The same, if its rows also follow one another without a gap."""
    index = ordered_index(index)
    if freq is not None:
        return _with_frequency(index, freq)
    if isinstance(index, pd.DatetimeIndex):
        index = pd.DatetimeIndex(index, freq=infer_frequency(index))
    calendar = infer_calendar(index)
    if (row := calendar.find_stray_row()) is not None:
        neighbours = " and ".join(label(index[j]) for j in (row - 1, row + 1) if 0 <= j < len(index))
        raise DataError(
            f"The row dated {label(index[row])}, next to {neighbours}, is out of line with the other dates, "
            f"which are {calendar.description}. Correct its date, or remove the row."
        )
    if len(calendar.breaks):
        row = calendar.breaks[0]
        raise DataError(
            f"The dates have a gap between {label(index[row])} and {label(index[row + 1])}, so lags would join "
            'periods that are not adjacent. Add the absent periods as rows of NaN and pass missing="impute", '
            "or use only the rows on one side of the gap."
        )
    return index


def trim_detached_rows(frame: pd.DataFrame, is_usable: Bools) -> pd.DataFrame:
    """Remove the leading and trailing rows that a gap in the dates separates from all usable rows."""
    usable_rows = np.flatnonzero(is_usable)
    if not len(usable_rows):
        return frame
    breaks = gaps(ordered_index(frame.index))
    start = breaks[breaks < usable_rows[0]].max(initial=-1) + 1
    stop = breaks[breaks >= usable_rows[-1]].min(initial=len(frame)) + 1
    return frame.iloc[start:stop]


def _parsed(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex | pd.RangeIndex):
        return index
    values = list(index)
    if all(isinstance(value, datetime.date) for value in values):
        return pd.DatetimeIndex(values, name=index.name)
    if all(isinstance(value, str) for value in values):
        try:
            for pattern, freq in _TEXT_PERIODS.items():
                if all(re.fullmatch(pattern, value) for value in values):
                    return pd.PeriodIndex(values, freq=freq, name=index.name)
            return pd.to_datetime(pd.Index(values, name=index.name), format="ISO8601")
        except ValueError:
            pass
    else:
        plain = pd.Index(values, name=index.name)
        if plain.dtype.kind in "iuf" or isinstance(plain, pd.PeriodIndex):
            return plain
    raise DataError(
        f"The index is not made of dates such as 1959Q1, 1959-01 or 1959-01-31: it begins {values[0]!r}. "
        "Convert it with pandas.to_datetime, or number the rows with reset_index(drop=True)."
    )


def _with_frequency(index: pd.Index, freq: Any) -> pd.Index:
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        raise ArgumentError("freq needs dates: pass dates=, or data with a date index.")
    try:
        make = pd.period_range if isinstance(index, pd.PeriodIndex) else pd.date_range
        expected = make(index[0], periods=len(index), freq=freq, name=index.name)
    except TypeError, ValueError:
        try:  # a period's alias, such as "Q", for timestamps
            return checked_index(index.to_period(freq))
        except (AttributeError, TypeError) as error:
            raise ArgumentError(f"freq={freq!r} is not a pandas frequency for these dates.") from error
        except ValueError as error:
            raise ArgumentError(f"freq={freq!r} does not fit the dates. {error}") from error
    for found, wanted in zip(index, expected, strict=True):
        if found != wanted:
            raise DataError(f"freq={freq!r} expects {label(wanted)} where the data have {label(found)}.")
    return expected


def period_starts(index: pd.PeriodIndex) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(index.to_timestamp(), freq=None)


def period_ends(index: pd.PeriodIndex) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(index.to_timestamp(how="end"), freq=None)


def gaps(index: pd.Index) -> Ints:
    """Rows that are not followed by the next period."""
    return infer_calendar(index).breaks


def counts_rows(index: pd.Index) -> bool:
    """Whether whole numbers are the numbers of rows, and not years."""
    return bool(index.dtype.kind in "iu" and index[0] < 1000)


def date_span(dates: pd.Index) -> str:
    """Such as "1975Q1" or "1975Q1 to 2005Q1"."""
    if len(dates) == 1:
        return label(dates[0])
    return f"{label(dates[0])} to {label(dates[-1])}"


def periods_a_year(index: pd.Index, purpose: str) -> int:
    """For annual, half-yearly, quarterly or monthly dates. `purpose` names what needs it, for the error."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        months = np.unique(np.diff(12 * index.year + index.month))
        if len(months) == 1 and months[0] > 0 and 12 % months[0] == 0:
            return int(12 // months[0])
    raise ArgumentError(
        f"{purpose} needs annual, quarterly or monthly dates. Give the data such an index, or pass dates= to the model."
    )
