"""The conditions of a forecast: as users write them, and as linear functions of the future path."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Bools, Date, Floats, Ints
from tvpvar_hybrid.analysis.forecast.conversion import build_converter, label_periods
from tvpvar_hybrid.analysis.forecast.linearisation import linearise_measure
from tvpvar_hybrid.analysis.terms import TERMS, build_measure, get_window
from tvpvar_hybrid.data.alignment import AlignedTable, align_table
from tvpvar_hybrid.data.dates import date_span, label, periods_a_year
from tvpvar_hybrid.data.frames import convert_tables
from tvpvar_hybrid.data.future import extend_dates, far_future
from tvpvar_hybrid.data.level_checks import check_growth_rate, check_transformed
from tvpvar_hybrid.data.lookup import locate_span, matching_rows
from tvpvar_hybrid.data.low_frequency import Aggregation
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError

LEVELS_REMEDY = (
    'Use a Condition, with terms="levels" for a level or terms="model" for a value in those units.'
)


@dataclass(frozen=True)
class Condition:
    """A condition on one variable at a date, or on its average over several, for ``get_forecast``.

    Give a `value`, with an `sd` if it is uncertain; or else a range.

    Parameters
    ----------
    variable : str
        The variable.
    start : date label
        The date. A label such as "2010" stands for all the dates that it covers. Those that are already in the
        sample enter with their known values. For a series in ``low_frequency``, a quarter or a year stands for
        its values at that frequency, and a month for the monthly value.
    end : date label, optional
        The last date of a longer stretch.
    value : float, optional
        What the variable, or its average, is to be.
    sd : float, optional
        Makes the condition soft: the forecast of that average then has the mean `value` and this standard deviation.
    lower, upper : float, optional
        A range in which it must lie. One end may be left open.
    each : bool
        Whether the condition holds at each of the dates, and not for their average.
    year_on_year : bool
        For a growth rate: apply the condition to its mean over the year up to each date. Over a calendar year, that
        is the growth of the year's average level as it is published. Without it, the average of a year's growth rates
        is the growth from the last period of one year to that of the next. For a series that ``transform`` or
        `read_fred` has transformed, it means ``terms="year_on_year"``.
    terms : {"model", "levels", "quarterly", "year_on_year", "annual"}, optional
        For a series with a declared transformation: the condition is on what the forecast's method of that name
        reports. By default it is in the model's units, and a value that looks like a raw level is refused, which
        "model" overrides. A condition on an average of the levels of a series in logs holds to first order.

    Examples
    --------
    >>> growth = Condition("gdp", "2010", value=2.5)
    >>> floor = Condition("rate", "2009Q4", "2010Q4", lower=0, each=True)
    >>> forecast = res.get_forecast("2010Q4", conditions=[growth, floor])
    >>> round(float(forecast.predicted_mean.loc["2010", "gdp"].mean()), 6)
    2.5
    """

    variable: str
    start: Date
    end: Date | None = None
    _: KW_ONLY
    value: float | None = None
    sd: float | None = None
    lower: float | None = None
    upper: float | None = None
    each: bool = False
    year_on_year: bool = False
    terms: str | None = None


class Linear(NamedTuple):
    """One condition, on the sum of the weights times a variable's values from some past date to the last step."""

    name: str
    variable: int
    weights: Floats  # (past + steps,)
    value: float  # NaN for a range
    sd: float
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def is_range(self) -> bool:
        return math.isnan(self.value)


class Conditions(NamedTuple):
    held: Floats  # (steps, n): the values that a table holds, with NaN elsewhere
    others: list[Linear]

    def linear(self, names: list[str], dates: pd.Index) -> list[Linear]:
        """All of them, with the ranges last."""
        is_held: Bools = ~np.isnan(self.held)
        steps = np.eye(len(dates))
        cells = [
            Linear(f"{names[i]} at {label(dates[step])}", i, steps[step], self.held[step, i], 0.0)
            for step, i in np.argwhere(is_held)
        ]
        return sorted([*cells, *self.others], key=lambda one: one.is_range)


