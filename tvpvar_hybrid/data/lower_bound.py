"""Series that are censored from below, such as a policy rate at its effective lower bound."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.sample import FEWEST_PERIODS, Sample
from tvpvar_hybrid.exceptions import ArgumentError, DataError


def validate_lower_bound(lower_bound: Any, sample: Sample) -> dict[str, float] | None:
    """Return the bounds by name, in column order, or None if there are none."""
    if lower_bound is None:
        return None
    if not isinstance(lower_bound, Mapping):
        raise ArgumentError(
            f'lower_bound must map each series to its bound, as in {{"rate": 0.25}}, not {lower_bound!r}.'
        )
    bounds = {}
    for key, value in lower_bound.items():
        name = sample.names[arguments.position("lower_bound", key, sample.names)]
        if name in sample.low_frequency:
            raise ArgumentError(
                f"{name!r} is in both lower_bound and low_frequency. A bounded series must be observed at the "
                "model's frequency."
            )
        transformation = sample.declarations.transformations.get(name)
        if transformation and transformation.code != 1:
            raise ArgumentError(
                f"{name!r} is in lower_bound, but enters the model as {sample.units[name]}. A bounded series must "
                "enter as its level."
            )
        bounds[name] = arguments.finite(f"lower_bound[{name!r}]", value)
    check_uncensored_counts(bounds, sample)
    return {name: bounds[name] for name in sample.names if name in bounds} or None


def check_uncensored_counts(lower_bound: Mapping[str, float], sample: Sample) -> None:
    """Refuse a series whose values above the bound are too few to identify its equation."""
    for name, bound in lower_bound.items():
        count = int((sample.endog[name] > bound).sum())
        if count <= FEWEST_PERIODS:
            raise DataError(
                f"{name!r} has {count} values above lower_bound={bound:g}, and at least {FEWEST_PERIODS + 1} are "
                "needed. Give the bound in the units of the series, or use a longer sample."
            )


def build_bound_vector(lower_bound: Mapping[str, float], names: list[str]) -> Floats:
    """(n,): the bound of each of `names`, or -inf."""
    return np.array([lower_bound.get(name, -np.inf) for name in names])
