"""The steps of a fit, which are the same for every model."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.files import writable_folder
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Data, FilePath, Json, Seed
from tvpvar_hybrid.analysis.evaluation.backtest import Plan, evaluate
from tvpvar_hybrid.analysis.evaluation.benchmarks import competitors
from tvpvar_hybrid.analysis.evaluation.forecasters import Bayesian
from tvpvar_hybrid.analysis.evaluation.scores import ForecastEvaluation
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.declarations import Declarations
from tvpvar_hybrid.data.declared_releases import merge_release
from tvpvar_hybrid.data.design import check_terms
from tvpvar_hybrid.data.formula import Formula
from tvpvar_hybrid.data.frames import convert_to_pandas
from tvpvar_hybrid.data.low_frequency import repetition_notice, undeclared_notice
from tvpvar_hybrid.data.releases import append_rows, overlaid, released_table
from tvpvar_hybrid.data.sample import Sample, checked_sample
from tvpvar_hybrid.exceptions import (
    ArgumentError,
    ConvergenceWarning,
    DataError,
    DataWarning,
    InterruptWarning,
    PriorWarning,
    ScaleWarning,
)
from tvpvar_hybrid.io.storage.checkpoint import open_checkpoint
from tvpvar_hybrid.mcmc.adaptation.windows import DEFAULT_WARMUP
from tvpvar_hybrid.mcmc.convergence import convergence_notice
from tvpvar_hybrid.mcmc.posterior import Posterior, Specification
from tvpvar_hybrid.mcmc.rounds import plan_first_round
from tvpvar_hybrid.mcmc.run import LOW_FREQUENCY_THIN, Settings
from tvpvar_hybrid.mcmc.sampling import Interrupted, sample, shortfall
from tvpvar_hybrid.models.named_benchmarks import named_benchmark
from tvpvar_hybrid.results.base import Rerun
from tvpvar_hybrid.results.saving_methods import restore


class Family(NamedTuple):
    """What sets one kind of model apart, other than its `Specification`."""

    class_name: str  # in saved files
    label: str  # in a backtest's tables
    results: type
    prior: type
    samplers: tuple[str, ...]  # the default first
    default_thin: int = 1


@dataclass(frozen=True, eq=False)
class ModelFitter:
    """A model's working parts, which its public interface leaves out. Results keep it, to fit again."""

    model: Any
    family: Family
    sample: Sample
    formula: Formula
    imputes: bool
    specification: Callable[[int, str], Specification]  # for a lag order and a trend
    for_sample: Callable[[Sample, Formula], ModelFitter]  # of the same model on other data

    @property
    def label(self) -> str:
        return self.family.label

    @property
    def default_thin(self) -> int:
        return LOW_FREQUENCY_THIN if self.sample.low_frequency else self.family.default_thin

    def create_settings(
        self, burn: int, chains: int, rng: Seed, solver: str = "kalman", sampler: str | None = None
    ) -> Settings:
        """With this model's default `thin`. `Settings.with_length` completes them."""
        sampler = sampler or self.family.samplers[0]
        return Settings(1, burn, self.default_thin, chains, solver, sampler, arguments.entropy(rng))

    def coded_exog(self, exog: Any) -> Any:
        return self.formula.coded(convert_to_pandas(exog, "exog"), list(self.sample.exog))

    def record(self, spec: Specification) -> Json:
        """A formula is kept as text alone: to apply it would be to run code from a file."""
        formula = self.formula
        return {
            "class": self.family.class_name,
            "arguments": {"prior": asdict(spec.prior), **spec.keywords()},
            "choice": spec.describe_choice(),
            "imputes": self.imputes,
            "formula": getattr(self.model, "formula", None),
            "formula_traits": [formula.intercept, formula.uses_whole_sample, formula.transforms_exog],
        }

    def results(self, posterior: Posterior) -> Any:
        return self.family.results(self.model, posterior, self)

    def prepared(
        self, maxlags: int | None, trend: str, settings: Settings, draws_folder: FilePath | None = None
    ) -> Posterior:
        """A posterior without draws, after every check that comes before sampling."""
        lags = 1 if maxlags is None else arguments.whole("maxlags", maxlags)  # None as in statsmodels
        return self.prepare_posterior(self.specification(lags, trend), settings, draws_folder)

    def prepare_posterior(
        self, spec: Specification, settings: Settings, draws_folder: FilePath | None
    ) -> Posterior:
        """As `prepared`, for a given specification."""
        trend = spec.trend
        design = spec.design(self.sample)
        if trend != "n" and not self.formula.intercept:
            raise ArgumentError(
                f'The formula removes the intercept, and trend={trend!r} adds one. Pass trend="n".'
            )
        check_terms(design)
        posterior = plan_first_round(spec.posterior(self.sample, settings))
        posterior = replace(posterior, draws_folder=writable_folder("draws_folder", draws_folder))
        posterior.check_feasible()
        undeclared = self.sample.endog.drop(columns=list(self.sample.low_frequency))
        warn(undeclared_notice(undeclared) or repetition_notice(undeclared), DataWarning)
        warn(posterior.unit_problems(), ScaleWarning)
        warn(posterior.prior_notice(), PriorWarning)
        warn(posterior.data_notice(), DataWarning)
        return posterior

    def sampled(
        self,
        posterior: Posterior,
        n_jobs: int | None,
        progress: bool | None,
        path: FilePath | None = None,
        any_seed: bool = False,
    ) -> Any:
        """Results from running its chains. With `any_seed`, a checkpoint at `path` supplies the seed."""
        workers = parallel.worker_count(n_jobs)
        with nullcontext() if path is None else open_checkpoint(path, self.record) as checkpoint:
            try:
                if checkpoint:  # no variable holds the resumed draws, so `sample` can free them
                    posterior = sample(
                        checkpoint.resumed(posterior, any_seed), workers, progress, checkpoint.write
                    )
                else:
                    posterior = sample(posterior, workers, progress)
            except Interrupted as interrupt:
                posterior = interrupt.posterior
            if checkpoint:
                checkpoint.write(posterior)
        if not posterior.draws:
            raise KeyboardInterrupt
        results = self.results(posterior)
        if checkpoint:
            restore(results, checkpoint.computed)
        warn(posterior.redundancy_notice(), DataWarning)
        if notice := shortfall(posterior):
            warn(notice, InterruptWarning)
        else:
            warn(convergence_notice(posterior, results.diagnostics()), ConvergenceWarning)
        return results

    def appended(self, earlier: Posterior, endog: Data, exog: Data | None, run: Rerun) -> Any:
        old = earlier.design.sample
        if (exog is None) != old.exog.empty:
            raise ArgumentError("append needs the new rows of exog if, and only if, the model has exog.")
        longer, declarations = merge_release(
            old, endog, lambda given: append_rows(given.table, endog, "endog", given.low_frequency)
        )
        formula = self.formula.extended(convert_to_pandas(exog, "exog"))
        if exog is not None:
            exog = append_rows(old.exog, self.coded_exog(exog), "exog", dates=longer.index[len(old.endog) :])
        return self._refitted(earlier, longer, declarations, exog, formula, run)

    def updated(self, earlier: Posterior, endog: Any, exog: Data | None, run: Rerun) -> Any:
        old = earlier.design.sample
        table, declarations = merge_release(old, endog, partial(released_table, release=endog))
        if old.exog.empty:
            if exog is not None:
                raise ArgumentError("The model has no exog, so update takes none.")
            return self._refitted(earlier, table, declarations, None, self.formula, run)
        if self.formula.transforms_exog:
            raise ArgumentError(
                "update cannot apply the model's formula to revised values. Fit the new table afresh."
            )
        whole = old.exog if exog is None else overlaid(old.exog, exog, "exog")
        if whole.index[-1] < table.index[-1]:
            raise DataError(
                f"The new release reaches {label(table.index[-1])}, so update needs exog up to then."
            )
        return self._refitted(earlier, table, declarations, whole, self.formula, run)

    def _refitted(
        self,
        earlier: Posterior,
        table: pd.DataFrame,
        declarations: Declarations,
        exog: Data | None,
        formula: Formula,
        run: Rerun,
    ) -> Any:
        """To data that begin where the earlier fit's did, from where its chains stopped."""
        old = earlier.design.sample
        new = checked_sample(table, exog, None, None, "keep" if self.imputes else "raise", old.aggregations)
        fitter = self.for_sample(replace(new, labelled=old.labelled, declarations=declarations), formula)
        seed = [earlier.settings.entropy, len(table)] if run.rng is None else run.rng
        settings = replace(earlier.settings, burn=run.burn, entropy=arguments.entropy(seed))
        if run.draws is None and (rule := settings.stopping_rule):
            thin = run.thin if run.thin is not None or rule.adapts_thin else rule.initial_thin
            settings = replace(settings, thin=rule.initial_thin).with_length(None, thin, rule.min_ess)
        else:
            settings = settings.with_length(settings.draws if run.draws is None else run.draws, run.thin)
        spec = earlier.spec.extend_to(fitter.sample)
        is_prior_changed = spec.prior != earlier.spec.prior
        if is_prior_changed:
            warn(
                f"The new rows rule out the earlier fit's prior, so this fit starts afresh. {spec.explain()}",
                PriorWarning,
            )
            settings = replace(settings, burn=max(run.burn, DEFAULT_WARMUP))
        posterior = fitter.prepare_posterior(spec, settings, earlier.draws_folder)
        if not is_prior_changed:
            posterior = posterior.starting_from(earlier)
        return fitter.sampled(posterior, run.n_jobs, run.progress)

    def forecaster(self, lags: int, trend: str, settings: Settings) -> Bayesian:
        """This model as a backtest refits it."""
        if self.formula.uses_whole_sample:
            raise ArgumentError(
                "A term of the formula, such as center(), bs() or x - x.mean(), is computed from the whole "
                "sample, so a backtest would see the future. Use fixed constants in its place."
            )
        if settings.sampler not in self.family.samplers:
            settings = replace(settings, sampler=self.family.samplers[0])
        spec = self.specification(lags, trend)
        spec.design(self.sample)  # refuses lags or a trend that the data cannot take
        return Bayesian(spec, settings)

    def backtest(self, lags: int, trend: str, settings: Settings, plan: Plan) -> ForecastEvaluation:
        main = self.forecaster(lags, trend, settings)
        by_name = partial(named_benchmark, self.sample, main)
        models = competitors(self.label, self.sample, main, plan.benchmarks, by_name)
        initial_rows = main.spec.design(self.sample).hold_back
        return evaluate(models, initial_rows, settings.chains * settings.draws, plan)
