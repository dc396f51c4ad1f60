"""The hybrid model."""

from collections.abc import Mapping, Sequence

import pandas as pd
from numpy.typing import ArrayLike

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Data, FilePath, Names, Seed
from tvpvar_hybrid.data.lower_bound import validate_lower_bound
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.models.fitter import Family
from tvpvar_hybrid.models.hybrid.exogenous_block import checked_block
from tvpvar_hybrid.models.hybrid.indicators import SPLIT_BLOCKS, Pattern, indicator_table
from tvpvar_hybrid.models.hybrid.options import VOLATILITY_PROCESSES, Options
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.results import HybridTVPVARResults
from tvpvar_hybrid.models.hybrid.specification import HybridSpecification
from tvpvar_hybrid.models.lag_orders import MinnesotaModel


class HybridTVPVAR(MinnesotaModel):
    """A VAR with stochastic volatility in which the data decide, equation by equation, what drifts.

    Parameters
    ----------
    endog : DataFrame, array_like or list of DataFrame
        One row a period and one column a variable. The order of the columns is that of the recursive
        structural form. The tables of a list may differ in frequency.
    exog : DataFrame or array_like, optional
        Regressors in every equation. They drift, or not, with the intercept and the lags.
    dates : array_like, optional
        One date a row, in place of the index.
    freq : str, optional
        A pandas frequency that the dates must follow.
    missing : {"raise", "drop", "impute", "keep"}
        "drop" trims incomplete rows from both ends, and refuses a gap inside the sample. "impute" draws gaps
        and a ragged end in the fit, after trimming the rows before all series have begun. "keep" draws
        those too.
    gamma : pair, DataFrame or mapping, optional
        Indicators to fix. ``(1, 0)`` makes beta drift and alpha constant in every equation;
        ``{"rate": (0, None)}`` fixes one indicator of one equation. None or NaN leaves one to the data.
    transform : mapping, optional
        Declares that the columns are raw levels, and how to model each: "level" (the default), "log" (times 100),
        "difference", "growth" (the log difference in percent a year), or a FRED code from 1 to 7 (in percent from 4
        on). Results then name their units, and convert to levels and annual rates. New rows are raw levels too.
    prior : Prior, optional
        The hyperparameters. By default the data choose: the paper's `Prior()` for quarterly or annual series in
        percent, with few lags and no extreme outlier, and otherwise `Prior.adaptive`. The summary says which, and why.
    hold_back : int, optional
        Rows kept as initial conditions. The default is the lag order.
    errors : {"gaussian", "t"}, optional
        "t" gives each equation Student-t shocks with estimated degrees of freedom, which discounts outliers.
        It is the default under `Prior.adaptive`, and "gaussian" is under the paper's prior.
    split_lags : bool
        Replace beta's indicator by two: ``own``, for the variable's own lags with the intercept, trends and
        exog, and ``other``, for the lags of other variables. `gamma` then also takes (own, other, alpha).
    volatility : {"random-walk", "stationary", "common"}, optional
        The process of each log volatility: the paper's; an AR(1) that returns to a long-run mean, which is the
        default under `Prior.adaptive`; or that AR(1) plus a factor that all equations share.
    correlated_volatility : bool
        Let the steps of the log volatilities be correlated across equations. They are then random walks.
    exogenous_block : str or list of str, optional
        Variables that take nothing from the others at any lag, such as an oil price or the foreign block of a
        small open economy. They must be the first columns.
    low_frequency : mapping, optional
        Quarterly series in a monthly model, or annual ones, each with its kind: "growth", "mean", "sum" or "last".
        A value stands in the last row of its period. The months are drawn in the fit, and so is any other value
        that is missing. See the results' ``nowcast``.
    lower_bound : mapping, optional
        Series that are censored from below, each with its bound, as in ``{"rate": 0.25}``. A value at or below the
        bound says only that the series' shadow rate is there or lower. The equations hold for the shadow rate, which
        is drawn in the fit, and forecasts are censored at the bound. See the results' ``get_shadow_rates``.

    References
    ----------
    Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
    Statistics, 41(3).

    Examples
    --------
    >>> res = HybridTVPVAR(example_data()).fit(draws=500, rng=0)
    >>> list(res.gamma.columns)
    ['beta', 'alpha']
    """

    _family = Family("HybridTVPVAR", "hybrid", HybridTVPVARResults, Prior, ("collapsed", "paper"))

    def __init__(
        self,
        endog: Data | Sequence[Data],
        exog: Data | None = None,
        dates: ArrayLike | pd.Index | None = None,
        freq: str | pd.DateOffset | None = None,
        missing: str = "raise",
        *,
        gamma: Pattern | None = None,
        transform: Mapping[str, str | int] | None = None,
        prior: Prior | None = None,
        hold_back: int | None = None,
        errors: str | None = None,
        split_lags: bool = False,
        volatility: str | None = None,
        correlated_volatility: bool = False,
        exogenous_block: Names | None = None,
        low_frequency: Mapping[str, str] | None = None,
        lower_bound: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(endog, exog, dates, freq, missing, prior, low_frequency, transform)
        self.hold_back = None if hold_back is None else arguments.whole("hold_back", hold_back)
        is_open = {"errors": errors is None, "volatility": volatility is None and not correlated_volatility}
        self._open_options = tuple(name for name in is_open if is_open[name])
        volatility = "random-walk" if volatility is None else volatility
        self._options = Options(
            arguments.choice("errors", "gaussian" if errors is None else errors, ("gaussian", "t")),
            arguments.flag("split_lags", split_lags),
            arguments.flag("correlated_volatility", correlated_volatility),
            checked_block(exogenous_block, self._sample.names),
            arguments.choice("volatility", volatility, tuple(VOLATILITY_PROCESSES)),
            validate_lower_bound(lower_bound, self._sample),
        )
        if correlated_volatility and volatility != "random-walk":
            raise ArgumentError(
                f'correlated_volatility=True needs volatility="random-walk", not volatility={volatility!r}.'
            )
        self._fixed_gamma = indicator_table(gamma, self._sample.names, blocks=self._options.blocks)
        if split_lags and len(self._options.exogenous_block) == 1:
            self._fixed_gamma[0, SPLIT_BLOCKS.index("other")] = 0  # its equation has no other lags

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
        solver: str = "kalman",
        sampler: str = "collapsed",
        n_jobs: int | None = None,
        progress: bool | None = None,
        checkpoint: FilePath | None = None,
        draws_folder: FilePath | None = None,
    ) -> HybridTVPVARResults:
        """Sample the posterior. After the burn-in, Ctrl-C stops it and returns the draws so far.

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
            One seed gives the same draws for any `n_jobs`.
        solver : {"kalman", "cholmod"}
            Two exact ways to draw the paths. "cholmod" is far slower and needs scikit-sparse.
        sampler : {"collapsed", "paper"}
            Two chains with the same posterior. "paper" is the published one, whose indicators can stick.
        n_jobs : int, optional
            Cores to use, by default all. Chains run side by side, and spare cores share a chain's equations.
        progress : bool, optional
            By default a bar shows on a terminal or in a notebook.
        checkpoint : path, optional
            A file that is kept up to date while sampling. After a crash the same call resumes from it, and
            ends with the same draws. `load_results` opens it too.
        draws_folder : path, optional
            Keep the draws in a temporary file in this folder, if they would not fit in memory. The results are the
            same. The file goes when they do, so use ``save`` to keep them.

        Returns
        -------
        HybridTVPVARResults
            The posterior. Start with its ``summary()``.

        Warns
        -----
        ScaleWarning
            The units of the data do not suit the prior that was passed.
        PriorWarning
            The paper's prior was passed, and does not suit this frequency or this many coefficients. Or a
            checkpoint resumes under the specification that it recorded, which is not the one chosen now.
        ConvergenceWarning
            The chains reached their cap before they converged. Or, with a number for `draws`, some quantity has
            an R-hat above 1.05 or fewer than 100 effective draws.

        References
        ----------
        Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
        Statistics, 41(3).
        """
        arguments.choice("sampler", sampler, self._family.samplers)
        fitter = self._fitter()
        settings = fitter.create_settings(burn, chains, rng, solver, sampler).with_length(
            draws, thin, min_ess
        )
        posterior = fitter.prepared(maxlags, trend, settings, draws_folder)
        return fitter.sampled(posterior, n_jobs, progress, checkpoint, any_seed=rng is None)

    def _specification(self, lags: int, trend: str) -> HybridSpecification:
        gamma = self._fixed_gamma.tolist()
        return self._apply_prior(
            HybridSpecification(
                lags, trend, self.hold_back, Prior(), gamma, self._options, self._open_options
            )
        )
