"""Matching a second table's date labels to rows of a fit.

A timestamp belongs to the period of the fit's calendar that contains it. The table's own spacing never moves it to
another row: it only reveals a table of another frequency.
"""

import datetime
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Bools, Ints
from tvpvar_hybrid.data.calendars import DECIMAL_TOLERANCE
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.fit_periods import FitPeriods, get_month_ordinals, has_dates
from tvpvar_hybrid.data.future import extend_dates, future_dates
from tvpvar_hybrid.data.lookup import bounds, parse_period
from tvpvar_hybrid.data.low_frequency import as_periods
from tvpvar_hybrid.exceptions import ArgumentError, DataError

MAX_FUTURE_ROWS = 100_000
MIN_SPACED_ROWS = 3  # evenly spaced timestamps from which a lower frequency is evident
DAYS_PER_MONTH = 30.44
_DAY = pd.Timedelta(days=1)


class RowMatch(NamedTuple):
    rows: Ints  # for each label, the last row that it covers; negative before the sample
    is_matched: Bools
    span: int = 1  # rows in each period, or between evenly spaced timestamps
    is_timestamp: bool = False


def match_dates(labels: pd.Index, index: pd.Index, role: str) -> list[tuple[Ints, RowMatch]]:
    """Match `labels` to rows of `index` or its continuation. Returns the positions and match of each type of label."""
    if isinstance(labels, pd.MultiIndex):
        raise DataError(f"The index of {role} has several levels. Give one row a period.")
    if labels.hasnans:
        raise DataError(f"Row {labels.isna().argmax()} (counting from 0) of {role} has no date.")
    if labels.has_duplicates:
        raise DataError(f"The date {label(labels[labels.duplicated()][0])} appears more than once in {role}.")
    if not has_dates(index):
        numbers = pd.Index([]) if has_dates(labels) else pd.to_numeric(labels, errors="coerce")
        if len(numbers) and not numbers.hasnans:
            return [(np.arange(len(labels)), _match_numbers(pd.Index(numbers.tolist()), index, role))]
        try:
            index = as_periods(index)
        except ArgumentError:
            raise DataError(
                f"{role} has the label {label(labels[0])}, but the model's rows are numbers such as {index[-1]}."
            ) from None

    matches = []
    for positions, dates in _group_by_type(labels, index, role):
        periods = _get_fit_periods(index, bounds(dates)[1].max(), role)
        if isinstance(dates, pd.DatetimeIndex):
            match = _match_timestamps(dates, periods, role)
        elif has_dates(labels) or _get_span(dates, periods) >= 1:
            match = _match_periods(dates, periods, role)
        else:  # text such as "2010-03" names the quarter that contains that month
            match = _match_timestamps(dates.to_timestamp(), periods, role)
        matches.append((positions, match))
    return matches


def _group_by_type(labels: pd.Index, index: pd.Index, role: str) -> list[tuple[Ints, pd.Index]]:
    """Parse the labels into one index for each period frequency or time zone."""
    if has_dates(labels):
        return [(np.arange(len(labels)), labels)]
    dates = [_parse_date(date, index, role) for date in labels]
    groups = defaultdict(list)
    for position, date in enumerate(dates):
        groups[date.freq if isinstance(date, pd.Period) else str(date.tz)].append(position)
    return [(np.array(group), pd.Index([dates[j] for j in group])) for group in groups.values()]


def _parse_date(date: Any, index: pd.Index, role: str) -> pd.Period | pd.Timestamp:
    if isinstance(date, pd.Period):
        return date
    try:
        if isinstance(date, datetime.date | np.datetime64):
            return pd.Timestamp(date)
        period = parse_period(str(date), index)
        return period if period.freqstr[0] in "MQY" else pd.Timestamp(date)
    except ValueError:
        raise DataError(
            f"{role} has the row label {date!r}, which is not a date such as {label(index[-1])}."
        ) from None


def _extend_by(index: pd.Index, count: float, last: Any, role: str) -> pd.Index:
    too_late = DataError(
        f"{role} reaches {label(last)}, too far after the model's last date, {label(index[-1])}."
    )
    if count > MAX_FUTURE_ROWS:
        raise too_late
    try:
        return extend_dates(index, len(index) + math.ceil(max(count, 0)))
    except pd.errors.OutOfBoundsDatetime, OverflowError:
        raise too_late from None


