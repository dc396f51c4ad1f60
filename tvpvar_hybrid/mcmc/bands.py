"""Means and credible bands of anything computed from the draws, in bounded memory."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.memory import available_bytes, require_memory
from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.mcmc.posterior import Posterior
from tvpvar_hybrid.mcmc.structural_form import StructuralForm, SurpriseForm, Surprises
from tvpvar_hybrid.mcmc.trimming import MIN_TRIMMED_DRAWS, Trimming, compute_typical_change

DEFAULT_DRAWS = 1000
BLOCK_BYTES = 1e9  # all draws of a block of dates, which quantiles need at once
BATCH_BYTES = 4e6  # one thread's draws in hand
LARGEST_BATCH = 50  # draws
CELLS_AT_ONCE = 128  # sorting rows that fit the processor's cache beats numpy.quantile severalfold
# numpy.quantile divides the cumulative weights by their total. A last draw of this weight makes that division exact,
# so that it cannot change which draw a saved fit gives at a tie. It also admits cells in which no draw has weight.
SENTINEL_WEIGHT = 2.0**60

Quantity = Callable[[StructuralForm], Floats]  # returns (draws, dates, ...)


class Statistics(NamedTuple):
    mean: Floats
    sd: Floats
    lower: Floats
    median: Floats
    upper: Floats


def statistics(
    draws: Floats, alpha: float, weights: Floats | None = None, trimming: Trimming | None = None
) -> Statistics:
    """Over the first axis, with equal tails of alpha / 2. Draws that are NaN are left out.

    `weights` holds one non-negative number a draw, on any scale. By default all count alike.
    `trimming` selects draws to leave out of the mean and the standard deviation.
    """
    levels = np.array([0.5, arguments.fraction("alpha", alpha) / 2, 1 - alpha / 2, 0.25, 0.75])
    # The moments of explosive draws may overflow before they are trimmed.
    with np.errstate(over="ignore", invalid="ignore") if trimming else nullcontext():
        mean, sd, median, lower, upper, *quartiles = _summarise_cells(draws, levels, weights)
        if trimming and len(draws) >= MIN_TRIMMED_DRAWS:
            is_outlier = trimming(np.abs(draws - median), median, quartiles[1] - quartiles[0])
            is_outlier = np.broadcast_to(is_outlier, draws.shape)
            cells = is_outlier.any(axis=0)
            trimmed = np.where(is_outlier[:, cells], np.nan, draws[:, cells])
            moments = np.array(_summarise_cells(trimmed, levels[:1], weights)[:2])
            mean[cells], sd[cells] = np.where(np.isnan(moments), [mean[cells], sd[cells]], moments)
    return Statistics(mean, sd, lower, median, upper)


def _summarise_cells(draws: Floats, levels: Floats, weights: Floats | None) -> Floats:
    """Along the first axis: the mean, the standard deviation, and the quantiles at `levels`, which start with 0.5."""
    flat = draws.reshape(len(draws), -1)
    results = np.empty((2 + len(levels), flat.shape[1]))
    for start in range(0, flat.shape[1], CELLS_AT_ONCE):
        cells = slice(start, start + CELLS_AT_ONCE)
        rows = flat[:, cells].T.copy()
        results[:, cells] = _unweighted(rows, levels) if weights is None else _weighted(rows, levels, weights)
    return results.reshape(len(results), *draws.shape[1:])


def weighted_mean(draws: Floats | Bools, weights: Floats | None) -> Floats:
    """Over the first axis. Draws that are NaN are left out."""
    present = ~np.isnan(draws)
    weights = np.ones(len(draws)) if weights is None else weights
    with np.errstate(invalid="ignore"):  # where no draw is present
        return np.tensordot(weights, np.where(present, draws, 0), 1) / np.tensordot(weights, present, 1)


def _joined(parts: list[Statistics]) -> Statistics:
    return Statistics(*map(np.concatenate, zip(*parts, strict=True)))


def _unweighted(rows: Floats, levels: Floats) -> list[Floats]:
    """Of each row, with quantiles interpolated as numpy.quantile's are."""
    rows.sort()  # which puts NaN last
    present = ~np.isnan(rows)
    counts = np.maximum(present.sum(axis=1), 1)
    places = levels * (counts[:, None] - 1)
    below = np.take_along_axis(rows, np.floor(places).astype(int), 1)
    above = np.take_along_axis(rows, np.ceil(places).astype(int), 1)
    quantiles = (below + places % 1 * (above - below)).T
    median = quantiles[0]
    # Moments about the median, which keeps the variance from cancelling.
    centred = np.where(present, rows - median[:, None], 0)
    shift = centred.sum(axis=1) / counts
    variance = (centred**2).sum(axis=1) / counts - shift**2
    sd = np.where(np.isfinite(median), np.sqrt(np.maximum(variance, 0)), np.nan)
    return [median + shift, sd, *quantiles]


