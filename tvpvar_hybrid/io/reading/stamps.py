"""One cell as a date, as far as it can be read without its neighbours."""

import datetime
import re
from typing import NamedTuple

from tvpvar_hybrid.io.reading.grids import Cell
from tvpvar_hybrid.io.reading.months import folded, month_of

_NUMERALS = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "一": "1", "二": "2", "三": "3", "四": "4"}
_Y = r"(?P<y>[12]\d{3})"
_YY = r"(?P<y>[12]\d{3}|\d\d)"
_GAP = r"[-/.:_, ']{0,2}"
_A = r"(?P<a>\d\d?)"
_B = r"(?P<b>\d\d?)"
_Q = r"(?:q|t|k|qtr|quarter|trim)"
_NAME = r"(?P<name>[^\W\d_]{2,16})"
_OF = rf"(?:{_GAP}| de )"
_CJK_YEAR = rf"{_Y} ?[年년] ?"
_TIME = r"(?:[ t](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?"
_TIME += r"(?P<half>[ap]m)?(?P<zone>z|[-+]\d\d:?\d\d)?)?"
_TEXT = [
    ("quarter", rf"{_YY}{_GAP}{_Q} ?0?(?P<a>[1-4])"),
    ("quarter", rf"{_Q} ?(?P<a>[1-4]){_GAP}{_YY}"),
    ("quarter", rf"(?P<a>[1-4])(?:st|nd|rd|th|o|\.)? ?{_Q}{_GAP}{_YY}"),
    ("quarter", rf"{_Y}{_GAP}(?P<a>[1-4]){_Q}"),
    ("quarter", rf"{_Y}{_GAP}(?P<a>iv|i{{1,3}})"),
    ("month", rf"{_Y}{_GAP}m{_A}"),
    ("month", rf"m{_A}[-/ ]{_Y}"),
    ("month", rf"{_Y}{_GAP}{_NAME}\.?"),
    ("month", rf"{_NAME}{_OF}{_YY}"),
    ("month", rf"{_CJK_YEAR}{_A} ?[月월]份?"),
    ("month", rf"{_Y}{_GAP}{_A} ?[月월]份?"),
    ("month", rf"{_A} ?[月월]份?{_GAP}{_Y}"),
    ("quarter", rf"{_CJK_YEAR}第?(?P<a>[1-4一二三四]) ?(?:季度?|四半期|/?4?분기)"),
    ("half", rf"{_Y}{_GAP}[hs](?P<a>[12])"),
    ("half", rf"[hs](?P<a>[12]){_GAP}{_Y}"),
    ("half", rf"(?P<a>[12])[hs]{_GAP}{_Y}"),
    ("day of year", rf"{_Y}[- ]?d(?P<a>\d{{1,3}})"),
    ("week", rf"{_Y}[- ]?w{_A}"),
    ("decimal", rf"{_Y} ?(?:[y年년]|\[yr\d{{4}}\])"),
    ("part", rf"{_Y}[-/:_ ]{_A}"),
    ("part", rf"{_A}[-/:]{_Y}"),
    ("day", rf"{_Y}[-/.]{_A}[-/.]{_B}{_TIME}"),
    ("day", rf"{_B}{_OF}{_NAME}{_OF}{_YY}{_TIME}"),
    ("day", rf"{_Y}[-/ ]{_NAME}[-/ ]{_B}{_TIME}"),
    ("day", rf"{_CJK_YEAR}{_A} ?[月월] ?{_B} ?[日일]"),
    ("day", rf"{_NAME}{_GAP}{_B}[-/, ]+{_YY}{_TIME}"),
    ("either", rf"{_A}[-/.]{_B}[-/.]{_YY}{_TIME}"),
]
_NUMERIC = [
    ("decimal", rf"{_Y}(?:[.,](?P<fraction>\d*))?"),
    ("part", rf"{_Y}(?P<a>0[1-9]|1[0-2])"),
    ("part", rf"{_A}\.{_Y}"),
    ("day", rf"{_Y}(?P<a>0[1-9]|1[0-2])(?P<b>[0-3]\d)"),
    ("serial", r"(?P<y>\d{5})"),
]
_PATTERNS = {
    False: [(kind, re.compile(pattern)) for kind, pattern in _TEXT],
    True: [(kind, re.compile(pattern)) for kind, pattern in _TEXT + _NUMERIC],
}


class Stamp(NamedTuple):
    """`kind` says what `a` and `b` are.

    "quarter", "month", "week", "week of 52": `a` is that. "part": `a` is a quarter, month or half-year. "day": month
    and day. "either": month and day in some order. "decimal": a year with a fraction. "serial": `year` has five digits.
    """

    kind: str
    year: int  # below 100 if the century is not given
    a: int = 1
    b: int = 1
    fraction: float = 0.0
    seconds: int = 0
    utc: bool = False
    name: str = ""  # of the month, if it was written out. Its language, and so `a`, may be in doubt.


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def make_half_year(year: int, half: int) -> Stamp:
    """1 January or 1 July, since pandas has no half-year periods of its own."""
    return Stamp("day", year, 6 * half - 5)


def _make_day_of_year(year: int, day: int) -> Stamp | None:
    date = datetime.date(year, 1, 1) + datetime.timedelta(day - 1)
    return Stamp("day", year, date.month, date.day) if date.year == year else None


def stamp(cell: Cell, numeric: bool = False) -> Stamp | None:
    """With `numeric`, also the forms that could as well be data, such as 1959.25 and 195901."""
    if isinstance(cell, datetime.datetime):
        return Stamp(
            "day", cell.year, cell.month, cell.day, seconds=3600 * cell.hour + 60 * cell.minute + cell.second
        )
    text = folded(as_text(cell)).removeprefix("'")
    if len(text) > 40:
        return None
    for kind, pattern in _PATTERNS[numeric]:
        if match := pattern.fullmatch(text):
            parts = {name: value for name, value in match.groupdict().items() if value}
            if "name" in parts:
                month = month_of(parts["name"])
                if not month:
                    continue
                parts["a"] = str(month)
            first = parts.get("a", "1")
            a = int(_NUMERALS.get(first, first))
            if kind == "half":
                return make_half_year(int(parts["y"]), a)
            if kind == "day of year":
                return _make_day_of_year(int(parts["y"]), a)
            b = int(parts.get("b", 1))
            hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
            if "half" in parts:
                hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
            fraction = float(f"0.{parts.get('fraction', 0)}")
            utc = parts.get("zone") in ("z", "+00:00", "+0000")
            seconds = 3600 * hour + 60 * minute + second
            return Stamp(kind, int(parts["y"]), a, b, fraction, seconds, utc, parts.get("name", ""))
    return None
