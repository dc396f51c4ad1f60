"""The interval of time that each row of a fit covers."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Bools, Ints
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.lookup import bounds
from tvpvar_hybrid.exceptions import DataError

_DAY = pd.Timedelta(days=1)
_TICK = pd.Timedelta(microseconds=1)


def has_dates(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex | pd.DatetimeIndex)


def get_month_ordinals(times: pd.DatetimeIndex) -> Ints:
    return times.to_numpy().astype("datetime64[M]").astype(int)


def _get_month_starts(ordinals: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(ordinals.astype("datetime64[M]")).as_unit("us")


class FitPeriods:
    """Row j covers local times from `starts[j]` up to, but excluding, `stops[j]`.

    `upcoming` holds the dates after the sample, which have no holidays, and `length` is their mean spacing.
    """

    def __init__(self, dates: pd.Index, upcoming: pd.DatetimeIndex, length: pd.Timedelta) -> None:
        self.time_zone = getattr(dates, "tz", None)
        self.length = length
        self.shortest_length = min(length, _DAY) if length < 6 * _DAY else length  # without weekends
        month_steps = np.unique(np.diff(get_month_ordinals(upcoming)))
        self.month_count = int(month_steps[0]) if len(month_steps) == 1 and length > 27 * _DAY else 0
        self.is_weekly = isinstance(dates, pd.DatetimeIndex) and round(length / _DAY) == 7
        self.times, ends = (times.as_unit("us") for times in bounds(dates))
        self.has_known_bounds = isinstance(dates, pd.PeriodIndex)
        if self.has_known_bounds:
            self.starts, self.stops = self.times, ends + _TICK
        elif self.month_count:
            self._set_month_bounds(upcoming)
        elif self.is_weekly:
            self.starts = self.times.normalize() - self.times.day_of_week * _DAY
            self.stops = self.starts + 7 * _DAY
        elif length >= 0.9 * _DAY:
            self.starts = self.times.normalize()
            self.stops = self.starts + _DAY
        else:
            self.starts, self.stops = self.times, self.times + _TICK

    def _set_month_bounds(self, upcoming: pd.DatetimeIndex) -> None:
        """Use calendar periods, unless the timestamps may bound fiscal ones. Those cover only their own month."""
        months = get_month_ordinals(self.times)
        offset = get_month_ordinals(upcoming)[0] % self.month_count
        is_mid_month = 10 <= upcoming[0].day <= 20
        self.has_known_bounds = 12 % self.month_count == 0 and (
            offset in (0, self.month_count - 1) or is_mid_month
        )
        width = self.month_count if self.has_known_bounds else 1
        self.starts = _get_month_starts(months - months % width)
        self.stops = _get_month_starts(months - months % width + width)

    def locate_timestamps(self, times: pd.DatetimeIndex) -> tuple[Ints, Bools]:
        """Return the row of each local time, and whether the time lies in that row's period."""
        times = times.as_unit("us")
        rows = self.starts.searchsorted(times, "right") - 1
        is_early = rows < 0
        is_matched = times < self.stops[rows]
        if self.is_weekly:
            is_matched &= self._is_unambiguous_weekday(times)
        exact_rows = self.times.get_indexer(times)
        rows = np.where(exact_rows >= 0, exact_rows, rows)
        rows[is_early] = self._get_early_rows(times[is_early])
        return rows, is_matched | is_early | (exact_rows >= 0)

    def locate_periods(self, periods: pd.PeriodIndex) -> tuple[Ints, Bools]:
        """Return the last row of each period, and whether the period consists of whole rows."""
        starts, ends = (times.as_unit("us") for times in bounds(periods))
        rows = self.times.searchsorted(ends, "right") - 1
        is_early = rows < 0
        is_matched = self.times[rows] >= starts
        if self.has_known_bounds:
            is_matched &= self.stops[rows] == ends + _TICK
        rows[is_early] = self._get_early_rows(ends[is_early])
        return rows, is_matched | is_early

    def _get_early_rows(self, times: pd.DatetimeIndex) -> Ints:
        """Number the times before the sample. Only months can be counted back, so other times are ranked."""
        if self.month_count:
            months = get_month_ordinals(times) - get_month_ordinals(self.starts[:1])
            return np.minimum(months // self.month_count, -1)
        return times.argsort().argsort() - len(times)

    def _is_unambiguous_weekday(self, times: pd.DatetimeIndex) -> Bools:
        """A week dated Wednesday may end on that day, so a Thursday could belong to either of two rows."""
        weekday = np.bincount(self.times.day_of_week).argmax()
        if weekday == np.bincount(times.day_of_week).argmax():  # the other days are moved by holidays
            return np.ones(len(times), bool)
        return times.day_of_week <= (weekday or 4)  # a Monday starts its week

    def convert_to_local_time(self, dates: pd.DatetimeIndex, role: str) -> pd.DatetimeIndex:
        """Return naive times. Midnight in either time zone is taken to be a date in that zone."""
        own = dates.tz_localize(None)
        is_intraday = self.length < 0.9 * _DAY
        if dates.tz is None or (own.is_normalized and not is_intraday):
            return own
        if self.time_zone is None:
            is_shifted = str(dates.tz) == "UTC" and own.is_month_end.all() and (own.second == 0).all()
            is_ambiguous = bool(self.month_count) and is_shifted  # midnight east of Greenwich, stored in UTC
        else:
            converted = dates.tz_convert(self.time_zone).tz_localize(None)
            if is_intraday or converted.is_normalized or converted.isin(self.times).all():
                return converted
            is_ambiguous = not np.array_equal(self.locate_timestamps(own), self.locate_timestamps(converted))
        if is_ambiguous:
            raise DataError(
                f"{role} has timestamps such as {label(dates[0])}, whose period depends on the time zone. "
                "Use tz_convert to put them in the zone of the data, and then tz_localize(None)."
            )
        return own
