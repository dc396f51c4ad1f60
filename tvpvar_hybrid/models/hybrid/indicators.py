"""The ways in which users write a pattern of indicators."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.exceptions import ArgumentError

BLOCKS = ["beta", "alpha"]
SPLIT_BLOCKS = ["own", "other", "alpha"]


# The indicators of one equation, in order or by block, with None where one is free.
type Row = Sequence[float | None] | Mapping[str, float | None]
# A model's name, one row for all equations, or a row for each.
type Pattern = str | Row | Sequence[Row] | Mapping[str, Row] | pd.DataFrame


def restricted(blocks: list[str]) -> dict[str, tuple[int, ...]]:
    """The models that fix each block alike in every equation, by name."""
    return {f"HYB-({','.join(map(str, one))})": one for one in itertools.product((1, 0), repeat=len(blocks))}


def named_patterns(blocks: list[str]) -> dict[str, tuple[int, ...]]:
    return restricted(BLOCKS) | restricted(blocks)


def absent_blocks(n: int, blocks: list[str]) -> Bools:
    """(n, blocks): the first equation has no alpha, and a lone variable no others."""
    return np.array(
        [[(one, i) == ("alpha", 0) or (one, n) == ("other", 1) for one in blocks] for i in range(n)]
    )


def indicator_table(
    gamma: Any, names: list[str], argument: str = "gamma", blocks: list[str] = BLOCKS
) -> Floats:
    """(n, blocks) of 0, 1, or NaN where free. An absent block counts as fixed at 0."""
    table = np.full((len(names), len(blocks)), np.nan)
    if isinstance(gamma, str):
        gamma = named_patterns(blocks).get(gamma, gamma)
    if isinstance(gamma, pd.DataFrame):
        if gamma.index.has_duplicates:
            raise ArgumentError(f"{argument} has more than one row for a variable.")
        gamma = gamma.to_dict("index")
    if isinstance(gamma, Mapping) and not (set(gamma) <= {*BLOCKS, *blocks} - set(names)):
        for name, row in gamma.items():
            table[arguments.position(argument, name, names)] = _row(row, argument, blocks)
    elif pd.api.types.is_list_like(gamma) and len(gamma) and all(map(pd.api.types.is_list_like, gamma)):
        if len(gamma) != len(names):
            raise ArgumentError(f"{argument} has {len(gamma)} rows for {len(names)} variables.")
        table[:] = [_row(row, argument, blocks) for row in gamma]
    elif gamma is not None:
        table[:] = _row(gamma, argument, blocks)
    table[absent_blocks(len(names), blocks)] = 0
    return table


def _row(row: Any, argument: str, blocks: list[str]) -> list[float]:
    """Where beta is split, a value for beta stands for both its parts."""
    if isinstance(row, Mapping | pd.Series):
        for block in row.keys():  # noqa: SIM118 - iterating a Series gives its values
            arguments.choice(f"Each block in {argument}", block, dict.fromkeys(BLOCKS + blocks))
        row = [row.get(block, None if block == "alpha" else row.get("beta")) for block in blocks]
    if not isinstance(row, list | tuple | np.ndarray) or len(row) not in (len(BLOCKS), len(blocks)):
        triple = "; or, with split_lags=True, triples (own, other, alpha)"
        raise ArgumentError(
            f"{argument} must be a pair (beta, alpha) such as (1, 0), or a table or mapping with a pair for "
            f"each variable{triple}; found {row!r}."
        )
    for value in row:
        if not pd.api.types.is_scalar(value) or not (pd.isna(value) or value in (0, 1)):
            raise ArgumentError(f"An indicator in {argument} must be 0, 1, or None if free; found {value!r}.")
    values = [np.nan if pd.isna(value) else float(value) for value in row]
    if len(values) < len(blocks):
        beta, alpha = values
        return [beta, beta, alpha]
    return values


def indicator_record(table: list[list[float]]) -> list[list[int | None]]:
    """As JSON."""
    return [[None if np.isnan(one) else int(one) for one in row] for row in table]


def indicator_frame(values: Floats, names: list[str], blocks: list[str]) -> pd.DataFrame:
    return pd.DataFrame(np.where(absent_blocks(len(names), blocks), np.nan, values), names, blocks)
