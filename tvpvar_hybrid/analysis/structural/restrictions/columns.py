"""One draw's restrictions at some dates, as tests on the columns of a rotation.

A response to a shock is a row of the unrotated responses times the shock's column q. Candidate columns are arrays of
(dates or 1, candidates, n), held in a dictionary by shock.
"""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.analysis.recursion import responses
from tvpvar_hybrid.analysis.structural.restrictions.rules import LONG_RUN, Limit, Response, Rules
from tvpvar_hybrid.analysis.structural.stability import long_run_multiplier

Columns = dict[int, Floats]
NEGLIGIBLE = 1e-9  # what is left of a unit vector that lies in the span of others


class Unrotated(NamedTuple):
    """One draw's responses to the columns of its root. Each field leads with the dates."""

    by_horizon: Floats  # (dates, horizons, n, n)
    long_run: Floats  # (dates, n, n); zero if it is not needed or the VAR is not stable
    instrumented: Floats  # (dates, n): the column of an instrument's shock, or zero
    usable: Bools  # (dates,)

    def at(self, places: Ints) -> Unrotated:
        return Unrotated(*(part[places] for part in self))  # type: ignore[arg-type]

    def row(self, response: Response) -> Floats:
        """(dates, n)"""
        if response.horizon == LONG_RUN:
            return self.long_run[:, response.variable]
        last = int(response.horizon)
        first = 0 if response.cumulative else last
        return self.by_horizon[:, first : last + 1, response.variable].sum(axis=1)

    def rows(self, wanted: list[Response]) -> Floats:
        """(dates, len(wanted), n)"""
        rows = np.empty((len(self.usable), len(wanted), self.long_run.shape[-1]))
        for place, response in enumerate(wanted):
            rows[:, place] = self.row(response)
        return rows


def unrotated(
    rules: Rules, lags: Floats, root: Floats, persistence: Floats | None, instrumented: Floats | None
) -> Unrotated:
    """`instrumented` is the impact of an instrument's shock, (dates, n)."""
    horizons = {response.horizon for response in rules.responses}
    long_run = long_run_multiplier(lags) @ root if LONG_RUN in horizons else np.zeros(root.shape)
    column = np.zeros(root.shape[:-1])
    if instrumented is not None:
        column = np.linalg.solve(root, instrumented[..., None])[..., 0].astype(float)
    usable = np.isfinite(long_run.sum(axis=(1, 2)))
    by_horizon = responses(lags, root, rules.max_horizon, persistence)
    return Unrotated(by_horizon, np.nan_to_num(long_run), column, usable)


class ColumnTests:
    def __init__(self, rules: Rules, effects: Unrotated) -> None:
        self.rules = rules
        self.effects = effects
        self._signed = [
            np.array(list(shock.signs.values()))[:, None] * effects.rows(list(shock.signs))
            for shock in rules.shocks
        ]
        self._forbidden = [
            orthonormal([effects.row(zero)[:, None] for zero in shock.zeros]) for shock in rules.shocks
        ]

    def column(self, k: int, normals: Floats, earlier: Columns) -> Floats:
        """Uniform among the unit vectors that meet shock k's zeros and are orthogonal to the earlier columns.

        A column and its negative are equally likely, so it is turned to meet the shock's first sign.
        """
        if self.rules.shocks[k].instrumented:
            return self.effects.instrumented[:, None] + np.zeros(normals.shape)
        forbidden = list(earlier.values())
        if self._forbidden[k]:
            forbidden = orthonormal(forbidden, self._forbidden[k])
        column = unit_remainder(normals, forbidden)
        return column * np.sign(column @ self._signed[k][:, :1].mT)

    def passes(self, k: int, columns: Columns) -> Bools:
        """Whether shock k's column meets its signs, and the bounds that it completes."""
        passed = (self._signed[k] @ columns[k].mT > 0).all(axis=1)
        for limit in self.rules.limits:
            if k in limit.shocks and limit.shocks <= set(columns):
                passed &= self._is_within(limit, columns)
        return passed

    def candidates(self, normals: Floats) -> tuple[Columns, Bools]:
        """From normals, (candidates, n, shocks): every shock's columns, and which candidates pass at each date."""
        columns: Columns = {}
        passed = self.effects.usable[:, None]
        for k in self.rules.order:
            columns[k] = self.column(k, normals[None, :, :, k], columns)
            passed = passed & self.passes(k, columns)
        return columns, passed

    def _is_within(self, limit: Limit, columns: Columns) -> Bools:
        def value_of(shock: int, response: Response) -> Floats:
            return np.vecdot(columns[shock], self.effects.row(response)[:, None])

        value = value_of(*limit.first)
        if limit.second:
            with np.errstate(divide="ignore", invalid="ignore"):
                value = value / value_of(*limit.second) if limit.divides else value - value_of(*limit.second)
        return (limit.lower <= value) & (value <= limit.upper)


def unit_remainder(vector: Floats, basis: list[Floats]) -> Floats:
    """What orthonormal vectors leave of this one, scaled to length 1. Zero if they leave nothing."""
    original = np.sqrt(np.vecdot(vector, vector))
    for other in basis:
        vector = vector - np.vecdot(vector, other)[..., None] * other
    length = np.sqrt(np.vecdot(vector, vector))
    return vector / np.where(length > NEGLIGIBLE * original, length, np.inf)[..., None]


def orthonormal(vectors: list[Floats], basis: list[Floats] | None = None) -> list[Floats]:
    """An orthonormal basis extended by these vectors, by Gram and Schmidt's process."""
    extended = list(basis or [])
    for vector in vectors:
        extended.append(unit_remainder(vector, extended))
    return extended
