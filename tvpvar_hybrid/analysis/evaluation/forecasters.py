"""What a backtest refits. Each forecaster sees only the rows that it is handed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from statsmodels.tsa.vector_ar.var_model import VAR

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.evaluation.warm_start import warmed
from tvpvar_hybrid.analysis.forecast.densities import LogDensity, compute_joint_log_score
from tvpvar_hybrid.analysis.forecast.first_step import log_densities
from tvpvar_hybrid.analysis.forecast.joint_density import compute_joint_density
from tvpvar_hybrid.analysis.forecast.low_frequency import as_published
from tvpvar_hybrid.analysis.forecast.mixture import Mixture
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.data.columns import check_finite, check_varying
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import DataError
from tvpvar_hybrid.mcmc.diagnostics import diagnostics
from tvpvar_hybrid.mcmc.posterior import Posterior, Specification
from tvpvar_hybrid.mcmc.run import Settings
from tvpvar_hybrid.mcmc.sampling import sample


class Refit(NamedTuple):
    forecast: Mixture
    # Of a horizon >= 1, outcomes with NaN if unscored, and the bounds at which those are censored.
    joint_density: Callable[[int, Floats, Floats], LogDensity]
    ess: float = math.nan  # the least and the largest in its diagnostics, if it has chains
    r_hat: float = math.nan
    simulation: Simulation | None = None  # behind the forecast, if it is not exact

    def log_density(self, outcomes: Floats, bounds: Floats) -> LogDensity:
        if self.simulation is None:
            return self.forecast.log_density(outcomes, bounds)
        return log_densities(self.simulation, self.forecast, outcomes, bounds)


class Forecaster(Protocol):
    def describe(self) -> dict[str, Any]:
        """Every setting, as JSON. Saved folders are matched on it, so a new option must be absent when unused."""

    def __call__(self, window: Sample, exog: Floats, entropy: int, back: int = 0) -> Refit:
        """Forecast the window's last `back` rows, and as many steps as `exog` has. Quarterly series stay quarterly."""


@dataclass(frozen=True)
class Bayesian:
    spec: Specification
    settings: Settings
    warm_start: tuple[Sample, int] | None = None  # the window's first rows, and the entropy of a fit to them

    def describe(self) -> dict[str, Any]:
        settings = self.settings
        sampling = [settings.sampler, settings.solver, settings.chains, settings.draws, settings.burn]
        return self.spec.describe_refits() | {"sampling": sampling}

    def fit(self, window: Sample, entropy: int) -> Posterior:
        check_varying(window.table)
        posterior = self.spec.adapt_to(window).posterior(window, replace(self.settings, entropy=entropy))
        posterior.check_feasible()
        if self.warm_start:
            posterior = warmed(posterior, *self.warm_start)
        return sample(posterior, 1, False)

    def __call__(self, window: Sample, exog: Floats, entropy: int, back: int = 0) -> Refit:
        posterior = self.fit(window, entropy)
        endog = posterior.completed().to_numpy() if window.low_frequency else window.endog.to_numpy()
        simulation = Simulation(posterior, posterior.spaced(None), None, exog, entropy)
        forecast = Mixture.of(simulation.run(np.full((len(exog), endog.shape[1]), np.nan), 1), endog)
        table = diagnostics(posterior)
        is_smoothed = back or window.low_frequency
        if is_smoothed:
            forecast = as_published(simulation, forecast, back)
        return Refit(
            forecast.censor(posterior.design.bounds),
            partial(compute_joint_density, simulation),
            table["ess"].min(),
            table["r_hat"].max(),
            None if is_smoothed else simulation,
        )


@dataclass(frozen=True)
class RandomWalk:
    """No change, with Gaussian steps of the window's mean squares and cross products."""

    def describe(self) -> dict[str, Any]:
        return {"sampling": "random walk"}

    def __call__(self, window: Sample, exog: Floats, entropy: int, back: int = 0) -> Refit:
        endog = window.published
        check_varying(endog)
        spans = dict.fromkeys(endog, 1) | {name: one.span for name, one in window.aggregations.items()}
        of_a_row = [(endog[name].diff(span) ** 2).mean() / span for name, span in spans.items()]
        steps = np.arange(1 - back, len(exog) + 1)[:, None]
        since = endog.notna().to_numpy()[::-1].argmax(axis=0)  # periods since each series' last value
        variance = np.maximum(steps + since, 0) * np.array(of_a_row)
        if np.isnan(variance).any():
            raise DataError("A random walk needs each series in two periods running.")
        mean, sd = np.tile(endog.ffill().to_numpy()[-1], steps.shape), np.sqrt(variance)
        changes = np.column_stack([endog[name].diff(span) for name, span in spans.items()])
        changes = changes[~np.isnan(changes).any(axis=1)]
        with np.errstate(invalid="ignore"):
            loadings = changes / np.linalg.norm(changes, axis=0) * sd[back:, None]
        return Refit(Mixture.normal(mean, sd), partial(_compute_normal_density, mean[back:], loadings))


@dataclass(frozen=True)
class LeastSquares:
    """statsmodels' VAR, with Gaussian errors and its estimates taken as known."""

    lags: int
    trend: str

    def describe(self) -> dict[str, Any]:
        return {"design": [self.lags, self.trend], "sampling": "least squares"}

    def __call__(self, window: Sample, exog: Floats, entropy: int, back: int = 0) -> Refit:
        check_finite(window.endog, "statsmodels' VAR needs complete data, and so no publication lags.")
        endog = window.endog.to_numpy()
        future: Any = exog if exog.size else None
        fit = VAR(endog, window.exog.to_numpy() if exog.size else None).fit(self.lags, trend=self.trend)
        mean, covariance = fit.forecast(endog, len(exog), future), fit.mse(len(exog))
        eigenvalues, eigenvectors = np.linalg.eigh(covariance)
        loadings = np.sqrt(eigenvalues.clip(0))[..., None] * eigenvectors.mT
        forecast = Mixture.normal(mean, np.sqrt(covariance.diagonal(0, 1, 2)))
        return Refit(forecast, partial(_compute_normal_density, mean, loadings))


def _compute_normal_density(
    mean: Floats, loadings: Floats, horizon: int, outcomes: Floats, bounds: Floats
) -> LogDensity:
    """`mean` is (steps, n). A step's covariance is L'L, for L its (k, n) matrix of `loadings`."""
    is_scored = ~np.isnan(outcomes)
    value = np.array(np.nan)
    if loadings.shape[1] >= is_scored.sum():
        arrays = outcomes, mean[horizon - 1], loadings[horizon - 1], bounds
        value = compute_joint_log_score(*(array[..., is_scored] for array in arrays))
    return LogDensity(value, np.array(0.0), np.array(np.inf))
