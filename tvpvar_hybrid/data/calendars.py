"""The calendar of a time index: which rows are adjacent periods, and which dates follow the last.

`infer_calendar` is a function of the dates alone, so a loaded fit has the calendar of the fit that was saved.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.data.day_grids import (
    ALL_WEEKDAYS,
    DayGrid,
    Days,
    MonthGrid,
    Week52Grid,
    WeekdayGrid,
    WeekGrid,
    add_days,
    get_days_into_year,
    get_weekdays,
)

MAX_HOLIDAY_WEEKS = 1.4  # a market may be closed for seven days of a five-day week
RECENT_ROW_COUNT = 60  # the rows that set the weekday, day and time of future dates
DECIMAL_TOLERANCE = 0.15  # in periods; admits decimal years rounded to two places


class Calendar(ABC):
    def __init__(self, index: pd.Index, spacings: Floats, description: str) -> None:
        self.index = index
        self.spacings = spacings  # periods from each row to the next: 1 if adjacent, 0 if in one period
        self.description = description

    @abstractmethod
    def get_future_dates(self, count: int) -> pd.Index:
        """The `count` dates after the last row."""

    @property
    def breaks(self) -> Ints:
        """The rows that are not followed by the next period."""
        return np.flatnonzero(self.spacings != 1)

    def find_stray_row(self) -> int | None:
        """A row that shares a period or lies between two. None if all breaks are whole missing periods."""
        rows = np.flatnonzero((self.spacings == 0) | (self.spacings % 1 != 0))
        if not len(rows):
            return None
        row = int(rows[0])
        is_first_row = row == 0 and (self.spacings[1:2] == 1).all()
        return row if is_first_row else row + 1


class NumberCalendar(Calendar):
    """Row numbers, years or decimal years."""

    def __init__(self, index: pd.Index) -> None:
        differences = np.diff(index.to_numpy(float))
        step = _get_usual_step(differences)
        spacings = differences / step
        if index.dtype.kind == "f":
            is_whole = np.abs(spacings - spacings.round()) <= DECIMAL_TOLERANCE * spacings.round()
            spacings = np.where(is_whole, spacings.round(), spacings)
        super().__init__(index, spacings, f"steps of {step:g}")

    def get_future_dates(self, count: int) -> pd.Index:
        values = self.index.to_numpy()
        is_integer = self.index.dtype.kind in "iu"
        step = values[1] - values[0] if is_integer else (values[-1] - values[0]) / (len(values) - 1)
        return pd.Index(np.round(values[-1] + step * np.arange(1, count + 1), 6), name=self.index.name)


class FrequencyCalendar(Calendar):
    """Periods or timestamps at a pandas frequency."""

    def __init__(self, index: pd.Index, spacings: Floats, frequency: Any) -> None:
        super().__init__(index, spacings, f"steps of {frequency.freqstr}")
        self.frequency = frequency

    def get_future_dates(self, count: int) -> pd.Index:
        make_range = pd.period_range if isinstance(self.index, pd.PeriodIndex) else pd.date_range
        first = self.index[-1] + self.frequency
        return make_range(first, periods=count, freq=self.frequency, name=self.index.name)


class GridCalendar(Calendar):
    """One row every `step` periods of a grid, on any day of the period."""

    def __init__(self, index: pd.Index, days: Days, grid: DayGrid) -> None:
        self.days = days
        self.grid = grid
        self.ordinals = grid.get_ordinals(days)
        differences = np.diff(self.ordinals)
        self.step = max(int(_get_usual_step(differences)), 1)
        spacings = differences / self.step
        if isinstance(grid, WeekdayGrid) and grid.weekmask != ALL_WEEKDAYS and self.step == 1:
            # Holidays, and sessions on days that are usually closed, are not breaks.
            max_difference = 1 + round(MAX_HOLIDAY_WEEKS * sum(grid.weekmask))
            spacings[(differences <= max_difference) & (days[1:] > days[:-1])] = 1
        super().__init__(
            index, spacings, grid.unit if self.step == 1 else f"steps of {self.step} {grid.unit}"
        )

    def get_future_dates(self, count: int) -> pd.Index:
        """Trading days continue on every day of the trading week, since later holidays are not known."""
        days = self.grid.get_days(self.ordinals[-1] + self.step * np.arange(1, count + 1))
        dates = pd.DatetimeIndex(days, name=self.index.name)
        if isinstance(self.index, pd.PeriodIndex):
            return dates.to_period(self.index.freq)
        recent = self.index[-RECENT_ROW_COUNT:].tz_localize(None)
        time_of_day = pd.Series(recent - recent.normalize()).mode()[0]
        dates = (dates + time_of_day).as_unit(self.index.unit)
        return dates.tz_localize(self.index.tz, ambiguous=True, nonexistent="shift_forward")

    def find_stray_row(self) -> int | None:
        """Of two rows in one period, the one further from the period's usual day."""
        shared = np.flatnonzero(self.spacings == 0)
        if not len(shared):
            return super().find_stray_row()
        pair = slice(shared[0], shared[0] + 2)
        first, second = np.abs(self.days[pair] - self.grid.get_days(self.ordinals[pair]))
        return int(shared[0] + (second >= first))


