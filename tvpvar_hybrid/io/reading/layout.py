"""Finding the table in a grid: its rows of data, its columns, and what surrounds them."""

import itertools
from typing import Any, NamedTuple

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid.exceptions import DataWarning, FileFormatError
from tvpvar_hybrid.io.reading.date_columns import date_cells, find_date_columns, repeats_dates
from tvpvar_hybrid.io.reading.grids import Cell, Grid, Row
from tvpvar_hybrid.io.reading.headings import (
    column_names,
    find_header,
    join_header_rows,
    names_dates,
    no_name,
    numeric_header,
)
from tvpvar_hybrid.io.reading.numbers import is_missing, is_number, is_word
from tvpvar_hybrid.io.reading.stamps import as_text, stamp


class Layout(NamedTuple):
    body: list[Row]
    dates: list[Cell] | None  # one for each row of the body
    names: dict[int, str]  # of the columns of values
    aside: list[tuple[str, Row]]  # rows under the names that hold numbers but have no date, with their labels
    unnamed: str = ""  # the error for stray values beside the table, unless the user picks the columns


def find_layout(
    grid: Grid, date_column: Any = None, header: int | None = None, columns: Any = None
) -> Layout:
    """`header` is the line that holds the names, or 0 if none does. `columns` names the series that are requested."""
    rows = grid.rows
    is_record = _records(grid, header or 0)
    runs = [list(run) for flag, run in itertools.groupby(range(len(rows)), is_record.__getitem__) if flag]
    if not runs:
        hint = " If its fields run together, pass sep=." if grid.separator else ""
        raise FileFormatError(f"It has no rows of numbers.{hint}")
    core = max(runs, key=len)
    start = next(run for run in runs if len(run) >= min(3, len(core)))[0]
    if grid.separator and start:
        rows = [*rows[: start - 1], _with_corner(rows[start - 1], [rows[i] for i in core]), *rows[start:]]
    dated = find_date_columns([rows[i] for i in core], rows[: start + 1], date_column)
    _check_upright(rows[: start + 3], len(core) if dated else 0)
    if not dated and start == 0 and header is None and numeric_header(rows):
        return find_layout(grid, date_column, rows[0].line, columns)

    dates = date_cells(rows, dated, [row.cell(dated[-1]) for row in rows[:start]]) if dated else None
    first, stop = _extent(rows, is_record, dates, start)
    above = rows[:first]
    body = rows[first:stop]
    used = [j for j in range(grid.width) if j not in dated and any(row.cell(j) != "" for row in body)]
    used = [j for j in used if not _is_bookkeeping(j, above, body, dates and dates[first:stop], date_column)]
    other_dates = [j for j in used if dates and date_column is None and _holds_dates(j, above, body)]
    used = [j for j in used if j not in other_dates]
    numeric = [j for j in used if not all(is_word(row.cell(j)) or row.cell(j) == "" for row in body)]
    if not numeric:
        raise FileFormatError("It has no column of numbers.")
    place = find_header(above, body[0], numeric, dated, header)
    heading = None if place is None else above[place]
    if grid.separator:
        _check_fields(body, max(dated + numeric) + 1, None if grid.separator == " " else heading)
    if not dates:
        _check_unbroken(body)
    stray = _find_stray_columns(heading, body, numeric, dated)
    used, named_numeric = ([j for j in indices if j not in stray] for indices in (used, numeric))
    if place is not None and header is None:
        heading = join_header_rows(above, place, named_numeric)
    names = column_names(heading, body, used, named_numeric, dated)
    names = {j: name for j, name in names.items() if j not in other_dates}
    requested = _find_requested_columns(names, columns)
    if other_dates:
        _check_other_dates(other_dates[0], dated[0], numeric, requested)
    others = [*range(first if place is None else place + 1, first), *range(stop, len(rows))]
    aside = [
        (as_text(dates[i]) if dates else "", rows[i])
        for i in others
        if any(is_number(rows[i].cell(j)) for j in requested or used + stray)
    ]
    unnamed = no_name(stray[0], heading) if stray and heading else ""
    return Layout(body, dates and dates[first:stop], names, aside, unnamed)


def _find_requested_columns(names: dict[int, str], columns: Any) -> list[int]:
    """The indices of `columns`. Empty unless all are names in the header, which a long table's series are not."""
    requested = {*map(str, arguments.as_list(columns))}
    return [j for j, name in names.items() if name in requested] if requested <= {*names.values()} else []


def _find_stray_columns(
    heading: Row | None, body: list[Row], numeric: list[int], dated: list[int]
) -> list[int]:
    """Unnamed columns that cannot mean that the names are shifted, or that decimal commas split the numbers."""
    if heading is None:
        return []
    is_aligned = bool(dated) and (heading.cell(dated[0]) == "" or names_dates(heading.cell(dated[0])))
    return [
        j
        for j in numeric
        if heading.cell(j) == ""
        and (
            (is_aligned and j < len(heading.cells))
            or 2 * sum(is_number(row.cell(j)) for row in body) <= len(body)
        )
    ]


def _holds_dates(column: int, above: list[Row], body: list[Row]) -> bool:
    is_date_heading = any(names_dates(row.cell(column)) for row in above[-3:])
    present = [cell for row in body if not is_missing(cell := row.cell(column))][:50]
    return bool(present) and all(stamp(cell, is_date_heading) for cell in present)


