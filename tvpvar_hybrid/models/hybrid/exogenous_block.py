"""Block exogeneity: some variables take nothing from the others, at any lag (Cushman and Zha, 1997)."""

from typing import Any

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Bools
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.exceptions import ArgumentError


def checked_block(block: Any, names: list[str]) -> tuple[str, ...]:
    """Its names, in the order of the columns."""
    if not arguments.as_list(block):
        return ()
    places = sorted(set(arguments.positions("exogenous_block", arguments.as_list(block), names)))
    members = [names[place] for place in places]
    if len(members) == len(names):
        raise ArgumentError("exogenous_block holds every variable, so it restricts nothing. Leave it out.")
    if members != names[: len(members)]:
        order = members + [name for name in names if name not in members]
        raise ArgumentError(
            f"The variables of exogenous_block must be the first columns, or the columns before them could not "
            f"respond to them within the period. Pass endog[{order}]."
        )
    return tuple(members)


def excluded_coefficients(design: Design, block: tuple[str, ...]) -> Bools:
    """(n, K): the lags of the other variables, in the block's equations."""
    inside = np.isin(design.names, block)
    return design.on_lags(inside[:, None] & ~inside)
