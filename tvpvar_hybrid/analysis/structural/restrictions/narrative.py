"""Restrictions on what a shock did in a historical episode."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Bools, Date, Floats, Ints
from tvpvar_hybrid.analysis.recursion import propagate
from tvpvar_hybrid.analysis.structural.restrictions.columns import ColumnTests, orthonormal
from tvpvar_hybrid.data.lookup import locate_span
from tvpvar_hybrid.exceptions import ArgumentError

CONTRIBUTIONS = ("largest", "overwhelming", "smallest")
SIGNS = {"+": 1, "-": -1, 1: 1, -1: -1}
SIMULATIONS = 2000  # of fresh shocks, in a round
FEWEST_SUCCESSES = 50
MOST_ROUNDS = 20


@dataclass(frozen=True)
class Narrative:
    """What is known of a shock in one episode, for `SignRestrictions`.

    Parameters
    ----------
    shock : str
        One of the shocks that have signs.
    start : date label
        The episode's first date.
    end : date label, optional
        Its last. By default the episode is what `start` covers.
    sign : {"+", "-"}, optional
        The shock's sign at every date of the episode.
    variable : str, optional
        The variable whose unexpected change over the episode the shock contributed to.
    contribution : {"largest", "overwhelming", "smallest"}
        With `variable`: the shock's contribution, in absolute value, exceeded that of each other shock; or exceeded
        all theirs added up; or fell short of each.

    References
    ----------
    Antolín-Díaz, J. and Rubio-Ramírez, J. F. (2018). Narrative sign restrictions for SVARs. American Economic
    Review, 108(10).

    Examples
    --------
    >>> volcker = Narrative("policy", "1980Q4", sign="+", variable="rate")
    >>> signs = SignRestrictions({"policy": {"rate": "+", "infl": "-"}}, narrative=[volcker])
    >>> irf = res.irf(8, at="1980Q4", identification=signs, kind="shock", draws=200)
    >>> bool(0 < irf.diagnostics["narrative_rate"] < 1)
    True
    """

    shock: str
    start: Date
    end: Date | None = None
    _: KW_ONLY
    sign: str | int | None = None
    variable: str | None = None
    contribution: str = "largest"


class Episode(NamedTuple):
    """A checked `Narrative`."""

    shock: int
    rows: Ints
    sign: int  # 0 if there is none
    variable: int | None
    contribution: str


def checked_episode(narrative: Narrative, shocks: list[str], names: list[str], dates: pd.Index) -> Episode:
    if not isinstance(narrative, Narrative):
        raise ArgumentError(f"narrative must hold Narrative objects, not {narrative!r}.")
    if narrative.sign is None and narrative.variable is None:
        raise ArgumentError(f"The narrative at {narrative.start!r} needs sign, variable or both.")
    if narrative.sign is not None and (not np.isscalar(narrative.sign) or narrative.sign not in SIGNS):
        raise ArgumentError(f"A narrative's sign must be '+', '-', 1 or -1, not {narrative.sign!r}.")
    if narrative.variable is None and narrative.contribution != Narrative.contribution:
        raise ArgumentError(f"contribution={narrative.contribution!r} needs the variable that it is to.")
    return Episode(
        arguments.position("A Narrative", narrative.shock, shocks),
        locate_span(dates, narrative.start, narrative.start if narrative.end is None else narrative.end),
        0 if narrative.sign is None else SIGNS[narrative.sign],
        None if narrative.variable is None else arguments.position("A Narrative", narrative.variable, names),
        arguments.choice("contribution", narrative.contribution, CONTRIBUTIONS),
    )


def episode_rows(episodes: list[Episode]) -> Ints:
    return np.unique(np.concatenate([episode.rows for episode in episodes]))


class Record(NamedTuple):
    """One draw at the dates of `episode_rows`."""

    lags: Floats
    root: Floats
    persistence: Floats | None
    residuals: Floats


class NarrativeTests:
    """For one draw. A rotation must meet the other restrictions at the episodes' dates too, or its shocks there
    would not be the ones that the narrative speaks of.
    """

    def __init__(self, episodes: list[Episode], tests: ColumnTests, record: Record) -> None:
        self._episodes = episodes
        self._tests = tests
        self._places = [np.searchsorted(episode_rows(episodes), episode.rows) for episode in episodes]
        self._standardised = np.linalg.solve(record.root, record.residuals[..., None])[..., 0]
        self._effects = [
            _effects_on_the_end(record, places, episode.variable or 0)
            for episode, places in zip(episodes, self._places, strict=True)
        ]
        self.met_the_rest = 0  # tries that met the other restrictions
        self.met_all = 0

    def screen(self, normals: Floats) -> Bools:
        """Which of these tries, (count, n, n), meet everything at the episodes' dates."""
        _, by_date = self._tests.candidates(normals)
        passed: Bools = np.logical_and.reduce(by_date)
        self.met_the_rest += int(passed.sum())
        rotations = self._rotations(normals[passed])
        shocks = np.vecdot(rotations, self._standardised[:, None, None])
        passed[passed] = self._hold(rotations, shocks)
        self.met_all += int(passed.sum())
        return passed

    def chance(self, normals: Floats, rng: Generator) -> float:
        """That fresh shocks would have met the narratives, under the rotation that these normals, (n, n), give."""
        rotations = self._rotations(normals[None])
        successes = 0
        tries = 0
        while successes < FEWEST_SUCCESSES and tries < MOST_ROUNDS * SIMULATIONS:
            shocks = rng.standard_normal((len(rotations), SIMULATIONS, len(normals)))
            # The signs are imposed, since their chance is the same under every rotation.
            for episode, places in zip(self._episodes, self._places, strict=True):
                if episode.sign:
                    shocks[places, :, episode.shock] = episode.sign * np.abs(shocks[places, :, episode.shock])
            successes += int(self._hold(rotations, shocks).sum())
            tries += SIMULATIONS
        return max(successes, 1) / tries

    def _rotations(self, normals: Floats) -> Floats:
        """(dates, tries, shock, n). Contributions depend on the other shocks too, so those are drawn uniformly."""
        columns, _ = self._tests.candidates(normals)
        named = [columns[k] for k in range(len(columns))]
        others = [normals[None, :, :, k] for k in range(len(named), normals.shape[1])]
        return np.stack(orthonormal(others, named), axis=2)

    def _hold(self, rotations: Floats, shocks: Floats) -> Bools:
        """`shocks` are (dates, tries, n)."""
        held = np.ones(shocks.shape[1], bool)
        for episode, places, effects in zip(self._episodes, self._places, self._effects, strict=True):
            if episode.sign:
                held &= (episode.sign * shocks[places, :, episode.shock] > 0).all(axis=0)
            if episode.variable is not None:
                multipliers = np.vecdot(rotations[places], effects[:, None, None])
                sizes = np.abs(np.sum(multipliers * shocks[places], axis=0))
                own = sizes[:, episode.shock]
                if episode.contribution == "largest":
                    held &= own >= sizes.max(axis=1)
                elif episode.contribution == "overwhelming":
                    held &= own > sizes.sum(axis=1) - own
                else:
                    held &= own <= sizes.min(axis=1)
        return held


def _effects_on_the_end(record: Record, places: Ints, variable: int) -> Floats:
    """(dates, n): of each date's unrotated shocks, on the variable at the last of these dates."""
    steps = len(places)
    n = record.root.shape[-1]
    inputs = np.zeros((steps, n, steps, n))
    for step, place in enumerate(places):
        inputs[step, :, step] = record.root[place]
        if record.persistence is not None:
            inputs[step + 1 :, :, step] = record.persistence[place] @ record.root[place]
    paths = propagate(record.lags[None, places], inputs.reshape(1, steps, n, -1))
    return paths[0, -1, variable].reshape(steps, n)
