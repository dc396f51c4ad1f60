"""What each group of the results' methods builds on."""

from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from statsmodels.base.model import Results

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Data, Dates, Floats, FrameOrArray, Json, Seed
from tvpvar_hybrid.analysis.evaluation.backtest import Plan
from tvpvar_hybrid.analysis.evaluation.scores import ForecastEvaluation
from tvpvar_hybrid.analysis.structural.identification import scheme_for
from tvpvar_hybrid.analysis.structural.scheme import Scheme
from tvpvar_hybrid.data.formula import Formula
from tvpvar_hybrid.data.lookup import locate_all
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import DEFAULT_DRAWS, Quantity, Selection, Statistics, statistics
from tvpvar_hybrid.mcmc.posterior import Posterior, Specification
from tvpvar_hybrid.mcmc.run import Settings


class Fitter(Protocol):
    """What results need from the model that made them."""

    @property
    def label(self) -> str:
        """The model's name in tables."""

    @property
    def formula(self) -> Formula:
        """What the model keeps of its formula."""

    def coded_exog(self, exog: Any) -> Any:
        """New values of exog, passed through the model's formula if it has one."""

    def record(self, spec: Specification) -> Json:
        """The model, for a saved file."""

    def sampled(self, posterior: Posterior, n_jobs: int | None, progress: bool | None) -> Any:
        """Results from running the chains as far as the posterior's settings ask."""

    def appended(self, earlier: Posterior, endog: Data, exog: Data | None, run: Rerun) -> Any:
        """Results for the data with these rows added."""

    def updated(self, earlier: Posterior, endog: Any, exog: Data | None, run: Rerun) -> Any:
        """Results for the data with this release laid over them."""

    def backtest(self, lags: int, trend: str, settings: Settings, plan: Plan) -> ForecastEvaluation:
        """Refit at each origin with these settings."""


class Rerun(NamedTuple):
    """How to sample when the data change."""

    draws: int | None  # None for `draws` or `thin` follows the earlier fit
    burn: int
    thin: int | None
    rng: Seed
    n_jobs: int | None
    progress: bool | None


class ResultsBase(Results):
    """A posterior, its labels, and the means that other methods start from.

    The labels live here, not on the model, so fitting the model again leaves them alone.
    """

    def __init__(self, model: Any, posterior: Posterior, fitter: Fitter) -> None:
        design = posterior.design
        self._posterior: Any = posterior
        self._fitter = fitter
        self.names = design.names
        self.neqs = len(design.names)
        self.k_ar = design.lags
        self.trend = design.trend
        self.nobs = len(design.dates)
        self.n_totobs = len(design.sample.endog)
        self.dates = design.dates
        super().__init__(model, self._like_params(self._last_mean(lambda one: one.coefficients)))

    @property
    def units(self) -> dict[str, str]:
        """The units in which the model has each series that ``transform`` or `read_fred` declared."""
        return self._posterior.design.sample.units

    @cached_property
    def bse(self) -> FrameOrArray:
        """Posterior standard deviations of `params`."""
        return self._like_params(self._last_reduced(0.05).sd)

    @property
    def stderr(self) -> FrameOrArray:
        """The same as `bse`."""
        return self.bse

    def conf_int(self, alpha: float = 0.05) -> FrameOrArray:
        """Equal-tailed credible intervals of `params`.

        The columns are ``lower`` and ``upper``, and the rows are indexed by equation and regressor.

        Parameters
        ----------
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        DataFrame or ndarray
            The lower and upper ends.
        """
        last = self._last_reduced(alpha)
        design = self._posterior.design
        index = pd.MultiIndex.from_product([self.names, design.beta_names], names=["equation", "regressor"])
        return self._labelled(
            np.column_stack([last.lower.ravel(), last.upper.ravel()]), index, ["lower", "upper"]
        )

    @property
    def coefs(self) -> Floats:
        """Lag coefficients as [lag, equation, regressor]."""
        lags = np.asarray(self.params)[-self.k_ar * self.neqs :]
        return lags.reshape(self.k_ar, self.neqs, self.neqs).swapaxes(1, 2).copy()

    @property
    def intercept(self) -> Floats:
        """Zero if the model has none."""
        return np.zeros(self.neqs) if self.trend == "n" else np.asarray(self.params)[0].copy()

    @cached_property
    def sigma_u(self) -> FrameOrArray:
        """Posterior mean of the reduced-form covariance."""
        return self._labelled(self._last_mean(lambda one: one.covariance), self.names, self.names)

    @cached_property
    def fittedvalues(self) -> FrameOrArray:
        """Posterior mean of each date's reduced form times its lags, over 1,000 draws.

        The coefficients are estimated from the whole sample, so these are not forecasts. They are censored at any
        ``lower_bound``.
        """
        design = self._posterior.design
        fitted = self._select("all", DEFAULT_DRAWS).summarise(lambda one: one.fitted(design), 0.05).mean
        return self._labelled(np.maximum(fitted, design.bounds), self.dates, self.names)

    @cached_property
    def resid(self) -> FrameOrArray:
        """The data less `fittedvalues`. NaN where a value is missing or at its ``lower_bound``."""
        return self._posterior.design.y - self.fittedvalues

    def _require_unfiltered(self, action: str) -> None:
        if self._posterior.origins is not None:
            raise ArgumentError(
                f"{action} cannot keep to stable draws. Call it on the results before keep_stable()."
            )

    def _entropy(self, rng: Seed) -> int:
        """Without `rng`, results that need random numbers take them from the fit, and so can be repeated."""
        return self._posterior.settings.entropy if rng is None else arguments.entropy(rng)

    def _select(self, at: Dates | None, draws: int | None, progress: bool | None = False) -> Selection:
        return Selection(self._posterior, self._posterior.spaced(draws), locate_all(self.dates, at), progress)

    def _identify(self, selection: Selection, identification: Any, rng: Seed) -> Scheme:
        return scheme_for(
            "recursive" if identification is None else identification, selection, self._entropy(rng)
        )

    @property
    def _last_date(self) -> Selection:
        return Selection(self._posterior, self._posterior.spaced(None), np.array([self.nobs - 1]))

    def _last_mean(self, quantity: Quantity) -> Floats:
        """Over all draws, of which only a few are in memory at a time."""
        return self._last_date.total(quantity)[0] / self._posterior.count

    def _last_reduced(self, alpha: float) -> Statistics:
        return statistics(self._last_date.evaluate(lambda one: one.coefficients)[:, 0], alpha)

    def _like_params(self, by_equation: Floats) -> FrameOrArray:
        return self._labelled(by_equation.T, self._posterior.design.beta_names, self.names)

    def _labelled(self, values: Floats, index: Any, columns: Any) -> FrameOrArray:
        """A DataFrame where statsmodels gives one: when the data were one."""
        return pd.DataFrame(values, index, columns) if self._posterior.design.sample.labelled else values


def posterior_of(results: ResultsBase) -> Posterior:
    """For the rest of the package. Users see no posterior."""
    return results._posterior  # noqa: SLF001 - kept out of the public interface
