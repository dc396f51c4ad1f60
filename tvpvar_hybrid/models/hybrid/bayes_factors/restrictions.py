"""The models being compared. Each is an (n, B) table of 0, 1, or NaN where the indicator is estimated."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.models.hybrid.indicators import BLOCKS, absent_blocks, indicator_table, restricted
from tvpvar_hybrid.models.hybrid.specification import HybridSpecification


def no_bayes_factors(spec: HybridSpecification, sample: Sample) -> str:
    """Why a fit of this model has none, or ""."""
    if not np.array_equal(np.isnan(spec.fixed_gamma), ~absent_blocks(len(sample.names), spec.options.blocks)):
        return (
            "This fit has fixed indicators, and Bayes factors start from one that estimates them all. "
            "Fit the model without gamma=, then pass your pattern: res.bayes_factors(pattern)."
        )
    return no_marginal_likelihood(spec, sample, "Bayes factors")


def no_marginal_likelihood(
    spec: HybridSpecification, sample: Sample, what: str = "Marginal likelihoods"
) -> str:
    """Why a fit of this model has none, or ""."""
    reason = what + " are computed equation by equation, and {} the equations together. {}."
    if spec.options.correlated_volatility:
        return reason.format(
            "correlated volatility ties", "Fit without it, or compare the models in a backtest"
        )
    if spec.options.volatility_process.has_factor:
        return reason.format(
            "the common volatility ties",
            'Fit with volatility="stationary", or compare the models in a backtest',
        )
    if sample.low_frequency:
        return reason.format("the months of a low_frequency series tie", "Compare the models in a backtest")
    if spec.design(sample).is_censored.any():
        return reason.format("the shadow rates of lower_bound tie", "Compare the models in a backtest")
    if not sample.complete:
        return reason.format(
            "imputed values tie", 'Fit a complete stretch of the data, as with missing="drop"'
        )
    return ""


def labelled_patterns(patterns: Any, names: list[str], blocks: list[str]) -> dict[str, Floats]:
    """From None (the HYB models), their names, one pattern, or a mapping from labels to patterns."""
    patterns = list(restricted(blocks)) if patterns is None else patterns
    if isinstance(patterns, list | tuple) and all(isinstance(one, str) for one in patterns):
        patterns = {one: one for one in patterns}
    if isinstance(patterns, list | tuple) and any(map(pd.api.types.is_list_like, patterns)):
        raise ArgumentError(
            "A list of pairs could be several models, or one model with a pair for each equation. "
            'Give each model a label: {"mine": [(1, 0), (0, 1)], "constant": (0, 0)}.'
        )
    if isinstance(patterns, Mapping) and not set(map(str, patterns)) & {*names, *BLOCKS, *blocks}:
        if not patterns:
            raise ArgumentError("patterns is empty.")
        return {
            str(label): indicator_table(one, names, "patterns", blocks) for label, one in patterns.items()
        }
    table = indicator_table(patterns, names, "patterns", blocks)
    return {_label(table, blocks): table}


def _label(pattern: Floats, blocks: list[str]) -> str:
    absent = absent_blocks(len(pattern), blocks)
    if (absent | np.isnan(pattern)).all():
        return "hybrid"
    if (absent | (pattern == pattern[-1])).all():
        return f"HYB-({','.join(f'{one:.0f}' for one in pattern[-1])})"
    return "pattern"
