"""FRED-QD and FRED-MD (McCracken and Ng), as the Federal Reserve Bank of St. Louis publishes them."""

import difflib
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, cast

import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.files import as_path
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import FilePath
from tvpvar_hybrid.data.dates import gaps, label
from tvpvar_hybrid.data.source_levels import record_sources
from tvpvar_hybrid.data.transformations import FRED_CODES, Transformation
from tvpvar_hybrid.exceptions import ArgumentError, DataError, DataWarning, FileFormatError
from tvpvar_hybrid.io.reading.layout import find_layout
from tvpvar_hybrid.io.reading.numbers import number
from tvpvar_hybrid.io.reading.series import check_aside, dated, reading
from tvpvar_hybrid.io.reading.sources import read_grid
from tvpvar_hybrid.io.reading.values import mark_of, values_of

# Chan (2023), appendix C, in its order. The rates are left as they are; the rest become annualised growth.
PAPER_SERIES = [
    "GDPC1", "PCECTPI", "UNRATE", "FEDFUNDS", "INDPRO", "CES3000000008x", "M1REAL", "PCECC96", "DPIC96",
    "IPFINAL", "PAYEMS", "CE16OV", "HOANBS", "GDPCTPI", "CPIAUCSL", "PPIACO", "COMPRNFB", "OPHNFB", "GS10",
    "M2REAL",
]  # fmt: skip
PAPER_RATES = {"UNRATE", "FEDFUNDS", "GS10"}


def read_fred(
    path: FilePath,
    series: int | str | Sequence[str] | None = None,
    *,
    transform: str | Mapping[str, int] | None = None,
    scale: float = 1.0,
) -> pd.DataFrame:
    """Read a vintage of FRED-QD or FRED-MD, and transform its series.

    Parameters
    ----------
    path : path
        The file as it was downloaded.
    series : {3, 6, 20} or list of str, optional
        One of the systems of Chan (2023), or mnemonics in the order wanted. The default is every series.
    transform : {"file", "paper", "none"} or mapping, optional
        "file" applies the file's codes: 1 the level, 2 and 3 its first and second difference, 4 the log,
        5 and 6 its first and second difference, 7 the difference of the growth rate. A mapping from mnemonics
        replaces some codes. "paper" follows appendix C: annualised growth in percent, and rates as they are.
        The default is "paper" for the paper's systems, and otherwise "file".
    scale : float
        Multiplies what the file's codes 4 to 7 give. 100 makes it percent, which the default prior expects.

    Returns
    -------
    DataFrame
        Indexed by quarter or month, without the first rows if differencing uses them up. Other missing
        values, such as a ragged last row, stay as NaN. The table's ``attrs`` hold the codes and the levels, so a
        model of it knows each series' units, as it does with ``transform``.

    References
    ----------
    McCracken, M. W. and Ng, S. (2016). FRED-MD: a monthly database for macroeconomic research. Journal of
    Business & Economic Statistics, 34(4).

    Examples
    --------
    >>> _ = (folder / "md.csv").write_text("sasdate,RPI,GS10\\nTransform:,5,2\\n1/1/1959,100,4\\n2/1/1959,101,4.5")
    >>> read_fred(folder / "md.csv", scale=100).round(3).to_dict("list")
    {'RPI': [0.995], 'GS10': [0.5]}
    """
    papers_system = isinstance(series, Integral)
    if papers_system and series not in (3, 6, 20):
        raise ArgumentError(f"series must be 3, 6, 20 or a list of mnemonics, not {series!r}.")
    transform = ("paper" if papers_system else "file") if transform is None else transform
    if not isinstance(transform, Mapping):
        arguments.choice("transform", transform, ("file", "paper", "none"))
    if arguments.positive("scale", scale) != 1 and transform in ("paper", "none"):
        raise ArgumentError(f"scale goes with the file's codes, not with transform={transform!r}.")
    levels, codes = _read(path)
    if series is not None:
        wanted = PAPER_SERIES[: cast(int, series)] if papers_system else arguments.as_list(series)
        found = [_mnemonic(str(one), list(levels), path) for one in wanted]
        if not found or len(set(found)) < len(found):
            raise ArgumentError("series must name at least one series, and none twice.")
        names = wanted if papers_system else found
        levels = levels[found].set_axis(names, axis=1)
        codes = codes[found].set_axis(names)
    if transform == "none":
        return levels
    if transform == "paper":
        if others := [name for name in levels if _stem(name) not in map(_stem, PAPER_SERIES)]:
            raise ArgumentError(
                f'Appendix C does not have {others[0]!r}. Pass transform="file", or pick with series=.'
            )
        codes = pd.Series({name: 1 if _stem(name) in PAPER_RATES else 5 for name in levels})
        scale = 400 if levels.index.freqstr[0] == "Q" else 1200
    elif isinstance(transform, Mapping):
        for name, code in transform.items():
            codes[_mnemonic(str(name), list(levels), "the series chosen")] = arguments.whole(
                f"The code of {name!r}", code
            )
    if unknown := [name for name, code in codes.items() if code not in FRED_CODES]:
        example = {unknown[0]: 5}
        problem = (
            f"{arguments.listing(unknown)} has no code from 1 to 7. Give one, as in transform={example}."
        )
        if series is not None or (isinstance(transform, Mapping) and set(unknown) & set(transform)):
            raise DataError(problem)
        warn(f"{problem} It is left as it is.", DataWarning)  # one published vintage has a code of 0
        codes[unknown] = 1
    periods_per_year = 4 if levels.index.freqstr[0] == "Q" else 12
    transformations = {
        name: Transformation(int(codes[name]), float(scale if codes[name] > 3 else 1), periods_per_year)
        for name in levels
    }
    for name, transformation in transformations.items():
        transformation.check_domain(
            levels[name],
            f"which code {transformation.code} cannot take. Give it another, as in transform={{{name!r}: 2}}, "
            "or leave it out of series.",
        )
    values = pd.DataFrame({name: one.apply(levels[name]) for name, one in transformations.items()})
    record_sources(values, levels, list(transformations.values()))
    return values.iloc[max(one.order for one in transformations.values()) :]