def _check_other_dates(column: int, date_column: int, numeric: list[int], requested: list[int]) -> None:
    """Tables pasted side by side each start with their dates, so only series of the first can be read."""
    if not (requested and date_column < min(numeric) and max(requested) < column):
        raise FileFormatError(
            f"Column {column + 1} holds other dates than the rows'. Put all series on one column of dates, or "
            "pick one with date_column= and its series with columns=."
        )


def _records(grid: Grid, header: int) -> list[bool]:
    """Which rows have more numbers, dates and missing-value marks than words, outside the columns of words."""

    def is_value(cell: Cell) -> bool:
        return is_missing(cell) or is_number(cell) or stamp(cell) is not None

    sample = grid.rows[len(grid.rows) // 2 :: 1 + len(grid.rows) // 40]
    columns = [j for j in range(grid.width) if 4 * sum(is_value(row.cell(j)) for row in sample) > len(sample)]
    found = []
    for row in grid.rows:
        cells = [cell for j in columns if (cell := row.cell(j)) != ""][:12]
        found.append(row.line > header and 2 * sum(map(is_value, cells)) > len(cells))
    return found


def _with_corner(row: Row, core: list[Row]) -> Row:
    """R writes no name, and no empty field, above its row names."""
    labels = [one.cell(0) for one in core]
    one_more = len(row.cells) == len(core[0].cells) - 1 and any(
        one.cell(len(row.cells)) != "" for one in core
    )
    cornerless = row.cells[0] != "" and not names_dates(row.cells[0])
    if one_more and cornerless and (_counts(labels) or not any(map(is_number, labels))):
        return Row(row.line, ["", *row.cells])
    return row


def _extent(rows: list[Row], is_record: list[bool], dates: list[Cell] | None, start: int) -> tuple[int, int]:
    """A date alone on its line, and apart from the table, is a title or a footer."""
    inside = [i for i, flag in enumerate(is_record) if (stamp(dates[i], True) if dates else flag)]
    inside = [i for i in inside if i >= start or (is_record[i] and rows[i].filled > 1)]
    while (
        dates
        and len(inside) > 1
        and rows[inside[-1]].filled == 1
        and rows[inside[-1]].line > rows[inside[-2]].line + 1
    ):
        inside.pop()
    if not inside:
        raise FileFormatError("Its date column holds no dates such as 1959Q1, 1959-01 or 1959-01-31.")
    return inside[0], inside[-1] + 1


def _counts(cells: list[Cell]) -> bool:
    return any([*map(as_text, cells)] == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _is_bookkeeping(
    column: int, above: list[Row], body: list[Row], dates: list[Cell] | None, chosen: Any
) -> bool:
    """Row numbers, or the dates over again. `chosen` is the user's word on the dates, if they gave it."""
    heading = above[-1].cell(column) if above else ""
    cells = [row.cell(column) for row in body]
    about_time = any(names_dates(row.cell(column)) for row in above[-3:])
    if above and (heading == "" or about_time) and _counts(cells):
        return True
    present = [cell for cell in cells if not is_missing(cell)][:50]
    if dates and (about_time or column == 0 or all(map(stamp, present))) and repeats_dates(cells, dates):
        return True
    if dates and len(set(cells)) == 1 and len(cells) > 1 and stamp(cells[0]):  # when the file was made
        return True
    if chosen is None and not dates and about_time:
        raise FileFormatError(
            f"Column {heading!r} does not hold dates such as 1959Q1, 1959-01 or 1959-01-31: it begins "
            f"{as_text(cells[0])!r}. Rewrite them, or pass date_column=False to read the file without dates."
        )
    return False


def _check_upright(top: list[Row], dated_rows: int) -> None:
    for row in top:
        stamps = [one for cell in row.cells if (one := stamp(cell, True))]
        years = [one.year for one in stamps]
        written = sum(stamp(cell) is not None for cell in row.cells)
        counting = len(set(years)) > 1 and all(abs(b - a) <= 1 for a, b in itertools.pairwise(years))
        if len(set(stamps)) > max(3, dated_rows) and (written > 3 or counting):
            raise FileFormatError(
                f"Its dates run across line {row.line}, so the table is on its side. Pass transpose=True."
            )


def _check_fields(body: list[Row], field_count: int, heading: Row | None) -> None:
    """Short rows lack their last values, provided that `heading` has a field for every column of values."""
    short = [row for row in body if len(row.cells) < field_count and row.filled > 1]
    if not short:
        return
    long = [row for row in body if len(row.cells) >= field_count]
    if heading is None or len(heading.cells) < field_count:
        (odd, *_), (usual, *_) = sorted([short, long], key=len)
        raise FileFormatError(
            f"Line {odd.line} has {len(odd.cells)} fields where others have {len(usual.cells)}, so its values "
            "cannot be placed. The file may be cut short; if not, give every line one field a column."
        )
    # A writer that omits trailing empty fields shortens a run of rows. A lone short row may be damaged.
    if len(short) == 1 and short[0] is not body[0]:
        warn(
            f"Line {short[0].line} has {len(short[0].cells)} fields where others have {len(long[0].cells)}. Its "
            "last values are read as missing. Check that the line is not cut short.",
            DataWarning,
        )


def _check_unbroken(body: list[Row]) -> None:
    """Blank lines after every row are harmless; they come from doubled line ends."""
    steps = [after.line - row.line for row, after in itertools.pairwise(body)]
    for row, step in zip(body, steps, strict=False):
        if step > min(steps):
            raise FileFormatError(
                f"Line {row.line + 1} is blank, and without dates that may be a missing period. "
                "Remove it, or mark its values NA."
            )
