"""The names of the months, from Babel's locale data."""

import unicodedata
from functools import cache

from babel import Locale

# The first few are also what a spreadsheet mixes into one column, when it has rewritten only some of the dates.
COMMON = "en de fr es pt it".split()  # noqa: SIM905
OTHERS = """de_AT es_PE nl sv da nb fi is et lv lt pl cs sk sl hr bs sr sr_Latn mk bg ro hu el tr az uk ru be kk
uz ka hy sq ca gl eu ga cy mt id ms fil sw af he ar ar_SY fa hi bn ur th""".split()  # noqa: SIM905
_SPREADSHEET_NAMES = {"de": {"mrz": 3}}


def folded(text: str) -> str:
    """In lower case and without accents, so that every way to write a name is the same."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\N{LATIN SMALL LETTER DOTLESS I}", "i"))
    return unicodedata.normalize(
        "NFC", "".join(one for one in letters if unicodedata.category(one)[0] != "M")
    )


def month_of(name: str) -> int | None:
    """In the first language that has this folded name."""
    return next((_months(language)[name] for language in COMMON + OTHERS if name in _months(language)), None)


def readings(names: list[str]) -> set[tuple[int, ...]]:
    """The months of a column of names, in each language that has them all. "listopad" is October or November."""
    distinct = set(names)
    for languages in (COMMON, OTHERS):
        tables = [table for table in map(_months, languages) if distinct <= table.keys()]
        if tables:
            return {tuple(table[name] for name in names) for table in tables}
    mixed = {name: month for language in COMMON for name, month in _months(language).items()}
    return {tuple(mixed[name] for name in names)} if distinct <= mixed.keys() else set()


@cache
def _months(language: str) -> dict[str, int]:
    """Full and short names, and every start of three letters or more that fits one month alone."""
    names = dict(_SPREADSHEET_NAMES.get(language, {}))
    for widths in Locale.parse(language).months.values():
        for width in ("wide", "abbreviated"):
            for month, name in widths[width].items():
                names[folded(name).rstrip(".")] = month
    starts: dict[str, set[int]] = {}
    for name, month in names.items():
        for length in range(3, len(name)):
            starts.setdefault(name[:length], set()).add(month)
    return {start: min(months) for start, months in starts.items() if len(months) == 1} | names
