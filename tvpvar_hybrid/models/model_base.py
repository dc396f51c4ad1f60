"""What the package's models share as users see them: taking data, formulas and backtests."""

import copy
import warnings
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import patsy
from numpy.typing import ArrayLike
from statsmodels.tools.sm_exceptions import ValueWarning
from statsmodels.tsa.base.tsa_model import TimeSeriesModel
from statsmodels.tsa.vector_ar.var_model import VAR, LagOrderResults

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed
from tvpvar_hybrid._utils.types import Date, FilePath, Json, Seed
from tvpvar_hybrid.analysis.evaluation.backtest import Competitor, Plan
from tvpvar_hybrid.analysis.evaluation.benchmarks import Benchmarks, Refittable
from tvpvar_hybrid.analysis.evaluation.driver import Execution
from tvpvar_hybrid.analysis.evaluation.scores import ForecastEvaluation
from tvpvar_hybrid.data.columns import check_finite
from tvpvar_hybrid.data.dates import date_span
from tvpvar_hybrid.data.formula import Formula, evaluate_formula
from tvpvar_hybrid.data.frames import convert_to_pandas
from tvpvar_hybrid.data.sample import Sample, checked_sample
from tvpvar_hybrid.data.source_levels import copy_sources
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.posterior import Specification
from tvpvar_hybrid.mcmc.run import Settings
from tvpvar_hybrid.models.fitter import Family, ModelFitter


