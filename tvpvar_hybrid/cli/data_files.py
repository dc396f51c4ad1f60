"""Reading the data that a command's flags name."""

import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.cli.options import Given, among
from tvpvar_hybrid.data.example import example_data
from tvpvar_hybrid.data.low_frequency import as_periods
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.data.tables import frequency_rank, joined_tables
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.io.reading.fred import read_fred
from tvpvar_hybrid.io.reading.series import read_series

READING = "sheet header date_column freq dayfirst decimal na_values transpose encoding sep"


def read_data(given: Given) -> pd.DataFrame:
    files = given.get("file", [])
    given = given | {"raw_names": [name for name, _ in given.get("transform", [])]}
    if bool(files) == ("example" in given):
        raise ArgumentError("Give either FILE or --example.")
    if "example" in given:
        return example_data()
    wanted = [*given["columns"], *given.get("exog", [])] if "columns" in given else None
    if len(files) == 1:
        return _read(files[0], wanted, given)
    return joined_tables(_read_several(files, wanted, list(dict(given.get("low_frequency", []))), given))


def read_release(given: Given, sample: Sample) -> list[pd.DataFrame]:
    """The fit's series, as far as the files have them."""
    given = given | {"raw_names": sample.declarations.raw_names}
    return _read_several(given["update"], [*sample.names, *sample.exog], list(sample.low_frequency), given)


def _read_several(
    files: list[str], wanted: list[str] | None, low_frequency: list[str], given: Given
) -> list[pd.DataFrame]:
    """A series that is in files of two frequencies comes from the lower if it is declared, and else from the higher."""
    tables = [_read(file, None, given) for file in files]
    chosen = []
    for file, table in zip(files, tables, strict=True):
        names = []
        for name in table.columns if wanted is None else table.columns.intersection(wanted):
            sources = [other for other in tables if name in other]
            prefer = max if name in low_frequency else min
            if len(sources) == 1 or _get_frequency_rank(table) == prefer(map(_get_frequency_rank, sources)):
                names.append(name)
        if not names:
            raise ArgumentError(
                f"No series would come from {file}. It has {arguments.listing(table.columns)}."
            )
        chosen.append(table[names])
    return chosen


def _get_frequency_rank(table: pd.DataFrame) -> int:
    return frequency_rank(as_periods(table.index).freqstr)


def _read(file: str, wanted: list[str] | None, given: Given) -> pd.DataFrame:
    if given.get("date_column") == ["none"]:
        given = given | {"date_column": False}
    if not among(given, "fred paper"):
        return read_series(file, wanted, **among(given, READING))
    if unused := among(given, READING):
        raise ArgumentError(f"--{next(iter(unused)).replace('_', '-')} does not apply to a FRED file.")
    if "paper" in given:
        return read_fred(file, given["paper"])
    codes = {}
    if given["raw_names"]:  # the model transforms these, in place of the file's codes
        available = wanted or list(read_fred(file, transform="none"))
        codes = {name: 1 for name in given["raw_names"] if name in available}
    data = read_fred(file, wanted, transform=codes, scale=100)
    return data.set_axis(wanted, axis=1) if wanted else data
