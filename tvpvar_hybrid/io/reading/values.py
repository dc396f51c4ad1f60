"""The columns of a table as numbers."""

import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid.exceptions import ArgumentError, DataWarning, FileFormatError
from tvpvar_hybrid.io.reading.layout import Layout
from tvpvar_hybrid.io.reading.numbers import decimal_mark, is_missing, is_word, number, volume
from tvpvar_hybrid.io.reading.stamps import as_text

_CODES = re.compile(r"-?(9{3,}|99\.99|999\.99?|1234567(89?)?)")  # that stand for a missing value


def mark_of(layout: Layout, separator: str, columns: Any = None) -> str:
    """The decimal mark of the whole table, or of the requested `columns` if the table does not settle it."""
    indices = list(layout.names)
    try:
        return decimal_mark((row.cell(j) for row in layout.body for j in indices), separator)
    except FileFormatError:
        requested = [indices[k] for k in arguments.positions("columns", columns, list(layout.names.values()))]
        return decimal_mark((row.cell(j) for row in layout.body for j in requested), separator)


def values_of(
    layout: Layout, wanted: Any, decimal: str, na_values: Any, argument: str = "columns"
) -> pd.DataFrame:
    places = list(layout.names)
    names = list(layout.names.values())
    words, codes = _marks(na_values, decimal)
    values = {}
    for name, j in [(names[k], places[k]) for k in arguments.positions(argument, wanted, names)]:
        if name in values or names.count(name) > 1:
            raise FileFormatError(f"More than one column is named {name!r}. Give each its own name.")
        present = {
            row.line: cell
            for row in layout.body
            if not (is_missing(cell := row.cell(j)) or as_text(cell) in words)
        }
        if wanted is None and present and all(map(is_word, present.values())):
            warn(f"Column {name!r} holds text, and is left out.", DataWarning)
            continue
        found = {line: volume(cell, decimal) for line, cell in present.items()}
        unreadable = [line for line, value in found.items() if value is None]
        if unreadable:
            line = unreadable[0]
            raise FileFormatError(
                f"Line {line} has {as_text(present[line])!r} in column {name!r}, which is not a number. Correct it, "
                "list it in na_values=, or leave the column out with columns=."
            )
        values[name] = column = pd.Series([found.get(row.line) for row in layout.body], dtype=float)
        column[column.isin(codes)] = np.nan
        if na_values is None:
            _check_sentinels(name, column)
    if not values:
        raise FileFormatError("None of its columns holds numbers.")
    return pd.DataFrame(values)


def _marks(na_values: Any, decimal: str) -> tuple[set[str], list[float]]:
    """As text, and as the numbers among them."""
    marks = arguments.as_list(na_values)
    if isinstance(na_values, dict) or not all(isinstance(mark, str | Real) for mark in marks):
        raise ArgumentError(f"na_values must be a list of texts and numbers, not {na_values!r}.")
    numbers = [number(mark if isinstance(mark, str) else float(mark), decimal) for mark in marks]
    return {*map(str, marks)}, [one for one in numbers if one is not None]


def _check_sentinels(name: str, column: pd.Series) -> None:
    """A usual code that is well apart from the other values, or any value that repeats far beyond them."""
    if column.isna().all():
        return
    code = column[column.abs().idxmax()]
    others = column[(column != code) & column.notna()]
    usual = _CODES.fullmatch(f"{code:.15g}")
    if usual:
        suspect = (
            abs(code)
            > 4 * others[~others.map("{:.15g}".format).map(_CODES.fullmatch).astype(bool)].abs().max()
        )
    else:
        suspect = (
            (column == code).sum() > 2 and others.nunique() > 2 and abs(code) > 10_000 * others.abs().max()
        )
    if suspect:
        raise FileFormatError(
            f"Column {name!r} has {code:.15g}, far from its other values, which may mark a missing value. "
            f"Pass na_values=[{code:.15g}] if it does, and na_values=[] if not."
        )
