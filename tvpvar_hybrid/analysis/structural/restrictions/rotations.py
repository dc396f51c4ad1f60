"""Two searches for a rotation that meets one draw's restrictions. Both are uniform over those that do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.analysis.structural.restrictions.columns import Columns, ColumnTests

FIRST_BATCH = 50
MOST_NUMBERS = 2_000_000  # in a batch's columns or signed responses, over all dates
SURVIVORS = 50  # after each stage of the fast search
CHILDREN = 20  # of each parent, in a batch


class Found(NamedTuple):
    """One row a date."""

    columns: Floats  # (dates, n, shocks); NaN where no rotation passed
    normals: Floats  # (dates, n, columns drawn): those that gave the plain search its rotation
    passes: Floats  # (dates,): among the tries
    tries: Floats  # (dates,)


def plain_search(
    tests: ColumnTests,
    rng: Generator,
    max_tries: int,
    exhaustive: bool,
    width: int,
    screen: Callable[[Floats], Bools] | None = None,
) -> Found:
    """Try whole rotations in turn, the same ones at each date, and take the first that passes.

    An `exhaustive` search makes every try, to measure the acceptance rate. Each try draws `width` columns of normals.
    `screen` says which tries pass tests that are the same for all dates.
    """
    dates, n = tests.effects.instrumented.shape
    shocks = len(tests.rules.shocks)
    found = _nothing_found(dates, n, shocks, width)
    pending = np.flatnonzero(tests.effects.usable)
    current = tests if len(pending) == dates else ColumnTests(tests.rules, tests.effects.at(pending))
    values_per_try = max(n * shocks, *(len(shock.signs) for shock in tests.rules.shocks))
    made = 0
    while made < max_tries and len(pending):
        wanted = max_tries if exhaustive else max(FIRST_BATCH, 3 * made)
        count = min(wanted, max_tries - made, max(1, MOST_NUMBERS // (len(pending) * values_per_try)))
        normals = rng.standard_normal((count, n, width))
        places = np.flatnonzero(screen(normals)) if screen else np.arange(count)
        made += count
        found.tries[pending] = made
        if not len(places):
            continue
        columns, passed = current.candidates(normals[places])
        new = np.flatnonzero(passed.any(axis=1) & (found.passes[pending] == 0))
        first = passed[new].argmax(axis=1)
        for k, column in columns.items():
            found.columns[pending[new], :, k] = column[new, first]
        found.normals[pending[new]] = normals[places[first]]
        if exhaustive:
            found.passes[pending] += passed.sum(axis=1)
        elif len(new):
            found.passes[pending[new]] = 1
            found.tries[pending[new]] = made - count + places[first] + 1
            pending = np.delete(pending, new)
            current = ColumnTests(tests.rules, tests.effects.at(pending))
    return found


def fast_search(
    tests: ColumnTests, stream: Callable[[], Generator], max_tries: int, exhaustive: bool
) -> Found:
    """Build rotations one shock at a time, so that the tries needed add up over the shocks and do not multiply.

    It is a particle filter over the shocks. Each stage tries a next column for rotations picked at random among the
    last stage's survivors. One that leaves more room has more offspring, as it must if the result is to be uniform.
    The product of the stages' acceptance rates estimates that of the plain search. Each date starts `stream` anew.
    """
    dates, n = tests.effects.instrumented.shape
    order = tests.rules.order
    found = _nothing_found(dates, n, len(order), 0)
    for date in np.flatnonzero(tests.effects.usable):
        at_date = ColumnTests(tests.rules, tests.effects.at(np.array([date])))
        rng = stream()
        survivors: Columns = {}
        rate = 1.0
        for k in order:
            wanted = SURVIVORS if exhaustive or k != order[-1] else 1
            survivors, stage_rate = _next_stage(at_date, k, survivors, wanted, SURVIVORS * max_tries, rng)
            rate *= stage_rate
            if not rate:
                break
        else:
            chosen = rng.integers(len(survivors[k]))
            for k, column in survivors.items():
                found.columns[date, :, k] = column[chosen]
        found.passes[date] = rate
        found.tries[date] = 1
    return found


def _next_stage(
    tests: ColumnTests, k: int, survivors: Columns, wanted: int, most_tries: int, rng: Generator
) -> tuple[Columns, float]:
    """Survivors, each (count, n), that have a column for shock k too; and the share of the tries that passed."""
    n = tests.effects.instrumented.shape[1]
    parent_count = min(map(len, survivors.values()), default=1)
    batches = []
    passes = 0
    tries = 0
    while passes < wanted and tries < most_tries:
        # Every parent gets as many tries as any other.
        children = max(1, SURVIVORS * CHILDREN // parent_count)
        columns = {earlier: column[:, None] for earlier, column in survivors.items()}
        columns[k] = tests.column(k, rng.standard_normal((parent_count, children, n)), columns)
        parent, child = np.nonzero(tests.passes(k, columns))
        batches.append({earlier: column[parent] for earlier, column in survivors.items()})
        batches[-1][k] = columns[k][parent, child]
        passes += len(parent)
        tries += parent_count * children
    return {
        shock: np.concatenate([batch[shock] for batch in batches]) for shock in batches[0]
    }, passes / tries


def _nothing_found(dates: int, n: int, shocks: int, width: int) -> Found:
    return Found(
        np.full((dates, n, shocks), np.nan), np.zeros((dates, n, width)), np.zeros(dates), np.zeros(dates)
    )
