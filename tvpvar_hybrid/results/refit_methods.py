"""Fitting the same model again: with later rows, in each window of a backtest, or in other orders."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

from tvpvar_hybrid._utils.types import Data, Date, FilePath, Name, Seed
from tvpvar_hybrid.analysis.evaluation.backtest import Plan
from tvpvar_hybrid.analysis.evaluation.benchmarks import Benchmarks
from tvpvar_hybrid.analysis.evaluation.driver import Execution
from tvpvar_hybrid.analysis.evaluation.forecasters import Bayesian
from tvpvar_hybrid.analysis.evaluation.ordering import ordering_sensitivity
from tvpvar_hybrid.analysis.evaluation.scores import ForecastEvaluation
from tvpvar_hybrid.analysis.evaluation.sensitivity import OrderingSensitivity
from tvpvar_hybrid.mcmc.run import Settings
from tvpvar_hybrid.results.base import Rerun, ResultsBase


class RefitMethods(ResultsBase):
    def append(
        self,
        endog: Data,
        exog: Data | None = None,
        *,
        draws: int | None = None,
        burn: int = 100,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """Fit again with rows added at the end, starting from where the chains stopped. Returns new results.

        Rows without dates take the next ones. The prior's scales are computed afresh, and the other settings
        are this fit's.

        Parameters
        ----------
        endog : DataFrame or array_like
            The new rows alone. They are raw levels if the model has ``transform``.
        exog : DataFrame or array_like, optional
            The new rows of the exogenous regressors, if the model has any.
        draws : int, optional
            Draws that each chain keeps. By default a fit that ran until it converged does so again, and any
            other keeps its number of draws.
        burn : int
            Sweeps that each chain discards first.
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
        >>> str(res.append([[3.9, 2.6, 0.06]], draws=500).dates[-1])
        '2009Q4'
        """
        self._require_unfiltered("append")
        run = Rerun(draws, burn, None, rng, n_jobs, progress)
        return self._fitter.appended(self._posterior, endog, exog, run)

    def evaluate_forecasts(
        self,
        start: Date,
        horizons: int | Sequence[int] = (1, 4),
        benchmarks: Benchmarks = ("BVAR",),
        *,
        window: int | None = None,
        publication_lags: Mapping[str, int] | None = None,
        draws: int = 1000,
        burn: int = 200,
        chains: int = 1,
        folder: FilePath | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> ForecastEvaluation:
        """Refit at each past date on the data known then, and score the forecasts against what followed.

        Parameters
        ----------
        start : date label
            The first origin: the last date of the first sample.
        horizons : int or sequence of int
            How many periods ahead the forecasts are scored. With `publication_lags`, 0 is the origin's own period.
            A series in ``low_frequency`` is scored when the horizon reaches the last month of a quarter.
        benchmarks : str, sequence of str, mapping or None
            "BVAR" is `BayesianVAR` with this prior, "RW" a random walk, "Primiceri" `PrimiceriTVPVAR`, and
            "HYB-(0,0)" to "HYB-(1,1)" this model with its indicators fixed. A mapping gives labels to those
            names, or to other models of this package or statsmodels' ``VAR``, on the same dates. Fitted ones
            keep their lags and trend.
        window : int, optional
            Rows in a rolling window. By default the window expands.
        publication_lags : mapping, optional
            How many rows late each series is published. With ``{"gdp": 1}`` an origin sees gdp only up to the row
            before it. The default is 0.
        draws : int
            Draws that each chain of each refit keeps.
        burn : int
            Sweeps that each chain discards first. Neighbouring refits share them, and each adds a quarter as many.
        chains : int
            Chains in each refit.
        folder : path, optional
            Each finished refit is written here, and the same call resumes from it.
        rng : int or Generator, optional
            By default it is the folder's, or else follows from the fit's.
        n_jobs : int, optional
            Worker processes; by default one a core. Inside ``joblib.parallel_config(backend="dask")`` the
            refits run on the Dask cluster. The results are the same.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        ForecastEvaluation
            Every forecast, with scores and comparisons.

        Warns
        -----
        RefitWarning
            Some refits failed. The others are kept.

        Notes
        -----
        Exogenous regressors are taken as known over each horizon.

        References
        ----------
        Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
        Statistics, 41(3).

        Examples
        --------
        >>> res.evaluate_forecasts("2008Q1", benchmarks="RW", draws=200, n_jobs=1).rmsfe.shape
        (3, 2)
        """
        self._require_unfiltered("evaluate_forecasts")
        execution = Execution(folder, rng, self._entropy(None), n_jobs, progress)
        plan = Plan(start, horizons, benchmarks, window, execution, publication_lags)
        return self._fitter.backtest(self.k_ar, self.trend, self._refit_settings(draws, burn, chains), plan)

    def ordering_sensitivity(
        self,
        orderings: int | str | Sequence[Sequence[Name]] = 24,
        *,
        repeats: int = 5,
        draws: int = 1000,
        burn: int = 300,
        chains: int = 1,
        folder: FilePath | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> OrderingSensitivity:
        """Refit with the variables in other orders, to see how much the fitted means and variances change.

        Parameters
        ----------
        orderings : int, "all" or list of lists of str
            How many to pick at random, or all of them if there are no more; or the orders themselves. The
            data's own is always one.
        repeats : int
            Further fits of the data's own order under other seeds, which measure the Monte Carlo noise.
        draws : int
            Draws that each chain of each refit keeps.
        burn : int
            Sweeps that each chain discards first.
        chains : int
            Chains in each refit.
        folder : path, optional
            Each finished refit is written here, and the same call resumes from it.
        rng : int or Generator, optional
            The seed. By default it is the folder's, or else follows from the fit's.
        n_jobs : int, optional
            Worker processes; by default one a core.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        OrderingSensitivity
            The fit in each order.

        References
        ----------
        Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
        Statistics, 41(3).

        Examples
        --------
        >>> res.ordering_sensitivity(repeats=0, draws=100, burn=50, n_jobs=1).mean_mse.shape
        (6, 3)
        """
        self._require_unfiltered("ordering_sensitivity")
        model = Bayesian(self._posterior.spec, self._refit_settings(draws, burn, chains))
        execution = Execution(folder, rng, self._entropy(None), n_jobs, progress)
        sample = self._posterior.design.sample
        return ordering_sensitivity(self._fitter.label, model, sample, orderings, repeats, execution)

    def _refit_settings(self, draws: int, burn: int, chains: int) -> Settings:
        """With this fit's sampler and solver. Each refit gets its own seed later."""
        return replace(
            self._posterior.settings,
            draws=draws,
            burn=burn,
            thin=1,
            chains=chains,
            entropy=0,
            stopping_rule=None,
        )
