"""Forecasts as they are published: levels, annual rates and the chances of events, all computed path by path."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.display import band_name, counted
from tvpvar_hybrid._utils.types import FigureSize, Floats, Names
from tvpvar_hybrid.analysis.forecast.conversion import AUTO, Converter, Scale, build_converter, label_periods
from tvpvar_hybrid.analysis.forecast.low_frequency import (
    chosen_aggregations,
    first_unpublished,
    joined_paths,
    quarters_from,
)
from tvpvar_hybrid.analysis.forecast.mixture import Mixture
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.analysis.paths import MedianPaths, labelled_statistics
from tvpvar_hybrid.analysis.terms import build_measure, get_window
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import statistics
from tvpvar_hybrid.mcmc.diagnostics import mean_error
from tvpvar_hybrid.mcmc.trimming import trim_values

PERIODS_SHOWN = 20  # of the past, in a plot
YEARS_SHOWN = 6
TITLES = {
    "levels": "Levels",
    "quarterly": "By quarter",
    "year_on_year": "Change on a year earlier",
    "annual": "By calendar year",
}
PATH_TRIMMING = trim_values(0)  # simulated paths include shocks, so their spread needs no lower bound

Event = Callable[[pd.DataFrame], Any]
EVENT_ERROR = "event must return True or False, or a Series of those by date; it returned {!r}."


@dataclass(frozen=True, eq=False, repr=False)
class PublishedForecast(MedianPaths):
    """`Paths` of something that is computed from each simulated future.

    Futures that explode are left out of `mean` and `sd`.

    Attributes
    ----------
    paths : ndarray
        Its value in each future, as (draws, dates, variables).
    history : DataFrame
        Its recent values in the data.
    """

    paths: Floats = field(default_factory=lambda: np.empty(0))
    history: pd.DataFrame = field(default_factory=pd.DataFrame)

    def probability(self, event: Event, *, progress: bool | None = None) -> pd.Series | pd.DataFrame:
        """The probability of an event in these terms, as `Forecast.probability` gives it.

        Parameters
        ----------
        event : callable
            It gets one future as a DataFrame, and returns True or False, or a Series of those by date.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Series or DataFrame
            The ``probability`` and its ``mcse``, with one row a date if the event is by date.
        """
        return event_probability(event, self.paths, self.mean.index, self.mean.columns, progress)

    def plot(self, *, figsize: FigureSize = None) -> Figure:
        """Plot the median and its band, after the recent past.

        Parameters
        ----------
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.forecast_plots import Fan, compare_paths

        title = f"{self.title}: median and {band_name(self.alpha)}"
        return compare_paths(
            self.history,
            {"forecast": Fan(self.median, self.lower, self.upper, self.sd)},
            title,
            figsize,
            self.units,
        )


@dataclass(frozen=True, eq=False, repr=False)
class LowFrequencyForecast(PublishedForecast):
    """A `PublishedForecast` of quarterly or annual values, from the first that is not yet known."""

    def _headline(self) -> str:
        return (
            f"{self.title}, from {counted(self.draws, 'draw')}, with {band_name(self.alpha)}s. "
            "See mean, sd, lower, median, upper, probability() and plot()."
        )

    def _preview(self) -> pd.DataFrame:
        return self.to_frame().drop(columns="units", errors="ignore")


