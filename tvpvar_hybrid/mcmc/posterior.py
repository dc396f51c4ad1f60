"""A model, and its stored draws with what is needed to read them. Each family of models fills these in."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.memory import require_disk, require_memory
from tvpvar_hybrid._utils.types import Floats, Ints, Json
from tvpvar_hybrid.data.design import Design, checked_design
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.mcmc.monitoring import SHARED_WORDS, Exported, Monitored
from tvpvar_hybrid.mcmc.run import Run, Settings
from tvpvar_hybrid.mcmc.runner import Runner, Sweeper
from tvpvar_hybrid.mcmc.streams import Purpose, stream
from tvpvar_hybrid.mcmc.structural_form import NextPeriod, StructuralForm, Surprises

NOT_BEGUN = Run(np.empty((0, 0, 0)), [], [], None)


@dataclass(frozen=True)
class Specification(ABC):
    """Everything about a model but its data."""

    lags: int
    trend: str
    hold_back: int | None
    prior: Any

    # Parts of the system that are estimated from the data, with one value a variable. A saved file keeps them.
    from_data: ClassVar[tuple[str, ...]] = ()

    @property
    def lower_bound(self) -> dict[str, float]:
        """The bound of each censored series."""
        return {}

    def design(self, sample: Sample) -> Design:
        return checked_design(sample, self.lags, self.trend, self.hold_back)

    @abstractmethod
    def posterior(self, sample: Sample, settings: Settings, **from_data: Floats) -> Posterior:
        """Without draws as yet. The keywords are those that `from_data` names."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """As JSON. Backtest folders are matched on it, so a new option must be absent when unused."""

    def describe_refits(self) -> dict[str, Any]:
        """As `describe`, but without the parts that `adapt_to` chooses."""
        return self.describe()

    def describe_choice(self) -> Json | None:
        """For a saved file: why the data chose the prior and which options followed it, or None if they did not."""
        return None

    def explain(self) -> str:
        """For the summary: which specification this is, and why."""
        return ""

    def adapt_to(self, sample: Sample) -> Self:
        """With whatever was chosen from the data chosen again from these."""
        return self

    def extend_to(self, sample: Sample) -> Self:
        """For the same data with new rows. A choice is kept unless those rule it out."""
        return self

    def list_stored_variants(self) -> list[Self]:
        """Others that a checkpoint or a backtest directory may have recorded for the same call."""
        return []

    def keywords(self) -> Json:
        """For a saved file: the keywords of the model's constructor, other than `prior`."""
        return {}

    @abstractmethod
    def reordered(self, names: list[str], order: list[int]) -> Self:
        """The same model for the data with their columns in this order."""


