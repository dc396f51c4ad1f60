"""Recognising the files that release 0.1 wrote to an output directory, which has no manifest.

A name is no proof, since users have their own ``forecast.csv``. A table must have that release's encoding and header,
and any other file must have the expected first bytes and the table that was written with it.
"""

import csv
import io
import re
from pathlib import Path

_BAND = r"(_band\d+)?"
_STATISTICS = r".+,mean,sd,lower,median,upper"
_TABLE_HEADERS = {
    "(coefficients|drift_share|forecast|imputed|nowcast)": _STATISTICS,
    f"(volatility|irf|connectedness|pairwise){_BAND}": f"{_STATISTICS},kind",
    "(gamma|drift_size)": "equation,(beta|own,other),alpha",
    "comparison": "model,value,mcse,log_bf,probability",
    "diagnostics": "parameter,variable,mean,sd,mcse,ess,r_hat,inefficiency",
    "forecasts": "model,origin,horizon,date,variable,actual,forecast,.+,ess,r_hat(,joint_.+)?",
    "revision": ".+,before,after,change,mcse",
    "shock_weights": "date,.+",
}
# Matplotlib's own chunk, and then the resolution of 150 dpi
_PNG = rb"\x89PNG.+Software\0Matplotlib.+pHYs\0\0\x17\x12"
_SAVED_FIT = rb'PK.+"kind": "tvpvar-hybrid results"'
# A file's name, the stem of its table, and its first bytes
_COMPANIONS = [
    (r"fit\.tvpvar", "gamma", _SAVED_FIT),
    (r"fit\.tvpvar", "revision", _SAVED_FIT),
    (r"summary\.txt", "gamma", rb" +Hybrid TVP-VAR: which equations drift\n="),
    (r"evaluation\.txt", "forecasts", rb" +Forecast accuracy of "),
    (rf"connectedness{_BAND}\.tex", r"connectedness\1", rb"\\begin\{center\}\n\\begin\{tabular\}"),
    (rf"(?:total|net|network){_BAND}\.png", r"connectedness\1", _PNG),
    (r"gains\.png", "forecasts", _PNG),
    (
        r"(gamma|volatility|drift_share|coefficients|shock_weights|imputed|forecast|nowcast|irf)\.png",
        r"\1",
        _PNG,
    ),
]


def find_legacy_files(directory: Path) -> list[Path]:
    paths = [path for path in directory.iterdir() if path.is_file()]
    tables = [path for path in paths if _is_legacy_table(path)]
    table_stems = {path.stem for path in tables}
    return tables + [path for path in paths if _is_legacy_companion(path, table_stems)]


def _is_legacy_table(path: Path) -> bool:
    for stem, header in _TABLE_HEADERS.items():
        if re.fullmatch(rf"{stem}\.csv", path.name):
            text = path.read_text("utf-8", errors="replace")
            if re.match(f"\N{BYTE ORDER MARK}{header}\n", text):
                return len({len(row) for row in csv.reader(io.StringIO(text))}) == 1
    return False


def _is_legacy_companion(path: Path, table_stems: set[str]) -> bool:
    for name, table_stem, first_bytes in _COMPANIONS:
        if (match := re.fullmatch(name, path.name)) and match.expand(table_stem) in table_stems:
            with path.open("rb") as file:
                return bool(re.match(first_bytes, file.read(256), re.DOTALL))
    return False