def checked_conditions(conditions: Any, sample: Sample, dates: pd.Index) -> Conditions:
    """From None, a table, a `Condition`, or a list of conditions and tables."""
    names = sample.names
    conditions = convert_tables(conditions, "conditions")
    is_mixed = isinstance(conditions, list) and any(
        isinstance(one, Condition | dict | pd.DataFrame)
        or (isinstance(one, pd.Series) and str(one.name) in names)
        for one in conditions
    )
    held = np.full((len(dates), len(names)), np.nan)
    others = []
    for one in conditions if is_mixed else [conditions]:
        if isinstance(one, Condition):
            others += _linear(one, sample, len(dates))
        elif one is not None:
            aligned = align_table(one, sample.get_target(len(sample.endog), len(dates)), "conditions")
            for condition in _convert_aggregated_values(aligned):
                others += _linear(condition, sample, len(dates))
            values = aligned.select(aligned.cells["span"] == 1).get_window_values()
            for name, column in zip(names, values.T, strict=True):
                check_transformed(sample, name, column, "conditions", LEVELS_REMEDY)
            if (np.abs(values - held) > 0).any():
                raise ArgumentError("Two tables among the conditions hold one value at different numbers.")
            held = np.fmax(held, values)
    return Conditions(held, others)


def _convert_aggregated_values(aligned: AlignedTable) -> Iterator[Condition]:
    """Yield a `Condition` for each value that covers several rows."""
    cells = aligned.observed[aligned.observed["span"] > 1]
    for name, row, span, value, date in cells.itertuples(index=False):
        aggregation = aligned.target.aggregations[name]
        periods = aggregation.labels(extend_dates(aligned.target.index, row + 1))
        if row < span - 1:
            raise ArgumentError(f"conditions has {name!r} at {label(date)}, which begins before the sample.")
        yield Condition(name, periods[row - span + 1], periods[row], value=value)


def _calendar(sample: Sample) -> pd.Index:
    return sample.endog.index.append(far_future(sample.endog.index))


def _is_longer_period(calendar: pd.Index, date: Date) -> bool:
    return len(matching_rows(calendar, date)) > 1


def _linear(condition: Condition, sample: Sample, steps: int) -> list[Linear]:
    names = sample.names
    past = sample.endog.index
    variable = arguments.position("A Condition", condition.variable, names)
    calendar = _calendar(sample)
    rows = locate_span(calendar, condition.start, condition.start if condition.end is None else condition.end)
    what = f"The condition on {names[variable]} in {date_span(calendar[rows])}"
    if rows[-1] >= len(past) + steps:
        raise ArgumentError(f"{what} goes past the forecast. Pass steps={label(calendar[rows[-1]])!r}.")
    if rows[-1] < len(past):
        raise ArgumentError(
            f"{what} lies inside the sample. Give a missing value with update(), and change the past with "
            "counterfactual()."
        )
    numbers = _numbers(condition, what)
    terms = _resolve_terms(condition, sample, names[variable], numbers)
    if terms != "model":
        return _convert_terms(condition, terms, sample, calendar[: len(past) + steps], rows, what)

    aggregation = Aggregation("last", 1)  # each row's own value
    if names[variable] in sample.low_frequency and _is_longer_period(calendar, condition.start):
        aggregation = sample.aggregations[names[variable]]
        if len(rows) % aggregation.span or not aggregation.ends(calendar)[rows[-1]]:
            raise ArgumentError(f"{what} covers part of a period of this {aggregation.adjective} series.")
        rows = rows[aggregation.span - 1 :: aggregation.span]
        calendar = aggregation.labels(calendar)
    of_one = aggregation.weights
    if arguments.flag("year_on_year", condition.year_on_year):
        year = periods_a_year(past, "year_on_year")
        over_a_year = np.zeros(year - aggregation.span + 1)
        over_a_year[:: aggregation.span] = aggregation.span / year
        of_one = np.convolve(of_one, over_a_year)
    stretches = rows[rows >= len(past), None] if arguments.flag("each", condition.each) else rows[None]
    if stretches.min() < len(of_one) - 1:
        raise ArgumentError(f"{what} needs more data before it.")

    found = []
    for stretch in stretches:
        weights = np.zeros(len(past) + steps)
        for lag, weight in enumerate(of_one[::-1]):
            weights[stretch - lag] += weight / len(stretch)
        first = min(stretch[0] - len(of_one) + 1, len(past))
        name = f"{names[variable]} in {date_span(calendar[stretch])}"
        found.append(Linear(name, variable, weights[first:], *numbers))
    return found