def infer_calendar(index: pd.Index) -> Calendar:
    """The calendar with the fewest breaks, for an increasing index of periods, timestamps or numbers."""
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return NumberCalendar(index)
    is_period = isinstance(index, pd.PeriodIndex)
    if is_period and index.freqstr not in ("D", "B"):
        return FrequencyCalendar(index, np.diff(index.asi8) / index.freq.n, index.freq)
    if not is_period and (frequency := infer_frequency(index)):
        return FrequencyCalendar(index, np.ones(len(index) - 1), frequency)
    times = (index.to_timestamp() if is_period else index.tz_localize(None)).to_numpy()
    spacing = _get_usual_spacing(times)
    if spacing < 0.9:
        differences = np.diff(index.asi8)
        step = _get_usual_step(differences)
        frequency = pd.tseries.frequencies.to_offset(pd.Timedelta(step, index.unit))
        return FrequencyCalendar(index, differences / step, frequency)
    days = times.astype("datetime64[D]")
    calendars = [GridCalendar(index, days, grid) for grid in _generate_grids(days, spacing)]
    return min(calendars, key=lambda calendar: len(calendar.breaks))


def infer_frequency(index: pd.DatetimeIndex) -> Any:
    """The pandas frequency that generates exactly these timestamps, or None.

    pandas alone infers business month ends from month ends of which one is early.
    """
    if index.freq is not None:
        return index.freq
    frequency = pd.DatetimeIndex(index, freq="infer").freq
    is_exact = frequency and pd.date_range(index[0], index[-1], freq=frequency).equals(index)
    return frequency if is_exact else None


def _get_usual_step(differences: Ints | Floats) -> Any:
    """The lower median, or 1 for an index of one row."""
    return np.sort(differences)[(len(differences) - 1) // 2] if len(differences) else 1


def _get_usual_spacing(times: Days) -> float:
    """In days. It is measured over two rows, since in a two-day trading week half the steps are long."""
    lag = min(2, len(times) - 1)
    return float(np.median((times[lag:] - times[:-lag]) / np.timedelta64(lag, "D"))) if lag else 1


def _generate_grids(days: Days, spacing: float) -> Iterator[DayGrid]:
    """The grids that suit rows `spacing` days apart, in order of preference."""
    recent = days[-RECENT_ROW_COUNT:]
    if spacing < 6:
        weekmask = _infer_weekmask(recent)
        yield WeekdayGrid(_infer_weekmask(days) if weekmask == ALL_WEEKDAYS else weekmask)
        return
    if spacing >= 27.5:
        yield _infer_month_grid(recent)
    offsets = np.unique(get_days_into_year(days) % 7)
    if len(offsets) == 1 and len(np.unique(days.astype("datetime64[Y]"))) > 1:
        yield Week52Grid(int(offsets[0]))
    weekday = int(np.bincount(get_weekdays(recent)).argmax())
    for first_weekday in ((weekday - 3) % 7, 0, 6):  # centred on the usual day, from Monday, from Sunday
        yield WeekGrid(weekday, first_weekday)
    yield WeekdayGrid(ALL_WEEKDAYS)


def _infer_weekmask(days: Days) -> tuple[bool, ...]:
    """The weekdays that have a row at least half as often as the most frequent one."""
    span = add_days(days[0], np.arange((days[-1] - days[0]).astype(np.int64) + 1))
    present, possible = (np.bincount(get_weekdays(one), minlength=7) for one in (days, span))
    rates = present / np.maximum(possible, 1)
    return tuple(((rates >= rates.max() / 2) | (possible == 0)).tolist())


def _infer_month_grid(days: Days) -> MonthGrid:
    """The day of the month, or the first or last weekday, that the most rows are dated on."""
    usual_day = int(np.bincount(pd.DatetimeIndex(days).day).argmax())
    grids = [MonthGrid(day, skips_weekends) for skips_weekends in (False, True) for day in (31, 1, usual_day)]
    return max(grids, key=lambda grid: (grid.get_days(grid.get_ordinals(days)) == days).sum())
