"""Finding the rows that a user's date labels name."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Ints
from tvpvar_hybrid.data.dates import label, period_ends, period_starts
from tvpvar_hybrid.exceptions import ArgumentError

# pandas would read 1981.3 and 1981-3 as March, where an economist may mean the third quarter.
_UNAMBIGUOUS = re.compile(r"\d{4}(-?[Qq][1-4]|-\d{2}(-\d{2}([ T].+)?)?)?")


def locate(index: pd.Index, date: Any, name: str = "at", pick: int | None = None) -> int:
    """The row of one date label. A label such as "1981Q3" also finds the one timestamp inside it.

    At the start or the end of a range a label may cover several rows, of which `pick` takes the first (0) or
    the last (-1).
    """
    rows = matching_rows(index, date)
    if len(rows) == 1 or (len(rows) and pick is not None):
        return int(rows[pick or 0])
    problem = f"matches {len(rows)} dates" if len(rows) else "is not a date"
    raise ArgumentError(f"{name}={date!r} {problem} in the range {label(index[0])} to {label(index[-1])}.")


def locate_all(index: pd.Index, at: Any) -> Ints:
    """Rows for one label, a list, an inclusive slice of labels, "all", or None for the last."""
    if at is None:
        return np.array([len(index) - 1])
    if isinstance(at, str) and at == "all":
        return np.arange(len(index))
    if isinstance(at, slice):
        first = 0 if at.start is None else locate(index, at.start, pick=0)
        last = len(index) - 1 if at.stop is None else locate(index, at.stop, pick=-1)
        rows = list(range(first, last + 1, at.step or 1))
    else:
        rows = [locate(index, date) for date in (at if pd.api.types.is_list_like(at) else [at])]
    if not rows or len(set(rows)) < len(rows):
        raise ArgumentError(f"at={at!r} must name at least one date, and none twice.")
    return np.array(rows)


def matching_rows(index: pd.Index, date: Any) -> Ints:
    try:
        if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
            return np.flatnonzero(np.abs(index.to_numpy(float) - float(date)) < 1e-9)
        starts, ends = bounds(index)
        first, last = span(date, index)
        return np.flatnonzero((starts <= last) & (ends >= first))
    except TypeError, ValueError:
        return np.empty(0, np.int64)


def bounds(index: pd.Index) -> tuple[pd.Index, pd.Index]:
    """When each row's period starts and ends."""
    if isinstance(index, pd.PeriodIndex):
        return period_starts(index), period_ends(index)
    return (index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index,) * 2


def span(date: Any, index: pd.Index) -> tuple[pd.Timestamp, pd.Timestamp]:
    """When a label starts and ends. Quarters and years are the index's own, which may be fiscal."""
    if isinstance(date, datetime.datetime | np.datetime64):
        return (pd.Timestamp(date).tz_localize(None),) * 2
    if not isinstance(date, pd.Period):
        date = parse_period(str(date), index)
    starts, ends = bounds(pd.PeriodIndex([date]))
    return starts[0], ends[0]


def parse_period(text: str, index: pd.Index) -> pd.Period:
    """Parse an unambiguous date, or raise ValueError. Quarters and years are fiscal if those of `index` are."""
    if not _UNAMBIGUOUS.fullmatch(text):
        raise ValueError(text)
    period = pd.Period(text)
    if isinstance(index, pd.PeriodIndex) and period.freqstr[0] in "QY" and index.freqstr[0] in "QY":
        return pd.Period(text, f"{period.freqstr[0]}-{index.freqstr[-3:]}")
    return period


def locate_or_last(index: pd.Index, date: Any) -> int:
    """The row of one date label, or the last row for None."""
    return len(index) - 1 if date is None else locate(index, date)


def is_one_date(at: Any) -> bool:
    """Whether `locate_all` is given a single label, and not a collection that may hold only one."""
    if isinstance(at, str):
        return at != "all"
    return not (pd.api.types.is_list_like(at) or isinstance(at, slice))


def locate_span(index: pd.Index, start: Any, end: Any) -> Ints:
    """The rows from the first that `start` covers to the last that `end` does. None is that end of the index."""
    first = 0 if start is None else locate(index, start, "start", pick=0)
    last = len(index) - 1 if end is None else locate(index, end, "end", pick=-1)
    if last < first:
        raise ArgumentError(f"end={end!r} is before start={start!r}.")
    return np.arange(first, last + 1)
