"""Nowcasts of quarterly series, and how a new release of the data moves them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.horizons import MAX_HORIZON, validate_horizon
from tvpvar_hybrid._utils.tables import Table, significant
from tvpvar_hybrid._utils.types import Data, Names, Seed
from tvpvar_hybrid.analysis.forecast.low_frequency import chosen_aggregations, first_unpublished
from tvpvar_hybrid.analysis.forecast.published import LowFrequencyForecast
from tvpvar_hybrid.data.low_frequency import Aggregation
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.diagnostics import mean_error
from tvpvar_hybrid.results.base import Rerun
from tvpvar_hybrid.results.forecast_methods import ForecastMethods
from tvpvar_hybrid.results.saving_methods import SavingMethods

REVISION_KEYS = ["date", "variable"]
REVISION_COLUMNS = ["before", "after", "change", "mcse"]


class NowcastMethods(ForecastMethods, SavingMethods):
    _revision: pd.DataFrame | None = None

    def nowcast(
        self,
        variable: Names | Mapping[str, str] | None = None,
        *,
        ahead: int = 1,
        exog: Data | None = None,
        alpha: float = 0.05,
        rng: Seed = None,
    ) -> LowFrequencyForecast:
        """The current and the next quarter of the series in ``low_frequency``, after any that are not yet published.

        The current quarter is that of the last row of data, or the one after if it is known already.
        For annual series, read years for quarters.

        Parameters
        ----------
        variable : str, list of str or mapping, optional
            The default is all such series of the highest frequency. A mapping gives any series a kind, as in
            ``{"gdp": "growth", "rate": "mean"}``.
        ahead : int
            Quarters to add after the current one.
        exog : DataFrame or array_like, optional
            The exogenous regressors up to the end of those quarters, if the model has any.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.

        Returns
        -------
        LowFrequencyForecast
            One row a quarter.

        References
        ----------
        Chan, J. C. C., Poon, A. and Zhu, D. (2023). High-dimensional conditionally Gaussian state space models
        with missing data. Journal of Econometrics, 236(1).

        Examples
        --------
        >>> data = example_data()
        >>> annual = data["gdp"].rolling(4).mean().where(data.index.quarter == 4)
        >>> model = HybridTVPVAR(data.assign(gdp=annual), low_frequency={"gdp": "mean"})
        >>> model.fit(draws=500, rng=0).nowcast().mean.index.year.tolist()
        [2009, 2010]
        """
        sample = self._posterior.design.sample
        if variable is None and not sample.low_frequency:
            raise ArgumentError(
                "nowcast() is for a model with low_frequency series. For values that are missing in the last rows, "
                "see imputed()."
            )
        aggregations = chosen_aggregations(sample, variable)
        span = next(iter(aggregations.values())).span
        current_end = find_current_end(sample, aggregations)
        max_ahead = (MAX_HORIZON + self.n_totobs - 1 - current_end) // span
        last = current_end + span * validate_horizon("ahead", ahead, 0, max_ahead)
        forecast = self.get_forecast(max(last + 1 - self.n_totobs, 1), exog=exog, rng=rng, progress=False)
        return replace(forecast.aggregate(variable, alpha=alpha), title="Nowcast")

    def update(
        self,
        endog: Data | Sequence[Data],
        exog: Data | None = None,
        *,
        draws: int | None = None,
        burn: int = 50,
        thin: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """Fit again to a new release of the data, starting from where the chains stopped. Returns new results.

        Their `revision` shows how the nowcast moved, and their `news` why. The sample keeps its first date, and the
        prior's scales are computed afresh.

        Parameters
        ----------
        endog : DataFrame or list of DataFrame
            The release, laid out as the model's data are. It may be the whole table or any part of it. Its values
            fill in or replace the old ones, which stay wherever it has none. They are raw levels if the model
            has ``transform``.
        exog : DataFrame, optional
            Likewise, if the model has exogenous regressors. They must reach the release's last date.
        draws : int, optional
            Draws that each chain keeps. By default a fit that ran until it converged does so again, and any
            other keeps its number of draws.
        burn : int
            Sweeps that each chain discards first. Raise it if much of the history was revised.
        thin : int, optional
            Each chain keeps every `thin`-th sweep. With a number of draws the default is 1, since a nowcast gains
            little from more. A run until convergence is thinned as this fit was.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.
        n_jobs : int, optional
            Cores to use, by default all. The results do not depend on it.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        results
            Of the same class as these, which are left as they are.

        Examples
        --------
        >>> release = pd.DataFrame({"gdp": [1.5]}, pd.PeriodIndex(["2009Q3"], freq="Q"))
        >>> float(res.update(release, draws=500).completed_endog.loc["2009Q3", "gdp"])
        1.5
        """
        self._require_unfiltered("update")
        if thin is None and (draws is not None or self._posterior.settings.stopping_rule is None):
            thin = 1
        new = self._fitter.updated(
            self._posterior, endog, exog, Rerun(draws, burn, thin, rng, n_jobs, progress)
        )
        if self._has_nowcast:
            new._revision = self._revision_to(new)  # noqa: SLF001 - another of this class
        return new

    @property
    def revision(self) -> pd.DataFrame | None:
        """After `update`: each nowcast's mean ``before`` and ``after``, its ``change``, and the ``mcse`` of that.

        A quarter that the release published has its value as ``after``. It is None for other fits, and for a model
        that has exog or no ``low_frequency``.
        """
        return None if self._revision is None else self._revision.copy()

    @property
    def _has_nowcast(self) -> bool:
        """Without any further argument."""
        sample = self._posterior.design.sample
        return bool(sample.low_frequency) and sample.exog.empty

    def _revision_to(self, new: Self) -> pd.DataFrame:
        after = new.nowcast()
        before = self.get_forecast(after.mean.index[-1], progress=False).aggregate()
        sample = new._posterior.design.sample
        aggregations = chosen_aggregations(sample, None)
        rows = {}
        for date in before.mean.index:
            for name, aggregation in aggregations.items():
                old, old_error = _mean_and_error(before, date, name)
                if date in after.mean.index:
                    value, error = _mean_and_error(after, date, name)
                else:
                    value = sample.aggregated(name, aggregation)[
                        aggregation.labels(sample.endog.index) == date
                    ][-1]
                    error = 0.0
                rows[date, name] = [old, value, value - old, np.hypot(old_error, error)]
        return pd.DataFrame(
            rows.values(), pd.MultiIndex.from_tuples(rows, names=REVISION_KEYS), REVISION_COLUMNS
        )

    def _nowcast_tables(self, alpha: float) -> list[Table]:
        shown = self.nowcast(alpha=alpha).to_frame()[["mean", "sd", "lower", "upper"]]
        tables = [_table("Nowcast", ["mean", "sd", f"{50 * alpha:g}%", f"{100 - 50 * alpha:g}%"], shown)]
        if self._revision is not None:
            tables.append(_table("How the last release moved its mean", REVISION_COLUMNS, self._revision))
        return tables

    def _computed(self) -> dict[str, Any]:
        if self._revision is None:
            return super()._computed()
        rows = [[date.ordinal, name, *values] for (date, name), *values in self._revision.itertuples()]
        frequency = self._revision.index[0][0].freqstr
        return super()._computed() | {"revision": {"frequency": frequency, "rows": rows}}

    def _restore(self, manifest: dict[str, Any]) -> None:
        super()._restore(manifest)
        if record := manifest.get("revision"):
            table = pd.DataFrame(record["rows"], columns=REVISION_KEYS + REVISION_COLUMNS)
            table["date"] = pd.PeriodIndex.from_ordinals(table["date"], freq=record["frequency"])
            self._revision = table.set_index(REVISION_KEYS).astype(float)


def find_current_end(sample: Sample, aggregations: dict[str, Aggregation]) -> int:
    """The row in which the current quarter ends."""
    first = first_unpublished(sample, aggregations)
    last_row = len(sample.endog) - 1
    return max(first, last_row + (first - last_row) % next(iter(aggregations.values())).span)


def _mean_and_error(nowcast: LowFrequencyForecast, date: pd.Period, name: str) -> tuple[float, float]:
    draws = nowcast.paths[:, list(nowcast.mean.index).index(date), list(nowcast.mean.columns).index(name)]
    return nowcast.mean.at[date, name], mean_error(draws[None])


def _table(title: str, header: list[str], values: pd.DataFrame) -> Table:
    rows = [[f"{name}, {date}", *map(significant, row)] for (date, name), *row in values.itertuples()]
    return Table.of(title, ["", *header], rows)
