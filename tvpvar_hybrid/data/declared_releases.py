"""New rows and releases for a fit with declared transformations. They arrive in the form of the fit's own input."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.declarations import Declarations
from tvpvar_hybrid.data.low_frequency import separated
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.data.source_levels import (
    RELATIVE_TOLERANCE,
    Source,
    align_source,
    match_source,
    read_sources,
)
from tvpvar_hybrid.data.transformations import Transformation
from tvpvar_hybrid.exceptions import DataError

MAX_LEVEL_RATIO = 5.0  # between consecutive levels, unless the sample has changes of a similar size
MAX_REVISION = 4.0  # standard deviations by which the first revised level may make its change more extreme


def merge_release(
    sample: Sample, release: Any, merge: Callable[[Sample], pd.DataFrame]
) -> tuple[pd.DataFrame, Declarations]:
    """Return the transformed table after `release`, and its declarations.

    `merge` takes the fit's input as a `Sample`, and returns its table combined with `release`.
    """
    declarations = sample.declarations
    if not declarations.transformations:
        return merge(sample), declarations
    presample_count = len(declarations.levels) - len(sample.endog) if declarations.raw_names else 0
    old_input = _build_input_sample(sample) if declarations.raw_names else sample
    new_input = merge(old_input)
    sources = read_sources(release)
    spans = dict.fromkeys(sample.names, 1) | {name: one.span for name, one in sample.aggregations.items()}
    for name in declarations.raw_names:
        is_new = new_input[name] != old_input.table[name].reindex(new_input.index)
        source = match_source(new_input[name].where(is_new), spans[name], sources)
        if source and source.transformation.code != 1:
            raise DataError(
                f"The fit takes {name!r} as raw levels, but read_fred has transformed the new values. "
                'Call read_fred(transform="none").'
            )
    table = declarations.transform_table(new_input, sample.aggregations)
    levels = {}
    for name, transformation in declarations.transformations.items():
        old_levels = declarations.levels[name]
        if name in declarations.raw_names:
            levels[name] = new_input[name]
            _check_continuity(old_levels, new_input[name], transformation, spans[name])
        else:
            levels[name] = _select_levels(table[name], old_levels, transformation, spans[name], sources)
    return table.iloc[presample_count:], replace(declarations, levels=pd.DataFrame(levels))


def _build_input_sample(sample: Sample) -> Sample:
    """The endogenous data as the user passed them, with the rows that differencing dropped."""
    declarations = sample.declarations
    endog = sample.table.reindex(declarations.levels.index)
    for name in declarations.raw_names:
        endog[name] = declarations.levels[name]
    low_frequency = {}
    for name, aggregation in sample.aggregations.items():
        endog[name], low_frequency[name] = separated(endog[name], aggregation)
    return Sample(endog, endog.iloc[:, :0], sample.labelled, low_frequency)


def _select_levels(
    values: pd.Series, old_levels: pd.Series, transformation: Transformation, span: int, sources: list[Source]
) -> pd.Series:
    """The release's levels or the old ones, whichever agree with `values` for longer. NaN from where they do not."""
    sources = [source for source in sources if source.levels.name == values.name] or sources
    candidates = [
        align_source(source.levels, values.index)
        for source in sources
        if source.transformation.code == transformation.code
        and source.transformation.periods_per_year == transformation.periods_per_year
    ]
    candidates.append(old_levels.reindex(values.index))
    tolerance = RELATIVE_TOLERANCE * values.abs().max()
    consistent = []
    for levels in candidates:
        errors = (transformation.apply(levels, span) - values).abs()
        is_consistent = ~(errors > tolerance).cummax()
        consistent.append(((errors[is_consistent] <= tolerance).sum(), levels.where(is_consistent)))
    return transformation.mask_unused_levels(max(consistent, key=lambda pair: pair[0])[1], values, span)


def _check_continuity(old: pd.Series, new: pd.Series, transformation: Transformation, span: int) -> None:
    """Refuse new levels that are growth rates, or that have another base than the levels before them."""
    if transformation.code == 1:
        return
    name = new.name
    if transformation.base == "log":
        old_steps, new_steps = (np.log(levels.dropna()).diff().abs() for levels in (old, new))
        is_jump = new_steps > max(np.log(MAX_LEVEL_RATIO), 3 * old_steps.max())
        if is_jump.any():
            date = is_jump.idxmax()
            raise DataError(
                f"{name!r} jumps from {new.dropna().shift()[date]:g} to {new[date]:g} at {label(date)}. The fit "
                "has transform=, so new rows must be raw levels in the same units."
            )
    difference = Transformation(5 if transformation.base == "log" else 2)
    revised = new.reindex(old.index)
    is_revised = (revised - old).abs() > 0
    if is_revised.any():
        date = is_revised.idxmax()
        before, after = (difference.apply(levels, span) for levels in (old, revised))
        centre = before.median()
        if abs(after[date] - centre) > abs(before[date] - centre) + MAX_REVISION * before.std():
            raise DataError(
                f"The new release revises {name!r} from {old[date]:g} to {revised[date]:g} at {label(date)}, and "
                "not before, which leaves a break in its level. If the series was rebased, pass its whole history. "
                "If the break is real, fit the new table afresh."
            )
