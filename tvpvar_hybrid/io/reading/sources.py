"""Telling a file's format from its content, since extensions are often wrong."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tvpvar_hybrid.exceptions import ArgumentError, FileFormatError, TVPVARError
from tvpvar_hybrid.io.reading import r_data
from tvpvar_hybrid.io.reading.frames import parquet_grid, stata_grid
from tvpvar_hybrid.io.reading.grids import Grid
from tvpvar_hybrid.io.reading.matlab import matlab_grid
from tvpvar_hybrid.io.reading.text import decoded, text_grid
from tvpvar_hybrid.io.reading.workbooks import workbook_grid
from tvpvar_hybrid.io.unpacking import unpacked

MOST_BYTES = 20_000_000
_WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_grid(path: Path, sheet: Any = None, encoding: str | None = None, sep: str | None = None) -> Grid:
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise FileFormatError(
            f"It is over the limit of {MOST_BYTES // 10**6} MB. Keep only the series you need."
        )
    with _read_as("a packed file"):
        content = unpacked(content)
    if content.startswith(_WORKBOOK_MARKS):
        with _read_as("a workbook without a password"):
            return workbook_grid(content, sheet)
    if content.startswith(r_data.MARKS):
        with _read_as("an R file of data"):
            return r_data.r_grid(content, sheet)
    if sheet is not None:
        raise ArgumentError(f"sheet={sheet!r} was given, but {path} is not a workbook or an R file.")
    if content.startswith((b"MATLAB 5", b"MATLAB 7")):
        with _read_as("a MATLAB file of arrays"):
            return matlab_grid(content)
    if content.startswith(b"PAR1") and b"\0" in content:
        with _read_as("a Parquet file of plain columns"):
            return parquet_grid(content)
    if content.startswith(b"<stata_dta>") or path.suffix.lower() == ".dta":
        with _read_as("a Stata file"):
            return stata_grid(content)
    return text_grid(decoded(content, encoding), sep)


@contextmanager
def _read_as(kind: str) -> Iterator[None]:
    """Whatever goes wrong in another library is reported as damage, and its remarks on styles are dropped."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except TVPVARError, KeyboardInterrupt, SystemExit:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise FileFormatError(f"It is damaged, or not {kind} ({type(error).__name__}: {error}).") from error
