"""The table of variance shares behind connectedness, and the measures that are read from it.

Entry [i, j] of a table is the percentage of variable i's forecast error variance that comes from source j.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import toeplitz

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.chunks import split_into_chunks
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.recursion import responses, squared_responses
from tvpvar_hybrid.analysis.structural.scheme import Scheme
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm

Cycles = tuple[float, float]  # the shortest and the longest, in periods


@dataclass(frozen=True, eq=False)
class Tables:
    """Called with some draws, it gives their tables: (draws, dates, groups, groups)."""

    scheme: Scheme
    horizon: int
    names: list[str]  # of the groups
    members: Floats | None = None  # (groups, n) of 0 and 1; None if each variable stands alone
    cycles: Cycles | None = None  # None is all

    def __call__(self, parameters: ReducedForm) -> Floats:
        impact = self.scheme.impact(parameters)
        tables = squared_responses(parameters.lags, impact, self.horizon - 1, parameters.persistence)
        whole = _row_sums(tables)[..., None]
        if self.cycles:
            chunks = split_into_chunks(len(parameters.rows), 24 * self.horizon * parameters.n**2)
            for index in product(range(len(tables)), chunks):
                persistence = None if parameters.persistence is None else parameters.persistence[index]
                effects = responses(parameters.lags[index], impact[index], self.horizon - 1, persistence)
                tables[index] = self._in_band(effects)
        tables *= 100 / whole
        if self.members is None:
            return tables
        return self.members @ tables @ self.members.T / self.members.sum(axis=1, keepdims=True)

    @cached_property
    def _band_kernel(self) -> Floats:
        assert self.cycles is not None
        return band_kernel(self.cycles, self.horizon)

    def _in_band(self, effects: Floats) -> Floats:
        """The part of the squared responses, (dates, horizon, n, n), that lies in the band."""
        flat = effects.reshape(*effects.shape[:2], -1)
        squares = np.sum(flat * (self._band_kernel @ flat), axis=1)
        return squares.reshape(len(effects), *effects.shape[2:])


def band_kernel(cycles: Cycles, horizon: int) -> Floats:
    """K such that g'Kg is the part of the sum of the squared responses g that lies in these cycles.

    It is the integral of the squared transfer function over their frequencies, in closed form.
    """
    high, low = 2 * np.pi / np.array(cycles)
    lags = np.arange(horizon)
    return toeplitz(high * np.sinc(high * lags / np.pi) - low * np.sinc(low * lags / np.pi)) / np.pi


def directional(tables: Floats) -> dict[str, Floats]:
    """The measures of Diebold and Yilmaz (2012). Each has one axis in place of the tables' two."""
    own = tables.diagonal(0, -2, -1)
    rows = _row_sums(tables)
    to_others = _row_sums(tables.mT) - own
    from_others = rows - own
    total = from_others.mean(axis=-1, keepdims=True)
    return {
        "total": total,
        "corrected_total": total * own.shape[-1] / max(own.shape[-1] - 1, 1),
        "within": 100 * total / rows.mean(axis=-1, keepdims=True),
        "to_others": to_others,
        "from_others": from_others,
        "net": to_others - from_others,
        "pairwise": tables.reshape(*own.shape[:-1], -1),
    }


def _row_sums(tables: Floats) -> Floats:
    """On rows this short, a product is several times as quick as numpy's sum."""
    return tables @ np.ones(tables.shape[-1])


def between_pairs(tables: Floats) -> dict[str, Floats]:
    """For each variable with each later one."""
    first, second = np.triu_indices(tables.shape[-1], 1)
    given = tables[..., second, first]
    taken = tables[..., first, second]
    own = tables[..., first, first] + tables[..., second, second]
    return {"net_pairwise": given - taken, "pairwise_index": 200 * (given + taken) / (own + given + taken)}


def checked_bands(bands: Any) -> dict[str, Cycles]:
    example = '{"short": (2, 8), "long": (8, np.inf)}'
    if bands is None:
        return {}
    if not isinstance(bands, Mapping) or any(np.shape(cycles) != (2,) for cycles in bands.values()):
        raise ArgumentError(
            f"bands must map names to the shortest and longest cycle in periods, as in {example}."
        )
    checked = {}
    for name, (shortest, longest) in bands.items():
        shortest = arguments.finite(f"The shortest cycle of {name!r}", shortest)
        if longest not in (None, math.inf):
            longest = arguments.finite(f"The longest cycle of {name!r}", longest)
        longest = math.inf if longest is None else longest
        if not 2 <= shortest < longest:
            raise ArgumentError(
                f"The band {name!r} must run from a cycle of 2 periods or more to a longer one, as in {example}. "
                "No cycle is shorter than 2 periods. The labels of R's frequencyConnectedness are half the cycle."
            )
        checked[str(name)] = shortest, longest
    return checked


def checked_groups(groups: Any, names: list[str]) -> tuple[list[str], Floats | None]:
    """The groups' names and their members. A variable that is in no group stands alone, after them."""
    if groups is None:
        return names, None
    if not isinstance(groups, Mapping):
        raise ArgumentError('groups must map names to variables, as in {"prices": ["cpi", "wages"]}.')
    places = {
        str(name): arguments.positions(f"The group {name!r}", one, names) for name, one in groups.items()
    }
    grouped = [i for members in places.values() for i in members]
    for i, name in enumerate(names):
        if grouped.count(i) > 1:
            raise ArgumentError(f"{name!r} appears twice in groups. A variable can be in one group only.")
        if i not in grouped:
            if name in places:
                raise ArgumentError(
                    f"The group {name!r} has the name of a variable outside it. Rename the group."
                )
            places[name] = [i]
    if len(places) < 2:
        raise ArgumentError("One group holds every variable, so there is nothing for it to be connected to.")
    return list(places), np.array([np.isin(range(len(names)), members) for members in places.values()], float)
