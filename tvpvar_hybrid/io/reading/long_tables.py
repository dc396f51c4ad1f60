"""A long table, with one row for each date and series, made wide."""

import itertools
import warnings

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.exceptions import DataWarning, FileFormatError
from tvpvar_hybrid.io.reading.calendar import frequency_of, index_of
from tvpvar_hybrid.io.reading.grids import Cell, Row, check_cells
from tvpvar_hybrid.io.reading.headings import says
from tvpvar_hybrid.io.reading.layout import Layout
from tvpvar_hybrid.io.reading.numbers import is_missing, is_number
from tvpvar_hybrid.io.reading.stamps import as_text, stamp

_VALUE = r"(obs[_ ]?)?(values?|valeur|valore?|wert)"
_REMARKS = r".*(status|flags?|notes?|comments?|conf)\b.*"
MOST_KEYS = 3  # columns that together name a series


def widened(layout: Layout, dayfirst: bool | None) -> Layout:
    """As it is, unless its dates repeat and other columns say which series each row belongs to."""
    dates = layout.dates
    if not dates or len(set(dates)) == len(dates) or not all(stamp(cell, True) for cell in dates):
        return layout
    cells = {j: [row.cell(j) for row in layout.body] for j in layout.names}
    numeric = [
        j for j in cells if 2 * sum(map(is_number, cells[j])) > sum(not is_missing(one) for one in cells[j])
    ]
    values = [j for j in numeric if says(_VALUE, layout.names[j])] or numeric
    others = [
        j for j in cells if j not in values and len(set(cells[j])) > 1 and not says(_REMARKS, layout.names[j])
    ]
    keys = _keys(dates, {layout.names[j]: [*map(as_text, cells[j])] for j in others})
    if not keys or not values:
        return layout
    rows = dict(zip(zip(dates, keys, strict=True), layout.body, strict=True))
    columns = [(j, key) for j in values for key in dict.fromkeys(keys)]
    lines = {date: row.line for date, row in zip(dates, layout.body, strict=True)}
    check_cells(len(lines) * len(columns))
    ordered = _in_order(list(lines), dayfirst)
    absent = Row(0, [])
    body = [
        Row(lines[date], [rows.get((date, key), absent).cell(j) for j, key in columns]) for date in ordered
    ]
    names = [key if len(values) == 1 else f"{layout.names[j]}: {key}" for j, key in columns]
    return layout._replace(body=body, dates=ordered, names=dict(enumerate(names)))


def _keys(dates: list[Cell], labels: dict[str, list[str]]) -> list[str]:
    """Each row's series, from the fewest columns that leave no date twice in one. Empty if there are none."""
    for size in range(1, MOST_KEYS + 1):
        groupings: dict[tuple[int, ...], tuple[str, ...]] = {}
        for names in itertools.combinations(list(labels)[:20], size):
            keys = list(zip(*(labels[name] for name in names), strict=True))
            if len(set(zip(dates, keys, strict=True))) == len(dates) > len(set(keys)) and all(map(any, keys)):
                numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
                groupings.setdefault(
                    tuple(numbers[key] for key in keys), names
                )  # a code and its label are one
        found = list(groupings.values())
        if len(found) > 1:
            raise FileFormatError(
                f"Its dates repeat, and its rows could be told apart by {arguments.listing(found[0])} or by "
                f"{arguments.listing(found[1])}. Remove the column that does not name the series."
            )
        if found:
            return [": ".join(parts) for parts in zip(*(labels[name] for name in found[0]), strict=True)]
    return []


def _in_order(dates: list[Cell], dayfirst: bool | None) -> list[Cell]:
    """Series may start at different dates, so the order of first appearance will not do."""
    stamps = [one for cell in dates if (one := stamp(cell, True))]
    if len({frequency_of(one) for one in stamps}) > 1:  # stacked frequencies, of which one is picked later
        return [cell for _, cell in sorted(zip(stamps, dates, strict=True), key=lambda pair: pair[0])]
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # they come when the index is made
        return [dates[place] for place in index_of(stamps, None, dayfirst).argsort()]
