"""Naming the units of series in tables and in text. `units` maps a series' name to its units."""

from collections.abc import Iterable, Mapping

import pandas as pd

UNDECLARED_UNITS = "as in the data"


def get_unit_labels(units: Mapping[str, str] | None, names: Iterable[object]) -> list[str]:
    """One label a name. All are empty if no series has known units."""
    return [units.get(str(name), UNDECLARED_UNITS) if units else "" for name in names]


def list_units(units: Mapping[str, str]) -> str:
    """One sentence that groups the series by their units, or "" if none is known."""
    groups: dict[str, list[str]] = {}
    for name, text in units.items():
        groups.setdefault(text, []).append(name)
    listed = "; ".join(f"{', '.join(names)} ({text})" for text, names in groups.items())
    return f"Units: {listed}." if units else ""


def add_units_column(table: pd.DataFrame, units: Mapping[str, str], key: str) -> pd.DataFrame:
    """Add ``units`` to a tidy table whose index level or column `key` names the series, unless none is known."""
    if not units:
        return table
    names = table[key] if key in table.columns else table.index.get_level_values(key)
    return table.assign(units=get_unit_labels(units, names))


def record_units(table: pd.DataFrame, units: Mapping[str, str]) -> pd.DataFrame:
    """Store `units` in the `attrs` of a table that has one column a series, and return the table."""
    if units:
        table.attrs["units"] = dict(units)
    return table
