"""A file as rows of cells, before anything is made of them."""

import datetime
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.exceptions import FileFormatError

MOST_CELLS = 2_000_000
EXCEL_EPOCH = datetime.datetime(1899, 12, 30)

Cell = str | float | datetime.datetime  # "" if empty


class Row(NamedTuple):
    line: int  # as an editor or a spreadsheet numbers it
    cells: list[Cell]

    @property
    def filled(self) -> int:
        return sum(cell != "" for cell in self.cells)

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class Grid(NamedTuple):
    rows: list[Row]  # without the blank ones
    separator: str = ""  # of a text file
    epoch: datetime.datetime = EXCEL_EPOCH  # from which its day numbers count
    notice: str = ""  # of anything in the file that the rows leave out

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    def transposed(self) -> Grid:
        columns = ([row.cell(j) for row in self.rows] for j in range(self.width))
        return self._replace(rows=grid_of(enumerate(columns, 1)).rows)


def grid_of(rows: Iterable[tuple[int, Iterable[Any]]], separator: str = "") -> Grid:
    """From each line's number and values."""
    kept = []
    width = 0
    for line, values in rows:
        cells = [*map(_cell, values)]
        if any(cell != "" for cell in cells):
            kept.append(Row(line, cells))
        width = max(width, len(cells))
        check_cells(max(width * len(kept), line))
    return Grid(kept, separator)


def check_cells(count: float) -> None:
    if count > MOST_CELLS:
        raise FileFormatError(f"It is over the limit of {MOST_CELLS:,} cells. Keep only the series you need.")


def only_table(sizes: dict[str, int], what: str) -> str:
    """The name of the one table that could be the data, given each one's rows of numbers."""
    if not sizes:
        raise FileFormatError("It holds no table.")
    tables = [name for name, size in sizes.items() if size >= min(10, max(sizes.values()))]
    if len(tables) > 1:
        raise FileFormatError(
            f"The {what} {arguments.listing(tables)} could each be the data. Pick one with sheet=."
        )
    return tables[0]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", " ".join(value.split()).strip("\ufeff\u200b"))
    if pd.isna(value):
        return ""
    if isinstance(value, datetime.timedelta):  # what Excel makes of 1959:01
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, datetime.date):
        return datetime.datetime(*value.timetuple()[:6])
    return str(value) if isinstance(value, datetime.time | pd.Period) else float(value)
