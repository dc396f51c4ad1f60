"""A forecast, labelled."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.display import Displayed, band_name, counted
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Data, FigureSize, Floats, Name, Names
from tvpvar_hybrid._utils.units import add_units_column, record_units
from tvpvar_hybrid.analysis.forecast.densities import is_dominated
from tvpvar_hybrid.analysis.forecast.difference import (
    ForecastDifference,
    ForecastPair,
    LabelledPaths,
    subtract_forecasts,
)
from tvpvar_hybrid.analysis.forecast.first_step import joint_terms, log_densities
from tvpvar_hybrid.analysis.forecast.joint_density import compute_path_terms
from tvpvar_hybrid.analysis.forecast.mixture import Mixture
from tvpvar_hybrid.analysis.forecast.pairing import PathSource, pair_paths
from tvpvar_hybrid.analysis.forecast.published import PublishedMethods
from tvpvar_hybrid.analysis.forecast.scenario import Scenario
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.analysis.paths import MedianPaths, Paths, labelled_statistics, tidy
from tvpvar_hybrid.data.alignment import align_table
from tvpvar_hybrid.data.dates import date_span, label
from tvpvar_hybrid.data.level_checks import check_transformed
from tvpvar_hybrid.exceptions import (
    ArgumentError,
    ConvergenceWarning,
    ExplosiveWarning,
    IdentificationWarning,
)
from tvpvar_hybrid.mcmc.bands import statistics
from tvpvar_hybrid.mcmc.trimming import trim_values

FEWEST_EFFECTIVE_DRAWS = 100
LARGE_SHOCK = 3.0  # standard deviations


class Forecast(PublishedMethods, Displayed):
    """The posterior predictive distribution over some future dates.

    Attributes
    ----------
    predicted_mean, se_mean : DataFrame
        Mean and standard deviation of future values, dates by variables. By default explosive draws are
        left out of these two, and of nothing else.
    units : dict
        The model's units for each series with a declared transformation. `levels` undoes it.
    draws : ndarray
        Joint paths, as (draws, dates, variables).
    explosive_share : Series
        The probability, by date, that some series has strayed ten times as far from its mean as it ever has.
    effective_draws : float
        Fewer than the draws if ``reweight=True`` or the identification gives them unequal weights.
    shocks : Paths or None
        In a scenario with ``driven_by``: the shocks that bring it about, in standard deviations, by date.
    diagnostics : dict
        Of their identification, as in `ImpulseResponses`. A draw must have those shocks at every step.

    Examples
    --------
    >>> forecast = res.get_forecast(8)
    >>> forecast.conf_int(alpha=0.1).shape, forecast.draws.shape[1:]
    ((8, 6), (8, 3))
    """

    def __init__(
        self,
        simulation: Simulation,
        dates: pd.Index,
        conditions: Floats,
        trim: bool,
        scenario: Scenario | None = None,
        progress: bool | None = False,
        reweight: bool = False,
    ) -> None:
        self._simulation = simulation
        self._dates = dates
        self._conditions = conditions
        self._trim = trim
        self._reweight = reweight
        self._history = simulation.posterior.completed()
        self._names = list(self._history.columns)
        self.units = simulation.posterior.design.sample.units
        self._scenario = scenario
        self.shocks: Paths | None = None
        self.diagnostics: dict[str, float] = {}
        workers = parallel.worker_count(None)
        linked = None
        if scenario is None:
            gaussians = simulation.run(conditions, workers, progress)
            self._log_conditions = gaussians.log_density
            gaussians = gaussians if reweight else gaussians.equalize_weights()
        else:
            gaussians, shocks, self.diagnostics = scenario.run(simulation, reweight, workers, progress)
            linked = scenario.find_linked_values(*conditions.shape)
        seen = [self._history, conditions]
        if simulation.history is not None:
            seen.append(simulation.history)
        self._bounds = simulation.posterior.design.bounds
        self._mixture = mixture = Mixture.of(gaussians, np.vstack(seen)).censor(self._bounds)
        self._moments = {trimmed: mixture.moments(trimmed, linked) for trimmed in (False, True)}
        mean, sd = self._moments[trim]
        held = ~np.isnan(conditions)
        self.predicted_mean = self._frame(np.where(held, conditions, mean))
        self.se_mean = self._frame(sd * ~held)
        self.draws = mixture.paths
        self.effective_draws = mixture.effective_draws
        self.explosive_share = pd.Series(mixture.explosive_share, dates, name="explosive_share")
        warn(self._explosion_notice(), ExplosiveWarning)
        warn(self._weight_notice(), ConvergenceWarning)
        if scenario and scenario.drivers:
            values = statistics(shocks, 0.05, mixture.weights, trim_values(1))
            frames = labelled_statistics(values, dates, pd.Index(scenario.drivers.names, name="shock"))
            title = "Driving shocks, in standard deviations"
            self.shocks = MedianPaths(**frames, alpha=0.05, draws=len(shocks), title=title)
            warn(_size_notice(self.shocks.median), IdentificationWarning)

    @property
    def var_pred_mean(self) -> pd.DataFrame:
        """The square of `se_mean`."""
        return self.se_mean**2

    def quantile(self, q: float | Iterable[float] = 0.5) -> pd.DataFrame:
        """Predictive quantiles. The rows are dates for one probability, and (quantile, date) for several.

        Parameters
        ----------
        q : float or sequence of float
            Probabilities strictly between 0 and 1.

        Returns
        -------
        DataFrame
            One column a variable.
        """
        if isinstance(q, Iterable) and pd.api.types.is_list_like(q):
            return pd.concat({one: self.quantile(one) for one in q}, names=["quantile"])
        return self._frame(self._mixture.quantile(arguments.fraction("q", q)))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Equal-tailed predictive intervals, in columns ``lower a``, ``lower b``, ..., ``upper a``, ...

        Parameters
        ----------
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        DataFrame
            One row a date.
        """
        lower, upper = self._interval(alpha)
        return pd.concat([lower.add_prefix("lower "), upper.add_prefix("upper ")], axis=1)

    def summary_frame(self, endog: Name = 0, alpha: float = 0.05) -> pd.DataFrame:
        """One variable's forecast, with statsmodels' column names.

        Parameters
        ----------
        endog : str or int
            The variable's name or position.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        DataFrame
            The columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.
        """
        name = self._names[arguments.position("endog", endog, self._names)]
        lower, upper = self._interval(alpha)
        parts = {
            "mean": self.predicted_mean,
            "mean_se": self.se_mean,
            "mean_ci_lower": lower,
            "mean_ci_upper": upper,
        }
        table = pd.DataFrame({key: part[name] for key, part in parts.items()}).rename_axis(columns=name)
        return record_units(table, self.units)

    def to_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """A tidy table: one row for each date and variable.

        Parameters
        ----------
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        DataFrame
            The table.
        """
        lower, upper = self._interval(alpha)
        parts = {
            "mean": self.predicted_mean,
            "sd": self.se_mean,
            "lower": lower,
            "median": self.quantile(),
            "upper": upper,
        }
        axes = [self._dates.rename("date"), pd.Index(self._names, name="variable")]
        table = tidy({key: part.to_numpy() for key, part in parts.items()}, axes)
        return add_units_column(table, self.units, "variable")

    def log_density(
        self, outcomes: Data, *, mcse: bool = False
    ) -> pd.DataFrame | tuple[pd.DataFrame, pd.DataFrame]:
        """The log predictive density of each outcome on its own.

        `outcomes` is laid out as ``conditions`` is, and may leave values out. The result is NaN there.
        For an outcome at or below its series' ``lower_bound``, it is the log probability of being at the bound.

        Parameters
        ----------
        outcomes : DataFrame, mapping or array_like
            Values by date and variable, laid out as the `conditions` of a forecast are. Some may be left out.
        mcse : bool
            Whether to return the Monte Carlo standard error too. Either way, a `ConvergenceWarning` appears if a
            few draws carry the average, which is then likely to be too low.

        Returns
        -------
        DataFrame, or a pair of them
            Dates by variables.
        """
        values = self._outcomes(outcomes)
        if np.isnan(self._conditions).all():
            density = log_densities(self._simulation, self._mixture, values, self._bounds)
        else:
            density = self._mixture.log_density(values, self._bounds)
        dominated = np.argwhere(is_dominated(density.carrying_draws, len(self.draws)))
        if len(dominated):
            step, i = dominated[0]
            what = f"{self._names[i]} at {label(self._dates[step])}"
            warn(self._domination_notice(what, density.carrying_draws[step, i]), ConvergenceWarning)
        return (self._frame(density.value), self._frame(density.mcse)) if mcse else self._frame(density.value)

    def joint_log_density(self, outcomes: Data, *, mcse: bool = False) -> float | tuple[float, float]:
        """The log predictive density of all the outcomes together, across variables and dates.

        Outcomes at or below their series' ``lower_bound`` enter by the probability of that, given the others.

        Parameters
        ----------
        outcomes : DataFrame, mapping or array_like
            Values by date and variable, laid out as the `conditions` of a forecast are. Some may be left out.
        mcse : bool
            Whether to return the Monte Carlo standard error too. Either way, a `ConvergenceWarning` appears if a
            few draws carry the average, which is then likely to be too low.

        Returns
        -------
        float, or a pair of them
            A natural log.
        """
        values = self._outcomes(outcomes)
        held = ~np.isnan(self._conditions)
        if (np.abs(values - self._conditions) > 0).any():
            raise ArgumentError(
                "outcomes contradict the conditions. Leave the conditioned values out, or NaN."
            )
        given = np.flatnonzero(~np.isnan(values))
        leading = 0 < len(given) <= len(self._names) and given[-1] == len(given) - 1
        is_censored = (values <= self._bounds).any()
        if leading and self._simulation.posterior.has_surprises and not held.any() and not is_censored:
            terms = joint_terms(self._simulation, values[0, given])
        else:
            values = np.where(held, self._conditions, values)
            if is_censored:
                terms = compute_path_terms(self._simulation, values, self._bounds)
            else:
                terms = self._simulation.run(values, parallel.worker_count(None)).log_density
            with np.errstate(invalid="ignore"):  # a draw that overflowed has no density
                terms = np.nan_to_num(terms - self._log_conditions, nan=-np.inf, neginf=-np.inf)
        density = self._mixture.average(terms)
        if is_dominated(density.carrying_draws, len(terms)):
            warn(self._domination_notice("these outcomes", float(density.carrying_draws)), ConvergenceWarning)
        return (float(density.value), float(density.mcse)) if mcse else float(density.value)

    def plot(
        self,
        variable: Names | None = None,
        *,
        alpha: float | Sequence[float] = (0.05, 0.2, 0.5),
        history: int | None = None,
        figsize: FigureSize = None,
    ) -> Figure:
        """A fan chart of the mean and one band for each `alpha`, after `history` periods of data.

        Imputed values are dotted. Outliers in the data do not set the axis, and are labelled at its edge.

        Parameters
        ----------
        variable : str or list of str, optional
            The variables to include. The default is all.
        alpha : float or sequence of float
            Each band covers ``1 - alpha``.
        history : int, optional
            Periods of data to show first. The default is three times the steps, and at least 20.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.forecast_plots import fan_chart

        names = [self._names[i] for i in arguments.positions("variable", variable, self._names)]
        past = max(20, 3 * len(self._dates)) if history is None else arguments.whole("history", history)
        bands = {one: self._interval(one) for one in sorted(np.atleast_1d(alpha).tolist())}
        observed = self._simulation.posterior.design.sample.endog[names].iloc[-past:]
        return fan_chart(
            observed,
            self._history.iloc[-past:],
            self.predicted_mean,
            self.se_mean,
            bands,
            figsize,
            self.units,
        )

    def plot_scenarios(
        self,
        scenarios: Mapping[str, Forecast],
        variable: Names | None = None,
        *,
        alpha: float = 0.05,
        history: int = 12,
        figsize: FigureSize = None,
    ) -> Figure:
        """Plot other forecasts beside this one, which is the baseline: the median and one band of each.

        Parameters
        ----------
        scenarios : mapping
            From labels to forecasts of the same variables.
        variable : str or list of str, optional
            The variables to include. The default is all.
        alpha : float
            The bands cover ``1 - alpha``.
        history : int
            Periods of data to show first.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.forecast_plots import Fan, compare_paths

        if not isinstance(scenarios, Mapping) or not all(
            isinstance(one, Forecast) for one in scenarios.values()
        ):
            raise ArgumentError('scenarios must give each forecast a label, as in {"rate held": forecast}.')
        if "baseline" in scenarios:
            raise ArgumentError("This forecast is the baseline. Give that scenario another label.")
        names = [self._names[i] for i in arguments.positions("variable", variable, self._names)]
        fans = {}
        for name, forecast in {"baseline": self, **scenarios}.items():
            median = forecast.quantile()
            arguments.positions("variable", names, list(median))
            for one in set(names) & set(self.units) & set(forecast.units):
                if forecast.units[one] != self.units[one]:
                    raise ArgumentError(
                        f"scenarios[{name!r}] has {one!r} as {forecast.units[one]}, and the baseline "
                        f"as {self.units[one]}."
                    )
            fans[str(name)] = Fan(median, *forecast._interval(alpha), forecast.se_mean)  # noqa: SLF001 - another of this class
        data = self._history[names].iloc[-arguments.whole("history", history) :]
        return compare_paths(data, fans, f"Scenarios: medians and {band_name(alpha)}s", figsize, self.units)

    def subtract(self, baseline: Forecast, *, alpha: float = 0.05) -> ForecastDifference:
        """Subtract a baseline from this scenario, with bands from common random numbers.

        Each pair of paths shares its posterior draw, its future drift and volatility, and its random shocks.

        Parameters
        ----------
        baseline : Forecast
            From the same fit, with the same `draws` and `rng`, as by default. It may have conditions or other exog.
            Neither forecast may have a range among its conditions, or ``reweight=True``.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        ForecastDifference
            At the dates that both cover. It also gives the difference in levels, and in annual or quarterly terms.

        Examples
        --------
        >>> tighter = res.get_forecast(8, conditions={"rate": 1.0}, driven_by="rate")
        >>> effect = tighter.subtract(res.get_forecast(8))
        >>> float(effect.upper.loc["2009Q4", "gdp"])  # ordered before the rate, so unchanged on impact
        0.0
        """
        if not isinstance(baseline, Forecast):
            raise ArgumentError(
                f"baseline must be a Forecast from get_forecast(), not a {type(baseline).__name__}."
            )
        scenario_source, scenario_paths = self._describe_paths()
        baseline_source, baseline_paths = baseline._describe_paths()
        trim = self._trim or baseline._trim
        pair = ForecastPair(self, baseline, pair_paths(scenario_source, baseline_source), trim)
        return subtract_forecasts(scenario_paths, baseline_paths, pair, alpha)

    def _describe_paths(self) -> tuple[PathSource, LabelledPaths]:
        conditions = self._scenario.conditions if self._scenario else []
        source = PathSource(
            self._simulation,
            self._mixture,
            has_ranges=any(condition.is_range for condition in conditions),
            is_reweighted=self._reweight and (bool(conditions) or not np.isnan(self._conditions).all()),
        )
        return source, LabelledPaths(
            self.draws, self._dates, pd.Index(self._names), self._history, self.units
        )

    def _outcomes(self, outcomes: Data) -> Floats:
        if self._scenario:
            raise ArgumentError(
                "A scenario with driven_by or a Condition has no density, nor has one that holds a series at its "
                "lower_bound. Score a forecast with no conditions, or with a table of other values."
            )
        sample = self._simulation.posterior.design.sample
        target = sample.get_target(len(sample.endog), len(self._dates))
        values = align_table(outcomes, target, "outcomes").get_window_values()
        for name in sample.declarations.raw_names:
            check_transformed(
                sample, name, values[:, self._names.index(name)], "outcomes", "Pass it in those units."
            )
        return values

    def _get_units(self) -> dict[str, str]:
        return self.units

    def _headline(self) -> str:
        driven = "" if self.shocks is None else f"{_largest_shock(self.shocks.median)}: see shocks. "
        return (
            f"Forecast, {date_span(self._dates)}, from {counted(len(self.draws), 'draw')}. {driven}"
            "See conf_int(), to_frame() and plot(). The mean:"
        )

    def _preview(self) -> pd.DataFrame:
        return self.predicted_mean

    def _explosion_notice(self) -> str:
        """Empty unless explosive draws are common, or are kept and move a mean by a tenth of its standard deviation."""
        kept, _ = self._moments[False]
        trimmed, sd = self._moments[True]
        share = self._mixture.explosive_share
        moved = (np.abs(kept - trimmed) > 0.1 * sd) & np.isnan(self._conditions)
        matters = (moved.any(axis=1) & (not self._trim)) | (share > 0.05)
        if not matters.any():
            return ""
        fate = "They are left out of the mean and its standard error, and kept in quantiles and densities."
        if not self._trim or share[-1] > 0.25:  # enough to move a quartile, and so the fence
            fate = "Means and standard errors are unreliable there: use quantile()."
        return (
            f"Explosive draws matter from {label(self._dates[matters.argmax()])}, and are {share[-1]:.1%} of all "
            f"by {label(self._dates[-1])}. {fate}"
        )

    def _weight_notice(self) -> str:
        if self.effective_draws >= min(FEWEST_EFFECTIVE_DRAWS, len(self.draws) / 2):
            return ""
        return (
            f"The draws' weights are so uneven that the forecast rests on about {self.effective_draws:.0f} "
            f"of {len(self.draws):,}. Fit with more draws, hold fewer values, or leave out reweight=True."
        )

    def _domination_notice(self, what: str, carrying: float) -> str:
        return (
            f"The density of {what} rests on about {carrying:.0f} of {len(self.draws):,} draws, so it is likely to be "
            "too low, by more than its Monte Carlo error says. Fit with more draws, or score fewer values at once."
        )

    def _interval(self, alpha: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        alpha = arguments.fraction("alpha", alpha)
        return self.quantile(alpha / 2), self.quantile(1 - alpha / 2)

    def _frame(self, values: Floats) -> pd.DataFrame:
        return record_units(pd.DataFrame(values, self._dates, self._names), self.units)


def _largest_shock(medians: pd.DataFrame) -> str:
    date, name = medians.abs().stack().idxmax()
    size = f"{medians.at[date, name]:+.1f} standard deviations of {name}"
    return f"The largest shock that the scenario needs is {size}, at {label(date)}"


def _size_notice(medians: pd.DataFrame) -> str:
    if medians.abs().max(axis=None) < LARGE_SHOCK:
        return ""
    return f"{_largest_shock(medians)}. That is beyond what the sample has seen, so the model may not describe it."
