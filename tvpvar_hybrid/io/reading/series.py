"""One table of series, from a file in any format."""

import datetime
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.files import as_path
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import FilePath, Name, Names
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import ArgumentError, DataWarning, FileFormatError
from tvpvar_hybrid.io.reading.calendar import FREQUENCIES, frequency_of, index_of
from tvpvar_hybrid.io.reading.date_columns import check_undated, check_undated_names
from tvpvar_hybrid.io.reading.grids import EXCEL_EPOCH, Grid, Row
from tvpvar_hybrid.io.reading.layout import Layout, find_layout
from tvpvar_hybrid.io.reading.long_tables import widened
from tvpvar_hybrid.io.reading.sideways import upright
from tvpvar_hybrid.io.reading.sources import read_grid
from tvpvar_hybrid.io.reading.stamps import as_text, stamp
from tvpvar_hybrid.io.reading.values import mark_of, values_of

_SUMMARIES = re.compile(
    r"(grand )?(totals?|sum|mean|average|avg|median|min|max|std?\.? ?(dev)?|sd|count|factors):?|(source|note)s?:.*",
    re.IGNORECASE,
)


def read_series(
    path: FilePath,
    columns: Names | None = None,
    *,
    sheet: Name | None = None,
    header: int | None = None,
    date_column: Names | Literal[False] | None = None,
    freq: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    transpose: bool = False,
    encoding: str | None = None,
    sep: str | None = None,
) -> pd.DataFrame:
    """Read a table of series from text, a workbook, or a Stata, R, MATLAB or Parquet file.

    Titles, footers, separators, decimal commas, the form of the dates, and whether the table is wide, long or on
    its side are found from the file. Where it could mean two things, the error names the keyword that settles it.

    Parameters
    ----------
    path : path
        Of at most 20 MB and two million cells.
    columns : list of str, optional
        The series to keep, in the order wanted.
    sheet : str or int, optional
        The sheet of a workbook, or the object in an R file, if several could hold the data.
    header : int, optional
        The line that holds the names, counting from 1; or 0 if none does.
    date_column : str, int, list or False, optional
        The column of dates; or those of the year and of the quarter or month; or False if there is none.
    freq : {"Y", "Q", "M"}, optional
        Picks one kind where years, quarters and months are stacked. Nothing is ever aggregated.
    dayfirst : bool, optional
        Whether 01/02/2000 is in February.
    decimal : {".", ","}, optional
        The decimal mark.
    na_values : list, optional
        Further marks for a missing value, such as -999.
    transpose : bool
        The file has one row a series. It is needed only where the dates do not show that.
    encoding, sep : str, optional
        Of a text file.

    Returns
    -------
    DataFrame
        Of floats, oldest row first. The index holds periods for yearly, quarterly and monthly data,
        timestamps for other dates, and row numbers if the file has none.

    Raises
    ------
    FileFormatError

    Examples
    --------
    >>> _ = (folder / "gdp.csv").write_text("Date;GDP\\nQ4 1959;1,5\\nQ1 1960;n/a\\nSource: ours")
    >>> read_series(folder / "gdp.csv").to_dict()
    {'GDP': {Period('1959Q4', 'Q-DEC'): 1.5, Period('1960Q1', 'Q-DEC'): nan}}
    """
    if freq is not None:
        arguments.choice("freq", freq, FREQUENCIES)
    if decimal is not None:
        arguments.choice("decimal", decimal, (".", ","))
    dayfirst = None if dayfirst is None else arguments.flag("dayfirst", dayfirst)
    header = None if header is None else arguments.whole("header", header, 0)
    with reading(path):
        grid = read_grid(as_path("path", path), sheet, encoding, sep)
        if columns is None:
            warn(grid.notice, DataWarning)
        transpose = arguments.flag("transpose", transpose)
        turned = upright(grid, transpose) if date_column is None and header is None else None
        if transpose and not (turned and _has_several_labels(grid, turned)):
            turned = grid.transposed()
        layout = find_layout(turned or grid, date_column, header, columns)
        if layout.unnamed and columns is None:
            raise FileFormatError(f"{layout.unnamed} Or pick the series with columns=.")
        check_aside(layout.aside)
        if layout.dates is None and date_column is None:
            check_undated_names(list(layout.names.values()))
            for j, name in layout.names.items():
                check_undated(name, [row.cell(j) for row in layout.body])
        layout, index = dated(widened(layout, dayfirst), freq, dayfirst, grid.epoch)
        decimal = decimal or mark_of(layout, grid.separator, columns)
        frame = values_of(layout, columns, decimal, na_values).set_axis(index)
    empty = [name for name in frame if frame[name].isna().all()]
    if turned and columns is None and empty:
        more = f" and {len(empty) - 3} more" if len(empty) > 3 else ""
        warn(f"The rows {arguments.listing(empty[:3])}{more} have no values, and are left out.", DataWarning)
        return frame.drop(columns=empty)
    return frame


