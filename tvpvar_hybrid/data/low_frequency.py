"""Series that are seen only through their quarterly or annual values. The comments say months and quarters."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.data.dates import counts_rows, label, periods_a_year
from tvpvar_hybrid.exceptions import ArgumentError, DataError

KINDS = ("growth", "mean", "sum", "last")
SPANS = {"M": (3, 12), "Q": (4,)}  # rows in a longer period, by the frequency of the rows
FEWEST_VALUES = 4  # from which a frequency is told


class Aggregation(NamedTuple):
    """How a quarter's value follows from its months."""

    kind: str
    span: int  # months in a quarter

    @property
    def weights(self) -> Floats:
        """On the months up to the quarter's last, the earliest first."""
        ones = np.ones(self.span)
        if self.kind == "growth":  # Mariano and Murasawa (2003)
            return np.convolve(ones, ones) / self.span**2
        return {"mean": ones / self.span, "sum": ones, "last": np.ones(1)}[self.kind]

    @property
    def frequency(self) -> str:
        return "Q" if self.span == 3 else "Y"

    @property
    def adjective(self) -> str:
        return "quarterly" if self.span == 3 else "annual"

    def ends(self, index: pd.Index) -> Bools:
        """Which of these months are a quarter's last."""
        return as_periods(index).asi8 % self.span == self.span - 1

    def labels(self, index: pd.Index) -> pd.PeriodIndex:
        """The quarters of these months."""
        periods = as_periods(index)
        return periods.asfreq(self.frequency + periods.freqstr[1:])  # a fiscal year keeps its last month

    def applied(self, values: Floats) -> Floats:
        """Along the last axis: the quarterly value that ends in each month, or NaN if its months are not all there."""
        weights = self.weights
        padded = np.pad(
            values, [(0, 0)] * (values.ndim - 1) + [(len(weights) - 1, 0)], constant_values=np.nan
        )
        return np.lib.stride_tricks.sliding_window_view(padded, len(weights), axis=-1) @ weights


type Kind = str | Aggregation  # the second when the span is known from an earlier fit


class LowFrequency(NamedTuple):
    aggregation: Aggregation
    values: Floats  # one a row: the quarterly value in its last month, and NaN elsewhere

    @property
    def last_row(self) -> int:
        """Of its last quarterly value, or -1 if it has none."""
        return int(np.flatnonzero(~np.isnan(self.values)).max(initial=-1))


def as_periods(index: pd.Index) -> pd.PeriodIndex:
    """Annual, quarterly or monthly dates as periods."""
    if isinstance(index, pd.PeriodIndex) and index.freqstr[0] in "MQY":
        return index
    if index.dtype.kind in "iu" and not counts_rows(index) and (np.diff(index) == 1).all():
        return pd.PeriodIndex(index.astype(str), freq="Y")
    frequency = {12: "M", 4: "Q", 1: "Y"}.get(periods_a_year(index, "Mixing frequencies"))
    if frequency is None or not isinstance(index, pd.DatetimeIndex):
        raise ArgumentError("Mixing frequencies needs annual, quarterly or monthly dates.")
    return index.tz_localize(None).to_period(frequency)


def checked_kinds(low_frequency: Any, names: list[str], argument: str = "low_frequency") -> dict[str, Kind]:
    """In the order of the columns."""
    if low_frequency is None:
        return {}
    if not isinstance(low_frequency, Mapping):
        raise ArgumentError(
            f'low_frequency must give each such series its kind, as in {{"gdp": "growth"}}, not {low_frequency!r}.'
        )
    kinds = {arguments.position(argument, name, names): kind for name, kind in low_frequency.items()}
    for place, kind in kinds.items():
        if not isinstance(kind, Aggregation):
            arguments.choice(f"{argument}[{names[place]!r}]", kind, KINDS)
    return {names[place]: kinds[place] for place in sorted(kinds)}


