"""An identification written in TOML. Its keys are the keywords of the library's classes."""

import inspect
import tomllib
from pathlib import Path
from typing import Any

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.analysis.structural.identification import Recursive
from tvpvar_hybrid.analysis.structural.instrument import ExternalInstrument
from tvpvar_hybrid.analysis.structural.long_run import LongRun
from tvpvar_hybrid.analysis.structural.max_share import MaxShare
from tvpvar_hybrid.analysis.structural.restrictions.bounds import Bound
from tvpvar_hybrid.analysis.structural.restrictions.narrative import Narrative
from tvpvar_hybrid.analysis.structural.restrictions.signs import SignRestrictions
from tvpvar_hybrid.analysis.structural.scheme import Identification
from tvpvar_hybrid.exceptions import FileFormatError
from tvpvar_hybrid.io.reading.series import read_series
from tvpvar_hybrid.io.reading.text import decoded

MOST_BYTES = 1_000_000
WHOLE_SCHEMES = {"recursive": Recursive, "long_run": LongRun, "max_share": MaxShare}


def read_identification(name: str) -> Identification:
    path = Path(name).expanduser()
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    try:
        if len(content) > MOST_BYTES:
            raise FileFormatError(f"It is over the limit of {MOST_BYTES // 10**6} MB.")
        return _identification(tomllib.loads(decoded(content, None)), path.parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise FileFormatError(f"{path} is not valid TOML: {error}.") from error
    except FileFormatError as error:
        raise FileFormatError(f"{path} does not hold restrictions. {error}") from error


def _identification(table: dict[str, Any], folder: Path) -> Identification:
    for key, kind in WHOLE_SCHEMES.items():
        if key in table:
            if len(table) > 1:
                raise FileFormatError(f"[{key}] is a whole identification, so it must stand alone.")
            return _built(kind, table[key], f"[{key}]")
    keywords = dict(table)
    if "instrument" in table:
        keywords["instrument"] = _built(_instrument, table["instrument"], "[instrument]", folder)
        if len(table) == 1:
            return keywords["instrument"]
    if not isinstance(table.get("signs"), dict):
        raise FileFormatError(
            "It needs [signs.NAME] for each shock, or [instrument], [long_run] or [max_share]."
        )
    keywords["signs"] = {shock: _signs(shock, wanted) for shock, wanted in table["signs"].items()}
    for key, part in {"bounds": Bound, "narrative": Narrative}.items():
        if key in table:
            entries = table[key] if isinstance(table[key], list) else [table[key]]
            keywords[key] = [_built(part, entry, f"[[{key}]]") for entry in entries]
    return _built(SignRestrictions, keywords, "The top of the file")


def _signs(shock: str, wanted: Any) -> dict[str, list]:
    if not isinstance(wanted, dict):
        raise FileFormatError(f'[signs.{shock}] must give each variable a sign, as in rate = "+".')
    return {
        variable: [
            _built(_sign_at, entry, f"{variable} in [signs.{shock}]") if isinstance(entry, dict) else entry
            for entry in (entries if isinstance(entries, list) else [entries])
        ]
        for variable, entries in wanted.items()
    }


def _sign_at(sign: Any, horizons: Any) -> tuple[Any, Any]:
    return sign, horizons


def _instrument(folder: Path, file: str, column: str, variable: str) -> ExternalInstrument:
    """`file` is relative to the TOML file."""
    return ExternalInstrument(read_series(folder / Path(str(file)).expanduser(), [column]), variable)


def _built(function: Any, keywords: Any, where: str, *leading: Any) -> Any:
    """The function called with a table's keys, of which none may be unknown or missing."""
    parameters = dict(list(inspect.signature(function).parameters.items())[len(leading) :])
    if not isinstance(keywords, dict):
        raise FileFormatError(f"{where} must be a table with keys among {arguments.listing(parameters)}.")
    if unknown := [key for key in keywords if key not in parameters]:
        raise FileFormatError(
            f"{where} has the key {unknown[0]!r}, which is not one of {arguments.listing(parameters)}."
        )
    if absent := [key for key, one in parameters.items() if one.default is one.empty and key not in keywords]:
        raise FileFormatError(f"{where} needs {arguments.listing(absent)}.")
    return function(*leading, **keywords)
