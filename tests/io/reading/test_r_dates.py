"""R's time series read with the dates that R shows."""

import numpy as np
import pandas as pd
import pytest
import rdata
from rdata.conversion.to_r import ConverterFromPythonToR

from tvpvar_hybrid import read_series
from tvpvar_hybrid.exceptions import FileFormatError

QUARTERS = pd.period_range("1990Q1", periods=12, freq="Q", name="date")
VALUES = np.arange(12) / 8


class NestingConverter(ConverterFromPythonToR):
    def convert_to_r_object(self, data):
        return data if isinstance(data, rdata.parser.RObject) else super().convert_to_r_object(data)


def make_r_object(values, attributes):
    converter = NestingConverter()
    result = converter.convert_to_r_object(values)
    result.attributes = converter.convert_to_r_attributes(attributes)
    result.info.attributes = True
    result.info.object = "class" in attributes
    return result


def make_series(kind, times, zone, tzone):
    seconds = times.tz_localize(zone).as_unit("s").asi8.astype(float)
    tzone = np.array([tzone])
    if kind == "data.frame":
        dates = make_r_object(seconds, {"class": np.array(["POSIXct", "POSIXt"]), "tzone": tzone})
        row_names = np.arange(1, len(times) + 1, dtype=np.int32)
        attributes = {"names": np.array(["date", "x"]), "class": kind, "row.names": row_names}
        return make_r_object([dates, VALUES], attributes)
    if kind == "xts":
        attributes = {"index": make_r_object(seconds, {"tzone": tzone, "tclass": "POSIXct"})}
    else:
        attributes = {"index": seconds, ".indexTZ": tzone}
    return make_r_object(VALUES, {**attributes, "class": np.array(["xts", "zoo"])})


@pytest.fixture(params=["rds", "rda"])
def read_r_object(request, tmp_path):
    def read(series):
        content = series if request.param == "rds" else {"x": series}
        data = NestingConverter().convert_to_r_data(content, file_type=request.param)
        rdata.unparser.unparse_file(tmp_path / "data", data, file_type=request.param)
        return read_series(tmp_path / "data")

    return read


@pytest.mark.parametrize("kind", ["data.frame", "xts", "old xts"])
def test_times_are_in_the_saved_zone(read_r_object, kind):
    times = pd.date_range("2020-01-01 07:00", periods=12)
    frame = read_r_object(make_series(kind, times, "Asia/Tokyo", "Asia/Tokyo"))
    assert list(frame.index) == list(times)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Kolkata", "America/New_York", "Pacific/Auckland"])
@pytest.mark.parametrize("how", ["start", "end"])
def test_dates_saved_without_a_zone_keep_their_quarters(read_r_object, zone, how):
    frame = read_r_object(make_series("data.frame", QUARTERS.to_timestamp(how=how).normalize(), zone, ""))
    pd.testing.assert_frame_equal(frame, pd.DataFrame({"x": VALUES}, QUARTERS))


def test_midnight_on_either_side_of_the_date_line_is_refused(read_r_object):
    with pytest.raises(FileFormatError, match="1989-12-31 or 1990-01-01"):
        read_r_object(make_series("xts", QUARTERS.to_timestamp(), "Etc/GMT-12", ""))


@pytest.mark.parametrize(("frequency", "expected"), [(2, "2000-07-01"), (52, "2000-01-08")])
def test_ts_of_half_years_and_weeks(read_r_object, frequency, expected):
    tsp = np.array([2000, 2000 + 11 / frequency, frequency])
    frame = read_r_object(make_r_object(VALUES, {"tsp": tsp, "class": "ts"}))
    assert list(frame.index[:2]) == [pd.Timestamp("2000-01-01"), pd.Timestamp(expected)]
