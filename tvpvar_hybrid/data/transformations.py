"""The map from a series' raw levels to the values that the model fits, its inverse, and its units."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.dates import label, periods_a_year
from tvpvar_hybrid.data.low_frequency import as_periods
from tvpvar_hybrid.exceptions import ArgumentError, DataError

# By FRED code: the base, and the number of earlier levels that one value depends on
FRED_CODES = {
    1: ("level", 0),
    2: ("level", 1),
    3: ("level", 2),
    4: ("log", 0),
    5: ("log", 1),
    6: ("log", 2),
    7: ("ratio", 2),
}
KIND_CODES = {"level": 1, "log": 4, "difference": 2, "growth": 5}
PERIOD_NAMES = {1: "year", 2: "half-year", 4: "quarter", 12: "month"}
MAX_LOG_LEVEL = 100.0  # explosive paths are clipped here, so that ratios of levels stay finite


class Transformation(NamedTuple):
    """`scale` times one of FRED's seven transformations, at the series' own frequency."""

    code: int
    scale: float = 1.0
    periods_per_year: int = 0  # 0 if the dates are not annual, half-yearly, quarterly or monthly

    @property
    def base(self) -> str:
        return FRED_CODES[self.code][0]

    @property
    def order(self) -> int:
        """The number of initial levels that have no transformed value."""
        return FRED_CODES[self.code][1]

    @property
    def is_relative(self) -> bool:
        """Whether changes in the series are stated in percent, and not in its own units."""
        return self.base != "level"

    @property
    def units(self) -> str:
        period = PERIOD_NAMES.get(self.periods_per_year, "period")
        if self.code >= 5 and self.scale in (100, 100 * self.periods_per_year):
            growth = f"growth, % a {period if self.scale == 100 else 'year'}"
            return growth if self.code == 5 else f"difference of {growth}"
        name = {
            1: "level",
            2: f"difference per {period}",
            3: "second difference",
            4: "log",
            5: f"log difference per {period}",
            6: "second difference of log",
            7: "difference of growth rate",
        }[self.code]
        return name if self.scale == 1 else f"{self.scale:g} x {name}"

    def check_domain(self, levels: pd.Series, remedy: str) -> None:
        is_invalid = levels == 0 if self.base == "ratio" else (levels <= 0) & (self.base == "log")
        if is_invalid.any():
            date = is_invalid.idxmax()
            raise DataError(f"{levels.name!r} is {levels[date]:g} at {label(date)}, {remedy}")

    def apply(self, levels: pd.Series, span: int = 1) -> pd.Series:
        """Transform `levels`, whose consecutive values are `span` rows apart."""
        if self.base == "ratio":
            return (self.scale * (levels / levels.shift(span))).diff(span)
        values = self.scale * (np.log(levels) if self.base == "log" else levels)
        for _ in range(self.order):
            values = values.diff(span)
        return values

    def mask_unused_levels(self, levels: pd.Series, values: pd.Series, span: int) -> pd.Series:
        """Return `levels` with NaN wherever no observed one of the transformed `values` depends on them."""
        is_used = np.any([values.shift(-lag * span).notna() for lag in range(self.order + 1)], axis=0)
        return levels.where(is_used)

    def invert(self, values: Floats, known_levels: Floats) -> Floats:
        """Return the levels for `values`, (draws, periods).

        `known_levels`, (periods,), is used wherever it is not NaN, and the other levels follow by recursion.
        """
        is_log = self.base == "log"
        increments = values / self.scale
        levels = increments
        if self.order:
            levels = np.tile(np.log(known_levels) if is_log else known_levels, (len(values), 1))
            for t in self.order + np.flatnonzero(np.isnan(known_levels[self.order :])):
                levels[:, t] = self._compute_next(levels[:, t - self.order : t], increments[:, t])
        return np.exp(np.clip(levels, -MAX_LOG_LEVEL, MAX_LOG_LEVEL)) if is_log else levels

    def _compute_next(self, previous: Floats, increment: Floats) -> Floats:
        last = previous[:, -1]
        if self.base == "ratio":
            limit = np.exp(MAX_LOG_LEVEL)
            return np.clip(last * (last / previous[:, 0] + increment), -limit, limit)
        return increment + (last if self.order == 1 else 2 * last - previous[:, 0])


def parse_transformation(name: str, kind: Any, periods_per_year: int) -> Transformation:
    """From one value of the `transform` argument. Logs and growth rates are in percent."""
    is_code = isinstance(kind, Integral) and not isinstance(kind, bool) and kind in FRED_CODES
    if not is_code and not (isinstance(kind, str) and kind in KIND_CODES):
        raise ArgumentError(
            f'transform[{name!r}] must be "level", "log", "difference", "growth" or a FRED code from 1 to 7, '
            f"not {kind!r}."
        )
    if kind == "growth" and not periods_per_year:
        raise ArgumentError(
            f'transform[{name!r}]="growth" is annualised, so it needs annual, quarterly or monthly dates. Give '
            "the data such an index, or use the code 5 for growth in percent a period."
        )
    code = int(kind) if is_code else KIND_CODES[kind]
    scale = 100 * periods_per_year if kind == "growth" else 100 if code >= 4 else 1
    return Transformation(code, float(scale), periods_per_year)


def count_periods_per_year(index: pd.Index) -> int:
    """0 for dates that do not divide a year into whole months. Consecutive integer years count as annual."""
    try:
        return periods_a_year(as_periods(index) if index.dtype.kind in "iu" else index, "")
    except ArgumentError:
        return 0
