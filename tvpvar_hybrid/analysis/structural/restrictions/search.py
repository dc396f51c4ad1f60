"""Searching every draw for a rotation, and keeping count."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tvpvar_hybrid._utils.chunks import split_into_chunks
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.structural.kept import KeptDraws
from tvpvar_hybrid.analysis.structural.restrictions.columns import ColumnTests, unrotated
from tvpvar_hybrid.analysis.structural.restrictions.narrative import (
    Episode,
    NarrativeTests,
    Record,
    episode_rows,
)
from tvpvar_hybrid.analysis.structural.restrictions.rotations import Found, fast_search, plain_search
from tvpvar_hybrid.analysis.structural.restrictions.rules import LONG_RUN, Rules
from tvpvar_hybrid.analysis.structural.restrictions.zero_weights import log_zero_weights
from tvpvar_hybrid.analysis.structural.scheme import Scheme, completed
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.streams import Purpose

REPEATED_ZEROS = (
    "Some zero restrictions follow from the others, or from the model's exogenous_block, so they have no importance "
    "weights. Leave those out: a variable of that block needs a zero on impact only."
)

DEFAULT_TRIES = 1000
EXTENDED_TRIES = 10_000
TRIAL_DRAWS = 20  # that choose between those two


@dataclass(frozen=True)
class Plan:
    rules: Rules
    episodes: list[Episode]
    instrument: Scheme | None
    max_tries: int
    fast: bool
    textbook: bool  # whether each draw is weighted by its acceptance rate
    zero_weights: bool


def choose_max_tries(plan: Plan, selection: Selection, entropy: int) -> int:
    """EXTENDED_TRIES if DEFAULT_TRIES loses over a quarter of a few draws at the last date, and it loses fewer."""
    last_row = np.array([len(selection.posterior.design.dates) - 1])
    stride = max(1, len(selection.numbers) // TRIAL_DRAWS)
    parameters = selection.parameters_at(selection.numbers[::stride], last_row)

    def compute_lost_share(max_tries: int) -> float:
        impact = Search(replace(plan, max_tries=max_tries), selection, entropy).impact(parameters)
        return float(np.isnan(impact).any(axis=(1, 2, 3)).mean())

    lost_share = compute_lost_share(DEFAULT_TRIES)
    is_improved = lost_share > 0.25 and compute_lost_share(EXTENDED_TRIES) < lost_share - 0.1
    return EXTENDED_TRIES if is_improved else DEFAULT_TRIES


class Search:
    def __init__(self, plan: Plan, selection: Selection, entropy: int) -> None:
        self._plan = plan
        self._selection = selection
        self._entropy = entropy
        advice = "Raise max_tries, or restrict less."
        if any(response.horizon == LONG_RUN for response in plan.rules.responses):
            advice += " A long-run restriction also needs a stable VAR; see stability()."
        self.kept = KeptDraws(selection, "met the restrictions", advice, plan.textbook or plan.zero_weights)
        shape = len(selection.calendar), len(selection.numbers)
        self._passes = np.zeros(shape)
        self._tries = np.zeros(shape)
        # By draw: the tries that met the other restrictions at the episodes' dates, and those that met all.
        self._narrative_counts: dict[int, tuple[int, int]] = {}

    def impact(self, parameters: ReducedForm) -> Floats:
        bytes_per_date = 32 * (self._plan.rules.max_horizon + 1) * parameters.n**2
        chunks = split_into_chunks(len(parameters.rows), bytes_per_date)
        rotations = [self._find_rotations(parameters, dates) for dates in chunks]
        return parameters.root @ np.concatenate(rotations, axis=1)

    def _find_rotations(self, parameters: ReducedForm, dates: slice) -> Floats:
        """(draws, dates, n, n), with NaN where no rotation meets the restrictions."""
        narratives = self._narrative_tests(parameters)
        rotations = np.full(parameters.root[:, dates].shape, np.nan)
        rows = parameters.rows[dates]
        for d, tests in enumerate(self._column_tests(parameters, dates, distinct_only=True)):
            number = int(parameters.numbers[d])
            found = self._search(tests, number, narratives[d])
            kept = found.passes > 0
            log_weights = np.zeros(len(kept))
            rotation = rotations[d, : len(kept)]
            if kept.any():
                log_weights[kept] = self._log_weights(tests, found, number, narratives[d])
                columns = found.columns[kept]
                if narratives[d]:  # its contributions were tested with these unidentified shocks
                    columns = np.concatenate(
                        [columns, found.normals[kept][..., columns.shape[-1] :]], axis=-1
                    )
                rotation[kept] = completed(columns)
            if len(kept) < len(rows):
                rotations[d] = rotation
            place = self.kept.place(number, rows)
            self._passes[place] = found.passes
            self._tries[place] = found.tries
            self.kept.record(number, rows, kept, log_weights)
        return rotations

    def diagnostics(self) -> dict[str, float]:
        rows = self.kept.finished_rows
        rate = float(self._passes[rows].sum() / max(self._tries[rows].sum(), 1))
        detail = (
            f", in {self._plan.max_tries:,} tries for each. The acceptance rate over all dates was {rate:.2%}"
        )
        found = {"acceptance_rate": rate, **self.kept.diagnostics(detail)}
        if self._plan.episodes:
            met_the_rest, met_all = np.sum(list(self._narrative_counts.values()), axis=0)
            found["narrative_rate"] = float(met_all / met_the_rest)
        if self._plan.instrument:
            found |= self._plan.instrument.diagnostics()
        return found

    def _column_tests(
        self, parameters: ReducedForm, dates: slice = slice(None), distinct_only: bool = False
    ) -> Iterator[ColumnTests]:
        """For each draw. With `distinct_only`, one that is the same at all dates gets tests for the first alone."""
        rules = self._plan.rules
        instrument = self._plan.instrument
        instrumented = instrument.impact(parameters)[..., 0] if instrument else None
        for d in range(len(parameters.numbers)):
            lags = parameters.lags[d, dates]
            root = parameters.root[d, dates]
            persistence = None if parameters.persistence is None else parameters.persistence[d, dates]
            is_constant = (root == root[0]).all() and (lags == lags[0]).all()
            distinct = slice(1 if distinct_only and is_constant else None)
            effects = unrotated(
                rules,
                lags[distinct],
                root[distinct],
                None if persistence is None else persistence[distinct],
                None if instrumented is None else instrumented[d, dates][distinct],
            )
            yield ColumnTests(rules, effects)

    def _narrative_tests(self, parameters: ReducedForm) -> list[NarrativeTests | None]:
        episodes = self._plan.episodes
        if not episodes:
            return [None] * len(parameters.numbers)
        then = self._selection.parameters_at(parameters.numbers, episode_rows(episodes))
        residuals = then.residuals(self._selection.posterior.design)
        found: list[NarrativeTests | None] = []
        for d, tests in enumerate(self._column_tests(then)):
            persistence = None if then.persistence is None else then.persistence[d]
            found.append(
                NarrativeTests(episodes, tests, Record(then.lags[d], then.root[d], persistence, residuals[d]))
            )
        return found

    def _search(self, tests: ColumnTests, number: int, narrative: NarrativeTests | None) -> Found:
        plan = self._plan
        stream = partial(self._selection.posterior.stream, number, Purpose.ROTATIONS, self._entropy)
        if plan.fast:
            return fast_search(tests, stream, plan.max_tries, plan.textbook)
        if narrative is None:
            return plain_search(tests, stream(), plan.max_tries, plan.textbook, len(plan.rules.shocks))
        n = len(self._selection.posterior.design.names)
        found = plain_search(tests, stream(), plan.max_tries, plan.textbook, n, narrative.screen)
        self._narrative_counts[number] = narrative.met_the_rest, narrative.met_all
        return found

    def _log_weights(
        self, tests: ColumnTests, found: Found, number: int, narrative: NarrativeTests | None
    ) -> Floats:
        """For the dates at which a rotation was found."""
        plan = self._plan
        posterior = self._selection.posterior
        places = np.flatnonzero(found.passes)
        log_weights = np.zeros(len(places))
        if plan.textbook:
            log_weights += np.log(found.passes[places] / found.tries[places])
        if plan.zero_weights:
            effects = tests.effects.at(places)
            log_weights += log_zero_weights(plan.rules, effects, found.columns[places], posterior.design.lags)
            if not np.isfinite(log_weights).all():
                raise ArgumentError(REPEATED_ZEROS)
        if narrative:
            distinct, which = np.unique(found.normals[places], axis=0, return_inverse=True)
            chances = [
                narrative.chance(normals, posterior.stream(number, Purpose.NARRATIVES, self._entropy))
                for normals in distinct
            ]
            log_weights -= np.log(chances)[which.ravel()]
        return log_weights