class PublishedMethods:
    """The methods of a `Forecast` that work on its simulated paths."""

    _simulation: Simulation
    _mixture: Mixture
    _dates: pd.Index
    _history: pd.DataFrame

    def levels(
        self,
        variable: Names | None = None,
        *,
        scale: Scale = AUTO,
        last: float | None = None,
        form: str = "log",
        alpha: float = 0.05,
    ) -> PublishedForecast:
        """The forecast of the raw levels, with each series' transformation undone.

        Parameters
        ----------
        variable : str or list of str, optional
            The variables. The default is all.
        scale : float or mapping, optional
            Only for a series with no declared transformation, which must then be a growth rate: what it was
            multiplied by. That is 100 for percent, 400 for a quarterly series in percent a year, and 1200 for a
            monthly one. A mapping gives each series its own.
        last : float, optional
            The level at the last date of the sample. By default it is the data's, or 100 with `scale`.
        form : {"log", "simple", "compound"}
            With `scale`, how the rate was computed from the ratio r of a level to the one before: as
            ``scale * log(r)``, as ``scale * (r - 1)``, or compounded to a year as ``100 * (r ** (scale / 100) - 1)``.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        PublishedForecast
            One row a future date, or a quarter or a year if a series is in ``low_frequency``.

        Examples
        --------
        >>> bool(95 < res.get_forecast(4).levels("gdp", scale=400).median.iloc[-1, 0] < 110)
        True
        """
        return self._publish("levels", variable, scale, form, alpha, last)

    def quarterly(
        self, variable: Names | None = None, *, scale: Scale = AUTO, form: str = "log", alpha: float = 0.05
    ) -> PublishedForecast:
        """By quarter: the growth of a series' average level, or else the series' average.

        A series in logs or growth rates gets growth in percent, compounded to an annual rate. A series in levels or
        differences gets its average level. Months that are already in the sample enter with their known values.

        Parameters
        ----------
        variable : str or list of str, optional
            The variables. The default is all.
        scale : float, None or mapping, optional
            Only for a series with no declared transformation, which must then be a growth rate: what it was
            multiplied by. That is 100 for percent, 400 for a quarterly series in percent a year, and 1200 for a
            monthly one. None gives the average of the values. A mapping gives each series its own.
        form : {"log", "simple", "compound"}
            With `scale`, how the rate was computed from the ratio r of a level to the one before: as
            ``scale * log(r)``, as ``scale * (r - 1)``, or compounded to a year as ``100 * (r ** (scale / 100) - 1)``.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        PublishedForecast
            One row a quarter.

        Examples
        --------
        >>> res.get_forecast(4).quarterly("gdp", scale=400).units
        {'gdp': 'quarterly growth, % at an annual rate'}
        """
        return self._publish("quarterly", variable, scale, form, alpha)

    def year_on_year(
        self, variable: Names | None = None, *, scale: Scale = AUTO, form: str = "log", alpha: float = 0.05
    ) -> PublishedForecast:
        """The change in the level over a year.

        It is in percent for a series in logs or growth rates, and in the series' own units for any other.

        Parameters
        ----------
        variable : str or list of str, optional
            The variables. The default is all.
        scale : float or mapping, optional
            Only for a series with no declared transformation, which must then be a growth rate: what it was
            multiplied by. That is 100 for percent, 400 for a quarterly series in percent a year, and 1200 for a
            monthly one. A mapping gives each series its own.
        form : {"log", "simple", "compound"}
            With `scale`, how the rate was computed from the ratio r of a level to the one before: as
            ``scale * log(r)``, as ``scale * (r - 1)``, or compounded to a year as ``100 * (r ** (scale / 100) - 1)``.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        PublishedForecast
            One row a future date, or a quarter or a year if a series is in ``low_frequency``.

        Examples
        --------
        >>> res.get_forecast(8).year_on_year(["gdp", "infl"], scale=400).median.shape
        (8, 2)
        """
        return self._publish("year_on_year", variable, scale, form, alpha)

    def annual(
        self, variable: Names | None = None, *, scale: Scale = AUTO, form: str = "log", alpha: float = 0.05
    ) -> PublishedForecast:
        """By calendar year: the growth in percent of a series' average level, or else the series' average.

        A series in logs or growth rates gets the first, and one in levels or differences the second. Periods that
        are already in the sample enter with their known values. Only whole years are given.

        Parameters
        ----------
        variable : str or list of str, optional
            The variables. The default is all.
        scale : float, None or mapping, optional
            Only for a series with no declared transformation, which must then be a growth rate: what it was
            multiplied by. That is 100 for percent, 400 for a quarterly series in percent a year, and 1200 for a
            monthly one. None gives the average of the values. A mapping gives each series its own.
        form : {"log", "simple", "compound"}
            With `scale`, how the rate was computed from the ratio r of a level to the one before: as
            ``scale * log(r)``, as ``scale * (r - 1)``, or compounded to a year as ``100 * (r ** (scale / 100) - 1)``.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        PublishedForecast
            One row a year.

        Examples
        --------
        >>> table = res.get_forecast("2011Q4").annual(["gdp", "rate"], scale={"gdp": 400, "rate": None})
        >>> table.median.index.year.tolist(), table.units["rate"]
        ([2009, 2010, 2011], 'annual average')
        """
        return self._publish("annual", variable, scale, form, alpha)

    def aggregate(
        self, variable: Names | Mapping[str, str] | None = None, *, alpha: float = 0.05
    ) -> LowFrequencyForecast:
        """The quarterly values of a monthly forecast, or the annual values of a quarterly one.

        They run from the first period that is not yet known to the last that the forecast completes.

        Parameters
        ----------
        variable : str, list of str or mapping, optional
            Series of the model's ``low_frequency``; the default is all that have its highest frequency. A mapping
            gives any series a kind: "growth", "mean", "sum" or "last".
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        LowFrequencyForecast
            One row a quarter or a year.

        Examples
        --------
        >>> res.get_forecast("2010Q4").aggregate({"gdp": "growth", "rate": "mean"}).mean.index.year.tolist()
        [2009, 2010]
        """
        sample = self._simulation.posterior.design.sample
        aggregations = chosen_aggregations(sample, variable)
        first = first_unpublished(sample, aggregations)
        values, dates = quarters_from(self._simulation, self._mixture, self._dates, aggregations, first)
        aggregation = next(iter(aggregations.values()))
        if not len(dates):
            steps = first + 1 - len(sample.endog)
            raise ArgumentError(
                f"The forecast completes no {aggregation.adjective} value. Pass steps={steps} or more."
            )
        known = {name: sample.aggregated(name, one) for name, one in aggregations.items()}
        history = pd.DataFrame(known, aggregation.labels(sample.endog.index))
        return LowFrequencyForecast(
            **labelled_statistics(
                statistics(values, alpha, trimming=PATH_TRIMMING),
                dates,
                pd.Index(list(known), name="variable"),
            ),
            alpha=alpha,
            draws=len(values),
            title=f"{aggregation.adjective.capitalize()} values",
            units={
                name: text if sample.aggregations.get(name) == one else f'{text}, aggregated as "{one.kind}"'
                for name, one in aggregations.items()
                if (text := sample.units.get(name))
            },
            paths=values,
            history=history.iloc[first % aggregation.span : first : aggregation.span].tail(PERIODS_SHOWN),
        )

    def probability(
        self, event: Event, *, history: int = 0, progress: bool | None = None
    ) -> pd.Series | pd.DataFrame:
        """The probability of an event that you state, as the share of the simulated futures in which it happens.

        Parameters
        ----------
        event : callable
            It gets one future as a DataFrame of dates by variables. It returns True or False, or a Series of those
            by date.
        history : int
            Periods of data to put before each future, for an event that may already have begun.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Series or DataFrame
            The ``probability`` and its Monte Carlo standard error ``mcse``. An event by date gives one row a date.

        Examples
        --------
        >>> def recession(path):
        ...     falls = path["gdp"] < 0
        ...     return (falls & falls.shift(fill_value=False)).any()
        >>> bool(0 < res.get_forecast(4, draws=500).probability(recession, history=1)["probability"] < 0.6)
        True
        """
        values, dates, names = self._joined(None, arguments.whole("history", history, 0))
        return event_probability(event, values, dates, names, progress)

    def plot_probability(self, event: Event, *, history: int = 0, figsize: FigureSize = None) -> Figure:
        """Plot the `probability` of an event that is stated by date.

        Parameters
        ----------
        event : callable
            It gets one future as a DataFrame of dates by variables, and returns a Series of True and False by date.
        history : int
            Periods of data to put before each future, for an event that may already have begun.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.fit_plots import plot_probability

        found = self.probability(event, history=history)
        if isinstance(found, pd.Series):
            raise ArgumentError("A plot needs an event by date, such as lambda path: path['gdp'] < 0.")
        return plot_probability(found["probability"], "Probability of the event", figsize)

    def _publish(
        self,
        terms: str,
        variable: Names | None,
        scale: Scale,
        form: str,
        alpha: float,
        last: float | None = None,
    ) -> PublishedForecast:
        sample = self._simulation.posterior.design.sample
        index = sample.endog.index
        calendar = index.append(self._dates)
        columns = arguments.positions("variable", variable, sample.names)
        converters = [build_converter(sample, sample.names[column], terms, scale, form) for column in columns]
        window = get_window(terms, index, max(converter.span for converter in converters))
        is_end, labels = label_periods(terms, calendar, window)
        first_row = min(converter.first_unknown_row for converter in converters)
        history_rows = window * (YEARS_SHOWN if terms == "annual" else PERIODS_SHOWN)
        end_rows = np.flatnonzero(is_end & (np.arange(len(calendar)) >= first_row - history_rows))
        if not (end_rows >= first_row).any():
            period = "calendar year" if labels.dtype == "period[Y-DEC]" else "period"
            raise ArgumentError(f"The forecast completes no {period}. Pass steps='{labels[-1]}' or later.")

        series, units = [], {}
        for column, converter in zip(columns, converters, strict=True):
            measure = build_measure(terms, index, window, converter.transformation.is_relative)
            start_row = converter.find_start_row(end_rows[0] - window - measure.lag)
            paths = joined_paths(self._simulation, self._mixture, [column], len(index) - start_row)[..., 0]
            values = converter.compute_measure(paths, calendar, measure, end_rows)
            units[converter.name] = measure.units
            if converter.known_levels is None and not measure.is_relative and converter.name in sample.units:
                units[converter.name] += f" of {sample.units[converter.name]}"
            if terms == "levels" and (last is not None or converter.known_levels is None):
                factor, units[converter.name] = _rebase_levels(converter, paths, calendar, last)
                values = values * factor
            if terms in ("levels", "year_on_year") and converter.span < window:
                units[converter.name] += ", period average"
            series.append(values)
        values = np.stack(series, axis=-1)
        is_defined = ~np.isnan(values).all(axis=0).any(axis=-1)
        is_future = is_defined & (end_rows >= first_row)
        if not is_future.any():
            raise ArgumentError(f"{terms} needs more data before the forecast, or more steps.")
        is_past = is_defined & ~is_future
        names = pd.Index([converter.name for converter in converters], name="variable")
        futures = values[:, is_future]
        return PublishedForecast(
            **labelled_statistics(
                statistics(futures, alpha, trimming=PATH_TRIMMING), labels[end_rows[is_future]], names
            ),
            alpha=alpha,
            draws=len(values),
            title=TITLES[terms],
            units=units,
            paths=futures,
            history=pd.DataFrame(values[:, is_past].mean(axis=0), labels[end_rows[is_past]], names),
        )

    def _joined(self, variable: Names | None, past: int) -> tuple[Floats, pd.Index, pd.Index]:
        """Each future after up to this many periods of data, as (draws, dates, variables), and its last two axes."""
        columns = arguments.positions("variable", variable, list(self._history))
        past = min(past, len(self._history))
        values = joined_paths(self._simulation, self._mixture, columns, past)
        dates = self._history.index[len(self._history) - past :].append(self._dates)
        return values, dates, pd.Index(self._history.columns[columns], name="variable")


def event_probability(
    event: Event, paths: Floats, dates: pd.Index, names: pd.Index, progress: bool | None
) -> pd.Series | pd.DataFrame:
    if not callable(event):
        raise ArgumentError(
            "event must be a function of one future, such as lambda path: (path['gdp'] < 0).any()."
        )
    happened = []
    with parallel.progress_bar(progress, len(paths), "Computing", "draw") as bar:
        for path in paths:
            outcome = event(pd.DataFrame(path, dates, names, copy=True))
            verdict = np.asarray(outcome)
            if verdict.dtype != bool or (verdict.ndim and not isinstance(outcome, pd.Series)):
                raise ArgumentError(EVENT_ERROR.format(outcome))
            happened.append(verdict)
            bar.update()
    columns = np.array(happened, float).reshape(len(paths), -1).T
    table = pd.DataFrame(
        {"probability": columns.mean(axis=1), "mcse": [mean_error(one[None]) for one in columns]}
    )
    return table.set_axis(outcome.index) if isinstance(outcome, pd.Series) else table.iloc[0].rename(None)


def _rebase_levels(
    converter: Converter, paths: Floats, calendar: pd.Index, last: float | None
) -> tuple[Floats, str]:
    """Return the factor, (draws, 1), that makes the last level in the sample equal `last`, and the new units."""
    if not converter.transformation.is_relative:
        raise ArgumentError(
            f"last rescales a series in logs or growth rates, which {converter.name!r} is not."
        )
    last = 100.0 if last is None else arguments.positive("last", last)
    levels, rows = converter.compute_levels(paths, calendar)
    base_index = np.searchsorted(rows, converter.first_unknown_row) - 1
    base_date = label_periods("levels", calendar, converter.span)[1][rows[base_index]]
    return last / levels[:, base_index, None], f"level, {label(base_date)} = {last:g}"
