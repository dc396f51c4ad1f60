"""Which columns of a table hold its dates."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid.exceptions import DataWarning, FileFormatError
from tvpvar_hybrid.io.reading.calendar import index_of, is_regular, months_of
from tvpvar_hybrid.io.reading.grids import Cell, Row
from tvpvar_hybrid.io.reading.headings import DATE, DAY, MONTH, QUARTER, YEAR, says
from tvpvar_hybrid.io.reading.months import folded, month_of
from tvpvar_hybrid.io.reading.numbers import is_missing, is_number
from tvpvar_hybrid.io.reading.stamps import as_text, stamp

_HAS_YEAR = re.compile(r"(?<![\d.,])(1[5-9]|2[015])\d\d(?!\d)")


def find_date_columns(core: list[Row], above: list[Row], wanted: Any) -> list[int]:
    """None, one, or a year's, a period's and perhaps a day's. `core` is data, and `above` what precedes it."""
    width = max(len(row.cells) for row in core)
    columns = [[row.cell(j) for row in core] for j in range(width)]
    headings = [[row.cell(j) for row in above[-5:]] for j in range(width)]

    def headed(words: str) -> list[int]:
        return [j for j in range(width) if any(says(words, cell) for cell in headings[j])]

    if wanted is False:
        return []
    if wanted is not None:
        nearest_first = [*reversed(above)] or [Row(0, [])]
        listed = wanted if isinstance(wanted, list | tuple) and wanted else [wanted]
        row = next(
            (row for row in nearest_first if str(listed[0]) in map(as_text, row.cells)), nearest_first[0]
        )
        return arguments.positions("date_column", listed, [as_text(row.cell(j)) for j in range(width)])[:3]
    written = [j for j, cells in enumerate(columns) if mostly_dates(cells[:: 1 + len(cells) // 50], False)]
    # A date that is the same on every row says when the file was made.
    varying = [j for j in written if len(set(columns[j])) > 1 or len(core) == 1]
    if varying:
        return varying[:1]
    for year in headed(YEAR) or [0]:
        days = [j for j in headed(DAY) if _holds_days(columns[j])]
        candidates = [[year, month, day] for month in headed(MONTH) for day in days]
        if _repeats(columns[year]):
            for part in dict.fromkeys([*headed(MONTH), *headed(f"{QUARTER}|{DATE}"), year + 1]):
                candidates += [[year, part], *([year, part, day] for day in headed(DAY))]
        for found in candidates:
            cells = date_cells(core, found, headings[found[1]]) if year != found[1] < width else []
            if mostly_dates(cells, False) and 2 * len(set(cells)) > len(cells):
                return found
    for j in headed(f"{DATE}|{YEAR}|quarter|month"):
        if mostly_dates(columns[j], True):
            return [j]
    first = next(j for j, cells in enumerate(columns) if any(cell != "" for cell in cells))
    distinct_cells = list(dict.fromkeys(columns[first]))  # a long table repeats each date
    return [first] if counts_periods(distinct_cells) else written[:1]


def date_cells(rows: list[Row], columns: list[int], part_headings: Sequence[Cell] = ()) -> list[Cell]:
    """Each row's date as one cell. A year that is written once stands until the next."""
    if len(columns) == 1:
        return [row.cell(columns[0]) for row in rows]
    letter = next(
        (
            mark
            for mark, words in {"Q": QUARTER, "M": MONTH}.items()
            for one in part_headings
            if says(words, one)
        ),
        " ",
    )
    cells: list[Cell] = []
    year = ""
    for row in rows:
        given, part, *day = (re.sub(r"\.0$", "", as_text(row.cell(j))) for j in columns)
        year = given or year
        joined = "-".join([year, part, *day]) if day else year + (letter if part.isdigit() else " ") + part
        if not year.isdigit():  # a heading, or a total
            cells.append(given)
        else:
            cells.append(joined if part else given and f"{given} with no period")
    return cells


def repeats_dates(cells: list[Cell], dates: list[Cell]) -> bool:
    """Whether a column only says again when each row is: its date in another form, or its month or quarter."""

    def agrees(cell: Cell, date: Cell) -> bool:
        known = stamp(date, True)
        if not known:
            return True
        year, months = months_of(known)
        text = as_text(cell)
        if re.fullmatch(r"\d\d?", text):
            return int(text) in {*months, *((month + 2) // 3 for month in months), known.a, known.b}
        one = stamp(cell, True) or stamp(f"{text} {2000 + year}")
        if not one:
            return False
        if one.kind == known.kind and (one.kind != "decimal" or one.fraction):
            return one._replace(name="") in (
                known._replace(name=""),
                known._replace(name="", year=2000 + year),
            )
        return months_of(one)[0] == year and bool(months_of(one)[1] & months)

    return all(map(agrees, cells, dates, strict=True))


def mostly_dates(cells: list[Cell], numeric: bool) -> bool:
    return 2 * sum(stamp(cell, numeric) is not None for cell in cells) > len(cells)


def _holds_days(cells: list[Cell]) -> bool:
    return all(re.fullmatch(r"[0-3]?\d(\.0)?", as_text(cell)) for cell in cells)


def _repeats(years: list[Cell]) -> bool:
    return len(set(years)) < len(years)


def counts_periods(cells: list[Cell]) -> bool:
    """Whether numbers with no heading to say so run as only dates do."""
    stamps = [one for cell in cells if (one := stamp(cell, True)) and 1500 < one.year < 22000]
    if any(one.kind == "serial" and not 1 <= one.year % 10 <= 4 for one in stamps):
        return False
    try:
        return len(stamps) > max(2, 0.8 * len(cells)) and is_regular(index_of(stamps))
    except FileFormatError:
        return False


def check_undated(name: str, cells: list[Cell]) -> None:
    """For a column of a table in which no dates were found. Without them, its rows may be newest first."""
    present = [cell for cell in cells if not is_missing(cell)]
    texts = [folded(cell) for cell in present if isinstance(cell, str) and not is_number(cell)]
    if len(set(present)) < 2:
        return

    def mostly(flags: Iterable[object]) -> bool:
        return 2 * sum(map(bool, flags)) > len(present)

    if mostly(_HAS_YEAR.search(text) for text in texts):
        raise FileFormatError(
            f"Column {name!r} may hold dates, but not in a form that is understood: it begins {as_text(present[0])!r}. "
            "Rewrite them as 1959Q1, 1959-01 or 1959-01-31, or pass date_column=False to read the file without dates."
        )
    stamps = [stamp(cell, True) for cell in present]
    dates = [one[1:5] for one in stamps if one and 1500 < one.year < 2200]
    in_order = len(dates) == len(present) and sorted(dates) in (dates, dates[::-1])
    is_label = mostly(re.search(r"\d\D+\d|[^\W\d]\W*\d", text) or month_of(text) for text in texts)
    if (in_order and _on_a_calendar(stamps)) or is_label:
        warn(
            f"Column {name!r} may hold dates, but is not read as such, so the rows stay in the file's order. "
            f"Pass date_column={name!r} if it does, and date_column=False if not.",
            DataWarning,
        )


def check_undated_names(names: list[str]) -> None:
    """For the names of a table in which no dates were found, which may lie on its side."""
    dated = [name for name in names if _HAS_YEAR.search(name)]
    if len(dated) > max(2, len(names) / 2):
        raise FileFormatError(
            f"Its headings may be dates, but not in a form that is understood: they begin {dated[0]!r}. "
            "Rewrite them as 1959Q1, 1959-01 or 1959-01-31, or pass date_column=False if they name series."
        )


def _on_a_calendar(stamps: list[Any]) -> bool:
    """Whether numbers are whole years, or parts of years that make quarters, months or days."""
    try:
        index_of(stamps)
    except FileFormatError:
        return False
    return True
