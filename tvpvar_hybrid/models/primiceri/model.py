"""The TVP-VAR of Primiceri (2005)."""

from collections.abc import Mapping

import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.iolib.summary import Summary

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.tables import Report
from tvpvar_hybrid._utils.types import Data, FilePath, Names, Seed
from tvpvar_hybrid.mcmc.convergence import convergence_notice
from tvpvar_hybrid.models.fitter import Family
from tvpvar_hybrid.models.model_base import BayesianModel
from tvpvar_hybrid.models.primiceri.posterior import PrimiceriSpecification
from tvpvar_hybrid.models.primiceri.prior import PrimiceriPrior
from tvpvar_hybrid.results.facade import BayesianResults
from tvpvar_hybrid.results.summary_tables import setup_table, volatility_table


class PrimiceriResults(BayesianResults):
    """The posterior of a `PrimiceriTVPVAR`.

    It has the members of `HybridTVPVARResults` that are not about indicators, shrinkage or the hybrid model's options.
    """

    def summary(self, equation: Names | None = None, alpha: float = 0.05) -> Summary:
        """The sample, the volatilities, and coefficients as `HybridTVPVARResults.summary` lists them.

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
            setup_table(self._posterior, diagnostics, "Primiceri's TVP-VAR with stochastic volatility"),
            volatility_table(self._posterior),
            *self._coefficient_tables(equation, alpha),
        ]
        training = f"The {self._posterior.spec.prior.training} periods before the sample set the prior."
        return Report(
            tables,
            [training, *self._summary_notes(equation), convergence_notice(self._posterior, diagnostics)],
        )


class PrimiceriTVPVAR(BayesianModel):
    """A reduced-form VAR in which all coefficients, the impact matrix and the volatilities drift.

    Its cost grows as the fifth power of the number of variables, so it suits up to about six.

    Parameters
    ----------
    endog : DataFrame or array_like
        One row a period and one column a variable. The first rows are a training sample.
    exog : DataFrame or array_like, optional
        Regressors in every equation.
    dates : array_like, optional
        One date a row, in place of the index.
    freq : str, optional
        A pandas frequency that the dates must follow.
    missing : {"raise", "drop"}
        "drop" trims incomplete rows from both ends.
    transform : mapping, optional
        Declares that the columns are raw levels, and how to model each: "level" (the default), "log" (times 100),
        "difference", "growth" (the log difference in percent a year), or a FRED code from 1 to 7 (in percent from 4
        on). Results then name their units, and convert to levels and annual rates. New rows are raw levels too.
    prior : PrimiceriPrior, optional
        The hyperparameters. The defaults are his.

    References
    ----------
    Primiceri, G. E. (2005). Time varying structural vector autoregressions and monetary policy. Review of
    Economic Studies, 72(3).

    Del Negro, M. and Primiceri, G. E. (2015). Time varying structural vector autoregressions and monetary
    policy: a corrigendum. Review of Economic Studies, 82(4).

    Examples
    --------
    >>> rival = PrimiceriTVPVAR(example_data()).fit(draws=100, burn=100, thin=1, chains=2, rng=0)
    >>> str(rival.dates[0]), rival.irf(8, at="1981Q3").orth_irfs.shape
    ('1969Q4', (9, 3, 3))
    """

    _family = Family(
        "PrimiceriTVPVAR", "Primiceri", PrimiceriResults, PrimiceriPrior, ("primiceri",), default_thin=5
    )

    def __init__(
        self,
        endog: Data,
        exog: Data | None = None,
        dates: ArrayLike | pd.Index | None = None,
        freq: str | pd.DateOffset | None = None,
        missing: str = "raise",
        *,
        transform: Mapping[str, str | int] | None = None,
        prior: PrimiceriPrior | None = None,
    ) -> None:
        arguments.choice("For Primiceri's model, missing", missing, ("raise", "drop", "none"))
        prior = PrimiceriPrior() if prior is None else prior
        super().__init__(endog, exog, dates, freq, missing, prior, transform=transform)

    def fit(
        self,
        maxlags: int | None = 2,
        *,
        trend: str = "c",
        draws: int | None = None,
        burn: int = 2000,
        thin: int | None = None,
        chains: int = 4,
        min_ess: float | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        checkpoint: FilePath | None = None,
        draws_folder: FilePath | None = None,
    ) -> PrimiceriResults:
        """Sample the posterior. The arguments are those of `HybridTVPVAR.fit`; this sampler needs longer chains.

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
            Each chain keeps every `thin`-th sweep. The default is 5.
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
        PrimiceriResults
            The posterior. Start with its ``summary()``.
        """
        fitter = self._fitter()
        settings = fitter.create_settings(burn, chains, rng).with_length(draws, thin, min_ess)
        posterior = fitter.prepared(maxlags, trend, settings, draws_folder)
        return fitter.sampled(posterior, n_jobs, progress, checkpoint, any_seed=rng is None)

    def _specification(self, lags: int, trend: str) -> PrimiceriSpecification:
        return PrimiceriSpecification(lags, trend, None, self.prior)
