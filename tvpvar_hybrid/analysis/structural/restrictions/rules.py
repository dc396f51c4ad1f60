"""Restrictions in checked form, with shocks and variables as numbers."""

import math
from typing import Any, NamedTuple

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.horizons import check_horizon_limit, validate_horizon
from tvpvar_hybrid.exceptions import ArgumentError

LONG_RUN = math.inf


class Response(NamedTuple):
    """Of a variable, to whichever shock is meant. The long-run response is always cumulated."""

    variable: int
    horizon: float
    cumulative: bool


class Limit(NamedTuple):
    """lower <= first <= upper, where first may be divided by a second response, or have it subtracted."""

    first: tuple[int, Response]  # a shock, and a response to it
    second: tuple[int, Response] | None
    divides: bool
    lower: float
    upper: float

    @property
    def shocks(self) -> set[int]:
        return {part[0] for part in (self.first, self.second) if part}


class Shock(NamedTuple):
    name: str
    signs: dict[Response, int]  # the first of them says which way the shock points
    zeros: list[Response]
    instrumented: bool = False


class Rules(NamedTuple):
    shocks: list[Shock]
    limits: list[Limit]

    @property
    def order(self) -> list[int]:
        """In which the columns are drawn: an instrument's shock, and then those with most zeros."""
        return sorted(
            range(len(self.shocks)),
            key=lambda k: (not self.shocks[k].instrumented, -len(self.shocks[k].zeros)),
        )

    @property
    def responses(self) -> list[Response]:
        """All that are restricted."""
        of_shocks = [one for shock in self.shocks for one in (*shock.signs, *shock.zeros)]
        return of_shocks + [part[1] for limit in self.limits for part in (limit.first, limit.second) if part]

    @property
    def max_horizon(self) -> int:
        """The longest finite horizon that is restricted."""
        return int(max({response.horizon for response in self.responses} - {LONG_RUN}, default=0))

    def free_directions(self, n: int) -> list[int]:
        """For each shock in `order`, the dimension of the space that its zeros and the earlier shocks leave it."""
        return [
            1 if self.shocks[k].instrumented else n - earlier - len(self.shocks[k].zeros)
            for earlier, k in enumerate(self.order)
        ]


def checked_horizons(horizons: Any) -> list[float]:
    """From one horizon or several, each a whole number or "long-run"."""
    check_horizon_limit("horizons", horizons)
    found: list[float] = []
    for horizon in arguments.as_list(horizons.tolist() if isinstance(horizons, np.ndarray) else horizons):
        if horizon in ("long-run", math.inf):
            found.append(LONG_RUN)
        elif isinstance(horizon, str):
            raise ArgumentError(f'Each horizon must be a whole number or "long-run", not {horizon!r}.')
        else:
            found.append(validate_horizon("Each horizon", horizon, 0))
    return found


def check_possible(rules: Rules, n: int) -> None:
    """Refuse restrictions that no VAR could meet, or that leave a shock without a meaning."""
    if len(rules.shocks) > n:
        raise ArgumentError(f"signs has {len(rules.shocks)} shocks, and {n} variables allow at most {n}.")
    for shock in rules.shocks:
        if shock.instrumented and shock.zeros:
            raise ArgumentError(
                f"The instrument already determines the shock {shock.name!r}, so it can take no zeros."
            )
    for earlier, (k, free) in enumerate(zip(rules.order, rules.free_directions(n), strict=True)):
        if free < 1:
            shock = rules.shocks[k]
            others = [rules.shocks[other].name for other in rules.order[:earlier]]
            because = (
                f", since it must also be uncorrelated with {arguments.listing(others)}" if others else ""
            )
            raise ArgumentError(
                f"The shock {shock.name!r} has {len(shock.zeros)} zeros, and with {n} variables it can have at most "
                f"{n - earlier - 1}{because}. A zero counts once for each horizon: write (0, 0) for the impact alone."
            )
    for k, shock in enumerate(rules.shocks):
        if not shock.signs and not shock.instrumented:
            raise ArgumentError(
                f"The shock {shock.name!r} needs at least one '+' or '-', to tell it from its own negative."
            )
        for j, other in enumerate(rules.shocks[:k]):
            if _are_alike(shock, other) and not any(limit.shocks & {j, k} for limit in rules.limits):
                raise ArgumentError(
                    f"{shock.name!r} and {other.name!r} have the same signs, or opposite ones: one must differ."
                )


def _are_alike(one: Shock, other: Shock) -> bool:
    opposite = {response: -sign for response, sign in other.signs.items()}
    same_kind = set(one.zeros) == set(other.zeros) and one.instrumented == other.instrumented
    return same_kind and one.signs in (other.signs, opposite)
