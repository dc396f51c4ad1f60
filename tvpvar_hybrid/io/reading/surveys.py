"""A look through a workbook before python-calamine opens it: how far its values reach, and where its days start."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

import olefile

from tvpvar_hybrid.exceptions import FileFormatError
from tvpvar_hybrid.io.reading.grids import MOST_CELLS
from tvpvar_hybrid.io.unpacking import zip_members

# The library fills out the rectangle up to a sheet's furthest value, blank cells and all.
LARGEST_RECTANGLE = 5 * MOST_CELLS
# Types of the records of an xls file.
_BEGINNING = 0x809
_DATE_MODE = 0x22
_PASSWORD = 0x2F
_DIMENSIONS = 0x200
_RUN_OF_NUMBERS = 0xBD
_CELLS = {0x6, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _RUN_OF_NUMBERS}
_LARGEST_XLS = 65_536, 256


def checked_zip(content: bytes) -> tuple[bytes, bool]:
    """A zip of just the bytes that were checked, and whether day numbers count from 1904."""
    from_1904 = False
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, member in zip_members(content).items():
            if name.lower().endswith("workbook.bin"):
                raise FileFormatError("It is a binary .xlsb workbook. Save it as .xlsx.")
            if re.search(rb"sheetData|workbookPr|table-row", member):
                from_1904 |= _Survey(member).from_1904
            archive.writestr(name, member)
    return buffer.getvalue(), from_1904


def checked_xls(content: bytes) -> tuple[bytes, bool]:
    """The same file, and whether day numbers count from 1904. All its sheets are held at once, so they add up."""
    from_1904 = False
    earlier = rows = columns = 0
    for kind, body in _xls_records(content):
        if kind == _PASSWORD:
            raise FileFormatError("It has a password. Save it without one.")
        if kind == _BEGINNING:
            earlier += rows * columns
            rows = columns = 0
        elif kind == _DATE_MODE:
            from_1904 = body[0] == 1
        elif kind == _DIMENSIONS and len(body) == struct.calcsize("<IIHHH"):
            _, height, _, width, _ = struct.unpack("<IIHHH", body)
            if height > _LARGEST_XLS[0] or width > _LARGEST_XLS[1]:
                raise FileFormatError("It is damaged: a sheet claims to be larger than an xls file allows.")
        elif kind in _CELLS:
            row, column = struct.unpack_from("<HH", body)
            if kind == _RUN_OF_NUMBERS:
                column = int.from_bytes(body[-2:], "little")
            rows = max(rows, row + 1)
            columns = max(columns, column + 1)
            check_rectangle(rows, columns, earlier)
    return content, from_1904


def _xls_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    with olefile.OleFileIO(io.BytesIO(content)) as file:
        name = "Workbook" if file.exists("Workbook") else "Book"
        if file.get_size(name) > len(content):
            raise FileFormatError("It is cut short.")
        stream = file.openstream(name).read()
    start = 0
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def check_rectangle(rows: int, columns: int, earlier_cells: int = 0) -> None:
    if earlier_cells + rows * columns > LARGEST_RECTANGLE:
        raise FileFormatError(
            f"A sheet has values out to row {rows:,} and column {columns:,}, which is over the limit of "
            f"{LARGEST_RECTANGLE:,} cells. Clear any stray cells, and keep only the series you need."
        )


class _Survey:
    """One pass over a part of an xlsx or ods file, which refuses a sheet whose values lie too far apart."""

    def __init__(self, xml: bytes) -> None:
        self.from_1904 = False
        self._row = self._column = 0
        self._last_row = self._last_column = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.Parse(xml, True)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            self._go_to(attributes.get("r"))
        elif tag in ("v", "is"):
            self._note_value()
        elif tag == "row":
            self._row = int(attributes.get("r", self._row + 1))
            self._column = 0
        elif tag == "table":
            self._row = self._last_row = self._last_column = 0
        elif tag == "table-row":
            self._row += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self._column = 0
        elif tag in ("table-cell", "covered-table-cell"):
            self._column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(key.endswith(("value", "value-type")) for key in attributes):
                self._note_value()
        elif tag == "workbookPr":
            self.from_1904 = attributes.get("date1904") in ("1", "true")
        elif tag == "null-date":
            self.from_1904 = attributes.get("table:date-value", "").startswith("1904")

    def _go_to(self, reference: str | None) -> None:
        match = re.fullmatch(r"([A-Z]+)(\d+)", (reference or "").upper())
        if not match:
            self._column += 1
            return
        self._row = int(match[2])
        self._column = 0
        for letter in match[1]:
            self._column = 26 * self._column + ord(letter) - ord("A") + 1

    def _note_value(self) -> None:
        self._last_row = max(self._last_row, self._row)
        self._last_column = max(self._last_column, self._column)
        check_rectangle(self._last_row, self._last_column)
