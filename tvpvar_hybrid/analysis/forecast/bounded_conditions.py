"""Conditions on a censored series, restated as conditions on its shadow rate, in which the model is linear."""

import math

import numpy as np
import pandas as pd

from tvpvar_hybrid.analysis.forecast.conditions import Conditions, Linear
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.exceptions import ArgumentError

SOFT_MARGIN = 4  # standard deviations, by which a soft value must clear the bound for its mean to be kept


def convert_to_shadow_conditions(conditions: Conditions, design: Design, dates: pd.Index) -> Conditions:
    """A value at the bound becomes a range up to it, and a range that includes the bound loses its lower end."""
    is_at_bound = conditions.held <= design.bounds
    at_bound = Conditions(np.where(is_at_bound, conditions.held, np.nan), []).linear(design.names, dates)
    converted = [_convert_condition(one, design.bounds[one.variable]) for one in at_bound + conditions.others]
    return Conditions(
        np.where(is_at_bound, np.nan, conditions.held), [one for one in converted if one is not None]
    )


def _convert_condition(condition: Linear, bound: float) -> Linear | None:
    """None if every censored path meets the condition."""
    if bound == -math.inf:
        return condition
    subject = f"The condition on {condition.name}"
    if (condition.upper if condition.is_range else condition.value) < bound:
        raise ArgumentError(
            f"{subject} is below lower_bound={bound:g}. To hold the series at its bound, give the value {bound:g}."
        )
    if condition.is_range and condition.lower <= bound and condition.upper == math.inf:
        return None
    if np.count_nonzero(condition.weights) > 1:
        raise ArgumentError(
            f"{subject} is on an average, which is not linear for a series in lower_bound. Give a value for each "
            "date, or pass each=True."
        )
    if condition.is_range:
        return condition._replace(lower=-math.inf) if condition.lower <= bound else condition
    if condition.value - SOFT_MARGIN * condition.sd < bound:
        raise ArgumentError(
            f"{subject} is soft and within {SOFT_MARGIN} sd of lower_bound={bound:g}, so censoring would change its "
            "mean. Give a range, or a value without sd."
        )
    return condition._replace(value=math.nan, upper=bound) if condition.value == bound else condition
