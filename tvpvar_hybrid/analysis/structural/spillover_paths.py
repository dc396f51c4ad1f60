"""Measures of connectedness at each date and on average over the dates, from one pass over the draws."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.analysis.paths import Paths, labelled_paths
from tvpvar_hybrid.mcmc.bands import Selection, Statistics, statistics
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm

Columns = dict[str, pd.Index]  # the labels of each measure


class Measured(NamedTuple):
    paths: dict[str, Paths]
    averages: dict[str, pd.DataFrame]  # the statistics of each draw's average over the dates


class _Sums(NamedTuple):
    """Of some draws, over some dates."""

    places: Ints
    totals: Floats
    counts: Floats


def measured(
    selection: Selection,
    function: Callable[[ReducedForm], dict[str, Floats]],
    columns: Columns,
    only_averaged: Columns,
    alpha: float,
    subject: str,
) -> Measured:
    """`function` gives each measure as (draws, dates, columns). Those that are `only_averaged` get no paths."""
    averaged = columns | only_averaged
    sums: dict[tuple[int, int], _Sums] = {}  # by the first draw of a batch and the first date of a block

    def side_by_side(parameters: ReducedForm) -> Floats:
        found = function(parameters)
        places = np.searchsorted(selection.numbers, parameters.numbers)
        totals, counts = np.concatenate([_totals_and_counts(found[name]) for name in averaged], axis=-1)
        sums[parameters.numbers[0], parameters.rows[0]] = _Sums(places, totals, counts)
        return np.concatenate([found[name] for name in columns], axis=-1)

    through_time = selection.summarise(side_by_side, alpha)
    on_average = _averages(selection, [sums[key] for key in sorted(sums)], alpha)

    paths = {}
    averages = {}
    start = 0
    for name, labels in averaged.items():
        cells = np.s_[..., start : start + len(labels)]
        start += len(labels)
        averages[name] = pd.DataFrame(Statistics(*(part[cells] for part in on_average))._asdict(), labels)
        if name in columns:
            values = Statistics(*(part[cells] for part in through_time))
            title = f"{subject}, {name.replace('_', ' ')} (%)"
            paths[name] = labelled_paths(values, selection, labels, alpha, title)
    return Measured(paths, averages)


def _averages(selection: Selection, sums: list[_Sums], alpha: float) -> Statistics:
    totals, counts = np.zeros((2, len(selection.numbers), sums[0].totals.shape[-1]))
    for part in sums:
        totals[part.places] += part.totals
        counts[part.places] += part.counts
    weights = None
    if selection.weights:
        weights = np.mean([selection.weights(row) for row in selection.rows], axis=0)
    return statistics(totals / np.where(counts > 0, counts, np.nan), alpha, weights)


def _totals_and_counts(values: Floats) -> tuple[Floats, Floats]:
    """Over the second axis, leaving out NaN. It is seldom there, and looking for it takes longer than the sum."""
    totals = values.sum(axis=1)
    if np.isfinite(totals).all():
        return totals, np.full(totals.shape, values.shape[1])
    return np.nansum(values, axis=1), np.isfinite(values).sum(axis=1)
