"""How long the chains run, and what they leave."""

from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, Self

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.memory import empty_array
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.mcmc.runner import Progress, Schedule
from tvpvar_hybrid.statespace.solvers import SOLVERS

LOW_FREQUENCY_THIN = 3  # the default thinning with a quarterly series, whose unseen months slow a chain down
DEFAULT_MIN_ESS = 400  # as Vehtari and others (2021) advise
MAX_SWEEPS = 50_000  # of a chain past its burn-in, multiplied by the initial `thin`
MAX_DRAWS_MULTIPLE = 20  # of an explicit `draws`, at which `min_ess` stops


class StopReason(StrEnum):
    """Why a run with a stopping rule ended. Saved fits hold these values."""

    CONVERGED = "converged"
    SWEEP_CAP = "sweep cap"
    RESOURCE_LIMIT = "resource limit"


@dataclass(frozen=True)
class StoppingRule:
    """Sample in rounds until every row of the diagnostics has converged. Sweeps are counted past the burn-in."""

    min_ess: float
    initial_thin: int
    adapts_thin: bool  # whether `thin` doubles to bound the stored draws
    requested_draws: int | None = None  # an explicit `draws`, which is the first round

    def __post_init__(self) -> None:
        object.__setattr__(self, "min_ess", arguments.positive("min_ess", self.min_ess))
        arguments.whole("thin", self.initial_thin)
        if self.requested_draws is not None:
            arguments.whole("draws", self.requested_draws)

    @property
    def max_sweeps(self) -> int:
        draws = MAX_SWEEPS if self.requested_draws is None else MAX_DRAWS_MULTIPLE * self.requested_draws
        return draws * self.initial_thin


@dataclass(frozen=True)
class Settings:
    draws: int  # asked of each chain, by the end of the current round if there is a stopping rule
    burn: int
    thin: int
    chains: int
    solver: str
    sampler: str
    entropy: int
    stopping_rule: StoppingRule | None = None

    def __post_init__(self) -> None:
        for name, minimum in {"draws": 1, "burn": 0, "thin": 1, "chains": 1, "entropy": 0}.items():
            object.__setattr__(self, name, arguments.whole(name, getattr(self, name), minimum))
        arguments.choice("solver", self.solver, SOLVERS)

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.burn, self.draws, self.thin)

    def with_length(
        self, draws: int | None, thin: int | None = None, min_ess: float | None = None
    ) -> Settings:
        """For these arguments of `fit`. With `thin=None`, these settings' `thin` is the initial one.

        With `draws=None`, `rounds.plan_first_round` sets the draws once the size of a draw is known.
        """
        settings = replace(
            self, draws=self.draws if draws is None else draws, thin=self.thin if thin is None else thin
        )
        rule = None
        if draws is None:
            rule = StoppingRule(DEFAULT_MIN_ESS if min_ess is None else min_ess, settings.thin, thin is None)
        elif min_ess is not None:
            rule = StoppingRule(min_ess, settings.thin, False, settings.draws)
        return replace(settings, stopping_rule=rule)


class Run(NamedTuple):
    values: Floats  # (chains, draws, state size): as many as every chain has
    ahead: list[Floats]  # each chain's draws beyond those, which wait until the others catch up
    chains: list[Chain]  # where each stopped
    tuning: Any
    stop_reason: StopReason | None = None  # None without a stopping rule, or after an interrupt

    @classmethod
    def of(cls, progress: Progress, tuning: Any) -> Run:
        """With views of the progress, not copies."""
        common = min(progress.schedule.draws, *progress.counts)
        ahead = [values[common:count] for values, count in zip(progress.values, progress.counts, strict=True)]
        return cls(progress.values[:, :common], ahead, list(progress.chains), tuning)

    def thin_draws(self, stride: int) -> Self:
        """Views of the draws that a `thin` of `stride` times the present one would have kept."""
        offset = (stride - 1 - self.values.shape[1]) % stride
        ahead = [values[offset::stride] for values in self.ahead]
        return self._replace(values=self.values[:, stride - 1 :: stride], ahead=ahead)

    def resumed(self, schedule: Schedule, folder: Path | None = None) -> Progress:
        """Room for the schedule's draws, with any made so far in place."""
        return Progress(schedule, self.chains, list(zip(self.values, self.ahead, strict=True)), folder)

    def compact(self, folder: Path | None) -> Run:
        """Without the room for draws that were never made."""
        values = self.values
        if not values.flags.c_contiguous:
            values = empty_array(values.shape, folder)
            values[:] = self.values
        return self._replace(values=values, ahead=[one.copy() for one in self.ahead])
