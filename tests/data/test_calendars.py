"""Each calendar is inferred from its dates, continues correctly, and names a row that is out of line."""

import numpy as np
import pandas as pd
import pytest

from tests.support import quick_fit
from tvpvar_hybrid import HybridTVPVAR, example_data, load_results
from tvpvar_hybrid.data.dates import checked_index
from tvpvar_hybrid.data.future import future_dates
from tvpvar_hybrid.exceptions import DataError

DATA = example_data()


def make_dates(freq, start="2021-01-01", count=104, **options):
    return pd.DatetimeIndex(pd.date_range(start, periods=count, freq=freq, **options), freq=None)


def make_trading_days(weekmask):
    return make_dates(pd.offsets.CDay(weekmask=weekmask))


def shift_row(dates, row, days):
    return dates.delete(row).insert(row % len(dates), dates[row] + pd.Timedelta(days=days))


WEEKDAYS = make_dates("B")
FRIDAYS = make_dates("W-FRI")
STATA_WEEKS = pd.DatetimeIndex(
    [pd.Timestamp(year, 1, 1) + pd.Timedelta(weeks=week) for year in range(1999, 2009) for week in range(52)]
)
# The last four dates of each are the expected forecast dates.
CALENDARS = {
    "Sunday to Thursday": make_trading_days("Sun Mon Tue Wed Thu"),
    "Saturday to Wednesday, with holidays": make_trading_days("Sat Sun Mon Tue Wed").delete([9, 10, 95]),
    "six days": make_trading_days("Mon Tue Wed Thu Fri Sat").delete(30),
    "three days": make_trading_days("Mon Wed Fri"),
    "two days": make_trading_days("Mon Tue"),
    "one Sunday": WEEKDAYS.union([pd.Timestamp("2021-03-07")]),
    "ends on a Sunday": WEEKDAYS[:50].union([pd.Timestamp("2021-03-07")]),
    "trading week changes": make_trading_days("Sun Mon Tue Wed Thu").append(
        make_dates("B", "2021-05-27", 50)
    ),
    "daily periods": make_trading_days("Sun Mon Tue Wed Thu").to_period("D"),
    "closing times": make_dates("B", "2021-01-01 17:30", tz="Europe/Berlin").delete(20),
    "Fridays, then a Thursday": shift_row(FRIDAYS, -5, -1),
    "Fridays and a Monday": shift_row(FRIDAYS, 50, -4),
    "Sundays, then a Monday": shift_row(make_dates("W-SUN"), -5, 1),
    "fortnights": shift_row(make_dates("2W-WED"), -5, 1),
    "52 weeks a year": STATA_WEEKS[:-50],
    "52 weeks, dated at their ends": STATA_WEEKS[:-50] + pd.Timedelta(days=6),
    "month ends, the last early": shift_row(make_dates("ME"), -5, -9),
    "last weekdays": shift_row(make_dates("BME"), -5, -1),
    "first weekdays": shift_row(make_dates("BMS"), -5, 1),
    "mid-month": shift_row(make_dates(pd.DateOffset(months=1), "2001-01-15"), -5, 2),
    "quarter ends": shift_row(make_dates("QE"), -5, -2),
    "half-years": make_dates("6MS"),
    "half-year periods": pd.period_range("1960Q1", periods=104, freq="2Q"),
    "hours": make_dates("h"),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_future_dates_continue_the_calendar(name):
    dates = CALENDARS[name]
    pd.testing.assert_index_equal(future_dates(checked_index(dates[:-4]), 4), dates[-4:], check_freq=False)


@pytest.mark.parametrize(
    "name", ["one Sunday", "six days", "Fridays, then a Thursday", "52 weeks a year", "half-years"]
)
def test_forecast_dates_survive_saving(name, tmp_path):
    dates = CALENDARS[name][-104:]
    results = quick_fit(HybridTVPVAR(DATA.iloc[: len(dates) - 4].set_axis(dates[:-4])))
    results.save(tmp_path / "fit")
    for fit in (results, load_results(tmp_path / "fit")):
        assert list(fit.forecast(4).index) == list(fit.forecast(dates[-1]).index) == list(dates[-4:])


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (FRIDAYS.union([pd.Timestamp("2021-03-03")]), "2021-03-03"),
        (FRIDAYS.union([pd.Timestamp("2021-03-06")]), "2021-03-06"),
        (make_dates("MS").union([pd.Timestamp("2022-03-17")]), "2022-03-17"),
        (make_dates("ME").union([pd.Timestamp("2022-03-17")]), "2022-03-17"),
        (shift_row(make_dates("QS"), 4, 31), "2022-02-01"),
        (shift_row(make_dates("QS"), 0, 31), "2021-02-01"),
        (shift_row(make_dates("QS"), -1, -30), "2046-09-01"),
        (WEEKDAYS.union([pd.Timestamp("2021-03-03 12:00")]), "2021-03-03 12:00:00"),
        (make_dates("h").union([pd.Timestamp("2021-01-02 03:20")]), "2021-01-02 03:20:00"),
        (pd.Index([2000, 2000.25, 2000.5, 2000.6, 2001, 2001.25, 2001.5]), "2000.6"),
    ],
)
def test_error_names_the_stray_row(dates, expected):
    with pytest.raises(DataError, match=f"The row dated {expected}, next to"):
        checked_index(dates)


@pytest.mark.parametrize(
    ("dates", "rows"),
    [
        (CALENDARS["Sunday to Thursday"], range(40, 48)),
        (CALENDARS["one Sunday"], range(60, 68)),
        (CALENDARS["two days"], range(40, 44)),
        (make_dates("D"), [40]),
        (make_dates("10D"), [40]),
        (make_dates("28D"), [40]),
        (FRIDAYS, [40]),
        (STATA_WEEKS, [52]),
        (make_dates("6MS"), [40]),
    ],
)
def test_error_names_the_gap(dates, rows):
    before, after = dates[rows[0] - 1], dates[rows[-1] + 1]
    with pytest.raises(DataError, match=f"gap between {before:%Y-%m-%d} and {after:%Y-%m-%d}"):
        checked_index(dates.delete(list(rows)))


def test_advice_for_dropped_rows_keeps_the_periods_apart():
    dropped = DATA.drop(DATA.loc["1990Q1":"1990Q4"].index)
    with pytest.raises(DataError, match=r'1989Q4 and 1991Q1.*rows of NaN.*missing="impute"') as error:
        HybridTVPVAR(dropped)
    assert "reset_index" not in str(error.value)


@pytest.mark.parametrize("missing", ["drop", "impute", "keep"])
@pytest.mark.parametrize("convert", [lambda frame: frame, pd.DataFrame.to_timestamp])
def test_empty_rows_beyond_a_gap_are_trimmed(missing, convert):
    expected = DATA.loc["1970Q1":]
    padded = expected.reindex(expected.index.union(pd.PeriodIndex(["1968Q1", "2015Q1"], freq="Q")))
    model = HybridTVPVAR(convert(padded), missing=missing)
    np.testing.assert_array_equal(model.endog, expected)
    padded.iloc[0] = 1.0
    with pytest.raises(DataError, match="gap between 1968"):
        HybridTVPVAR(convert(padded), missing=missing)
