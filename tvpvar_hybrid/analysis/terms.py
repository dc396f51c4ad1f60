"""The terms in which levels are reported: as they are, by quarter, on a year earlier, or by year."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.transformations import PERIOD_NAMES, count_periods_per_year
from tvpvar_hybrid.exceptions import ArgumentError

TERMS = ("levels", "quarterly", "year_on_year", "annual")


class Measure(NamedTuple):
    """An average of the levels over `window` rows, compared with that average `lag` rows earlier."""

    window: int
    lag: int  # 0 for no comparison
    is_relative: bool  # whether the comparison is in percent, and not a difference
    exponent: int  # to which a ratio is raised, to annualise it
    units: str

    def apply(self, levels: Floats, span: int = 1) -> Floats:
        """Along the last axis, whose entries are `span` rows apart. NaN where earlier levels are lacking."""
        count = self.window // span
        means = sum((_shift(levels, lag) for lag in range(1, count)), levels) / count
        if not self.lag:
            return means
        earlier = _shift(means, self.lag // span)
        if not self.is_relative:
            return means - earlier
        with np.errstate(over="ignore"):
            return 100 * (np.clip((means / earlier) ** self.exponent, -1e100, 1e100) - 1)


def get_window(terms: str, index: pd.Index, span: int) -> int:
    """The rows in one reported period, for a series whose own periods have `span` rows."""
    if terms == "levels":
        return span
    year = count_periods_per_year(index)
    if not year:
        raise ArgumentError(
            f"{terms} needs annual, quarterly or monthly dates. Give the data such an index, or pass dates= to "
            "the model."
        )
    if terms == "quarterly" and (year // span) % 4:
        raise ArgumentError(
            f"quarterly needs quarterly or monthly series, not one value a {PERIOD_NAMES[year // span]}."
        )
    return {"quarterly": year // 4, "year_on_year": span, "annual": year}[terms]


def build_measure(terms: str, index: pd.Index, window: int, is_relative: bool) -> Measure:
    """`window` comes from `get_window`. A series with `is_relative` gets growth rates, and another averages."""
    year = count_periods_per_year(index)
    if terms == "year_on_year":
        return Measure(window, year, is_relative, 1, f"{'%' if is_relative else 'change'} on a year earlier")
    if terms == "levels" or not is_relative:
        return Measure(window, 0, is_relative, 1, "level" if terms == "levels" else f"{terms} average")
    if terms == "quarterly":
        return Measure(window, window, True, 4, "quarterly growth, % at an annual rate")
    return Measure(window, window, True, 1, "growth of the annual average, %")


def _shift(values: Floats, lag: int) -> Floats:
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(lag, 0)], constant_values=np.nan)
    return padded[..., : values.shape[-1]]
