"""A second table is matched to the fit's dates and names, or refused."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from tests.mixed_frequency import hidden, true_months
from tvpvar_hybrid import HybridTVPVAR, example_data
from tvpvar_hybrid.data.alignment import Target, align_table, have_same_dates
from tvpvar_hybrid.data.dates import checked_index
from tvpvar_hybrid.data.releases import append_rows, overlaid, released_table
from tvpvar_hybrid.exceptions import ArgumentError, DataError

DATA = example_data()
QUARTERS = pd.period_range("2000Q1", periods=40, freq="Q")
MONTHS = pd.period_range("2000-01", periods=40, freq="M")
STAMP_STYLES = {
    "periods": lambda index: index,
    "start": lambda index: index.to_timestamp(),
    "end": lambda index: index.to_timestamp(how="end").normalize(),
    "last instant": lambda index: index.to_timestamp(how="end"),
    "last month": lambda index: index.asfreq("M", "end").to_timestamp(),
    "last weekday": lambda index: index.asfreq("M", "end").to_timestamp() + pd.offsets.BMonthEnd(),
    "middle": lambda index: (index.start_time + (index.end_time - index.start_time) / 2).normalize(),
    "Tokyo": lambda index: index.to_timestamp().tz_localize("Asia/Tokyo"),
    "New York": lambda index: index.to_timestamp().tz_localize("America/New_York").as_unit("ns"),
    "text": lambda index: index.to_timestamp().strftime("%Y-%m-%d"),
    "date objects": lambda index: pd.Index(index.to_timestamp().date),
}
FRIDAYS = pd.date_range("2021-01-01", periods=40, freq="W-FRI")
WEDNESDAYS = pd.date_range("2021-01-06", periods=40, freq="W-WED")
TRADING_DAYS = pd.bdate_range("2021-01-04", periods=41).drop("2021-01-18")  # to Monday 2021-03-01
BERLIN = QUARTERS.to_timestamp().tz_localize("Europe/Berlin")


def get_rows(index, labels):
    table = pd.DataFrame({"a": np.arange(len(labels))}, labels)
    cells = align_table(table, Target(checked_index(index), ["a"]), "table").cells
    return cells.sort_values("value")["row"].tolist()


def parse_dates(*dates):
    return pd.to_datetime(list(dates))


@pytest.mark.parametrize("periods", [QUARTERS, MONTHS], ids=["quarters", "months"])
@pytest.mark.parametrize("fit_style", STAMP_STYLES)
def test_every_timestamp_convention_matches_every_other(periods, fit_style):
    index = STAMP_STYLES[fit_style](periods[2:30])
    for convert in STAMP_STYLES.values():
        for rows in ([7], [12, 8], [0, 5, 6, 29, 30, 39]):
            assert get_rows(index, convert(periods[rows])) == [row - 2 for row in rows]
        assert have_same_dates(checked_index(index), checked_index(convert(periods[2:30])))
        assert not have_same_dates(checked_index(index), checked_index(convert(periods[3:31])))


@pytest.mark.parametrize(
    ("index", "labels", "expected"),
    [
        (QUARTERS.to_timestamp(), parse_dates("2007-01-01", "2008-01-01"), [28, 32]),
        (QUARTERS, ["2000Q2", "2000-07", "2000-12-31", datetime.date(2001, 3, 3)], [1, 2, 3, 4]),
        (QUARTERS.asfreq("Q-MAR"), ["2001Q1"], [1]),
        (BERLIN, BERLIN[4:6].tz_convert("UTC"), [4, 5]),
        (pd.date_range("2000-02", periods=20, freq="QS-FEB"), parse_dates("2000-05-01"), [1]),
        (pd.date_range("2000-06", periods=20, freq="YE-JUN"), [2003], [3]),
        (pd.period_range("2000Q1", periods=20, freq="2Q"), parse_dates("2000-06-30", "2000-12-31"), [0, 1]),
        (pd.Index(range(1980, 2010)), parse_dates("1981-12-31", "2011-12-31"), [1, 31]),
        (pd.Index(range(1980, 2010)), [1979, 2010], [-1, 30]),
        (pd.Index(np.round(1990 + np.arange(40) / 12, 2)), [1990 + 1 / 12, 1990 + 41 / 12], [1, 41]),
        (FRIDAYS, parse_dates("2021-01-04", "2021-01-14", "2021-10-08"), [1, 2, 40]),
        (FRIDAYS, pd.period_range("2021-01-08", periods=3, freq="W"), [1, 2, 3]),
        (FRIDAYS.to_period("W-FRI"), parse_dates("2021-01-02"), [1]),
        (WEDNESDAYS, parse_dates("2021-01-06", "2021-01-14", "2021-01-20"), [0, 1, 2]),
        (TRADING_DAYS, parse_dates("2021-01-15 16:00", "2021-01-19 16:00", "2021-03-08 16:00"), [9, 10, 44]),
        (TRADING_DAYS, pd.PeriodIndex(["2021-01-19"], freq="D"), [10]),
        (TRADING_DAYS.to_period("D"), parse_dates("2021-01-19", "2021-03-08"), [10, 44]),
        (
            pd.date_range("2021-01-01", periods=30, freq="h", tz="UTC"),
            parse_dates("2021-01-01 09:00").tz_localize("Asia/Tokyo"),
            [0],
        ),
    ],
)
def test_labels_match_the_period_that_contains_them(index, labels, expected):
    assert get_rows(index, labels) == expected


@pytest.mark.parametrize(
    ("index", "labels", "message"),
    [
        (QUARTERS, MONTHS[:1], "more frequent: 2000-01 is part"),
        (QUARTERS, MONTHS.to_timestamp(), "more frequent: 2000-01-01 and 2000-02-01"),
        (QUARTERS, MONTHS[2:4].to_timestamp(), "more frequent"),
        (FRIDAYS, TRADING_DAYS, "more frequent"),
        (MONTHS, QUARTERS[:1], "'a' at a lower frequency"),
        (MONTHS, QUARTERS[:3].to_timestamp(how="end"), "'a' at a lower frequency"),
        (MONTHS, pd.date_range("2001", periods=1, freq="QS"), "'a' at a lower frequency"),
        (QUARTERS, parse_dates("2001", "2002", "2003"), "'a' at a lower frequency"),
        (QUARTERS, [2001], "'a' at a lower frequency"),
        (pd.Index(1990 + np.arange(40) / 4), [1991], "'a' at a lower frequency"),
        (TRADING_DAYS, FRIDAYS[1:5], "'a' at a lower frequency"),
        (FRIDAYS, parse_dates("2021-02-01", "2021-03-01", "2021-04-01"), "'a' at a lower frequency"),
        (QUARTERS, QUARTERS[[1, 1]], "2000Q2 appears more than once"),
        (QUARTERS, ["2000Q2", "2000-04-01"], "two different values"),
        (QUARTERS, parse_dates("2000-01-01", None), "Row 1 .* no date"),
        (QUARTERS, ["2000.2"], "not a date"),
        (QUARTERS, [5, 7], "not a date"),
        (QUARTERS, pd.period_range("2001Q1", periods=2, freq="Q-NOV"), "does not identify"),
        (pd.date_range("2000-02", periods=20, freq="QS-FEB"), parse_dates("2000-04-30"), "does not identify"),
        (WEDNESDAYS, parse_dates("2021-01-14"), "2021-01-14, which does not identify"),
        (TRADING_DAYS, parse_dates("2021-01-18"), "2021-01-18, which does not identify"),
        (TRADING_DAYS, parse_dates("2021-03-06"), "2021-03-06, which does not identify"),
        (TRADING_DAYS, parse_dates("9999-12-31"), "too far"),
        (QUARTERS, BERLIN[4:6].tz_convert("UTC"), "time zone"),
        (pd.RangeIndex(40), QUARTERS, "rows are numbers"),
    ],
)
def test_ambiguous_labels_are_refused(index, labels, message):
    with pytest.raises(DataError, match=message):
        get_rows(index, labels)


def convert_to_polars(frame):
    return pl.DataFrame({"when": list(frame.index.to_timestamp().date), **frame.to_dict("list")})


TABLE_TYPES = {
    "polars": convert_to_polars,
    "lazy polars": lambda frame: convert_to_polars(frame).lazy(),
    "polars with text dates": lambda frame: convert_to_polars(frame).with_columns(
        when=pl.Series(list(frame.index.astype(str)))
    ),
    "Arrow": lambda frame: convert_to_polars(frame).to_arrow(),
    "Arrow from pandas": pa.Table.from_pandas,
    "Arrow batch": lambda frame: convert_to_polars(frame).to_arrow().to_batches()[0],
}
UNDATED_TYPES = {
    "undated polars": lambda frame: pl.DataFrame(frame.to_dict("list")),
    "undated Arrow": lambda frame: pa.table(frame.to_dict("list")),
    "dict of lists": lambda frame: frame.to_dict("list"),
    "records": lambda frame: frame.to_records(index=False),
    "list of dicts": lambda frame: frame.to_dict("records"),
}
OTHER_TYPES = {
    "newest first": lambda frame: frame.iloc[::-1],
    "nested dict": lambda frame: frame.to_dict(),
    "list of rows": lambda frame: [row for _, row in frame.iterrows()],
    "list of columns": lambda frame: [column for _, column in frame.items()],
}


@pytest.mark.parametrize("kind", TABLE_TYPES | UNDATED_TYPES | OTHER_TYPES)
def test_new_rows_are_matched_by_name(kind):
    new = (TABLE_TYPES | UNDATED_TYPES | OTHER_TYPES)[kind](DATA[["rate", "gdp", "infl"]].tail(3))
    assert_frame_equal(append_rows(DATA.iloc[:-3], new, "endog"), DATA)


@pytest.mark.parametrize("kind", TABLE_TYPES)
def test_date_column_becomes_the_index_of_a_fit(kind):
    convert = TABLE_TYPES[kind]
    for model in (
        HybridTVPVAR(convert(DATA[["gdp", "infl"]].iloc[2:]), convert(DATA[["rate"]].iloc[::-1])),
        HybridTVPVAR.from_formula("gdp + infl ~ rate", convert(DATA.iloc[2:])),
    ):
        assert (model.endog_names, model.exog_names) == (["gdp", "infl"], ["rate"])
        assert_array_equal(np.column_stack([model.endog, model.exog]), DATA.iloc[2:])
        assert have_same_dates(DATA.index[2:], model._sample.endog.index)


def test_single_row_may_be_a_series_or_a_dict():
    row = DATA.iloc[-1, ::-1]
    for new in (row, row.rename(None), row.to_dict(), DATA.iloc[-1].tolist()):
        assert_frame_equal(append_rows(DATA.iloc[:-1], new, "endog"), DATA)


@pytest.mark.parametrize(
    ("new", "error", "message"),
    [
        (DATA.tail(1).assign(oil=1), ArgumentError, "'oil'"),
        (convert_to_polars(DATA.tail(1)).drop("infl"), DataError, "lack 'infl'"),
        (
            convert_to_polars(DATA.tail(1)).with_columns(other=pl.col("when")),
            DataError,
            "several date columns",
        ),
        (DATA.tail(2), DataError, "include 2009Q2.*update"),
        (DATA.tail(0), DataError, "no rows"),
        ({"gdp": np.ones((2, 2))}, DataError, "one-dimensional"),
    ],
)
def test_bad_new_rows_are_refused(new, error, message):
    with pytest.raises(error, match=message):
        append_rows(DATA.iloc[:-1], new, "endog")


def test_undated_exog_must_have_one_row_for_each_new_date():
    with pytest.raises(DataError, match="3 new rows and endog has 2"):
        append_rows(DATA[["rate"]].iloc[:-2], [1, 2, 3], "exog", dates=DATA.index[-2:])


def test_release_skips_holidays_but_not_weeks():
    for index, date, expected in [(TRADING_DAYS, "2021-03-03", [7]), (FRIDAYS, "2021-10-15", [np.nan, 7])]:
        table = overlaid(pd.DataFrame({"a": 1.0}, index), {"a": {date: 7}}, "release")
        assert_array_equal(table["a"].iloc[40:], expected)
        assert table.index[-1] == pd.Timestamp(date)


MONTHLY = true_months()
AVERAGES = MONTHLY.groupby(MONTHLY.index.asfreq("Q")).mean()


def build_mixed_sample(table):
    return HybridTVPVAR(table, low_frequency={"gdp": "mean"})._sample


@pytest.mark.parametrize("style", ["periods", "start", "end", "middle"])
@pytest.mark.parametrize("row_count", [1, 2, 40])
def test_quarterly_release_revises_only_quarterly_series(style, row_count):
    sample = build_mixed_sample(hidden(MONTHLY, "mean"))
    release = AVERAGES.set_axis(STAMP_STYLES[style](AVERAGES.index)).tail(row_count) + 0.01
    expected = sample.table.copy()
    expected.iloc[-3 * row_count :, 2] += 0.01
    assert_frame_equal(released_table(sample, release[["gdp"]]), expected)
    if (style, row_count) != ("end", 1):  # which is also a row of the monthly table
        with pytest.raises(DataError, match="'ip', 'jobs' at a lower frequency"):
            released_table(sample, release)


def test_series_that_turned_monthly_takes_months():
    table = hidden(MONTHLY, "mean")
    table.loc["2006":, "gdp"] = MONTHLY["gdp"]
    sample = build_mixed_sample(table)
    assert released_table(sample, {"gdp": {"2009-10-01": 7}}).at["2009-10", "gdp"] == 7
    assert released_table(sample, {"gdp": {"2004-10-01": 7}}).at["2004-12", "gdp"] == 7
    with pytest.raises(DataError, match="'gdp' at 2006Q1, by when"):
        released_table(sample, AVERAGES[["gdp"]])
