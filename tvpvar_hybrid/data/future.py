"""Dates after the sample."""

from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.horizons import MAX_HORIZON, validate_horizon
from tvpvar_hybrid.data.calendars import infer_calendar
from tvpvar_hybrid.data.dates import counts_rows
from tvpvar_hybrid.data.lookup import locate
from tvpvar_hybrid.exceptions import ArgumentError


def future_dates(index: pd.Index, steps: int) -> pd.Index:
    return infer_calendar(index).get_future_dates(steps)


def extend_dates(index: pd.Index, row_count: int) -> pd.Index:
    """Return `index`, continued to at least `row_count` rows."""
    return index.append(future_dates(index, row_count - len(index))) if row_count > len(index) else index


def far_future(index: pd.Index) -> pd.Index:
    """The dates in which a label is looked up: all up to the horizon limit."""
    return future_dates(index, get_max_steps(index))


def get_max_steps(index: pd.Index) -> int:
    """`MAX_HORIZON`, or fewer if nanosecond timestamps, which end in 2262, would overflow."""
    if not isinstance(index, pd.DatetimeIndex) or index.unit != "ns":
        return MAX_HORIZON
    dates = future_dates(index.as_unit("us"), MAX_HORIZON)
    return int(np.count_nonzero(dates.year < pd.Timestamp.max.year - 1))


def step_count(index: pd.Index, steps: Any) -> int:
    """An integer is a count, unless it is a coming year of annual data. Anything else is the last date."""
    is_integer = isinstance(steps, int | np.integer)
    is_year = is_integer and index.dtype.kind in "iu" and not counts_rows(index) and steps > index[-1]
    if is_integer and _is_annual(index) and steps > index[-1].year:
        return step_count(index, str(steps))
    if (is_integer and not is_year) or (isinstance(steps, float) and index.dtype.kind != "f"):
        return validate_horizon("steps", steps, limit=get_max_steps(index))
    limit = get_max_steps(index)
    try:  # one more date shows whether a label, such as a year, runs past the limit
        count = 1 + locate(future_dates(index, limit + 1), steps, "steps", pick=-1)
    except ArgumentError as error:
        raise ArgumentError(f"{error} The limit is {limit:,} periods after the sample.") from None
    if count > limit:
        raise ArgumentError(f"steps={steps!r} exceeds the limit of {limit:,} periods after the sample.")
    return count


def _is_annual(index: pd.Index) -> bool:
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return False
    return bool((np.diff(index.year) == 1).all())
