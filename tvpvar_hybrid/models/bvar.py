"""The paper's homoscedastic, constant-coefficient benchmark."""

from collections.abc import Mapping, Sequence

import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.iolib.summary import Summary

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.tables import Report
from tvpvar_hybrid._utils.types import Data, FilePath, Json, Names, Seed
from tvpvar_hybrid.mcmc.convergence import convergence_notice
from tvpvar_hybrid.models.fitter import Family
from tvpvar_hybrid.models.hybrid.bayes_factors.evidence_methods import EvidenceMethods
from tvpvar_hybrid.models.hybrid.exogenous_block import checked_block
from tvpvar_hybrid.models.hybrid.minnesota_methods import MinnesotaMethods
from tvpvar_hybrid.models.hybrid.options import Options
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.specification import HybridSpecification
from tvpvar_hybrid.models.hybrid.summary import shrinkage_table
from tvpvar_hybrid.models.lag_orders import MinnesotaModel
from tvpvar_hybrid.results.facade import BayesianResults
from tvpvar_hybrid.results.summary_tables import setup_table


class ConstantSpecification(HybridSpecification):
    def keywords(self) -> Json:
        return {"hold_back": self.hold_back, "exogenous_block": self.options.exogenous_block}

    def _explain_options(self) -> str:
        return ""


class BayesianVARResults(EvidenceMethods, MinnesotaMethods, BayesianResults):
    """The posterior of a `BayesianVAR`. It has the members of `HybridTVPVARResults` that are not about drift."""

    def summary(self, equation: Names | None = None, alpha: float = 0.05) -> Summary:
        """The sample, the shrinkage, and coefficients as `HybridTVPVARResults.summary` lists them.

        Parameters
        ----------
        equation : str or list of str, optional
            Equations whose last-date coefficients are listed. The default is all if there are at most four.
        alpha : float
            Their intervals cover ``1 - alpha``.

        Returns
        -------
        Summary
            Tables that print as text, with ``as_latex``, ``as_html`` and ``as_csv``.
        """
        diagnostics = self._diagnostics
        tables = [
            setup_table(
                self._posterior, diagnostics, "Bayesian VAR with constant coefficients and variances"
            ),
            shrinkage_table(self._posterior, diagnostics),
            *self._imputed_tables(alpha),
            *self._coefficient_tables(equation, alpha),
        ]
        return Report(
            tables, [*self._summary_notes(equation), convergence_notice(self._posterior, diagnostics)]
        )


class BayesianVAR(MinnesotaModel):
    """A VAR with constant coefficients and constant variances, under the hybrid model's Minnesota prior.

    It is HYB-(0,0) with each log variance held at its initial value. The arguments are those of
    `HybridTVPVAR`, and the prior's hyperparameters for drift are not used.

    Parameters
    ----------
    endog : DataFrame, array_like or list of DataFrame
        One row a period and one column a variable. The tables of a list may differ in frequency.
    exog : DataFrame or array_like, optional
        Regressors in every equation.
    dates : array_like, optional
        One date a row, in place of the index.
    freq : str, optional
        A pandas frequency that the dates must follow.
    missing : {"raise", "drop", "impute", "keep"}
        "drop" trims incomplete rows from both ends. "impute" draws gaps and a ragged end in the fit.
        "keep" also draws the rows before a series begins.
    transform : mapping, optional
        Declares that the columns are raw levels, and how to model each: "level" (the default), "log" (times 100),
        "difference", "growth" (the log difference in percent a year), or a FRED code from 1 to 7 (in percent from 4
        on). Results then name their units, and convert to levels and annual rates. New rows are raw levels too.
    prior : Prior, optional
        The hyperparameters. By default the data choose `Prior()` or `Prior.adaptive()`, as for the hybrid model.
    hold_back : int, optional
        Rows kept as initial conditions. The default is the lag order.
    exogenous_block : str or list of str, optional
        Variables that take nothing from the others at any lag. They must be the first columns.
    low_frequency : mapping, optional
        Quarterly series in a monthly model, or annual ones, each with its kind: "growth", "mean", "sum" or "last".
        A value stands in the last row of its period. The months are drawn in the fit, and so is any other value
        that is missing. See the results' ``nowcast``.

    References
    ----------
    Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
    Statistics, 41(3).

    Examples
    --------
    >>> BayesianVAR(example_data()).fit(draws=500, rng=0).forecast(4).shape
    (4, 3)
    """

    _family = Family("BayesianVAR", "BayesianVAR", BayesianVARResults, Prior, ("constant",))

    def __init__(
        self,
        endog: Data | Sequence[Data],
        exog: Data | None = None,
        dates: ArrayLike | pd.Index | None = None,
        freq: str | pd.DateOffset | None = None,
        missing: str = "raise",
        *,
        transform: Mapping[str, str | int] | None = None,
        prior: Prior | None = None,
        hold_back: int | None = None,
        exogenous_block: Names | None = None,
        low_frequency: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(endog, exog, dates, freq, missing, prior, low_frequency, transform)
        self.hold_back = None if hold_back is None else arguments.whole("hold_back", hold_back)
        self._options = Options(exogenous_block=checked_block(exogenous_block, self._sample.names))

    def fit(
        self,
        maxlags: int | None = 2,
        *,
        trend: str = "c",
        draws: int | None = None,
        burn: int = 500,
        thin: int | None = None,
        chains: int = 4,
        min_ess: float | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        checkpoint: FilePath | None = None,
        draws_folder: FilePath | None = None,
    ) -> BayesianVARResults:
        """Sample the posterior.

        Parameters
        ----------
        maxlags : int or None
            The lag order, of at least 1. None is 1, as in statsmodels.
        trend : {"c", "ct", "ctt", "n"}
            An intercept; with a linear trend; with a quadratic one too; or none.
        draws : int, optional
            Draws that each chain keeps. By default the chains run until every row of ``diagnostics()`` has
            `min_ess` effective draws and an R-hat of at most 1.01: for at least 1,000 sweeps after the burn-in,
            and at most 50,000 times the initial `thin`.
        burn : int
            Sweeps that each chain discards first.
        thin : int, optional
            Each chain keeps every `thin`-th sweep. The default is 1, or 3 for a model with ``low_frequency``.
            Without `draws`, that default doubles as the chains grow, which bounds their memory.
        chains : int
            How many independent chains to run.
        min_ess : float, optional
            The effective draws at which to stop, 400 by default. With a number for `draws`, the chains go on
            past it until they have converged or are 20 times as long.
        rng : int or Generator, optional
            The seed. One seed gives the same draws for any `n_jobs`.
        n_jobs : int, optional
            Cores to use, by default all. The results do not depend on it.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.
        checkpoint : path, optional
            A file that is kept up to date while sampling. After a crash the same call resumes from it.
        draws_folder : path, optional
            Keep the draws in a temporary file in this folder, if they would not fit in memory. The results are the
            same. The file goes when they do, so use ``save`` to keep them.

        Returns
        -------
        BayesianVARResults
            The posterior. Start with its ``summary()``.
        """
        fitter = self._fitter()
        settings = fitter.create_settings(burn, chains, rng).with_length(draws, thin, min_ess)
        posterior = fitter.prepared(maxlags, trend, settings, draws_folder)
        return fitter.sampled(posterior, n_jobs, progress, checkpoint, any_seed=rng is None)

    def _specification(self, lags: int, trend: str) -> ConstantSpecification:
        no_drift = [[0.0, 0.0]] * self.neqs
        return self._apply_prior(
            ConstantSpecification(lags, trend, self.hold_back, Prior(), no_drift, self._options)
        )
