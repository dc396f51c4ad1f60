"""Rules that number days by the month, week or trading day in which they lie."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tvpvar_hybrid._utils.types import Ints

type Days = NDArray[np.datetime64]

WEEKDAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
ALL_WEEKDAYS = (True,) * 7
_EPOCH = np.datetime64("0001-01-01")  # a Monday


class DayGrid(Protocol):
    @property
    def unit(self) -> str:
        """The plural name of its periods, for error messages."""

    def get_ordinals(self, days: Days) -> Ints:
        """The number of the period that contains each day."""

    def get_days(self, ordinals: Ints) -> Days:
        """The day on which each period is usually dated."""


class MonthGrid(NamedTuple):
    day: int  # of the month; a shorter month uses its last day
    skips_weekends: bool = False

    @property
    def unit(self) -> str:
        return "months"

    def get_ordinals(self, days: Days) -> Ints:
        return days.astype("datetime64[M]").astype(np.int64)

    def get_days(self, ordinals: Ints) -> Days:
        starts, next_starts = (
            (ordinals + offset).astype("datetime64[M]").astype("datetime64[D]") for offset in (0, 1)
        )
        days = np.minimum(add_days(starts, self.day - 1), add_days(next_starts, -1))
        if self.skips_weekends:
            return np.busday_offset(days, 0, roll="forward" if self.day == 1 else "backward")
        return days


class WeekGrid(NamedTuple):
    weekday: int  # on which rows are dated; Monday is 0
    first_weekday: int  # on which a week starts

    @property
    def unit(self) -> str:
        return "weeks"

    def get_ordinals(self, days: Days) -> Ints:
        return ((days - _EPOCH).astype(np.int64) - self.first_weekday) // 7

    def get_days(self, ordinals: Ints) -> Days:
        return add_days(_EPOCH, 7 * ordinals + self.first_weekday + (self.weekday - self.first_weekday) % 7)


class Week52Grid(NamedTuple):
    """52 weeks a year from 1 January, as in Stata. The last week has eight or nine days."""

    offset: int = 0  # days from the start of a week to its date

    @property
    def unit(self) -> str:
        return "weeks, 52 a year"

    def get_ordinals(self, days: Days) -> Ints:
        years = days.astype("datetime64[Y]").astype(np.int64)
        return 52 * years + np.minimum(get_days_into_year(days) // 7, 51)

    def get_days(self, ordinals: Ints) -> Days:
        years, weeks = np.divmod(ordinals, 52)
        return add_days(years.astype("datetime64[Y]"), 7 * weeks + self.offset)


class WeekdayGrid(NamedTuple):
    """The days of a trading week. Any other day has the ordinal of the trading day before it."""

    weekmask: tuple[bool, ...]  # from Monday

    @property
    def unit(self) -> str:
        if self.weekmask == ALL_WEEKDAYS:
            return "days"
        return f"trading days ({' '.join(np.compress(self.weekmask, WEEKDAY_NAMES))})"

    def get_ordinals(self, days: Days) -> Ints:
        return np.busday_count(_EPOCH, add_days(days, 1), self.weekmask) - 1

    def get_days(self, ordinals: Ints) -> Days:
        return np.busday_offset(_EPOCH, ordinals, roll="forward", weekmask=self.weekmask)


def add_days(days: Days | np.datetime64, counts: Ints | int) -> Days:
    return np.asarray(days + np.asarray(counts).astype("timedelta64[D]"))


def get_weekdays(days: Days) -> Ints:
    """Monday is 0."""
    return (days - _EPOCH).astype(np.int64) % 7


def get_days_into_year(days: Days) -> Ints:
    """1 January is 0."""
    return (days - days.astype("datetime64[Y]")).astype(np.int64)
