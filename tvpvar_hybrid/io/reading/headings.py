"""What headings say, and which row of them names the columns."""

import itertools
import re

from tvpvar_hybrid.exceptions import ArgumentError, FileFormatError
from tvpvar_hybrid.io.reading.grids import Cell, Row
from tvpvar_hybrid.io.reading.numbers import is_number
from tvpvar_hybrid.io.reading.stamps import as_text, stamp

YEAR = r"years?|yr|yyyy|ano|año|anno|jahr|ann[eé]e"
QUARTER = r"quarters?|qtr|q|quartal|trimestre"
MONTH = r"months?|mon|mm?|m[eê]s|monat|mois"
DAY = r"day|dd|d[ií]a|tag|jour"
DATE = r"(sas|obs|observation|q|m)?[ _]?dates?|data|datum|fecha|time([ _]?period)?"
DATE += r"|p[eé]r[ií]od[eo]?|obs|yyyy-?(mm|qq?)(-?dd)?"
_IDENTIFIERS = r"cdid|(series|variable)([ _]?(id|code|name))?|mnemonic|code|ticker|name|\.desc"
_METADATA = (
    r".*(source|updated?|release|stand vom|notes?|frequency|units?|einheit|dimension|format|decimals)\b.*"
)
_UNITS = r"[(\[].*[)\]]|(.*\W)?(%|\$|per ?cent|units?|index|[mb]illions?|thousands?|[mb]n|usd|eur|\d+ ?= ?100)(\W.*)?"


def says(words: str, cell: Cell) -> bool:
    return bool(re.fullmatch(words, as_text(cell).lower()[:200]))


def names_dates(cell: Cell) -> bool:
    """Whether a heading says that its column is about time."""
    return says(f"{DATE}|{YEAR}|quarter|qtr|month|day", cell)


def numeric_header(rows: list[Row]) -> bool:
    """Whether a first row of numbers is names, as pandas writes them. Rising whole numbers over decimals might be."""
    first, *rest = ([as_text(cell) for cell in row.cells if cell != ""] for row in rows[:20])
    decimals = [not cell.lstrip("-").isdigit() for cells in rest for cell in cells[-len(first) :]]
    if not all(cell.isdecimal() for cell in first) or 4 * sum(decimals) <= 3 * len(decimals):
        return False
    if first == [str(j) for j in range(len(first))] and len(first) > 1:
        return True
    if first == ["0"] or (len(first) > 1 and all(float(a) < float(b) for a, b in itertools.pairwise(first))):
        line = rows[0].line
        raise FileFormatError(
            f"Line {line} could be names or data. Pass header={line} for names, or header=0."
        )
    return False


def find_header(
    above: list[Row], first: Row, numeric: list[int], dated: list[int], line: int | None
) -> int | None:
    """The place of the row that names the columns of numbers."""
    if line is not None:
        lines = [row.line for row in above]
        if line and line not in lines:
            raise ArgumentError(f"header={line} is not a line of names above the data.")
        return lines.index(line) if line else None

    def label(row: Row) -> Cell:
        return row.cell(dated[0]) if dated else ""

    def is_labelled(row: Row) -> bool:
        return names_dates(label(row)) or says(_IDENTIFIERS, label(row))

    def merit(place: int) -> tuple[float, ...]:
        row = above[place]
        cells = [above[place].cell(j) for j in numeric]
        units = sum(says(_UNITS, cell) for cell in cells) / len(cells)
        labelled = is_labelled(row)
        return (
            not (says(_METADATA, label(row)) or place in attributes),
            len(set(cells)) == len(cells) and (units < 1 or labelled or place == 0),
            labelled,
            not any(is_number(cell) or stamp(cell) for cell in cells),
            -units,
            place,
        )

    candidates = [
        place
        for place, row in enumerate(above)
        if all(row.cell(j) != "" for j in numeric)
        or (names_dates(label(row)) and row.filled > len(numeric) / 2 + 1)
    ]
    # Several labelled rows under names that have no label are attributes of the series, as key and value.
    first_unlabelled = next((i for i in candidates if label(above[i]) == ""), len(above))
    keyed = {i for i in candidates if i > first_unlabelled and label(above[i]) and not is_labelled(above[i])}
    attributes = keyed if sum(not says("units?|einheit", label(above[i])) for i in keyed) > 1 else set()
    if candidates:
        return max(candidates, key=merit)
    return len(above) - 1 if above and (above[-1].filled > 1 or above[-1].line == first.line - 1) else None


def join_header_rows(above: list[Row], index: int, numeric: list[int]) -> Row:
    """The row `above[index]`. Repeated names are joined with those of a nearby row that makes them unique."""
    heading = above[index]
    names = [as_text(heading.cell(j)) for j in numeric]
    if len(set(names)) == len(names) or not all(names):
        return heading
    for other_index in (index - 1, index + 1, index - 2, index + 2):
        if not 0 <= other_index < len(above) or says(_METADATA, above[other_index].cell(0)):
            continue
        others = [as_text(above[other_index].cell(j)) for j in numeric]
        if other_index < index:  # a merged cell has its text in its first column only
            for k in range(1, len(others)):
                others[k] = others[k] or others[k - 1]
        pairs = zip(*((others, names) if other_index < index else (names, others)), strict=True)
        joined = {j: ": ".join(pair) for j, pair in zip(numeric, pairs, strict=True) if all(pair)}
        if len(set(joined.values())) == len(numeric):
            return Row(heading.line, [joined.get(j, cell) for j, cell in enumerate(heading.cells)])
    return heading


def no_name(column: int, heading: Row) -> str:
    return (
        f"Column {column + 1} has values but no name in line {heading.line}. Name it, or pass header= with the "
        "line of names, or 0 for none."
    )


def column_names(
    row: Row | None, body: list[Row], used: list[int], numeric: list[int], dated: list[int]
) -> dict[int, str]:
    """A named column with no values at all is kept, so that its absence is seen."""
    if row is None:
        return {j: f"y{numeric.index(j) + 1}" if j in numeric else f"column {j + 1}" for j in used}
    for j in numeric:
        if row.cell(j) == "":
            raise FileFormatError(no_name(j, row))
    named = [j for j, cell in enumerate(row.cells) if cell != "" and j not in dated and not names_dates(cell)]
    empty = [j for j in named if all(one.cell(j) == "" for one in body)]
    return {j: as_text(row.cell(j)) or f"column {j + 1}" for j in sorted({*used, *empty})}
