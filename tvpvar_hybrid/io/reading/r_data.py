"""R's .RData and .rds files as a grid, through rdata: data frames, matrices, and ts, zoo and xts series."""

import dataclasses
import zoneinfo
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.exceptions import FileFormatError
from tvpvar_hybrid.io.reading.frames import extra, frame_grid
from tvpvar_hybrid.io.reading.grids import Grid, check_cells, only_table

MARKS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0")
LOCAL_ZONE = "tzlocal()"  # as pandas names it


def r_grid(content: bytes, sheet: Any) -> Grid:
    rdata = extra("rdata", "An R file")
    is_workspace = content.startswith(b"RD")
    sequences = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    for name in (b"compact_intseq", b"compact_realseq"):
        sequences[name] = _bounded(sequences[name])
    parsed = rdata.parser.parse_data(
        content, altrep_constructor_dict=sequences, extension=".rda" if is_workspace else ".rds"
    )
    _copy_index_zones(parsed.object)
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "ts": _ts,
        "zoo": _zoo,
        "Date": _days,
        "POSIXct": _seconds,
    }
    found = rdata.conversion.convert(parsed, constructor_dict=classes)
    objects = found if isinstance(found, dict) else {"x": found}
    tables = {str(name): _table(one, str(name)) for name, one in objects.items() if np.ndim(one) in (1, 2)}
    if sheet is None:
        return frame_grid(tables[only_table({name: len(one) for name, one in tables.items()}, "objects")])
    return frame_grid([*tables.values()][arguments.position("sheet", sheet, list(tables))])


def _bounded(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """R stores 1:n as three numbers, the first of which is its length."""

    def checked(state: Any) -> Any:
        check_cells(state.value[0])
        return expand(state)

    return checked


def _copy_index_zones(node: Any) -> None:
    """Copy the attribute `tzone` of each xts index to its series, since rdata drops it from a plain vector."""
    for attribute in _iterate_pairs(node.attributes):
        if _get_tag(attribute) == b"index":
            index, following = attribute.value
            for pair in _iterate_pairs(index.attributes):
                if _get_tag(pair) == b"tzone":
                    attribute.value = (index, dataclasses.replace(pair, value=(pair.value[0], following)))
    is_list = node.info.type.name == "VEC"
    for child in node.value if is_list else [pair.value[0] for pair in _iterate_pairs(node)]:
        _copy_index_zones(child)


def _iterate_pairs(node: Any) -> Iterator[Any]:
    """The nodes of an R pairlist, each of which holds a value and the next node."""
    while node is not None and node.info.type.name == "LIST":
        yield node
        node = node.value[1]


def _get_tag(pair: Any) -> bytes | None:
    return pair.tag and (pair.tag.referenced_object or pair.tag).value.value


def _table(values: Any, name: str) -> pd.DataFrame:
    """A single series takes the object's name."""
    frame = pd.DataFrame(values.to_pandas() if hasattr(values, "to_pandas") else values)
    if isinstance(frame.columns, pd.RangeIndex):
        frame.columns = [name] if frame.shape[1] == 1 else [f"{name}{j + 1}" for j in frame.columns]
    return frame


def _dated(values: Any, attributes: Mapping[str, Any], dates: Any) -> pd.DataFrame:
    names = attributes.get("dimnames", [None, None])[1]
    return pd.DataFrame(
        np.ma.filled(np.asanyarray(values).astype(float), np.nan), pd.Index(dates, name="date"), names
    )


def _ts(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    start, _, frequency = attributes["tsp"]
    if start < 1000:  # R's default, which counts from 1
        return _dated(values, attributes, range(len(values))).reset_index(drop=True)
    return _dated(values, attributes, start + np.arange(len(values)) / frequency)


def _zoo(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    """xts, which is a kind of zoo, counts in seconds. Its old versions name the time zone `.indexTZ`."""
    dates = attributes["index"]
    if "xts" in attributes["class"] and np.asarray(dates).dtype.kind != "M":
        dates = _seconds(dates, {"tzone": attributes.get(".indexTZ", [""]), **attributes})
    return _dated(values, attributes, dates)


def _days(values: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    return pd.to_datetime(np.asarray(values, float), unit="D")


def _seconds(values: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    moments = pd.to_datetime(np.asarray(values, float), unit="s", utc=True)
    zone = str(attributes.get("tzone", [""])[0]) or _infer_zone(moments.dropna())
    return moments.tz_convert(zone).tz_localize(None)


def _infer_zone(moments: pd.DatetimeIndex) -> str:
    """The time zone for tzone="", which means that of the R session and is not saved.

    A date becomes midnight in that zone, so it is one in which all the times are midnight. If there is none, it is
    this computer's, in which R would show them.
    """

    def is_midnight(times: pd.DatetimeIndex, zone: str) -> bool:
        return bool(times.tz_convert(zone).tz_localize(None).is_normalized)

    for zone in ("UTC", LOCAL_ZONE):
        if is_midnight(moments, zone):
            return zone
    zones = {
        moments[0].tz_convert(zone).date(): zone
        for zone in sorted(zoneinfo.available_timezones())
        if is_midnight(moments[:1], zone) and is_midnight(moments, zone)
    }
    if len(zones) > 1:
        raise FileFormatError(
            f"Its times have no time zone, and the first could be on {min(zones)} or {max(zones)}. "
            'In R, set their attribute "tzone" or convert them to class Date, and save the file again.'
        )
    return next(iter(zones.values()), LOCAL_ZONE)
