"""A table whose dates run across the top, as statistical agencies print them, turned upright."""

import itertools
import re
from collections import Counter

from tvpvar_hybrid.exceptions import FileFormatError
from tvpvar_hybrid.io.reading.date_columns import date_cells, mostly_dates
from tvpvar_hybrid.io.reading.grids import Cell, Grid, Row
from tvpvar_hybrid.io.reading.headings import DATE, YEAR, says
from tvpvar_hybrid.io.reading.numbers import is_missing, is_number
from tvpvar_hybrid.io.reading.stamps import as_text, stamp

TOP = 40  # rows among which the dates are looked for


def upright(grid: Grid, transpose: bool) -> Grid | None:
    """None unless dates run across a row, and down no column. Each row below then becomes a named column.

    `transpose` is the user's statement that each row is a series.
    """
    for place, row in enumerate(grid.rows[:TOP]):
        below = grid.rows[place + 1 :]
        if not below:
            break
        dates = _years_and_parts(row, below[0])
        if dates:
            below = below[1:]
        elif not (dates := _dates_across(row)):
            continue
        series = [one for one in below if any(_is_value(one.cell(j)) for j in dates)]
        labels = range(min(dates))
        if not series or any(_is_dated([one.cell(j) for one in series], row.cell(j)) for j in labels):
            return None
        if all(is_number(one.cell(j)) or one.cell(j) == "" for one in series for j in labels):
            return None
        if not transpose:
            _check_rows_are_series(series, labels, row.line)
        _check_between(series, dates, row.line)
        rows = [Row(j + 1, [date, *(one.cell(j) for one in series)]) for j, date in dates.items()]
        return grid._replace(rows=[Row(0, ["date", *_names(series, labels)]), *rows])
    return None


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or (cell != "" and is_missing(cell))


def _is_dated(cells: list[Cell], heading: Cell) -> bool:
    return mostly_dates(cells, says(f"{DATE}|{YEAR}", heading))


def _dates_across(row: Row) -> dict[int, Cell]:
    """By column, if every cell from the first date on is another. Plain numbers must be years in even steps."""
    filled = {j: cell for j, cell in enumerate(row.cells) if cell != ""}
    dates = dict(itertools.dropwhile(lambda item: not stamp(item[1], True), filled.items()))
    if len(set(dates.values())) < max(len(dates), 2) or not all(stamp(cell, True) for cell in dates.values()):
        return {}
    if all(stamp(cell) for cell in dates.values()):
        return dates
    years = [one.year for cell in dates.values() if (one := stamp(cell, True))]
    steps = Counter(abs(b - a) for a, b in itertools.pairwise(years))
    counting = steps[0] + steps[1] > 0.75 * steps.total() and steps[1] > 0
    is_whole = all(as_text(cell).isdigit() for cell in dates.values())
    return dates if counting and 1500 < min(years) < 2200 and (is_whole or len(dates) > 3) else {}


def _years_and_parts(years: Row, parts: Row) -> dict[int, Cell]:
    """By column, for a row of years over a row of quarters or months."""
    columns = [Row(j, [years.cell(j), parts.cell(j)]) for j in range(len(parts.cells))]
    columns = list(itertools.dropwhile(lambda one: not as_text(one.cells[0]).isdigit(), columns))
    if len({one.cells[0] for one in columns}) == len(columns) or any(
        is_number(one.cells[1]) for one in columns
    ):
        return {}
    cells = date_cells(columns, [0, 1])
    dates = {one.line: cell for one, cell in zip(columns, cells, strict=True) if cell != ""}
    return dates if len(dates) > 1 and all(stamp(cell) for cell in dates.values()) else {}


def _check_rows_are_series(series: list[Row], label_columns: range, line: int) -> None:
    """In a table of days, months or quarters by years, neither the rows nor the columns are series."""
    for j in label_columns:
        parts = [text for row in series if _is_part_of_year(text := as_text(row.cell(j)))]
        if 2 * len(parts) > len(series):
            raise FileFormatError(
                f"Line {line} holds dates, and column {j + 1} holds parts of a year, such as {parts[0]!r}. Stack "
                "the columns under one column of full dates, or pass transpose=True if each row is a series."
            )


def _is_part_of_year(text: str) -> bool:
    """Such as 3-jan, 03/01, March or Q1; not money stocks such as M2, or maturities such as 1-3."""
    if is_number(text) or re.fullmatch(r"[Mm][0-4]|[1-9]-\d+", text):
        return False
    return any(stamp(text.rstrip(".") + year) for year in (" 2000", "/2000"))


def _check_between(series: list[Row], dates: dict[int, Cell], line: int) -> None:
    """Columns without a date may be empty, or hold flags."""
    first = min(dates)
    for row in series:
        for j, cell in enumerate(row.cells[first:], first):
            if j not in dates and is_number(cell):
                raise FileFormatError(
                    f"Line {row.line} has a number in column {j + 1}, where line {line} has no date."
                )


def _names(series: list[Row], columns: range) -> list[str]:
    """From the fewest columns of text that tell the rows apart. Failing that, repeats get their row's number."""
    labels = [[as_text(row.cell(j)) for row in series] for j in columns]
    texts = [one for one in labels if any(one) and not all(map(is_number, filter(None, one)))]
    # A label that is written once stands until the next, except in the last column.
    for one in texts[:-1]:
        for row in range(1, len(one)):
            one[row] = one[row] or one[row - 1]
    for size in (1, 2, 3):
        for chosen in itertools.combinations(texts[:8], size):
            names = [": ".join(filter(None, parts)) for parts in zip(*chosen, strict=True)]
            if all(names) and len(set(names)) == len(names):
                return names
    names = [": ".join(filter(None, parts)) for parts in zip(*texts, strict=True)]
    lines = [f"line {row.line}" for row in series]
    numbers = next((one for one in labels if len(set(one)) == len(one)), lines)
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} ({number})".strip()
        for name, number in zip(names, numbers, strict=True)
    ]
