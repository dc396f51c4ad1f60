"""The forecasting exercise of Chan (2023), section 5.4: refit at each origin and score what followed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.horizons import check_horizon_limit
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Bools, Date, FilePath, Floats
from tvpvar_hybrid.analysis.evaluation.driver import Execution, fingerprint, run_tasks, seeded_folder
from tvpvar_hybrid.analysis.evaluation.failures import domination_notice, failure_notice
from tvpvar_hybrid.analysis.evaluation.folder import Folder
from tvpvar_hybrid.analysis.evaluation.forecasters import Bayesian, Forecaster, Refit
from tvpvar_hybrid.analysis.evaluation.scores import ForecastEvaluation
from tvpvar_hybrid.analysis.evaluation.warm_start import block_start
from tvpvar_hybrid.analysis.forecast.densities import is_dominated
from tvpvar_hybrid.data.lookup import locate
from tvpvar_hybrid.data.lower_bound import build_bound_vector
from tvpvar_hybrid.data.sample import FEWEST_PERIODS, Sample
from tvpvar_hybrid.exceptions import ArgumentError, ConvergenceWarning, DataError, PriorWarning, RefitWarning

SCORES = ["actual", "forecast", "sd", "median", "log_score", "pit", "crps", "explosive_share"]
# Format 1 lacks these: the log score's error, whether a few draws dominate it, and the refit's worst diagnostics.
SCORES += ["log_score_mcse", "dominated", "ess", "r_hat"]
# Formats 1 to 3 lack these, which describe all the variables together and are repeated for each of them.
JOINT_SCORES = ["joint_log_score", "joint_log_score_mcse", "joint_dominated"]
SCORES += JOINT_SCORES
# A manifest, and for each refit an array (horizons, n, SCORES). Later versions must still read it.
# The horizons run from 1, or since format 3 from the shortest if that is lower.
FOLDER_FORMAT = 4
PIT_STREAM = 1  # with a refit's entropy, seeds the PITs of censored outcomes


class Plan(NamedTuple):
    """A backtest as the user asked for it, not yet checked."""

    start: Date
    horizons: int | Sequence[int]
    benchmarks: Any
    window: int | None
    execution: Execution
    publication_lags: Mapping[str, int] | None = None


class Competitor(NamedTuple):
    sample: Sample
    forecaster: Forecaster


@dataclass(frozen=True)
class Backtest:
    competitors: dict[str, Competitor]  # the model under test comes first; all share its dates
    first_origin: int
    horizons: list[int]
    window: int | None
    publication_lags: dict[str, int] = field(default_factory=dict)

    @property
    def _back(self) -> int:
        """How many rows up to the origin are forecast, since they are not yet published."""
        return max(1 - min(self.horizons), 0)

    @property
    def _main(self) -> Sample:
        return next(iter(self.competitors.values())).sample

    def run(self, execution: Execution) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Every forecast, and every failure."""
        folder, entropy = seeded_folder(execution, self._manifest())
        dates = self._main.endog.index
        origins = range(self.first_origin, len(dates) - max(min(self.horizons), 0))
        keys = {
            f"model{m}-row{origin}": (name, origin)
            for origin in origins
            for m, name in enumerate(self.competitors)
        }
        tasks: dict[str, Any] = {
            key: self._task(name, origin, entropy) for key, (name, origin) in keys.items()
        }
        results, errors = run_tasks(tasks, folder, execution.n_jobs, execution.progress)
        rows = [
            row for key, place in keys.items() if key in results for row in self._rows(*place, results[key])
        ]
        failures = [
            (name, dates[origin], errors[key]) for key, (name, origin) in keys.items() if key in errors
        ]
        return (
            pd.DataFrame(rows, columns=["model", "origin", "horizon", "date", "variable", *SCORES]),
            pd.DataFrame(failures, columns=["model", "origin", "error"]),
        )

    def _task(self, name: str, origin: int, entropy: int) -> partial:
        sample, forecaster = self.competitors[name]
        past = slice(0 if self.window is None else origin + 1 - self.window, origin + 1)
        window = sample.rows(past).known_at_the_end(self.publication_lags)
        first = block_start(origin)
        if isinstance(forecaster, Bayesian) and self.window is None and first is not None:
            earlier = sample.rows(slice(first + 1)).known_at_the_end(self.publication_lags)
            forecaster = replace(forecaster, warm_start=(earlier, arguments.entropy([entropy, first, 1])))
        ahead = slice(origin + 1, origin + 1 + max(*self.horizons, 1))
        exog = sample.exog.iloc[ahead].to_numpy(float)
        outcomes = sample.published.to_numpy(copy=True)[ahead.start - self._back : ahead.stop]
        if self._back:  # what is published by then is not scored
            outcomes[: self._back][window.published.iloc[-self._back :].notna()] = np.nan
        if not len(exog):  # a forecast has at least one step, here past the data
            exog = sample.exog.iloc[-1:].to_numpy(float)
            outcomes = np.pad(outcomes, [(0, 1), (0, 0)], constant_values=np.nan)
        # Joint scores are comparable only if they cover the same variables: those of the model under test.
        is_joint = np.outer(
            np.isin(1 + np.arange(len(exog)), self.horizons),
            [one in self._main.names for one in sample.names],
        )
        is_joint &= set(self._main.names) <= set(sample.names)
        bounds = build_bound_vector(_merge_lower_bounds(self.competitors), sample.names)
        return partial(
            _score, forecaster, window, exog, outcomes, is_joint, bounds, arguments.entropy([entropy, origin])
        )

    def _rows(self, name: str, origin: int, scores: Floats) -> list[tuple]:
        scores = np.pad(scores, [(0, 0), (0, 0), (0, len(SCORES) - scores.shape[2])], constant_values=np.nan)
        by_horizon = dict(enumerate(scores, 1 - self._back))
        dates = self._main.endog.index
        names = self.competitors[name].sample.names
        return [
            (
                name,
                dates[origin],
                horizon,
                dates[origin + horizon],
                variable,
                *by_horizon[horizon][names.index(variable)],
            )
            for horizon in self.horizons
            if horizon in by_horizon
            for variable in self._main.names
            if variable in names and not np.isnan(by_horizon[horizon][names.index(variable), 0])
        ]

    def _manifest(self) -> dict[str, Any]:
        return {
            "format": FOLDER_FORMAT,
            "data": fingerprint([competitor.sample for competitor in self.competitors.values()]),
            "models": [
                [name, competitor.forecaster.describe()] for name, competitor in self.competitors.items()
            ],
            "horizons": self.horizons,
            "window": self.window,
            "publication_lags": self.publication_lags or None,
        }


