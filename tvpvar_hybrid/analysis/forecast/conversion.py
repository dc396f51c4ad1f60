"""Converting one series' simulated paths from the model's units to levels, and on to a `Measure` of those."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.analysis.terms import Measure
from tvpvar_hybrid.data.dates import period_starts
from tvpvar_hybrid.data.level_checks import check_growth_rate
from tvpvar_hybrid.data.low_frequency import Aggregation, as_periods
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.data.transformations import Transformation, count_periods_per_year
from tvpvar_hybrid.exceptions import ArgumentError

FORMS = ("log", "simple", "compound")
AUTO = "auto"

type Scale = float | str | Mapping[str, float | None] | None


@dataclass(frozen=True, eq=False)
class Converter:
    """A series in ``low_frequency`` is converted at its own frequency, from its aggregated values."""

    sample: Sample
    name: str
    transformation: Transformation
    known_levels: Floats | None  # one a row of the sample; None if levels are known only up to a factor
    form: str = "log"  # of an undeclared growth rate

    @property
    def span(self) -> int:
        return self._aggregation.span

    @property
    def first_unknown_row(self) -> int:
        """The first row after the sample, or after the last published value of a series in ``low_frequency``."""
        if self.span == 1:
            return len(self.sample.endog)
        return 1 + int(np.flatnonzero(~np.isnan(self._observed_values)).max(initial=-1))

    def find_start_row(self, first_row: int) -> int:
        """The row at which paths must begin, for the levels from `first_row` on to follow from a known one."""
        first_row = min(first_row, self.first_unknown_row - 1)
        order = self.transformation.order
        if self.known_levels is not None and order:
            rows = np.flatnonzero(~np.isnan(self.known_levels[: max(first_row + 1, 0)]))
            anchors = rows if order == 1 else rows[:-1][np.diff(rows) == self.span]
            first_row = int(anchors.max(initial=0))
        return max(first_row - len(self._aggregation.weights) - self.span, 0)

    def compute_levels(self, paths: Floats, calendar: pd.Index) -> tuple[Floats, Ints]:
        """Return the levels, (draws, periods), and the last row of each period.

        `paths`, (draws, rows), ends at the last date of `calendar`, which begins with the sample.
        """
        start_row = len(calendar) - paths.shape[1]
        rows = np.arange(start_row, len(calendar))
        values = paths
        if self.span > 1:
            rows = rows[self._aggregation.ends(calendar)[start_row:]]
            observed = _take_rows(self._observed_values, rows)
            values = np.where(
                np.isnan(observed), self._aggregation.applied(paths)[:, rows - start_row], observed
            )
        if self.known_levels is None:
            known_levels = np.full(len(rows), np.nan)
            known_levels[np.argmax(~np.isnan(values[0]))] = 1
        else:
            known_levels = _take_rows(self.known_levels, rows)
        return self.transformation.invert(self._convert_form(values), known_levels), rows

    def compute_measure(self, paths: Floats, calendar: pd.Index, measure: Measure, end_rows: Ints) -> Floats:
        """Return (draws, periods): `measure` for the periods that end in `end_rows`. See `compute_levels`."""
        levels, rows = self.compute_levels(paths, calendar)
        if not np.isin(end_rows, rows).all():
            raise ArgumentError(
                f"The fiscal years of {self.name!r} are not calendar years. Use levels instead."
            )
        return measure.apply(levels, self.span)[:, np.searchsorted(rows, end_rows)]

    @property
    def _aggregation(self) -> Aggregation:
        return self.sample.aggregations.get(self.name, Aggregation("last", 1))

    @property
    def _observed_values(self) -> Floats:
        return self.sample.aggregated(self.name, self._aggregation)

    def _convert_form(self, values: Floats) -> Floats:
        """To scaled log differences. A fall of 100% or more leaves a level near zero."""
        if self.form == "log":
            return values
        unit = self.transformation.scale if self.form == "simple" else 100
        return unit * np.log1p(np.maximum(values / unit, -1 + 1e-12))


def build_converter(
    sample: Sample, name: str, terms: str, scale: Scale = AUTO, form: str = "log"
) -> Converter:
    """From the series' declaration, or else from `scale` and `form`, which are checked against the data."""
    arguments.choice("form", form, FORMS)
    declared = sample.declarations.transformations.get(name)
    value: Any = scale
    if isinstance(scale, Mapping):
        by_position = {arguments.position("scale", key, sample.names): one for key, one in scale.items()}
        value = by_position.get(sample.names.index(name), AUTO)
    if value is None and terms in ("quarterly", "annual"):
        return Converter(sample, name, Transformation(1), None)
    if isinstance(value, str) and value == AUTO:
        if declared is None:
            average = ", or scale=None for its average" if terms in ("quarterly", "annual") else ""
            raise ArgumentError(
                f"{terms} needs the transformation of {name!r}. Fit the raw levels with transform=, or pass the "
                f"scale of a growth rate, such as scale=400{average}."
            )
        if form != "log":
            raise ArgumentError(
                f"form={form!r} needs a scale. Leave it out for the declared series {name!r}."
            )
        return Converter(sample, name, declared, sample.declarations.get_levels(name, len(sample.endog)))
    value = arguments.positive("scale", value)
    if declared is None or declared.code == 1:
        check_growth_rate(sample.published[name], value, f"scale={value:g}")
        _check_low_frequency_scale(sample, name, value)
    elif (declared.code, declared.scale, form) != (5, value, "log"):
        raise ArgumentError(
            f"scale={value:g} with form={form!r} contradicts the declared units of {name!r} ({declared.units}). "
            "Leave out scale and form."
        )
    return Converter(sample, name, Transformation(5, value), None, form)


def label_periods(terms: str, calendar: pd.Index, window: int) -> tuple[Bools, pd.Index]:
    """For each row of `calendar`: whether it ends a reported period of `window` rows, and that period's label."""
    if terms == "annual":
        dates: Any = as_periods(calendar) if calendar.dtype.kind in "iu" else calendar
        starts = pd.DatetimeIndex(period_starts(dates) if isinstance(dates, pd.PeriodIndex) else dates)
        return np.asarray(starts.month > 12 - 12 // window), pd.PeriodIndex(starts.year.astype(str), freq="Y")
    if window == 1:
        return np.ones(len(calendar), bool), calendar
    aggregation = Aggregation("mean", window)
    return aggregation.ends(calendar), aggregation.labels(calendar)


def _check_low_frequency_scale(sample: Sample, name: str, scale: float) -> None:
    """Refuse a scale that suits the latent values of a series in ``low_frequency``, and not its published ones."""
    if aggregation := sample.aggregations.get(name):
        annualised = 100 * count_periods_per_year(sample.endog.index) // aggregation.span
        if scale in (100 * aggregation.span, annualised * aggregation.span):
            raise ArgumentError(
                f"scale={scale:g} does not suit {name!r}: scale describes its {aggregation.adjective} values, as "
                f"you passed them. For growth in percent a year, pass scale={annualised}."
            )


def _take_rows(values: Floats, rows: Ints) -> Floats:
    """NaN for the rows after the end of `values`."""
    return np.append(values, np.nan)[np.minimum(rows, len(values))]
