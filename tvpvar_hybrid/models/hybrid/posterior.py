"""The hybrid model's posterior."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.random import SeedSequence

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.mcmc.adaptation.windows import DEFAULT_WARMUP, MIN_WARMUP
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.mcmc.monitoring import Exported, Monitored
from tvpvar_hybrid.mcmc.posterior import NOT_BEGUN, Posterior
from tvpvar_hybrid.mcmc.runner import Runner, Sweeper
from tvpvar_hybrid.mcmc.streams import Purpose
from tvpvar_hybrid.mcmc.structural_form import NextPeriod, StructuralForm, Surprises
from tvpvar_hybrid.models.hybrid import monitoring
from tvpvar_hybrid.models.hybrid.coefficient_paths import coefficients_at, next_period, simulate_future
from tvpvar_hybrid.models.hybrid.floor import floor_notice, is_raised
from tvpvar_hybrid.models.hybrid.monitoring import KAPPAS
from tvpvar_hybrid.models.hybrid.redundancy import redundancy_notice
from tvpvar_hybrid.models.hybrid.sampler.compiling_ahead import compiling_ahead
from tvpvar_hybrid.models.hybrid.sampler.gibbs.updates import EQUATION_UPDATES
from tvpvar_hybrid.models.hybrid.sampler.patterns import pattern_table
from tvpvar_hybrid.models.hybrid.sampler.starting import stand_ins, start_chain
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.sweep import Method, make_sweeper
from tvpvar_hybrid.models.hybrid.sampler.system import (
    System,
    drift_sizes,
    state_size,
    view_state,
)
from tvpvar_hybrid.models.hybrid.sampler.tuning import TUNING_VERSION, Tuning, extend_tuning, validate_tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.schedule import warm_up
from tvpvar_hybrid.models.hybrid.surprises import surprises_at
from tvpvar_hybrid.models.hybrid.units import drift_problems, unit_problems
from tvpvar_hybrid.statespace.cholmod import import_cholmod

if TYPE_CHECKING:
    from tvpvar_hybrid.models.hybrid.specification import HybridSpecification


@dataclass(frozen=True, eq=False)
class HybridPosterior(Posterior):
    spec: HybridSpecification
    system: System

    tuning_type = Tuning
    statistic_fields = ("divergences",)
    tuning_version = TUNING_VERSION
    has_surprises = True

    def view(self, values: Floats) -> State:
        return view_state(self.system, values)

    @property
    def state_size(self) -> int:
        return state_size(self.system)

    @property
    def blocks(self) -> list[str]:
        return self.spec.options.blocks

    def check_feasible(self) -> None:
        if self.settings.solver == "cholmod":
            import_cholmod()
        self.require_room(
            self.system.drift_sd.size, "", "Lower draws, and raise thin to run the chains just as long."
        )

    @property
    def holds_gil(self) -> bool:
        return self.settings.solver == "cholmod"

    @property
    def _method(self) -> Method:
        return Method(self.settings.solver, self.settings.sampler)

    @property
    def sweeps_to_start(self) -> int:
        """Those of `retuned`. A new run's warm-up is part of its burn-in."""
        needs_tuning = self.run.chains and self.run.tuning is None and self._is_adaptive
        return self.settings.chains * DEFAULT_WARMUP if needs_tuning else 0

    @property
    def _is_adaptive(self) -> bool:
        return self.settings.sampler == "collapsed"

    def start(self, runner: Runner) -> tuple[list[Chain], Tuning]:
        return self._warm_up(self.settings.burn, SeedSequence(self.settings.entropy), runner)

    def retuned(self, runner: Runner) -> Tuning:
        seed = SeedSequence(self.settings.entropy, spawn_key=(2**31, 3))  # apart from the chains' own streams
        return self._warm_up(DEFAULT_WARMUP, seed, runner)[1]

    def _warm_up(self, burn: int, seed: SeedSequence, runner: Runner) -> tuple[list[Chain], Tuning]:
        burn *= self._is_adaptive
        with compiling_ahead(self.system, runner.workers if burn >= MIN_WARMUP else 1):
            return warm_up(self.system, burn, seed, self.settings.chains, runner.workers, runner.bar.update)

    def starting_from(self, earlier: Self) -> Self:
        """Its last volatility carries on, and a value that is still missing keeps its draw."""
        added = len(self.design.dates) - len(earlier.design.dates)
        rows, variables = self.design.missing.T
        numbers = np.pad(earlier.design.missing_numbers, [(0, added), (0, 0)], constant_values=-1)
        drawn = numbers[self.design.hold_back + rows, variables]
        seeds = SeedSequence(self.settings.entropy).spawn(len(earlier.run.chains))
        chains = []
        for chain, seed in zip(earlier.run.chains, seeds, strict=True):
            state = earlier.view(chain.values)
            imputed = stand_ins(self.system)
            imputed[drawn >= 0] = state.imputed[drawn[drawn >= 0]]
            state = state._replace(
                log_volatility=np.pad(state.log_volatility, [(0, 0), (0, added)], "edge"),
                volatility_factor=np.append(
                    state.volatility_factor, state.volatility_factor[-1:].repeat(added)
                ),
                variance_multiplier=self.system.shocks.extend_multipliers(state.variance_multiplier, added),
                imputed=imputed,
            )
            chains.append(start_chain(self.system, seed, np.concatenate([part.ravel() for part in state])))
        tuning = earlier.run.tuning and extend_tuning(earlier.run.tuning, self.system)
        return replace(self, run=NOT_BEGUN._replace(chains=chains, tuning=tuning))

    def unit_problems(self) -> str:
        return unit_problems(self.design, self.spec.prior, self.system.residual_variance)

    def prior_notice(self) -> str:
        may_drift = (self.system.fixed_gamma != 0).any()
        return drift_problems(self.design, self.spec.prior) if may_drift else ""

    def data_notice(self) -> str:
        return floor_notice(self.design.names, self.system.variance_floor, self.system.residual_variance)

    def redundancy_notice(self) -> str:
        return redundancy_notice(self.design.names, self.system, self.pooled)

    def log_variance(self, h: Floats, equations: Ints | int | slice = slice(None)) -> Floats:
        """A raised floor is part of the variance. The usual one is too low to count."""
        floor = self.system.variance_floor
        raised = is_raised(floor, self.system.residual_variance)[equations]
        return np.where(raised, np.logaddexp(h, np.log(floor[equations])), h) if raised.any() else h

    def in_words(self, parameter: str, variable: str) -> str:
        if parameter == "kappa":
            return f"kappa{KAPPAS.index(variable) + 1}, the shrinkage of the {variable} lags"
        if parameter.startswith("gamma_"):
            return f"whether the {parameter.removeprefix('gamma_')} block of {variable} drifts"
        if parameter.startswith("drift_size_"):
            return f"the size of the drift in the {parameter.removeprefix('drift_size_')} block of {variable}"
        return super().in_words(parameter, variable)

    def check_run(self) -> None:
        super().check_run()
        streams = {len(chain.rngs) for chain in self.run.chains}
        if streams - {len(self.system.size) + 1} or self.settings.sampler not in EQUATION_UPDATES:
            raise ValueError("the chains do not match the model")
        if self.run.tuning is not None:
            validate_tuning(self.run.tuning, self.system)

    def sweeper(self, tuning: Tuning) -> Sweeper:
        return make_sweeper(self.system, tuning, self._method)

    def parameters_at(self, numbers: Ints, rows: Ints) -> StructuralForm:
        h = self.shock_log_variance(numbers, rows)
        if list(rows) == [len(self.system.x) - 1]:
            theta = self.pooled.last[numbers][:, None]
        else:
            streams = [self.stream(number, Purpose.COEFFICIENT_PATHS) for number in numbers]
            theta = coefficients_at(self.system, self.values[numbers], streams, rows)
        return StructuralForm(
            theta, h, numbers=numbers, rows=rows, lag_order=self.design.lags, imputed=self.imputed(numbers)
        )

    def surprises_at(self, numbers: Ints, rows: Ints) -> Surprises:
        return surprises_at(self.system, self.values[numbers], rows)

    def next_period(self, numbers: Ints, repeats: int, rng: np.random.Generator) -> NextPeriod:
        return next_period(self.system, self.pooled, numbers, repeats, rng, self.log_variance)

    def simulate_parameters(
        self, numbers: Ints, steps: int, rng: np.random.Generator
    ) -> tuple[StructuralForm, Floats]:
        theta, h, normals = simulate_future(self.system, self.pooled, numbers, steps, rng, self.log_variance)
        rows = len(self.design.dates) + np.arange(steps)
        return StructuralForm(theta, h, numbers=numbers, rows=rows, lag_order=self.design.lags), normals

    def imputed(self, numbers: Ints) -> Floats:
        return self.pooled.imputed[numbers]

    def monitored(self, coefficients: bool = False) -> Monitored:
        return monitoring.monitored(self.by_chain, self.system, self.design, self.blocks, coefficients)

    def estimates(self) -> Monitored:
        return monitoring.free_indicators(
            self.by_chain.gamma_probability, self.system, self.design, self.blocks
        )

    def exported(self) -> Exported:
        return monitoring.exported(self.by_chain, self.system, self.design, self.blocks)

    def keeping(self, numbers: Ints, share: float) -> Self:
        kept = super().keeping(numbers, share)
        # The conditional probabilities know nothing of the filter.
        kept.pooled.gamma_probability[:] = kept.pooled.gamma
        return kept

    @cached_property
    def gamma(self) -> Floats:
        return self.pooled.gamma_probability.mean(axis=0)

    @cached_property
    def drift_size(self) -> Floats:
        return drift_sizes(self.system, self.pooled).mean(axis=0)

    @cached_property
    def modal_pattern(self) -> Floats:
        """(n, B): the pattern that each equation visits most."""
        table = pattern_table(len(self.blocks))
        return table[np.argmax([(self.pooled.gamma == one).all(axis=2).sum(axis=0) for one in table], axis=0)]

    @cached_property
    def shock_weights(self) -> Floats:
        """(n, T): the posterior mean of each shock's precision, relative to its prior mean."""
        draws = self.pooled
        return self.system.shocks.compute_weights(
            draws.variance_multiplier, draws.degrees_of_freedom, len(self.system.x)
        )