def evaluate(
    competitors: dict[str, Competitor], initial_rows: int, draws: int, plan: Plan
) -> ForecastEvaluation:
    """Check the plan, and run it. `initial_rows` and `draws` are those of each refit of the first competitor."""
    start, horizons, _, window, execution, publication_lags = plan
    parallel.worker_count(execution.n_jobs)
    name = next(iter(competitors))
    dates = competitors[name].sample.endog.index
    lags = _checked_lags(publication_lags, competitors)
    shortest = 1 - max(lags.values(), default=0)
    check_horizon_limit("horizons", horizons)
    steps = sorted({_checked_horizon(one, shortest) for one in np.atleast_1d(horizons).tolist()})
    if not steps:
        raise ArgumentError("horizons is empty.")
    first = locate(dates, start, "start", pick=0)
    needed = initial_rows + FEWEST_PERIODS
    if window is not None:
        window = needed = arguments.whole("window", window, needed)
    if not needed - 1 <= first < len(dates) - max(steps[-1], 0):
        raise ArgumentError(
            f"start={start!r} has {first + 1} rows up to it and {len(dates) - 1 - first} after it. "
            f"It needs {needed} for the first window and {steps[-1]} for the longest horizon."
        )
    _merge_lower_bounds(competitors)  # refuses a conflict before the directory is claimed
    competitors = _match_directory(competitors, execution.folder)
    forecasts, failures = Backtest(competitors, first, steps, window, lags).run(execution)
    if name not in set(forecasts["model"]):
        if failures.empty:
            raise ArgumentError(
                "No outcome falls at these horizons from these origins. Start earlier, or add horizons."
            )
        raise DataError(f"The model could not be fitted at any origin. {failures['error'].iloc[0]}")
    warn(failure_notice(failures), RefitWarning)
    scheme = "expanding window" if window is None else f"rolling window of {window} rows"
    warn(domination_notice(forecasts), ConvergenceWarning)
    return ForecastEvaluation(
        forecasts,
        failures,
        list(competitors),
        f"{scheme}; {draws:,} draws at each",
        lags,
        competitors[name].sample.units,
    )


def _merge_lower_bounds(competitors: dict[str, Competitor]) -> dict[str, float]:
    """Every model is scored on the same events, so a bound that one declares censors the outcomes of all."""
    bounds: dict[str, float] = {}
    for _, forecaster in competitors.values():
        declared = forecaster.spec.lower_bound if isinstance(forecaster, Bayesian) else {}
        for name, bound in declared.items():
            if bounds.setdefault(name, bound) != bound:
                raise ArgumentError(
                    f"The models give {name!r} a lower_bound of {bounds[name]:g} and of {bound:g}, so their "
                    "scores cannot be compared. Give them the same bound."
                )
    return bounds