def _has_several_labels(grid: Grid, turned: Grid) -> bool:
    """Whether the series need names that no one column has, so that merely transposing the file would not do."""
    names = set(turned.rows[0].cells[1:])
    return not any(names <= {as_text(row.cell(j)) for row in grid.rows} for j in range(min(grid.width, 8)))


@contextmanager
def reading(path: Any) -> Iterator[None]:
    """Errors about the file's content get its name."""
    try:
        yield
    except FileFormatError as error:
        raise FileFormatError(f"Cannot read {path}. {error}") from error.__cause__


def check_aside(aside: list[tuple[str, Row]]) -> None:
    """Numbers without a date may be a total, or a period whose date is mistyped."""
    for name, row in aside:
        if not name or re.search(r"\d\d", name):
            raise _no_date(row, name)
        if not _SUMMARIES.fullmatch(name):
            warn(f"Line {row.line}, {name!r}, has numbers but no date, and is left out.", DataWarning)


def _no_date(row: Row, text: str) -> FileFormatError:
    found = f"{text!r} in place of a date" if text else "no date"
    return FileFormatError(f"Line {row.line} has {found}. Correct the line, or remove it.")


def dated(
    layout: Layout, freq: str | None, dayfirst: bool | None, epoch: datetime.datetime = EXCEL_EPOCH
) -> tuple[Layout, pd.Index]:
    """The rows of one frequency, oldest first, and their index."""
    if layout.dates is None:
        if freq:
            raise ArgumentError(f"freq={freq!r} was given, but the file has no dates.")
        return layout, pd.RangeIndex(len(layout.body))
    pairs = []
    for row, cell in zip(layout.body, layout.dates, strict=True):
        one = stamp(cell, numeric=True)
        if not one:
            raise _no_date(row, as_text(cell))
        pairs.append((row, one))
    kinds = {frequency_of(one) for _, one in pairs}
    if len(kinds) > 1 and kinds & {"Y", "Q"}:
        if freq not in kinds:
            options = {key: name for key, name in FREQUENCIES.items() if key in kinds}
            found = ", ".join(options.values())
            if "" in kinds:
                found += ", other dates"
            raise FileFormatError(
                f"Its rows stack several frequencies: {found}. "
                f"Pick one kind with freq=: {arguments.listing(options)}."
            )
        pairs = [pair for pair in pairs if frequency_of(pair[1]) == freq]
    rows = [row for row, _ in pairs]
    index = index_of([one for _, one in pairs], freq, dayfirst, epoch).rename("date")
    if freq and not (isinstance(index, pd.PeriodIndex) and index.freqstr[0] == freq):
        raise ArgumentError(f"freq={freq!r} was given, but the file's dates are not {FREQUENCIES[freq]}.")
    if index[0] > index[-1]:
        rows = rows[::-1]
        index = index[::-1]
    out_of_order = index[1:] <= index[:-1]
    if out_of_order.any():
        at = out_of_order.argmax() + 1
        raise FileFormatError(
            f"Line {rows[at].line} has the date {label(index[at])}, next to {label(index[at - 1])}. Dates must be "
            "in order and appear once, with one column for each series."
        )
    return layout._replace(body=rows), index
