"""The specification and posterior of Primiceri's model. Its paths are stored whole."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.random import SeedSequence

from tvpvar_hybrid._utils.memory import require_memory
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.data.columns import check_finite
from tvpvar_hybrid.data.design import Design, checked_design
from tvpvar_hybrid.data.sample import FEWEST_PERIODS, Sample
from tvpvar_hybrid.exceptions import ArgumentError, DataError
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.mcmc.monitoring import Exported, Monitored, by_variable, volatilities
from tvpvar_hybrid.mcmc.posterior import NOT_BEGUN, Posterior, Specification, changed_fields
from tvpvar_hybrid.mcmc.run import Settings
from tvpvar_hybrid.mcmc.runner import Runner, Sweeper
from tvpvar_hybrid.mcmc.structural_form import StructuralForm
from tvpvar_hybrid.models.primiceri.arrays import (
    PrimiceriState,
    PrimiceriSystem,
    build_primiceri_system,
    impact_matrices,
    state_shapes,
    view_paths,
)
from tvpvar_hybrid.models.primiceri.prior import PrimiceriPrior
from tvpvar_hybrid.models.primiceri.steps import PrimiceriSweep, start_primiceri_chain

OPERATIONS_A_SECOND = 2e10  # nominal, for one core
MOST_HOURS = 24
SMALLER = "Use fewer variables, lags or draws, or HybridTVPVAR, which is built for large systems."


@dataclass(frozen=True)
class PrimiceriSpecification(Specification):
    prior: PrimiceriPrior

    def design(self, sample: Sample) -> Design:
        training = self.prior.training
        design = checked_design(sample, self.lags, self.trend, None)
        check_finite(sample.endog, "Primiceri's model needs complete data.")
        needed = len(design.beta_names) + len(design.names) + 1
        if training < needed:
            raise ArgumentError(
                f"A training sample of {training} periods is too short for {len(design.names)} variables with "
                f"{len(design.beta_names)} regressors each. Pass prior=PrimiceriPrior(training=) of at least "
                f"{needed}, and better {2 * needed}; or use HybridTVPVAR, which needs none."
            )
        if len(design.dates) < training + FEWEST_PERIODS:
            raise DataError(
                f"Too few rows: of {len(sample.endog)}, {self.lags} are lags and {training} the training sample, "
                f"and at least {FEWEST_PERIODS} more are needed."
            )
        return replace(design, hold_back=self.lags + training)

    def posterior(self, sample: Sample, settings: Settings, **from_data: Floats) -> PrimiceriPosterior:
        design = self.design(sample)
        k = len(design.names) * len(design.beta_names)
        require_memory(80 * k**2, f"The prior of {k:,} coefficients that drift together", SMALLER)
        return PrimiceriPosterior(self, design, build_primiceri_system(design, self.prior), settings)

    def describe(self) -> dict[str, Any]:
        return {"design": [self.lags, self.trend], "prior": changed_fields(self.prior)}

    def reordered(self, names: list[str], order: list[int]) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class PrimiceriPosterior(Posterior):
    spec: PrimiceriSpecification
    system: PrimiceriSystem

    def view(self, values: Floats) -> PrimiceriState:
        return view_paths(self.system, values)

    @property
    def state_size(self) -> int:
        return sum(map(math.prod, state_shapes(self.system)))

    def check_feasible(self) -> None:
        periods, n = self.system.y.shape
        k = len(self.system.coefficients.mean)
        settings = self.settings
        operations = periods * (4 * n + 20) * k**2 + 5 * k**3
        hours = operations * settings.schedule.sweeps * settings.chains / OPERATIONS_A_SECOND / 3600
        what = f"Primiceri's model has {k:,} coefficients here, and would take about {hours:,.1f} hours of one core."
        self.require_room(0, f"{what} ", SMALLER)
        if hours > MOST_HOURS:
            raise ArgumentError(f"{what} The limit is {MOST_HOURS}. {SMALLER}")

    def start(self, runner: Runner) -> tuple[list[Chain], None]:
        seeds = SeedSequence(self.settings.entropy).spawn(self.settings.chains)
        return [start_primiceri_chain(self.system, seed) for seed in seeds], None

    def starting_from(self, earlier: Self) -> Self:
        """Each path stays where it ended."""
        chains = [
            start_primiceri_chain(self.system, seed)
            for seed in SeedSequence(self.settings.entropy).spawn(self.settings.chains)
        ]
        for chain, before in zip(chains, earlier.run.chains, strict=True):
            for new, old in zip(self.view(chain.values), earlier.view(before.values), strict=True):
                if new.size:
                    new[:] = np.pad(old, [(0, more) for more in np.subtract(new.shape, old.shape)], "edge")
        return replace(self, run=NOT_BEGUN._replace(chains=chains))

    def sweeper(self, tuning: None) -> Sweeper:
        return partial(PrimiceriSweep, self.system)

    def parameters_at(self, numbers: Ints, rows: Ints) -> StructuralForm:
        draws = self.pooled
        at = (numbers[:, None], rows + 1)
        return self._parameters(
            draws.coefficients[at], draws.impact[at], draws.log_volatility.mT[at], numbers, rows
        )

    def simulate_parameters(
        self, numbers: Ints, steps: int, rng: np.random.Generator
    ) -> tuple[StructuralForm, Floats]:
        draws = self.pooled
        ends = [path[numbers, -1] for path in (draws.coefficients, draws.impact, draws.log_volatility.mT)]
        covariances = draws.coefficient_covariance, draws.impact_covariance, draws.volatility_covariance
        sizes = np.cumsum([end.shape[1] for end in ends])
        by_step = rng.standard_normal((steps, len(numbers), sizes[-1] + len(self.design.names)))
        *moves, normals = np.split(by_step.swapaxes(0, 1), sizes, axis=-1)
        coefficients, impact, h = (
            end[:, None] + move.cumsum(axis=1) @ np.linalg.cholesky(covariance[numbers]).mT
            for end, move, covariance in zip(ends, moves, covariances, strict=True)
        )
        rows = len(self.design.dates) + np.arange(steps)
        return self._parameters(coefficients, impact, h, numbers, rows), normals

    def _parameters(
        self, coefficients: Floats, free: Floats, h: Floats, numbers: Ints, rows: Ints
    ) -> StructuralForm:
        """In the structural form that the rest of the package reads."""
        impact = impact_matrices(free, h.shape[-1])
        theta = np.concatenate(
            [impact @ coefficients.reshape(*h.shape, -1), np.tril(impact, -1)[..., :-1]], axis=-1
        )
        return StructuralForm(theta, h, numbers=numbers, rows=rows, lag_order=self.design.lags)

    def monitored(self, coefficients: bool = False) -> Monitored:
        draws = self.by_chain
        names = self.design.names
        drift = draws.coefficient_covariance.diagonal(0, 2, 3)
        each = {
            "coefficient_step_variance": drift.reshape(*drift.shape[:2], len(names), -1).sum(axis=-1),
            "volatility_step_variance": draws.volatility_covariance.diagonal(0, 2, 3),
            **volatilities(draws.log_volatility),
        }
        series = by_variable(each, names)
        series |= by_variable({"impact_last": draws.impact[:, :, -1]}, self._impact_labels)
        if coefficients:
            ends = {"initial": draws.coefficients[:, :, 0], "last": draws.coefficients[:, :, -1]}
            series |= by_variable(ends | {"drift_scale": np.sqrt(drift)}, self._coefficient_labels)
        return series

    def exported(self) -> Exported:
        draws = self.by_chain
        variables = {
            "coefficients": (["date", "coefficient"], draws.coefficients[:, :, 1:]),
            "impact": (["date", "element"], draws.impact[:, :, 1:]),
            "log_volatility": (["equation", "date"], draws.log_volatility[..., 1:]),
            "coefficient_step_variance": (["coefficient"], draws.coefficient_covariance.diagonal(0, 2, 3)),
            "impact_step_variance": (["element"], draws.impact_covariance.diagonal(0, 2, 3)),
            "volatility_step_variance": (["equation"], draws.volatility_covariance.diagonal(0, 2, 3)),
        }
        return variables, {"coefficient": self._coefficient_labels, "element": self._impact_labels}

    @property
    def _coefficient_labels(self) -> list[str]:
        return [f"{name}: {regressor}" for name in self.design.names for regressor in self.design.beta_names]

    @property
    def _impact_labels(self) -> list[str]:
        names = self.design.names
        return [f"{name}: A.{earlier}" for i, name in enumerate(names) for earlier in names[:i]]
