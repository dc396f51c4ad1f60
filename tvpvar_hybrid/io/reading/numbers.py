"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable

from tvpvar_hybrid.exceptions import FileFormatError
from tvpvar_hybrid.io.reading.grids import Cell

MISSING = {
    "", ".", "..", "...", "\u2026", "-", "--", "---", "\u2013", "\u2014", ":", "?", "na", "n/a", "n.a.",
    "n.a", "nan", "nd", "n.d.", "n/d", "null", "none", "missing", "<na>", "#n/a", "#na", "#n/a n/a", "#nv",
    "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!",
}  # fmt: skip
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'"} | {chr(0xFEE0 + c): chr(c) for c in range(33, 127)}
)
# Eurostat's, such as p for provisional. Units that are spelt alike are no flags.
_FLAGS = re.compile(r"(?<=[\d:]) (?!(bn|bps?|pp|pc)$)([bcdefinprsuz]{1,3}|(?<=: )m)$")
_MULTIPLES = {"K": 1e3, "M": 1e6, "B": 1e9}
_BODIES = {
    mark: re.compile(
        rf"(?=\D?\d)(\d*|[1-9]\d{{0,2}}([{other} ']\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d+)?", re.ASCII
    )
    for mark, other in (".,", ",.")
}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _FLAGS.sub("", cell).lower() in MISSING


def number(cell: Cell, decimal: str) -> float | None:
    """None if it is not one, given this decimal mark. 5% is 5, and (5) is -5."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) and math.isfinite(cell) else None
    text = _FLAGS.sub("", cell).translate(_PLAIN).removesuffix("%").rstrip()
    sign = 1
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].removesuffix("%")
        sign = -1
    elif text.endswith("-"):
        text = text[:-1]
        sign = -1
    elif text.startswith(("-", "+")):
        sign = -1 if text[0] == "-" else 1
        text = text[1:].lstrip()
    if not _BODIES[decimal].fullmatch(text):
        return None
    value = sign * float(re.sub(r"[, ']" if decimal == "." else r"[. ']", "", text).replace(",", "."))
    return value if math.isfinite(value) else None


def volume(cell: Cell, decimal: str) -> float | None:
    """A number such as 4.40M, or any other. Without a decimal mark, 3M could as well be three months."""
    if isinstance(cell, str) and cell[-1:] in _MULTIPLES and decimal in cell:
        value = number(cell[:-1], decimal)
        return None if value is None else round(value * _MULTIPLES[cell[-1]], 3)
    return number(cell, decimal)


def is_number(cell: Cell) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_word(cell: Cell) -> bool:
    """Text that is no attempt at a number."""
    return isinstance(cell, str) and not (is_missing(cell) or is_number(cell) or re.match(r"\W*\d", cell))


def decimal_mark(cells: Iterable[Cell], separator: str) -> str:
    """The one mark that suits all the text.

    Where both do, 1.234 is taken at face value, unless semicolons or a neighbour such as 998 suggest thousands.
    """
    proof: dict[str, str] = {}
    doubt = ""
    texts = dict.fromkeys(cell.rstrip("KMB") for cell in cells if isinstance(cell, str))
    european = separator == ";" or (
        separator != "," and any(re.fullmatch(r"-?\d{3}", text) for text in texts)
    )
    for text in texts:
        point = number(text, ".")
        comma = number(text, ",")
        if (point is None) != (comma is None):
            proof.setdefault("," if point is None else ".", text)
        elif point != comma and ("," in text or european):
            doubt = text
    if len(proof) == 2:
        raise FileFormatError(
            f"It has decimal points ({proof['.']!r}) and decimal commas ({proof[',']!r}). Use one kind."
        )
    if doubt and not proof:
        raise FileFormatError(
            f'The mark in {doubt!r} could be for decimals or for thousands. Pass decimal="." or decimal=",".'
        )
    return next(iter(proof), ".")
