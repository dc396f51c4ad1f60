"""The results' `news` method."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Data, Date, Names, Seed
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import DEFAULT_DRAWS
from tvpvar_hybrid.models.hybrid.news.impacts import compute_impacts
from tvpvar_hybrid.models.hybrid.news.observations import compare_samples
from tvpvar_hybrid.models.hybrid.news.tables import News
from tvpvar_hybrid.models.hybrid.news.targets import Targets, select_targets
from tvpvar_hybrid.models.hybrid.nowcast_methods import NowcastMethods
from tvpvar_hybrid.results.base import posterior_of


class NewsMethods(NowcastMethods):
    def news(
        self,
        comparison: Self,
        impact_date: Date | list[Date] | None = None,
        impacted_variable: Names | Mapping[str, str] | None = None,
        *,
        exog: Data | None = None,
        draws: int | None = DEFAULT_DRAWS,
        rng: Seed = None,
        progress: bool | None = None,
    ) -> News:
        """Split the change in the nowcast since an earlier fit into news by series, revisions and re-estimation.

        News and revisions are valued under the earlier posterior. Re-estimation is the effect of what the release
        taught about coefficients, drift and volatilities. Without ``low_frequency`` series, it splits the change in
        the forecasts of all variables.

        Parameters
        ----------
        comparison : results
            The earlier fit, such as the one on which `update` or `append` was called. It may be a loaded one.
        impact_date : date label or list, optional
            The dates of the estimates. By default they run from the first that `comparison` lacks to the one after
            this fit's current period, as in `revision`.
        impacted_variable : str, list of str or mapping, optional
            The variables of the estimates, as `nowcast` takes them.
        exog : DataFrame or array_like, optional
            The exogenous regressors after this fit's sample, up to the last impact date, if the model has any.
        draws : int or None
            How many evenly spaced draws of each fit to split the change with. None uses all, as the two estimates
            always do.
        rng : int or Generator, optional
            The seed. By default it follows from each fit's, so that the estimates are those of `revision`.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        News
            The impacts, by source, by series and by new value.

        References
        ----------
        Bańbura, M. and Modugno, M. (2014). Maximum likelihood estimation of factor models on datasets with
        arbitrary pattern of missing data. Journal of Applied Econometrics, 29(1).

        Examples
        --------
        >>> news = res.append([[3.9, 2.6, 0.06]], draws=100).news(res, "2010Q1", "infl", draws=100)
        >>> list(news.to_frame()["news"])
        ['gdp', 'infl', 'rate']
        """
        if not isinstance(comparison, NewsMethods):
            raise ArgumentError(
                "comparison must be the results of an earlier fit of HybridTVPVAR or BayesianVAR, not a "
                f"{type(comparison).__name__}."
            )
        if self._posterior.design.lower_bound or posterior_of(comparison).design.lower_bound:
            raise ArgumentError(
                "news needs estimates that are linear in the data, which those under lower_bound are not. "
                "See revision for the whole change."
            )
        if draws is not None:
            arguments.whole("draws", draws)
        sample, previous_sample = self._posterior.design.sample, posterior_of(comparison).design.sample
        release = compare_samples(previous_sample, sample)
        targets = select_targets(previous_sample, sample, impact_date, impacted_variable)
        updated, simulation = self._estimate_targets(targets, exog, draws, rng)
        previous_exog = None
        if not sample.exog.empty:
            added_rows = sample.exog.to_numpy(float)[len(previous_sample.exog) :]
            previous_exog = pd.DataFrame(
                np.vstack([added_rows, simulation.exog]), columns=sample.exog.columns
            )
        previous, previous_simulation = comparison._estimate_targets(targets, previous_exog, draws, rng)
        impacts = compute_impacts(previous_simulation, simulation, targets.measurements, release, progress)
        return News(previous, updated, impacts, release, sample)

    def _estimate_targets(
        self, targets: Targets, exog: Data | None, draws: int | None, rng: Seed
    ) -> tuple[pd.DataFrame, Simulation]:
        """Return the published estimates, and a simulation of `draws` draws over the same rows."""
        steps = targets.row_count - self.n_totobs
        simulation, _ = self._simulation(None, steps, exog, draws, rng)
        forecast = self.get_forecast(steps, exog=exog, rng=rng, progress=False)
        estimates = targets.read_estimates(self._posterior, forecast)
        return estimates, simulation