def _resolve_terms(condition: Condition, sample: Sample, name: str, numbers: tuple[float, ...]) -> str:
    declared = sample.declarations.transformations.get(name)
    if arguments.flag("year_on_year", condition.year_on_year):
        if condition.terms is not None:
            raise ArgumentError(f"The condition on {name} has both year_on_year and terms. Give one.")
        if declared and declared.code != 1:
            return "year_on_year"
        check_growth_rate(sample.published[name], None, "year_on_year=True")
    if condition.terms is None:
        value, _, lower, upper = numbers
        finite_values = np.array([one for one in (value, lower, upper) if math.isfinite(one)])
        check_transformed(sample, name, finite_values, "A Condition", LEVELS_REMEDY)
        return "model"
    if arguments.choice("terms", condition.terms, ("model", *TERMS)) != "model" and not declared:
        raise ArgumentError(
            f"terms={condition.terms!r} needs the transformation of {name!r}. Fit the raw levels with transform=."
        )
    return condition.terms


def _convert_terms(
    condition: Condition, terms: str, sample: Sample, calendar: pd.Index, rows: Ints, what: str
) -> list[Linear]:
    """`calendar` runs to the last step, and `rows` are those that the condition covers."""
    variable = arguments.position("A Condition", condition.variable, sample.names)
    converter = build_converter(sample, sample.names[variable], terms)
    window = get_window(terms, sample.endog.index, converter.span)
    measure = build_measure(terms, sample.endog.index, window, converter.transformation.is_relative)
    is_end, labels = label_periods(terms, calendar, window)
    if len(rows) % window or not is_end[rows[-1]]:
        raise ArgumentError(
            f"{what} covers part of a period. With terms={terms!r}, name all of {labels[rows[-1]]}."
        )
    end_rows = rows[window - 1 :: window]
    is_each = arguments.flag("each", condition.each)
    value, sd, lower, upper = _numbers(condition, what)
    conditions = []
    for stretch in end_rows[end_rows >= len(sample.endog), None] if is_each else end_rows[None]:
        linear = linearise_measure(converter, measure, calendar, stretch)
        if math.isnan(linear.offset):
            raise ArgumentError(f"{what} needs more data before it.")
        target, *bounds = map(linear.convert_value, (value, lower, upper))
        if -math.inf in (target, bounds[1]):
            raise ArgumentError(f"{what} implies a level of zero or less, but the series is in logs.")
        name = f"{converter.name} in {date_span(labels[stretch])}"
        conditions.append(
            Linear(name, variable, linear.weights, target, linear.convert_sd(sd, value), *bounds)
        )
    return conditions


def _numbers(condition: Condition, what: str) -> tuple[float, float, float, float]:
    """Value, sd, lower and upper, as `Linear` holds them."""
    has_range = condition.lower is not None or condition.upper is not None
    if (condition.value is not None) == has_range or (has_range and condition.sd is not None):
        raise ArgumentError(
            f"{what} needs either a value, with an sd if it is soft, or a range from lower to upper."
        )
    if not has_range:
        sd = 0.0 if condition.sd in (None, 0) else arguments.positive("sd", condition.sd)
        return arguments.finite("value", condition.value), sd, -math.inf, math.inf
    return math.nan, 0.0, *arguments.interval(what, condition.lower, condition.upper)
