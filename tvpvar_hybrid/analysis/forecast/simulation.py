"""Letting each draw's coefficients and volatilities drift on past the end of the sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.chunks import split_into_chunks
from tvpvar_hybrid._utils.memory import require_memory
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.analysis.forecast.gaussian import Future, Gaussians, distribution
from tvpvar_hybrid.mcmc.posterior import Posterior
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.streams import Purpose, stream
from tvpvar_hybrid.mcmc.structural_form import StructuralForm

BATCH_COEFFICIENTS = 120_000  # a batch's size must not depend on the steps, or its random stream would
WORKING_BYTES = 1_000_000_000  # fewer threads run if their batches together would exceed this
LOADING_COPIES = 12  # arrays of (steps n, conditions) that conditioning one draw holds at once
OUTPUT_COPIES = 10  # arrays of (draws, steps, n) that a forecast holds at once


@dataclass(frozen=True, eq=False)
class Simulation:
    """One future for each posterior draw. It is the same future in every call, whatever the steps."""

    posterior: Posterior
    numbers: Ints
    history: Floats | None  # (p, n); None is the end of the sample, with each draw's imputed values
    exog: Floats  # (steps, columns)
    entropy: int

    def run(self, conditions: Floats, workers: int, progress: bool | None = False) -> Gaussians:
        def simulate_chunk(parameters: ReducedForm, normals: Floats) -> Gaussians:
            return distribution(
                self.future(parameters), self.last_rows(parameters.numbers), conditions, normals
            )

        condition_count = int(np.count_nonzero(~np.isnan(conditions)))
        return Gaussians(*self.map_chunks(simulate_chunk, condition_count, workers, progress))

    def map_chunks(
        self,
        function: Callable[..., tuple[np.ndarray, ...]],
        condition_count: int,
        workers: int,
        progress: bool | None,
        draw_noise: Callable[[Ints], tuple[Floats, ...]] = lambda _: (),
    ) -> list[Any]:
        """Call `function(parameters, normals, *noise)` on chunks of draws, and concatenate the arrays it returns.

        Random numbers are drawn by batch, so they do not depend on the chunks that bound the memory of a batch.
        `draw_noise` maps a batch's draw numbers to further random arrays, whose first axis is the draw.
        """
        design = self.posterior.design
        steps, n = len(self.exog), len(design.names)
        batch_size = int(np.clip(BATCH_COEFFICIENTS // design.coefficient_count, 1, 500))
        draw_bytes = 8 * steps * (2 * design.coefficient_count + LOADING_COPIES * n * (condition_count + 1))
        worker_bytes = draw_bytes + 8 * steps * design.coefficient_count * min(batch_size, len(self.numbers))
        workers = int(np.clip(WORKING_BYTES // worker_bytes, 1, workers))
        require_memory(
            OUTPUT_COPIES * 8 * len(self.numbers) * steps * n + workers * worker_bytes,
            "This forecast",
            "Ask for fewer steps, conditions or draws.",
        )

        def run_batch(start: int) -> list[tuple[np.ndarray, ...]]:
            numbers = self.numbers[start : start + batch_size]
            rng = stream(self.entropy, Purpose.FORECASTS, start)
            outputs = []
            with np.errstate(over="ignore", invalid="ignore"):  # explosive draws are dealt with by the caller
                parameters, normals = self.posterior.simulate_parameters(numbers, steps, rng)
                noise = normals, *draw_noise(numbers)
                for chunk in split_into_chunks(len(numbers), draw_bytes):
                    outputs.append(function(_select_draws(parameters, chunk), *(one[chunk] for one in noise)))
                    bar.update(len(numbers[chunk]))
            return outputs

        with parallel.progress_bar(progress, len(self.numbers), "Forecasting", "draw") as bar:
            batches = parallel.map_in_threads(run_batch, range(0, len(self.numbers), batch_size), workers)
        return [np.concatenate(arrays) for arrays in zip(*chain.from_iterable(batches), strict=True)]

    def last_rows(self, numbers: Ints) -> Floats:
        return self.past(numbers, self.posterior.design.lags) if self.history is None else self.history

    def past(self, numbers: Ints, count: int) -> Floats:
        """(draws or 1, count, n): the last rows of the sample, with each draw's imputed values."""
        design = self.posterior.design
        return design.values(len(design.dates) + np.arange(-count, 0), self.posterior.imputed(numbers))

    def future(self, parameters: ReducedForm) -> Future:
        """From the parameters at each step."""
        design = self.posterior.design
        terms = design.terms(len(design.sample.endog) + np.arange(len(self.exog)), self.exog)
        offset = parameters.coefficients[..., : terms.shape[1]] @ terms[..., None]
        return Future(offset[..., 0], parameters.lags, parameters.root)


def _select_draws(parameters: StructuralForm, draws: slice) -> StructuralForm:
    return replace(
        parameters,
        theta=parameters.theta[draws],
        log_volatility=parameters.log_volatility[draws],
        numbers=parameters.numbers[draws],
    )
