"""Forecasts, in statsmodels' two conventions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.hypothesis_test_results import ForecastInterval
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Data, Date, Floats, FrameOrArray, Names, Seed
from tvpvar_hybrid.analysis.forecast.bounded_conditions import convert_to_shadow_conditions
from tvpvar_hybrid.analysis.forecast.conditions import Condition, checked_conditions
from tvpvar_hybrid.analysis.forecast.prediction import Forecast
from tvpvar_hybrid.analysis.forecast.scenario import Drivers, Scenario
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.analysis.structural.scheme import Identification, require_orthogonal
from tvpvar_hybrid.data import columns, future
from tvpvar_hybrid.data.alignment import align_future_exog, align_last_rows
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.level_checks import check_past_values
from tvpvar_hybrid.data.lookup import locate
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.results.kinds import KindMethods


class ForecastMethods(KindMethods):
    def get_forecast(
        self,
        steps: Date = 1,
        *,
        exog: Data | None = None,
        conditions: Data | Condition | Sequence[Data | Condition] | None = None,
        driven_by: Names | None = None,
        identification: str | Identification | None = None,
        reweight: bool = False,
        explosive: str = "trim",
        draws: int | None = None,
        rng: Seed = None,
        progress: bool | None = None,
    ) -> Forecast:
        """The posterior predictive distribution, in which coefficients and volatilities keep drifting.

        Parameters
        ----------
        steps : int or date label
            How many periods (at most 2,000), or the last date.
        exog : DataFrame or array_like, optional
            Future values of the exogenous regressors, if the model has any. A formula is applied to them.
        conditions : DataFrame, mapping, array_like, Condition or list, optional
            Values to hold, with NaN or no entry where a variable is free. Rows are future dates, or are
            numbered from 0 for the first step; ``{"rate": 2}`` holds at every step. A `Condition` can be
            soft, a range, or on an average. A list may hold several of those, and tables. All are imposed jointly.
            A series held at its ``lower_bound`` has a shadow rate anywhere below it.
        driven_by : str or list of str, optional
            The shocks that bring the conditions about; the others keep their usual distribution. By default
            every shock may do so.
        identification : str or identification, optional
            Of those shocks: any that `irf` takes but "generalized". The default is "recursive".
        reweight : bool
            Whether the conditions are evidence on the parameters, so that each draw is weighted by how likely it
            makes them. It suits a few observed values: a long assumed path leaves few effective draws. By default
            the posterior stays as it is. It cannot be combined with `driven_by`.
        explosive : {"trim", "keep"}
            Whether draws that explode are left out of the mean and its standard error.
        draws : int, optional
            How many evenly spaced posterior draws to use. The default is all.
        rng : int or Generator, optional
            By default it follows from the fit's, so that asking twice gives the same forecast.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Forecast
            Means, intervals, densities and simulated paths.

        Warns
        -----
        ExplosiveWarning
            Explosive draws are common, or are kept and move a mean.
        ConvergenceWarning
            With `reweight`, few draws suit the conditions.
        IdentificationWarning
            A scenario needs shocks of over three standard deviations.
        DriftWarning
            A driving shock comes from an equation whose surprises are largely drift.

        References
        ----------
        Waggoner, D. F. and Zha, T. (1999). Conditional forecasts in dynamic multivariate models. Review of
        Economics and Statistics, 81(4).

        Antolín-Díaz, J., Petrella, I. and Rubio-Ramírez, J. F. (2021). Structural scenario analysis with SVARs.
        Journal of Monetary Economics, 117.

        Examples
        --------
        >>> scenario = res.get_forecast(4, conditions={"rate": [0.25, 0.25, 0.5, 1.0]})
        >>> float(scenario.predicted_mean.loc["2010Q3", "rate"])
        1.0
        >>> policy = res.get_forecast(4, conditions={"rate": 1.0}, driven_by="rate")
        >>> bool(policy.shocks.median.iloc[0, 0] > 0)
        True
        """
        trim = arguments.choice("explosive", explosive, ("trim", "keep")) == "trim"
        reweight = arguments.flag("reweight", reweight)
        if reweight and driven_by is not None:
            raise ArgumentError(
                "reweight=True cannot be combined with driven_by: an intervention is not evidence on the parameters."
            )
        simulation, dates = self._simulation(None, steps, exog, draws, rng)
        checked = checked_conditions(conditions, self._posterior.design.sample, dates)
        checked = convert_to_shadow_conditions(checked, self._posterior.design, dates)
        linear = checked.linear(self.names, dates)
        drivers = None
        if driven_by is not None:
            if not linear:
                raise ArgumentError(
                    "driven_by names the shocks that bring conditions about, so it needs conditions."
                )
            rows = self.nobs + np.arange(len(dates))
            selection = Selection(self._posterior, simulation.numbers, rows, ahead=dates)
            scheme = require_orthogonal(self._identify(selection, identification, rng), "moved one at a time")
            drivers = Drivers(scheme, sorted(set(arguments.positions("driven_by", driven_by, scheme.names))))
            self._warn_of_drift(
                "only those can drive a scenario", self._get_source_equations(identification, drivers.columns)
            )
        elif identification is not None:
            raise ArgumentError("identification matters only to a scenario. Name its shocks in driven_by.")
        scenario = Scenario(linear, drivers) if drivers or checked.others else None
        return Forecast(simulation, dates, checked.held, trim, scenario, progress, reweight)

    def forecast(
        self,
        y: Data | Date | None = None,
        steps: Date | None = None,
        exog_future: Data | None = None,
        *,
        exog: Data | None = None,
        rng: Seed = None,
    ) -> FrameOrArray:
        """Point forecasts, in either of statsmodels' conventions.

        ``forecast(steps)`` gives a DataFrame of future dates by variables (an array if the data were one).
        ``forecast(y, steps)`` gives an array, starting from the last rows of `y`. Either way the parameters
        start from the end of the sample. `exog_future` and `exog` mean the same. See `get_forecast`.

        Parameters
        ----------
        y : DataFrame or array_like, optional
            Recent values, of which the last rows start the forecast. A lone number or date is `steps`. They are in
            the model's `units`, unless they are the last rows of the raw levels that were fitted.
        steps : int or date label, optional
            How many periods (at most 2,000), or the last date. The default is 1.
        exog_future : DataFrame or array_like, optional
            Future values of the exogenous regressors, under statsmodels' name for them.
        exog : DataFrame or array_like, optional
            Future values of the exogenous regressors, if the model has any.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.

        Returns
        -------
        DataFrame or ndarray
            The predictive means, one row a date.

        Examples
        --------
        >>> res.forecast("2010Q4").shape
        (5, 3)
        >>> res.forecast(example_data(), 4).shape
        (4, 3)
        """
        if exog is not None and exog_future is not None:
            raise ArgumentError("Give exog or exog_future, not both.")
        if y is not None and not pd.api.types.is_list_like(y):
            if steps is not None:
                raise ArgumentError(
                    "Call forecast(steps), or forecast(y, steps) with y a table of recent values."
                )
            steps = y
            y = None
        exog = exog_future if exog is None else exog
        mean = self._forecast(y, 1 if steps is None else steps, exog, rng=rng).predicted_mean
        return mean if y is None and self._posterior.design.sample.labelled else mean.to_numpy().copy()

    def forecast_interval(
        self, y: Data, steps: Date, alpha: float = 0.05, exog_future: Data | None = None, *, rng: Seed = None
    ) -> ForecastInterval:
        """The mean and the ends of the equal-tailed interval, as `forecast` with `y` makes them.

        Parameters
        ----------
        y : DataFrame or array_like
            Recent values, of which the last rows start the forecast.
        steps : int or date label
            How many periods (at most 2,000), or the last date.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        exog_future : DataFrame or array_like, optional
            Future values of the exogenous regressors, under statsmodels' name for them.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.

        Returns
        -------
        ForecastInterval
            The arrays ``point_forecast``, ``lower`` and ``upper``.
        """
        alpha = arguments.fraction("alpha", alpha)
        forecast = self._forecast(y, steps, exog_future, rng=rng)
        parts = forecast.predicted_mean, forecast.quantile(alpha / 2), forecast.quantile(1 - alpha / 2)
        return ForecastInterval(*(part.to_numpy().copy() for part in parts))

    def predict(
        self,
        start: Date | None = None,
        end: Date | None = None,
        *,
        exog: Data | None = None,
        rng: Seed = None,
    ) -> FrameOrArray:
        """`fittedvalues` inside the sample and `forecast` after it, from `start` to `end` inclusive.

        Both are date labels, or integers that count the data's rows from 0 unless they are in the index.
        By default they span the fitted sample.

        Parameters
        ----------
        start : date label or int, optional
            The first date. By default it is the first that was fitted.
        end : date label or int, optional
            The last date. By default it is the sample's.
        exog : DataFrame or array_like, optional
            Future values of the exogenous regressors, if the model has any.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.

        Returns
        -------
        DataFrame or ndarray
            One row a date.

        Examples
        --------
        >>> len(res.predict("2009Q1", "2010Q4"))
        8
        """
        index = self._posterior.design.sample.endog.index
        initial = self.n_totobs - self.nobs
        dates = index.append(future.far_future(index))

        def row(date: Any, name: str) -> int:
            counts = isinstance(date, int | np.integer) and not (dates.dtype.kind in "iuf" and date in dates)
            return int(date) if counts else locate(dates, date, name, pick=0 if name == "start" else -1)

        first = initial if start is None else row(start, "start")
        last = max(first, self.n_totobs - 1) if end is None else row(end, "end")
        if not initial <= first <= last < len(dates):
            raise ArgumentError(
                f"start and end must be in order, from {label(self.dates[0])} (row {initial}) up to the limit of "
                f"{len(dates) - len(index):,} periods after the sample."
            )
        parts = []
        if first < self.n_totobs:
            parts.append(np.asarray(self.fittedvalues)[first - initial : last + 1 - initial])
        if last >= self.n_totobs:
            mean = self._forecast(None, last + 1 - self.n_totobs, exog, rng=rng).predicted_mean
            parts.append(mean.to_numpy()[max(0, first - self.n_totobs) :])
        return self._labelled(np.vstack(parts), dates[first : last + 1], self.names)

    def plot_forecast(
        self, steps: Date, alpha: float = 0.05, plot_stderr: bool = True, **options: Any
    ) -> Figure:
        """A fan chart whose widest band covers ``1 - alpha``. Other keywords go to `get_forecast`.

        Parameters
        ----------
        steps : int or date label
            How many periods (at most 2,000), or the last date.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        plot_stderr : bool
            Whether to draw the bands.
        **options
            Passed to `get_forecast`.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        alphas = [arguments.fraction("alpha", alpha), *(inner for inner in (0.2, 0.5) if inner > alpha)]
        return self.get_forecast(steps, **options).plot(alpha=alphas if plot_stderr else [])

    def _forecast(self, y: Any, steps: Any, exog: Any, rng: Seed) -> Forecast:
        """With no conditions."""
        simulation, dates = self._simulation(y, steps, exog, None, rng)
        return Forecast(simulation, dates, np.full((len(dates), self.neqs), np.nan), True)

    def _simulation(
        self, y: Any, steps: Any, exog: Any, draws: int | None, rng: Seed
    ) -> tuple[Simulation, pd.Index]:
        posterior = self._posterior
        sample = posterior.design.sample
        dates = future.future_dates(sample.endog.index, future.step_count(sample.endog.index, steps))
        history = None if y is None else self._last_rows(y)
        exog = align_future_exog(
            self._fitter.coded_exog(exog), sample.endog.index, list(sample.exog), len(dates)
        )
        return Simulation(posterior, posterior.spaced(draws), history, exog, self._entropy(rng)), dates

    def _last_rows(self, y: Any) -> Floats | None:
        """None for the end of the sample, whose missing values are known draw by draw."""
        sample = self._posterior.design.sample
        frame = align_last_rows(y, sample.endog.index, self.names, self.k_ar)
        raw_names = sample.declarations.raw_names
        levels = {name: sample.declarations.get_levels(name, self.n_totobs) for name in raw_names}
        if any(
            np.array_equal(frame, one.iloc[-self.k_ar :], equal_nan=True)
            for one in (sample.endog, sample.table, sample.table.assign(**levels))
        ):
            return None
        check_past_values(sample, frame.to_numpy(), "y")
        columns.check_finite(frame, "Fill it, or leave y out to forecast from the end of the sample.")
        if (frame.to_numpy() <= self._posterior.design.bounds).any():
            raise ArgumentError(
                "y has a value at or below its lower_bound, whose shadow rate is unknown. Add those rows to the fit "
                "with append(), or leave y out to forecast from the end of the sample."
            )
        return frame.to_numpy()