def _match_directory(competitors: dict[str, Competitor], directory: FilePath | None) -> dict[str, Competitor]:
    """Each model under the specification that the directory recorded, if the same call once meant that one."""
    recorded = {} if directory is None else dict(Folder(directory).manifest.get("models", []))
    matched = dict(competitors)
    for name, (sample, forecaster) in competitors.items():
        if not isinstance(forecaster, Bayesian):
            continue
        for spec in forecaster.spec.list_stored_variants():
            variant = replace(forecaster, spec=spec)
            if json.loads(json.dumps(variant.describe())) == recorded.get(name):
                matched[name] = Competitor(sample, variant)
                warn(f"The backtest of {name!r} resumes as it was recorded. {spec.explain()}", PriorWarning)
    return matched


def _checked_lags(lags: Any, competitors: dict[str, Competitor]) -> dict[str, int]:
    """Those that are not zero."""
    if lags is None:
        return {}
    if not isinstance(lags, Mapping):
        raise ArgumentError(
            f'publication_lags must give each series its lag, as in {{"gdp": 1}}, not {lags!r}.'
        )
    names = list(dict.fromkeys(name for one in competitors.values() for name in one.sample.names))
    checked = {}
    for name, lag in lags.items():
        place = arguments.position("publication_lags", name, names)
        checked[names[place]] = arguments.whole(f"publication_lags[{name!r}]", lag, 0)
    return {name: lag for name, lag in checked.items() if lag}


def _checked_horizon(horizon: Any, shortest: int) -> int:
    if isinstance(horizon, int) and horizon < shortest:
        raise ArgumentError(
            f"Each of horizons must be at least {shortest}: at horizon {horizon} every series is already known. "
            "publication_lags says how late each is published."
        )
    return arguments.whole("Each of horizons", horizon, shortest)


def _score(
    forecaster: Forecaster,
    window: Sample,
    exog: Floats,
    outcomes: Floats,
    is_joint: Bools,
    bounds: Floats,
    entropy: int,
) -> Floats:
    """(horizons, n, SCORES). The forecaster never sees the outcomes.

    `is_joint`, (steps, n), marks the future outcomes that enter each step's joint score. An outcome at or below
    its element of `bounds`, (n,), is scored by the probability of that event. Its PIT is uniform up to
    that probability.
    """
    refit = forecaster(window, exog, entropy, len(outcomes) - len(exog))
    mixture = refit.forecast
    density = refit.log_density(outcomes, bounds)
    uniforms = np.random.default_rng([entropy, PIT_STREAM]).random(outcomes.shape)
    mean, sd = mixture.moments(trim=True)
    scores = {
        "actual": outcomes,
        "forecast": mean,
        "sd": sd,
        "median": mixture.quantile(0.5),
        "log_score": density.value,
        "pit": mixture.cdf(np.maximum(outcomes, bounds)) * np.where(outcomes <= bounds, uniforms, 1),
        "crps": mixture.crps(outcomes),
        "explosive_share": mixture.explosive_share[:, None],
        "log_score_mcse": density.mcse,
        "dominated": is_dominated(density.carrying_draws, len(mixture.weights)),
        "ess": np.array(refit.ess),
        "r_hat": np.array(refit.r_hat),
    }
    joint = np.full((len(outcomes), len(JOINT_SCORES)), np.nan)
    joint[-len(exog) :] = _score_jointly(refit, np.where(is_joint, outcomes[-len(exog) :], np.nan), bounds)
    scores |= dict(zip(JOINT_SCORES, joint.T[..., None], strict=True))
    return np.stack([np.broadcast_to(scores[name], outcomes.shape) for name in SCORES], axis=-1)


def _score_jointly(refit: Refit, outcomes: Floats, bounds: Floats) -> Floats:
    """(steps, JOINT_SCORES), from the future `outcomes`, (steps, n). NaN at a step that has none."""
    scores = np.full((len(outcomes), len(JOINT_SCORES)), np.nan)
    for step in np.flatnonzero(~np.isnan(outcomes).all(axis=1)):
        value, mcse, carrying_draws = refit.joint_density(int(step) + 1, outcomes[step], bounds)
        scores[step] = value, mcse, is_dominated(carrying_draws, len(refit.forecast.weights))
    return scores
