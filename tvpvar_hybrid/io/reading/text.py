"""A text file as a grid: its encoding, and the character between its fields."""

import csv
import io
import re
from collections.abc import Iterator

lazy import charset_normalizer

from tvpvar_hybrid.exceptions import ArgumentError, FileFormatError
from tvpvar_hybrid.io.reading.grids import Grid, grid_of

SEPARATORS = ["\t", ";", "|", ",", " "]  # a comma can be part of a number, and a space part of a date
# Among all code pages, a header above rows of numbers is too little text to choose from.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be", "cp1252"]


def decoded(content: bytes, encoding: str | None) -> str:
    if encoding is not None:
        try:
            return content.decode(encoding)
        except (LookupError, TypeError, ValueError) as error:
            raise ArgumentError(f"encoding={encoding!r} does not fit the file: {error}") from error
    # steps=1 scores the first 512 bytes alone, since rows of numbers would dilute a garbled header.
    match = charset_normalizer.from_bytes(content, steps=1, cp_isolation=ENCODINGS).best()
    if match is None or "\0" in str(match):
        raise FileFormatError(
            "It is not Unicode or Western European text, a workbook, or a Stata, R, MATLAB or Parquet file. "
            'If it is text, name its encoding, as in encoding="cp1251".'
        )
    return str(match).removesuffix("\x1a")


def text_grid(text: str, sep: str | None) -> Grid:
    if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n'):
        raise ArgumentError(f"sep must be the one character between fields, not {sep!r}.")
    lines = io.StringIO(text, newline=None).readlines()
    if lines and (hint := re.fullmatch(r'"?sep=([^"\n])"?\s*', lines[0], re.IGNORECASE)):
        sep = sep or hint[1]
        lines[0] = ""
    if sep is None:
        sample = [
            re.sub(r'"[^"]*"', "0", line).strip(" \n") for line in lines[:2000] if re.search(r"\d", line)
        ]
        sep = next((one for one in SEPARATORS if 2 * sum(one in line for line in sample) > len(sample)), ",")
    if sep == " ":
        lines = [line.strip() for line in lines]
    return grid_of(_split_records(lines, sep), sep)


def _split_records(lines: list[str], sep: str) -> Iterator[tuple[int, list[str]]]:
    """Each record's line number and fields.

    Titles and footnotes often have unescaped quotation marks. In such a line a quoted field ends at a mark before
    a separator, and all other marks stay in the text, so a damaged number or date is still refused.
    """
    separator = re.escape(sep)
    field = re.compile(rf'(?:"(.{{0,1000}}?)"|([^{separator}]*)){separator}')
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=True)
    while (start := reader.line_num) < len(lines):
        try:
            fields = next(reader)
        except csv.Error:
            for index in range(start, reader.line_num):
                matches = field.findall(lines[index].rstrip("\n") + sep)
                yield index + 1, [quoted or plain for quoted, plain in matches]
        else:
            yield reader.line_num, fields