class BayesianModel(TimeSeriesModel, Refittable, Displayed):
    _family: ClassVar[Family]

    def __init__(
        self,
        endog: Any,
        exog: Any,
        dates: Any,
        freq: Any,
        missing: str,
        prior: Any,
        low_frequency: Any = None,
        transform: Any = None,
    ) -> None:
        if prior is not None and not isinstance(prior, self._family.prior):
            raise ArgumentError(f"prior must be a {self._family.prior.__name__}, not {prior!r}.")
        sample = checked_sample(endog, exog, dates, freq, missing, low_frequency, transform)
        self._formula = Formula()
        self._imputes = missing in ("impute", "keep") or bool(sample.low_frequency)
        self.prior: Any = prior
        self.neqs = len(sample.names)
        self._set_sample(sample)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: pd.DataFrame,
        subset: ArrayLike | slice | None = None,
        *,
        eval_env: int = 0,
        **kwargs: Any,
    ) -> Self:
        """Build the model from a patsy formula: endogenous variables, ``~``, then exogenous ones or ``1``.

        `subset` picks rows of `data`, and other keywords go to the constructor. Lags and the intercept are
        set in `fit`. Rows with missing values are never dropped unasked.

        Parameters
        ----------
        formula : str
            Such as ``"gdp + infl ~ oil"``.
        data : DataFrame
            The variables that the formula names.
        subset : array_like or slice, optional
            The rows of `data` to use, as ``data.loc`` takes them.
        eval_env : int
            How many frames up the stack the formula's other names are looked up.
        **kwargs
            Passed to the constructor.

        Returns
        -------
        model
            A model of this class.

        Examples
        --------
        >>> HybridTVPVAR.from_formula("gdp + infl ~ np.log(rate)", example_data()).exog_names
        ['np.log(rate)']
        """
        data = convert_to_pandas(data, "data")
        environment = patsy.EvalEnvironment.capture(eval_env, reference=1).with_outer_namespace({"np": np})
        endog, exog, remembered = evaluate_formula(
            formula, data if subset is None else data.loc[subset], environment
        )
        model = cls(copy_sources(data, endog), exog, **kwargs)
        model.formula = formula
        model._formula = remembered.trim_to_sample(exog, model._sample.exog)
        return model

    def select_order(self, maxlags: int | None = None, trend: str = "c") -> LagOrderResults:
        """Information criteria for the lag order of a constant VAR by least squares, from statsmodels' ``VAR``.

        Parameters
        ----------
        maxlags : int, optional
            The longest lag order to try. The default is statsmodels'.
        trend : {"c", "ct", "ctt", "n"}
            An intercept; with a linear trend; with a quadratic one too; or none.

        Returns
        -------
        LagOrderResults
            The criteria, and the order that each selects.
        """
        if self.neqs == 1:
            raise ArgumentError(
                "select_order needs two variables. For one, use statsmodels' ar_select_order."
            )
        check_finite(self._sample.endog, "select_order is by least squares, and needs complete data.")
        endog = self._sample.endog.to_numpy()
        exog = self._sample.exog.to_numpy()
        return VAR(endog, exog if exog.size else None).select_order(maxlags, trend)

    def evaluate_forecasts(
        self,
        start: Date,
        horizons: int | Sequence[int] = (1, 4),
        benchmarks: Benchmarks = ("BVAR",),
        *,
        maxlags: int = 2,
        trend: str = "c",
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

        It is the results' ``evaluate_forecasts``, without a fit to the whole sample first.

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
            names, or to other models of this package or statsmodels' ``VAR``, on the same dates.
        maxlags : int
            The lag order.
        trend : {"c", "ct", "ctt", "n"}
            An intercept; with a linear trend; with a quadratic one too; or none.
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
            The seed. By default it is the folder's, or else a fresh one.
        n_jobs : int, optional
            Worker processes; by default one a core.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        ForecastEvaluation
            Every forecast, with scores and comparisons.

        References
        ----------
        Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
        Statistics, 41(3).

        Examples
        --------
        >>> model = HybridTVPVAR(example_data())
        >>> model.evaluate_forecasts("2008Q1", benchmarks="RW", draws=200, rng=0, n_jobs=1).rmsfe.shape
        (3, 2)
        """
        fitter = self._fitter()
        settings = Settings(draws, burn, 1, chains, "kalman", self._family.samplers[0], 0)
        fitter.prepared(maxlags, trend, settings)  # the checks of a fit
        execution = Execution(folder, rng, arguments.entropy(None), n_jobs, progress)
        return fitter.backtest(
            maxlags, trend, settings, Plan(start, horizons, benchmarks, window, execution, publication_lags)
        )

    @abstractmethod
    def _specification(self, lags: int, trend: str) -> Specification: ...

    def _fitter(self) -> ModelFitter:
        return ModelFitter(
            model=self,
            family=self._family,
            sample=self._sample,
            formula=self._formula,
            imputes=self._imputes,
            specification=self._specification,
            for_sample=self._fitter_for,
        )

    def _fitter_for(self, sample: Sample, formula: Formula) -> ModelFitter:
        twin = copy.copy(self)
        twin._formula = formula
        twin._set_sample(sample)
        return twin._fitter()

    def _competitor(self, lags: int, trend: str, settings: Settings) -> Competitor:
        return Competitor(self._sample, self._fitter().forecaster(lags, trend, settings))

    def _set_sample(self, sample: Sample) -> None:
        self._sample = sample
        with warnings.catch_warnings():
            # statsmodels warns of indexes that it cannot extend. We extend them ourselves.
            warnings.simplefilter("ignore", ValueWarning)
            super().__init__(sample.table, sample.exog if sample.exog.shape[1] else None, hasconst=False)

    def _headline(self) -> str:
        sample = self._sample
        exog = "" if sample.exog.empty else f" with exog {arguments.listing(sample.exog)}"
        return (
            f"{type(self).__name__} of {arguments.listing(sample.names)}{exog}, "
            f"{date_span(sample.endog.index)}. Call fit() to estimate it."
        )


def fitter_of(model: BayesianModel) -> ModelFitter:
    """For the rest of the package. Users see no fitter."""
    return model._fitter()


def restored_fitter(kind: type[BayesianModel], record: Json, sample: Sample) -> ModelFitter:
    """Of the model that `ModelFitter.record` described."""
    keywords = record["arguments"] | {"prior": kind._family.prior(**record["arguments"]["prior"])}
    if choice := record["choice"]:
        keywords |= dict.fromkeys(["prior", *choice["open_options"]])
    exog = None if sample.exog.empty else sample.exog
    model = kind(sample.interpolated().endog, exog, **keywords)  # its sample is replaced below
    model._imputes = bool(record["imputes"])
    intercept, uses_whole_sample, transforms_exog = map(bool, record["formula_traits"])
    if record["formula"] is not None:
        model.formula = record["formula"]
    return model._fitter_for(sample, Formula(intercept, uses_whole_sample, transforms_exog))