@dataclass(frozen=True, eq=False)
class Posterior(ABC):
    """A draw's number counts through the first chain, then the second, and so on."""

    spec: Any
    design: Design
    system: Any  # the data and the prior as the family's sampler reads them
    settings: Settings
    run: Run = NOT_BEGUN
    origins: list[tuple[int, int]] | None = None  # after filtering, each draw's chain and place in it
    share_kept: float = 1.0
    draws_folder: Path | None = None  # where the draws are kept, if not in memory

    tuning_type: ClassVar[type | None] = None  # a named tuple of arrays
    tuning_version: ClassVar[int] = 1  # saved tuning of another version is dropped
    statistic_fields: ClassVar[tuple[str, ...]] = ()  # those of `view` that describe the sampler
    has_surprises: ClassVar[bool] = False  # whether its drift can be integrated out, equation by equation

    @abstractmethod
    def view(self, values: Floats) -> Any:
        """A named tuple of views into the last axis of flat states."""

    @property
    @abstractmethod
    def state_size(self) -> int: ...

    @abstractmethod
    def check_feasible(self) -> None:
        """Refuse a run that cannot be finished, before it starts."""

    @abstractmethod
    def start(self, runner: Runner) -> tuple[list[Chain], Any]:
        """The chains, which may have made up to `burn` sweeps of warm-up, and their tuning."""

    @abstractmethod
    def starting_from(self, earlier: Self) -> Self:
        """With chains that begin where those of a fit to the first rows stopped."""

    @abstractmethod
    def sweeper(self, tuning: Any) -> Sweeper: ...

    @abstractmethod
    def parameters_at(self, numbers: Ints, rows: Ints) -> StructuralForm:
        """These draws at these rows of the fitted sample."""

    @abstractmethod
    def simulate_parameters(
        self, numbers: Ints, steps: int, rng: np.random.Generator
    ) -> tuple[StructuralForm, Floats]:
        """These draws after the sample, and standard normals for one path of shocks.

        Early steps must not depend on how many follow.
        """

    @abstractmethod
    def monitored(self, coefficients: bool = False) -> Monitored:
        """Draws as (chains, draws), by parameter and variable. Whatever is fixed is left out."""

    @abstractmethod
    def exported(self) -> Exported:
        """The draws, for ArviZ."""

    @property
    def holds_gil(self) -> bool:
        """Whether sweeps run as Python, so that chains need processes to run side by side."""
        return False

    @property
    def sweeps_to_start(self) -> int:
        return 0

    def require_room(self, working_room: int, what: str, remedy: str) -> None:
        """For all the draws. `working_room` is the numbers that results need for each, and `what` opens an error."""
        count = self.settings.draws * self.settings.chains
        what += f"Keeping {count:,} draws over all chains"
        if self.draws_folder:
            require_disk(8 * self.state_size * count, self.draws_folder, what)
        else:
            remedy += ' Or keep the draws on disk, with fit(draws_folder="scratch").'
            require_memory(8 * (self.state_size + working_room) * count, what, remedy)

    def unit_problems(self) -> str:
        """What to tell the user if the units of the data do not suit the prior, or ""."""
        return ""

    def prior_notice(self) -> str:
        """What to tell the user if the prior does not suit the frequency or the size of the model, or ""."""
        return ""

    def data_notice(self) -> str:
        """What to tell the user if the data needed special treatment, or ""."""
        return ""

    def redundancy_notice(self) -> str:
        """What to tell the user if nearly redundant series have shaped the draws, or ""."""
        return ""

    def retuned(self, runner: Runner) -> Any:
        """Tuning for chains that have none, as when a saved file's was dropped."""
        return None

    def log_variance(self, h: Floats, equations: Ints | int | slice = slice(None)) -> Floats:
        """Of the shocks, from log volatilities whose last axis runs over these equations."""
        return h

    def shock_log_variance(self, numbers: Ints, rows: Ints) -> Floats:
        """(draws, rows, n)"""
        equations = np.arange(len(self.design.names))
        return self.log_variance(
            self.pooled.log_volatility[numbers[:, None, None], equations, rows[:, None] + 1]
        )

    def surprises_at(self, numbers: Ints, rows: Ints) -> Surprises:
        """For a family that `has_surprises`."""
        raise NotImplementedError

    def next_period(self, numbers: Ints, repeats: int, rng: np.random.Generator) -> NextPeriod:
        """For a family that `has_surprises`."""
        raise NotImplementedError

    def in_words(self, parameter: str, variable: str) -> str:
        """A key of `monitored`, for a message."""
        return SHARED_WORDS.get(parameter, f"{parameter} of {{}}").format(variable)

    def check_run(self) -> None:
        """Raise if the parts of a run that came from a file do not fit together. Kernels check no bounds."""
        run = self.run
        schedule = self.settings.schedule
        counts = [self.draws + len(ahead) for ahead in run.ahead]
        if self.origins is None:
            whole = counts == [schedule.kept_after(chain.sweeps) for chain in run.chains]
        else:
            whole = len(self.origins) == self.count
        if not whole or len(counts) != len(run.values) or not np.isfinite(run.values.sum()):
            raise ValueError("the draws do not match the chains")

    def estimates(self) -> Monitored:
        """For those of `monitored` whose mean is estimated from another series, that series."""
        return {}

    def imputed(self, numbers: Ints) -> Floats:
        """(draws, missing values)"""
        return np.empty((len(numbers), 0))

    def completed(self) -> pd.DataFrame:
        """The data, with posterior means in place of missing values. Censored values stay as they were observed."""
        design = self.design
        endog = design.sample.endog
        draws = self.imputed(self.spaced(None))
        if design.lower_bound:
            draws = np.maximum(draws, design.bounds[design.missing[:, 1]])
        rows = np.arange(-design.hold_back, len(design.dates))
        values = design.values(rows, draws.mean(axis=0, keepdims=True))[0]
        return pd.DataFrame(np.where(design.is_censored, endog, values), endog.index, endog.columns)

    @property
    def draws(self) -> int:
        """In each chain."""
        return self.run.values.shape[1]

    @property
    def count(self) -> int:
        return len(self.run.values) * self.draws

    @property
    def values(self) -> Floats:
        """The flat states, one row a draw."""
        return self.run.values.reshape(self.count, -1)

    @property
    def by_chain(self) -> Any:
        """Fields are (chains, draws, ...)."""
        return self.view(self.run.values)

    @property
    def pooled(self) -> Any:
        """Fields are (chains * draws, ...)."""
        return self.view(self.values)

    def stream(self, number: int, purpose: Purpose, entropy: int | None = None) -> np.random.Generator:
        """The same stream every time for the same draw, even after others have been filtered out."""
        seed = self.settings.entropy if entropy is None else entropy
        return stream(seed, purpose, *self._origin(number))

    def keeping(self, numbers: Ints, share: float) -> Self:
        """These draws alone, as one chain that cannot be continued. They were `share` of those examined."""
        require_memory(len(numbers) * self.values[0].nbytes, "Copying the kept draws", "Examine fewer draws.")
        values = self.values[numbers][None]
        return replace(
            self,
            settings=replace(self.settings.with_length(len(numbers)), chains=1),
            run=Run(values, [values[0, :0]], [], None),
            origins=[self._origin(number) for number in numbers],
            share_kept=float(share * self.share_kept),
        )

    def _origin(self, number: int) -> tuple[int, int]:
        return divmod(int(number), self.draws) if self.origins is None else self.origins[number]

    def spaced(self, draws: int | None) -> Ints:
        """The numbers of at most `draws` evenly spaced draws; None means all."""
        wanted = self.count if draws is None else min(arguments.whole("draws", draws), self.count)
        return np.arange(wanted) * self.count // wanted


def changed_fields(prior: Any) -> Json:
    """The fields of a prior that differ from its defaults."""
    default = asdict(type(prior)())
    return {name: value for name, value in asdict(prior).items() if value != default[name]}
