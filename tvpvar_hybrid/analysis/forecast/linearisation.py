"""A condition on a `Measure` of a declared series, as a linear function of the model's values.

The function is exact on the log scale, unless the measure averages the levels of a series in logs. Then it is
the tangent at a path that continues the sample's mean growth, and its error is of second order.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.analysis.forecast.conversion import Converter
from tvpvar_hybrid.analysis.terms import Measure
from tvpvar_hybrid.exceptions import ArgumentError

DIFFERENCE_STEP = 1e-4  # of central differences, relative to the transformation's scale, for a series in logs
NEGLIGIBLE_WEIGHT = 1e-7  # relative to the largest; smaller weights are rounding error


@dataclass(frozen=True, eq=False)
class Linearisation:
    """link(measure) = offset + weights @ values, where link is the log of a level or of a ratio, or the identity."""

    measure: Measure
    weights: Floats  # from some row of the sample to the last step
    offset: float

    def convert_value(self, value: float) -> float:
        """Return the weighted sum at which the measure equals `value`. It is -inf below the measure's range."""
        return float(_apply_link(self.measure, np.array(value))) - self.offset

    def convert_sd(self, sd: float, value: float) -> float:
        """Return the standard deviation of the weighted sum, by the delta method at `value`."""
        if not self.measure.is_relative or math.isnan(value):
            return sd
        return sd / (100 + value if self.measure.lag else value)


def linearise_measure(
    converter: Converter, measure: Measure, calendar: pd.Index, end_rows: Ints
) -> Linearisation:
    """For the mean of `measure` over the periods that end in `end_rows`. `calendar` runs to the last step."""
    transformation = converter.transformation
    if transformation.base == "ratio":
        raise ArgumentError(
            f"{converter.name!r} has the code 7, whose levels are not linear in the model's values, so a Condition "
            "on it takes no terms. Use the code 6, or give the condition in the model's units."
        )
    start_row = converter.find_start_row(end_rows[0] - measure.window - measure.lag)
    reference = _build_reference_path(converter, len(calendar))[start_row:]

    def evaluate(paths: Floats) -> Floats:
        return _apply_link(
            measure, converter.compute_measure(paths, calendar, measure, end_rows).mean(axis=1)
        )

    step = DIFFERENCE_STEP * transformation.scale if measure.is_relative else np.abs(reference).max()
    perturbations = step * np.eye(len(reference))
    weights = (evaluate(reference + perturbations) - evaluate(reference - perturbations)) / (2 * step)
    weights[np.abs(weights) < NEGLIGIBLE_WEIGHT * np.abs(weights).max()] = 0
    return Linearisation(measure, weights, float(evaluate(reference[None])[0] - weights @ reference))


def _build_reference_path(converter: Converter, row_count: int) -> Floats:
    past = converter.sample.interpolated().endog[converter.name].to_numpy()
    steps = np.arange(1, row_count - len(past) + 1)
    order = converter.transformation.order
    if order == 0:
        return np.append(past, past[-1] + np.diff(past).mean() * steps)
    return np.append(past, np.full(len(steps), past.mean() if order == 1 else 0))


def _apply_link(measure: Measure, values: Floats) -> Floats:
    if not measure.is_relative:
        return values
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(1 + values / 100 if measure.lag else values, 0))
