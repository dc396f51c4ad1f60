"""Detecting levels that are passed where transformed values are expected."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError

MAX_MEDIAN_LOG_GROWTH = 0.7  # a level that doubles in a typical period
MIN_RELATIVE_CHANGE = 0.01  # of a growth rate: its median absolute change over its median absolute value
# The variance of a growth rate's changes over its own variance. In FRED-QD and FRED-MD the lowest is about 0.12.
MIN_VON_NEUMANN_RATIO = 0.04
MIN_OUTLIER_DISTANCE = 8.0  # median absolute deviations
MIN_DISTANCE_RATIO = 3.0  # distance to the transformed values over distance to the levels


def check_growth_rate(column: pd.Series, scale: float | None, purpose: str) -> None:
    """Refuse an undeclared series that is too large, too smooth or too persistent to be a growth rate."""
    values = column.dropna()
    changes = values.diff()
    size = values.abs().median()
    if (
        (scale and size > MAX_MEDIAN_LOG_GROWTH * scale)
        or changes.abs().median() < MIN_RELATIVE_CHANGE * size
        or changes.var() < MIN_VON_NEUMANN_RATIO * values.var()
    ):
        raise ArgumentError(
            f"{purpose} treats {column.name!r} as a growth rate, but it looks like a level or a log level: its "
            f"median size is {size:.4g} and its median change {changes.abs().median():.2g}. Fit the raw levels "
            f'with transform={{"{column.name}": "log"}} or "growth", which needs no scale.'
        )


def _find_raw_levels(sample: Sample, name: str, values: Floats, is_recent: bool = True) -> Bools:
    """Mark the `values` that are outliers for the transformed series and much closer to its raw levels.

    With `is_recent` they are compared with the last level, and otherwise with every level.
    """
    transformation = sample.declarations.transformations.get(name)
    if transformation is None or transformation.code == 1:
        return np.zeros(len(values), bool)
    rows = slice(-1 if is_recent else None, None)
    levels = sample.declarations.levels[name].dropna().to_numpy()[rows]
    series = sample.table[name].dropna()
    if transformation.order:
        centres, deviations = np.array([series.median()]), series - series.median()
    else:
        centres, deviations = series.to_numpy()[rows], series.diff()
    distance, level_distance = (
        np.abs(values[:, None] - reference).min(axis=1, initial=np.inf) for reference in (centres, levels)
    )
    is_outlier = distance > MIN_OUTLIER_DISTANCE * deviations[deviations != 0].abs().median()
    return is_outlier & (distance > MIN_DISTANCE_RATIO * level_distance)


def check_transformed(sample: Sample, name: str, values: Floats, role: str, remedy: str) -> None:
    """Refuse future `values` of a declared series if one is a raw level. They may include NaN."""
    is_level = _find_raw_levels(sample, name, values)
    if is_level.any():
        raise ArgumentError(
            f"{role} gives {name!r} the value {values[is_level][0]:g}, which looks like a raw level, but the "
            f"model has that series as {sample.units[name]}. {remedy}"
        )


def check_past_values(sample: Sample, table: Floats, role: str) -> None:
    """Refuse `table`, (rows, n), if all its values of a series that was passed as raw levels look like those."""
    for name in sample.declarations.raw_names:
        values = table[:, sample.names.index(name)]
        values = values[~np.isnan(values)]
        if len(values) and _find_raw_levels(sample, name, values, is_recent=False).all():
            raise ArgumentError(
                f"{role} looks like raw levels of {name!r}, but the model has that series as {sample.units[name]}. "
                "Pass values in those units."
            )
