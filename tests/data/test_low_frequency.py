import numpy as np
import pandas as pd
import pytest

from tests.mixed_frequency import by_quarter, hidden, true_months
from tests.support import quick_fit
from tvpvar_hybrid import DataWarning, HybridTVPVAR, PrimiceriTVPVAR
from tvpvar_hybrid.data.releases import overlaid, released_table
from tvpvar_hybrid.exceptions import ArgumentError, DataError

MONTHS = true_months()
TABLE = hidden(MONTHS, "mean")
QUARTERS = MONTHS["gdp"].groupby(MONTHS.index.asfreq("Q")).mean()
MEAN = {"gdp": "mean"}


def sample_of(data, **options):
    return HybridTVPVAR(data, **{"low_frequency": MEAN} | options)._sample


@pytest.mark.parametrize(
    "stamp", [lambda one: one, lambda one: one.to_timestamp(), lambda one: one.to_timestamp(how="end")]
)
def test_a_list_of_tables_is_the_table_with_gaps(stamp):
    sample = sample_of([stamp(MONTHS[["ip", "jobs"]]), stamp(QUARTERS)])
    pd.testing.assert_frame_equal(sample.table, TABLE)
    assert sample.endog["gdp"].isna().all()


def test_a_series_may_turn_monthly():
    expected = TABLE.assign(gdp=TABLE["gdp"].where(TABLE.index.year < 2006, MONTHS["gdp"]))
    for data in (expected, [MONTHS[["ip", "jobs"]], QUARTERS[:"2005"], MONTHS.loc["2006":, "gdp"]]):
        sample = sample_of(data)
        pd.testing.assert_frame_equal(sample.table, expected)
        pd.testing.assert_series_equal(sample.endog["gdp"], MONTHS["gdp"].where(MONTHS.index.year >= 2006))
        pd.testing.assert_frame_equal(sample.published, TABLE)


def test_a_quarterly_series_begins_with_its_first_month():
    with pytest.warns(
        DataWarning, match='starts at 2001-04, where .gdp. begins. 15 earlier rows.*missing="keep"'
    ):
        sample_of([MONTHS[["ip", "jobs"]], QUARTERS["2001Q2":]])
    assert len(sample_of([MONTHS[["ip", "jobs"]], QUARTERS["2001Q2":]], missing="keep").endog) == len(MONTHS)
    assert (
        str(sample_of([MONTHS[["ip", "jobs"]].iloc[:-4], QUARTERS], missing="drop").endog.index[-1])
        == "2009-08"
    )


@pytest.mark.parametrize("missing", ["raise", "drop", "impute", "keep"])
@pytest.mark.parametrize("data", [TABLE, [MONTHS[["ip", "jobs"]], QUARTERS]])
def test_an_undeclared_column_is_told_how_to_declare_it(data, missing):
    with pytest.raises(DataError, match=r"'gdp' looks quarterly.*low_frequency=\{\"gdp\": \"growth\"\}"):
        quick_fit(HybridTVPVAR(data, missing=missing))


def test_with_one_lag_such_a_column_is_imputed_with_a_warning():
    with pytest.warns(DataWarning, match="'gdp' looks quarterly"):
        res = quick_fit(HybridTVPVAR(TABLE.iloc[2:], missing="impute"), 1)
    assert res.completed_endog.at["2000-06", "gdp"] == TABLE.at["2000-06", "gdp"]


@pytest.mark.parametrize(
    ("data", "low_frequency", "error", "message"),
    [
        (TABLE, "gdp", ArgumentError, "give each such series its kind"),
        (TABLE, {"gdp": "average"}, ArgumentError, "growth"),
        (TABLE, {"GDP": "mean"}, ArgumentError, "GDP"),
        (TABLE.reset_index(drop=True), MEAN, ArgumentError, "quarterly or monthly dates"),
        (TABLE.bfill(), MEAN, DataError, "do not repeat or interpolate"),
        (
            TABLE.assign(gdp=TABLE["gdp"].shift(-2)),
            MEAN,
            DataError,
            "value at 2000-01. Each must stand in the last",
        ),
        (
            TABLE.assign(gdp=TABLE["gdp"].mask(TABLE.index == "2005-02", 1)),
            MEAN,
            DataError,
            "value at 2005-02",
        ),
        (TABLE.assign(jobs=by_quarter(MONTHS["jobs"], "sum")), MEAN, DataError, "'jobs' looks quarterly"),
        (
            TABLE.assign(gdp=TABLE["gdp"].bfill().where(TABLE.index.year > 2007, TABLE["gdp"])),
            MEAN,
            DataError,
            "repeats",
        ),
        ([MONTHS, QUARTERS], MEAN, DataError, "Two tables have 'gdp' in 2000-01"),
    ],
)
def test_refusals(data, low_frequency, error, message):
    with pytest.raises(error, match=message):
        HybridTVPVAR(data, low_frequency=low_frequency)


def test_primiceris_model_points_to_the_hybrid():
    with pytest.raises(DataError, match=r"HybridTVPVAR\(data, low_frequency="):
        PrimiceriTVPVAR(TABLE)


@pytest.mark.parametrize("stamp", [lambda one: one, lambda one: one.to_timestamp()])
def test_a_release_fills_revises_and_extends(stamp):
    old = stamp(TABLE.iloc[3:-5])
    revised = QUARTERS.mask(QUARTERS.index == "2009Q1", 9.0)
    expected = stamp(TABLE.assign(gdp=TABLE["gdp"].mask(TABLE.index == "2009-03", 9.0)).iloc[3:])
    low_frequency = sample_of(old).low_frequency
    for release in (expected, [stamp(MONTHS[["ip", "jobs"]].tail(5)), stamp(revised)]):
        pd.testing.assert_frame_equal(overlaid(old, release, "it", low_frequency), expected, check_freq=False)
    assert overlaid(old, stamp(MONTHS[["ip"]].tail(1)), "it").iloc[-5:].count().tolist() == [1, 0, 0]
    with pytest.raises(DataError, match="no dates"):
        overlaid(old, np.ones((2, 3)), "it")


def test_a_release_that_is_laid_out_or_measured_otherwise_is_caught():
    sample = sample_of(TABLE.iloc[:-2])
    with pytest.raises(DataError, match="'gdp' at 2009-07, where the series is quarterly"):
        released_table(sample, TABLE.bfill().tail(6))
    with pytest.raises(DataError, match="no values for 122 dates from 2009-11"):
        released_table(sample, pd.DataFrame({"ip": [1.0]}, ["2020-01"]))
    with pytest.warns(DataWarning, match="revises 'gdp' by about as much"):
        released_table(sample, QUARTERS / 4)


def test_quarters_filled_into_every_month_get_a_warning():
    with pytest.warns(DataWarning, match="'gdp' repeats one value through each quarter"):
        quick_fit(HybridTVPVAR(TABLE.bfill()))


def test_whole_numbers_may_be_years():
    months = true_months(180)
    years = months["gdp"].groupby(months.index.year).mean()
    assert sample_of([months[["ip"]], years]).table.at["2003-12", "gdp"] == years[2003]


def test_a_quarterly_stretch_that_is_dropped_needs_no_declaration():
    data = MONTHS.copy()
    data.loc[:"2003", "gdp"] = TABLE["gdp"]
    data.loc[:"2004", "ip"] = np.nan
    np.testing.assert_array_equal(HybridTVPVAR(data, missing="drop").endog, MONTHS.loc["2005":])