def separated(column: pd.Series, kind: Kind) -> tuple[Floats, LowFrequency]:
    """A declared column's monthly values, and its quarterly ones.

    It is monthly from the first quarter that has a value in another month than its last.
    """
    name = column.name
    periods = as_periods(column.index)
    aggregation = kind if isinstance(kind, Aggregation) else Aggregation(kind, _span(column))
    span = aggregation.span
    if span not in SPANS.get(periods.freqstr[0], ()):
        raise DataError(
            f"low_frequency names {name!r}, but it does not begin with {FEWEST_VALUES} or more quarterly or annual "
            "values. Put each in the last row of its quarter or year with NaN in the others, and do not repeat or "
            "interpolate it. Or pass a list of tables, each at its own frequency."
        )
    values = column.to_numpy(float)
    seen = ~np.isnan(values)
    elsewhere = np.flatnonzero(seen & ~aggregation.ends(periods))
    turn = len(values)
    if len(elsewhere):
        turn = max(0, elsewhere[0] - periods.asi8[elsewhere[0]] % span)
        later_gaps = np.diff(np.flatnonzero(seen[turn:]))
        if not len(later_gaps) or np.median(later_gaps) > 1:
            raise DataError(
                f"Column {name!r} is {aggregation.adjective}, but has a value at {label(column.index[elsewhere[0]])}. "
                "Each must stand in the last row of its calendar quarter or year. Move it there, or give the series "
                "a table of its own with a PeriodIndex, in a list with the others."
            )
        if _repeats(column.iloc[turn:], aggregation):
            raise DataError(
                f"Column {name!r} repeats its {aggregation.adjective} values from {label(column.index[turn])} on. "
                "Keep each in the last row of its quarter or year, with NaN in the others."
            )
    is_low = np.arange(len(values)) < turn
    monthly = values if aggregation.kind == "last" else np.where(is_low, np.nan, values)
    return monthly, LowFrequency(aggregation, np.where(is_low, values, np.nan))


def undeclared_notice(frame: pd.DataFrame) -> str:
    """How to declare the columns that look quarterly or annual, or "" if none does."""
    gapped = [name for name in frame if frame[name].hasnans]
    found = {name: span for name in gapped if (span := _span(frame[name])) in _spans_in(frame.index)}
    if not found:
        return ""
    name, span = next(iter(found.items()))
    example = ", ".join(f'"{one}": "growth"' for one in found)
    return (
        f"Column {name!r} looks {Aggregation('last', span).adjective}: it has a value in one row of every {span}. "
        f'Declare it, as in HybridTVPVAR(data, low_frequency={{{example}}}). Use "growth" for a growth rate, '
        '"mean" for an average over the period, "sum" for a total, and "last" for a value at its end.'
    )


def repetition_notice(frame: pd.DataFrame) -> str:
    """What to tell the user if a column is quarterly values that have been filled into every month, or ""."""
    for span in _spans_in(frame.index):
        aggregation = Aggregation("last", span)
        ends = aggregation.ends(frame.index)
        for name, column in frame.items():
            changes = column[ends].diff().dropna() != 0
            if changes.sum() >= max(FEWEST_VALUES, len(changes) / 2) and _repeats(column, aggregation):
                return (
                    f"Column {name!r} repeats one value through each {'quarter' if span == 3 else 'year'}. If it is "
                    f"{aggregation.adjective}, keep each value in its last row alone, and name it in low_frequency."
                )
    return ""


def _spans_in(index: pd.Index) -> tuple[int, ...]:
    try:
        return SPANS.get(as_periods(index).freqstr[0], ())
    except ArgumentError:
        return ()


def _repeats(column: pd.Series, aggregation: Aggregation) -> bool:
    """Whether it has values for whole quarters, and never changes within one."""
    by_quarter = column.groupby(as_periods(column.index).asi8 // aggregation.span)
    return bool((by_quarter.count() == aggregation.span).any() and (by_quarter.nunique() <= 1).all())


def _span(column: pd.Series) -> int:
    """The usual distance between a column's values until they first come in adjacent rows, or 0 if too few do."""
    gaps = np.diff(np.flatnonzero(column.notna()))
    leading = gaps[np.logical_and.accumulate(gaps > 1)]
    return int(np.bincount(leading).argmax()) if len(leading) >= FEWEST_VALUES - 1 else 0
