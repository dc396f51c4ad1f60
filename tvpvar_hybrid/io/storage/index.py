"""An index of dates as JSON."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid.exceptions import DataWarning


def index_record(index: pd.Index) -> dict[str, Any]:
    name = {"name": index.name if isinstance(index.name, str | int | None) else str(index.name)}
    if isinstance(index, pd.RangeIndex):
        return {"kind": "range", "values": [index.start, index.stop, index.step], **name}
    if isinstance(index, pd.PeriodIndex):
        return {"kind": "periods", "values": index.asi8.tolist(), "freq": index.freqstr, **name}
    if isinstance(index, pd.DatetimeIndex):
        clock = {"unit": index.unit, "zone": _zone_name(index), "freq": _frequency_record(index.freq)}
        return {"kind": "timestamps", "values": index.asi8.tolist(), **clock, **name}
    return {"kind": "numbers", "values": index.tolist(), "dtype": str(index.dtype), **name}


def restored_index(record: dict[str, Any]) -> pd.Index:
    values = record["values"]
    name = record["name"]
    if record["kind"] == "range":
        return pd.RangeIndex(*values, name=name)
    if record["kind"] == "periods":
        return pd.PeriodIndex.from_ordinals(values, freq=record["freq"], name=name)
    if record["kind"] == "numbers":
        return pd.Index(values, dtype=record["dtype"], name=name)
    index = pd.DatetimeIndex(np.array(values, f"datetime64[{record['unit']}]"), name=name)
    freq = _frequency(record["freq"])
    if not record["zone"]:
        return pd.DatetimeIndex(index, freq=freq)
    in_utc = index.tz_localize("UTC")
    try:
        return pd.DatetimeIndex(in_utc.tz_convert(record["zone"]), freq=freq)
    except ValueError:
        # A file written under pandas 2 can have a daily frequency that holds in UTC but not in local time.
        return pd.DatetimeIndex(in_utc, freq=freq).tz_convert(record["zone"])


def _zone_name(index: pd.DatetimeIndex) -> str | None:
    if index.tz is None:
        return None
    try:
        return str(index.tz_convert(str(index.tz)).tz)
    except KeyError, ValueError:  # a zone from dateutil
        return str(pd._libs.tslibs.timezones.get_timezone(index.tz))  # noqa: SLF001 - nothing public names it


def _frequency_record(freq: Any) -> Any:
    if type(freq) is pd.offsets.CustomBusinessDay:
        return {"n": freq.n, "weekmask": freq.weekmask, "holidays": [str(day) for day in freq.holidays]}
    if type(freq) is pd.DateOffset and all(isinstance(part, int) for part in freq.kwds.values()):
        return {"n": freq.n, **freq.kwds}
    try:
        if freq is None or to_offset(freq.freqstr) == freq:
            return freq and freq.freqstr
    except ValueError:
        pass
    warn(f"The dates are saved, but not their frequency {freq!r}, so future dates may differ.", DataWarning)
    return None


def _frequency(record: Any) -> Any:
    if not isinstance(record, dict):
        return record
    return (pd.offsets.CustomBusinessDay if "holidays" in record else pd.DateOffset)(**record)
