"""Observations as linear combinations of the model's values, and what changed between two samples."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.low_frequency import Aggregation
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError


class Measurement(NamedTuple):
    """One variable's value in one row of the sample, or its aggregate over the rows up to that one."""

    row: int
    variable: int
    aggregation: Aggregation | None = None

    @property
    def weights(self) -> Floats:
        return np.ones(1) if self.aggregation is None else self.aggregation.weights


class Release(NamedTuple):
    """The differences between two samples."""

    updates: dict[Measurement, float]  # the values that only the later sample has
    revisions: dict[Measurement, tuple[float, float]]  # the earlier and the later value
    exog_revisions: pd.DataFrame  # later minus earlier, over the earlier rows, for the columns that changed


def list_observations(sample: Sample) -> dict[Measurement, float]:
    """Return the sample's data. They are linearly independent, and no aggregate includes an observed cell."""
    values = sample.endog.to_numpy()
    observations = {
        Measurement(row, variable): float(values[row, variable])
        for row, variable in np.argwhere(~np.isnan(values)).tolist()
    }
    for name, (aggregation, aggregates) in sample.low_frequency.items():
        if aggregation.kind != "last":  # such a value is in `endog` already
            for row in np.flatnonzero(~np.isnan(aggregates)).tolist():
                observations[Measurement(row, sample.names.index(name), aggregation)] = float(aggregates[row])
    return observations


def build_measurement_matrix(
    measurements: list[Measurement], shape: tuple[int, int], padding: int
) -> sparse.csr_array:
    """(measurements, cells), for a flattened table of `shape` whose first `padding` rows precede the sample."""
    matrix = sparse.lil_array((len(measurements), shape[0] * shape[1]))
    for index, measurement in enumerate(measurements):
        weights = measurement.weights
        rows = padding + measurement.row + np.arange(1 - len(weights), 1)
        matrix[index, rows * shape[1] + measurement.variable] = weights
    return matrix.tocsr()


def compare_samples(previous: Sample, updated: Sample) -> Release:
    _validate_layouts(previous, updated)
    old, new = list_observations(previous), list_observations(updated)
    if removed := [measurement for measurement in old if measurement not in new]:
        raise ArgumentError(
            f"comparison has a value of {previous.names[removed[0].variable]!r} at "
            f"{label(previous.endog.index[removed[0].row])} that this fit lacks. Call news() on the later fit, "
            "as in later.news(earlier)."
        )
    ordered = sorted(new, key=lambda measurement: (measurement.row, measurement.variable))
    exog_changes = updated.exog.to_numpy(float)[: len(previous.exog)] - previous.exog.to_numpy(float)
    return Release(
        {one: new[one] for one in ordered if one not in old},
        {one: (old[one], new[one]) for one in ordered if one in old and old[one] != new[one]},
        pd.DataFrame(exog_changes, columns=previous.exog.columns).loc[:, exog_changes.any(axis=0)],
    )


def _validate_layouts(previous: Sample, updated: Sample) -> None:
    for argument, old, new in (
        ("variables", previous.names, updated.names),
        ("exog", list(previous.exog), list(updated.exog)),
        ("low_frequency", previous.aggregations, updated.aggregations),
    ):
        if old != new:
            raise ArgumentError(f"comparison must have this fit's {argument}, {new}, but has {old}.")
    old_dates, new_dates = previous.endog.index, updated.endog.index
    if not old_dates.equals(new_dates[: len(old_dates)]):
        raise ArgumentError(
            f"comparison has data from {label(old_dates[0])} to {label(old_dates[-1])}, which must be the first "
            f"rows of this fit's, from {label(new_dates[0])} to {label(new_dates[-1])}. Call news() on the later "
            "fit, as in later.news(earlier)."
        )