def _read(path: Any) -> tuple[pd.DataFrame, pd.Series]:
    with reading(path):
        grid = read_grid(as_path("path", path))
        layout = find_layout(grid)
        if layout.unnamed:
            raise FileFormatError(layout.unnamed)
        rows = [row for name, row in layout.aside if name.lower().startswith("transform")]
        if not rows:
            raise FileFormatError(
                "It has no row of transformation codes, as FRED-QD and FRED-MD do. Try read_series."
            )
        check_aside([one for one in layout.aside if one[1] is not rows[0]])
        layout, index = dated(layout, None, _day_first(layout.dates))
        if not isinstance(index, pd.PeriodIndex) or index.freqstr[0] not in "QM":
            raise FileFormatError("Its dates are neither quarters nor months.")
        before_gaps = gaps(index)
        if len(before_gaps):
            raise FileFormatError(f"Its dates have a gap after {label(index[before_gaps[0]])}.")
        decimal = mark_of(layout, grid.separator)
        codes = pd.Series(
            {name: number(rows[0].cell(j), decimal) for j, name in layout.names.items()}, dtype=float
        )
        levels = values_of(layout, None, decimal, []).set_axis(index)
        return levels.loc[: levels.last_valid_index()], codes[levels.columns]


def _day_first(dates: Any) -> bool | None:
    """As published, every date is the first of a month, month first. A spreadsheet may have rewritten them."""
    return False if all(str(cell).split("/")[1:2] == ["1"] for cell in dates) else None


def _stem(name: str) -> str:
    """A final x marks a series that the compilers adjusted, and comes and goes between vintages."""
    return name.removesuffix("x").upper()


def _mnemonic(wanted: str, names: list[str], where: Any) -> str:
    for same in (str, str.upper, _stem):
        matches = [name for name in names if same(name) == same(wanted)]
        if len(matches) == 1:
            return matches[0]
    close = difflib.get_close_matches(wanted.upper(), names)
    hint = " The paper's series are those of FRED-QD." if wanted in PAPER_SERIES else ""
    if close:
        hint += f" Similar: {arguments.listing(close)}."
    raise ArgumentError(f"{wanted!r} is not in {where}.{hint}")