def _get_fit_periods(index: pd.Index, last: pd.Timestamp, role: str) -> FitPeriods:
    """Return the periods of the sample and of enough future rows to include `last`."""
    upcoming, _ = bounds(future_dates(index, 61))
    length = (upcoming[-1] - upcoming[0]) / (len(upcoming) - 1)
    count = 1.1 * ((last - upcoming[0]) / length) + 30  # the margin covers weekends and time zones
    return FitPeriods(_extend_by(index, count, last, role), upcoming, length)


def _match_numbers(numbers: pd.Index, index: pd.Index, role: str) -> RowMatch:
    step = (index[-1] - index[0]) / (len(index) - 1)
    known = _extend_by(index, (numbers.max() - index[-1]) / step + 1, numbers.max(), role).astype(float)
    tolerance = DECIMAL_TOLERANCE * step if index.dtype.kind == "f" else 0
    rows = known.get_indexer(numbers.astype(float), method="nearest", tolerance=tolerance)
    is_early = (rows < 0) & (numbers < index[0])
    is_matched = (rows >= 0) | is_early
    rows = np.where(is_early, np.floor((numbers - index[0]) / step), rows).astype(int)
    is_annual = numbers.dtype.kind in "iu" and step < 0.75  # whole years beside decimal years
    return RowMatch(rows, is_matched, round(1 / step) if is_annual else 1)


def _get_span(dates: pd.PeriodIndex, periods: FitPeriods) -> int:
    """Return the number of the fit's rows in one period of `dates`, or 0 if that is shorter than a row."""
    starts, ends = bounds(dates[:1])
    ratio = (ends[0] - starts[0]) / periods.shortest_length
    return round(ratio) if ratio > 0.8 else 0


def _match_periods(dates: pd.PeriodIndex, periods: FitPeriods, role: str) -> RowMatch:
    span = _get_span(dates, periods)
    if not span:
        raise DataError(_describe_higher_frequency(role, f"{label(dates[0])} is part of one period"))
    return RowMatch(*periods.locate_periods(dates), span)


def _match_timestamps(dates: pd.DatetimeIndex, periods: FitPeriods, role: str) -> RowMatch:
    times = periods.convert_to_local_time(dates, role)
    rows, is_matched = periods.locate_timestamps(times)
    order = np.argsort(times[is_matched])
    ordered = times[is_matched][order]
    shared = np.flatnonzero(np.diff(rows[is_matched][order]) == 0)
    is_dense = len(ordered) > 1 and (ordered[1:] - ordered[:-1]).median() < periods.shortest_length / 2
    if len(shared) or is_dense:
        first = shared[0] if len(shared) else 0
        pair = f"{label(ordered[first])} and {label(ordered[first + 1])}"
        raise DataError(_describe_higher_frequency(role, f"{pair} are less than one period apart"))
    span = round(_get_even_spacing(times.sort_values(), dates.freq) / periods.length)
    return RowMatch(rows, is_matched, max(span, 1), is_timestamp=True)


def _describe_higher_frequency(role: str, evidence: str) -> str:
    return (
        f"The dates of {role} must match the model's one to one, but are more frequent: {evidence}. "
        "Aggregate the table to the model's frequency."
    )


def _get_even_spacing(times: pd.DatetimeIndex, frequency: Any) -> pd.Timedelta:
    """Return the spacing of weekly, monthly, quarterly, half-yearly or annual timestamps, and otherwise zero."""
    if len(times) < MIN_SPACED_ROWS:
        is_quarterly = (
            isinstance(frequency, pd.offsets.QuarterBegin | pd.offsets.QuarterEnd) and frequency.n == 1
        )
        return is_quarterly * 3 * DAYS_PER_MONTH * _DAY
    if ((times.normalize()[1:] - times.normalize()[:-1]) == 7 * _DAY).mean() > 0.5:
        return 7 * _DAY
    days_from_end = times.days_in_month - times.day
    if np.ptp(times.day) <= 4 or days_from_end.max() <= 4:  # the margin admits business days
        steps = np.diff(get_month_ordinals(times))
        for months in (1, 3, 6, 12):
            if (steps == months).mean() > 0.5 and not (steps % months).any():
                return months * DAYS_PER_MONTH * _DAY
    return 0 * _DAY