def _weighted(rows: Floats, levels: Floats, weights: Floats) -> list[Floats]:
    """Of each row. A quantile is the first draw at which the weights add up to its level."""
    shares = np.where(np.isnan(rows), 0, weights)
    totals = shares.sum(axis=1, keepdims=True)
    shares = shares / np.where(totals > 0, totals, np.nan)
    rows = np.where(shares == 0, 0, rows)
    mean = (shares * rows).sum(axis=1)
    sd = np.sqrt((shares * (rows - mean[:, None]) ** 2).sum(axis=1))
    quantiles = np.quantile(
        np.column_stack([rows, rows.max(axis=1)]),
        levels / SENTINEL_WEIGHT,
        axis=1,
        weights=np.column_stack([np.nan_to_num(shares), np.full(len(rows), SENTINEL_WEIGHT)]),
        method="inverted_cdf",
    )
    return [mean, sd, *np.where(totals.T > 0, quantiles, np.nan)]


@dataclass(frozen=True, eq=False)
class Selection:
    """Which draws and dates to compute with, and how."""

    posterior: Posterior
    numbers: Ints
    rows: Ints
    progress: bool | None = False
    from_start: bool = False  # whether a quantity needs every earlier date; rows must then be consecutive
    workers: int = field(default_factory=lambda: parallel.worker_count(None))
    # From a row to a weight for each of `numbers`, such as an importance weight. It is asked after the values are made.
    weights: Callable[[int], Floats] | None = None
    kind: str | None = None  # "shock" or "surprise", where a result offers the choice. None gives shocks.
    ahead: pd.Index | None = None  # dates after the sample, for a forecast
    trimming: Trimming | None = None  # for a quantity that can explode

    @property
    def calendar(self) -> pd.Index:
        """The dates that rows count."""
        fitted = self.posterior.design.dates
        return fitted if self.ahead is None else fitted.append(self.ahead)

    @property
    def dates(self) -> pd.Index:
        return self.calendar[self.rows]

    @property
    def typical_change(self) -> Floats:
        """(n,): the scale of each series, for `trimming`."""
        return compute_typical_change(self.posterior.completed())

    def statistics(self, draws: Floats, alpha: float) -> Statistics:
        """Of values whose first two axes are these draws and dates."""
        if self.weights is None and self.trimming is None:
            return statistics(draws, alpha)
        return _joined(self._by_date(draws, self.rows, alpha))

    def mean(self, draws: Floats | Bools) -> Floats:
        """Of values whose first two axes are these draws and dates. Draws that are NaN are left out."""
        if self.weights is None:
            return weighted_mean(draws, None)
        return np.array(
            [weighted_mean(draws[:, place], self.weights(row)) for place, row in enumerate(self.rows)]
        )

    def _by_date(self, draws: Floats, rows: Ints, alpha: float) -> list[Statistics]:
        """For stretches of the dates in turn. Weights differ by date; without them, small dates go together."""
        length = 1 if self.weights else max(1, 4 * CELLS_AT_ONCE // max(draws[0, 0].size, 1))

        def from_date(place: int) -> Statistics:
            weights = self.weights(rows[place]) if self.weights else None
            return statistics(draws[:, place : place + length], alpha, weights, self.trimming)

        return parallel.map_in_threads(from_date, range(0, len(rows), length), self.workers)

    def summarise(self, quantity: Quantity, alpha: float) -> Statistics:
        """Arrays of (dates, ...). Paths are drawn once for each block of dates that fits in memory."""
        arguments.fraction("alpha", alpha)
        shape = self._shape(quantity)
        result_bytes = 8 * len(Statistics._fields) * len(self.rows) * int(np.prod(shape))
        require_memory(2 * result_bytes, "This result", "Ask for fewer dates, periods or shocks.")
        room = min(BLOCK_BYTES, available_bytes() / 4)
        per_block = max(1, int(room // (8 * len(self.numbers) * np.prod(shape))))
        blocks = np.array_split(self.rows, -(-len(self.rows) // per_block))
        parts: list[Statistics] = []
        with parallel.progress_bar(
            self.progress, len(blocks) * len(self.numbers), "Computing", "draw"
        ) as bar:
            for rows in blocks:
                values = self._evaluate(quantity, rows, shape, bar.update)
                parts += self._by_date(values, rows, alpha)
                del values  # before the next block is made
        return _joined(parts)

    def evaluate(self, quantity: Quantity) -> Floats:
        """Every value: (draws, dates, ...)."""
        with parallel.progress_bar(self.progress, len(self.numbers), "Computing", "draw") as bar:
            return self._evaluate(quantity, self.rows, self._shape(quantity), bar.update)

    def in_batches(self, function: Quantity) -> list[Floats]:
        """For results that need not have a value at each date."""
        with parallel.progress_bar(self.progress, len(self.numbers), "Computing", "draw") as bar:
            return self._map(lambda _, parameters: function(parameters), self.rows, 0, bar.update)

    def total(self, quantity: Quantity) -> Floats:
        """(dates, ...): the plain sum over the draws. It runs in this thread, and holds one batch at a time."""
        batches = self._batches(self.rows, 0)
        return np.asarray(
            sum(quantity(self.parameters_at(self.numbers[one], self.rows)).sum(axis=0) for one in batches)
        )

    def log_variances(self) -> Floats:
        """(draws, dates, n): of the structural shocks or surprises. No coefficient path is drawn."""
        if self.kind != "surprise":
            return self.posterior.shock_log_variance(self.numbers, self.rows)
        return self._of_surprises(Surprises.log_variance)

    def drift_shares(self) -> Floats:
        """(draws, dates, n)"""
        return self._of_surprises(Surprises.drift_share)

    def _of_surprises(self, quantity: Callable[[Surprises, Floats], Floats]) -> Floats:
        values = self.posterior.shock_log_variance(self.numbers, self.rows)

        def fill(start: int) -> None:
            batch = slice(start, start + LARGEST_BATCH)
            values[batch] = quantity(
                self.posterior.surprises_at(self.numbers[batch], self.rows), values[batch]
            )
            bar.update(len(self.numbers[batch]))

        with parallel.progress_bar(self.progress, len(self.numbers), "Computing", "draw") as bar:
            parallel.map_in_threads(fill, range(0, len(self.numbers), LARGEST_BATCH), self.workers)
        return values

    def parameters_at(self, numbers: Ints, rows: Ints) -> StructuralForm:
        """Any draws at any dates, of this kind."""
        form = self.posterior.parameters_at(numbers, rows)
        if self.kind != "surprise":
            return form
        return SurpriseForm.of(form, self.posterior.surprises_at(numbers, rows))

    def _shape(self, quantity: Quantity) -> tuple[int, ...]:
        return quantity(self.parameters_at(self.numbers[:1], self.rows[:1])).shape[2:]

    def _evaluate(
        self, quantity: Quantity, rows: Ints, shape: tuple[int, ...], report: Callable[[int], object]
    ) -> Floats:
        size = 8 * int(np.prod(shape))
        require_memory(
            size * len(rows) * len(self.numbers),
            "Holding these draws",
            "Ask for fewer draws, dates or periods.",
        )
        values = np.empty((len(self.numbers), len(rows), *shape))

        def fill(batch: slice, parameters: StructuralForm) -> None:
            values[batch] = quantity(parameters)[:, -len(rows) :]

        self._map(fill, np.arange(rows[-1] + 1) if self.from_start else rows, size, report)
        return values

    def _map(
        self,
        function: Callable[[slice, StructuralForm], Any],
        rows: Ints,
        size: int,
        report: Callable[[int], object],
    ) -> list:
        """`size` is the bytes that the function makes for one draw at one date."""

        def run(batch: slice) -> Any:
            result = function(batch, self.parameters_at(self.numbers[batch], rows))
            report(len(self.numbers[batch]))
            return result

        return parallel.map_in_threads(run, self._batches(rows, size), self.workers)

    def _batches(self, rows: Ints, size: int) -> list[slice]:
        size = max(size, 8 * self.posterior.design.coefficient_count)
        count = int(np.clip(BATCH_BYTES // (len(rows) * size), 1, LARGEST_BATCH))
        return [slice(start, start + count) for start in range(0, len(self.numbers), count)]
