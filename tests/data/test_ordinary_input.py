"""Data that are awkward but right."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar

from benchmarks.common import us_data
from tests.support import needs_shared, quick_fit
from tvpvar_hybrid import HybridTVPVAR, Prior, ScaleWarning, example_data

DATA = example_data()
ROWS = len(DATA)
TRADING_DAYS = pd.date_range(
    "2001-01-02", periods=ROWS, freq=pd.offsets.CDay(calendar=USFederalHolidayCalendar())
)
INDEXES = {
    "holidays": (pd.DatetimeIndex(list(TRADING_DAYS)), "2001-07-05"),
    "holidays as text": (TRADING_DAYS.strftime("%Y-%m-%d"), "2001-07-05"),
    "years": (pd.Index(list(range(1800, 1800 + ROWS))), 1900),
    "nullable years": (pd.Index(range(1800, 1800 + ROWS), dtype="Int64"), 1900),
    "decimal years": (pd.Index(np.round(1990 + np.arange(ROWS) / 12, 2)), 1991.5),
    "text quarters": (DATA.index.astype(str), "1981Q3"),
    "timestamps": (DATA.index.to_timestamp(), "1981Q3"),
    "date objects": (pd.Index(DATA.index.to_timestamp().date), "1981-07-01"),
    "mid-month": (
        pd.date_range("1990", periods=ROWS, freq="MS") + pd.to_timedelta(13 + np.arange(ROWS) % 3, "D"),
        "1995-03",
    ),
    "time zone": (pd.date_range("2020-01-01", periods=ROWS, tz="Europe/Berlin"), "2020-04-01"),
}


@pytest.fixture(scope="module")
def plain():
    return quick_fit(HybridTVPVAR(DATA))


@pytest.mark.filterwarnings("error::statsmodels.tools.sm_exceptions.ValueWarning")
@pytest.mark.parametrize("kind", INDEXES)
def test_any_unbroken_index_gives_the_same_fit(plain, kind):
    index, date = INDEXES[kind]
    res = quick_fit(HybridTVPVAR(DATA.set_axis(index), prior=Prior()))
    assert_array_equal(res.params, plain.params)
    assert len(res.volatility_paths(at=date).mean) == 1
    assert len(res.plot_volatility().axes) == 3
    assert "drift" in str(res.summary())


def test_nullable_columns_arrays_and_formulas_give_the_same_fit(plain):
    for model in (
        HybridTVPVAR(DATA.astype("Float64")),
        HybridTVPVAR(DATA.astype(object)),
        HybridTVPVAR(DATA.to_numpy(), dates=DATA.index.to_timestamp(), freq="QS"),
        HybridTVPVAR(DATA.to_timestamp(), freq="Q"),
        HybridTVPVAR.from_formula("gdp + infl + rate ~ 1", DATA.astype("Float64")),
        HybridTVPVAR(DATA.reindex(pd.period_range("1958Q1", "2010Q4", freq="Q")), missing="drop"),
    ):
        assert_array_equal(quick_fit(model).params, plain.params)


def test_a_formula_sees_the_callers_names():
    def halved(x):
        return x / 2

    by_formula = quick_fit(HybridTVPVAR.from_formula("gdp + infl ~ halved(rate)", DATA, hold_back=3))
    direct = quick_fit(HybridTVPVAR(DATA[["gdp", "infl"]], halved(DATA.rate), hold_back=3))
    assert_array_equal(by_formula.params, direct.params)
    assert list(by_formula.params.index[:2]) == ["const", "halved(rate)"]


@pytest.mark.parametrize(
    "column",
    [900 + DATA.gdp.cumsum() / 4, DATA.gdp * 1e6, DATA.gdp * 1e-6, DATA.gdp / 100],
    ids=["log level", "huge", "tiny", "decimal"],
)
def test_unsuitable_units_are_named_and_still_finite(column):
    with pytest.warns(ScaleWarning, match=r"evidence\. 'gdp': [^']*$"):
        res = quick_fit(HybridTVPVAR(DATA.assign(gdp=column), prior=Prior()), burn=100)
    assert np.isfinite(res.params).all(axis=None) and np.isfinite(res.fittedvalues).all(axis=None)
    assert "units" in str(res.summary())


@pytest.mark.parametrize("sampler", ["collapsed", "paper"])
@pytest.mark.parametrize("case", ["floor", "outliers"])
def test_hard_samples_give_finite_results(case, sampler):
    data = DATA.copy()
    if case == "floor":
        data.iloc[-40:, 2] = 0.125
    else:
        data.iloc[-2:, 0] = np.array([-20, 15]) * data.gdp.std()
    res = quick_fit(HybridTVPVAR(data), draws=500, burn=500, sampler=sampler)
    for values in (res.params, res.sigma_u, res.log_volatility, res.resid):
        assert np.isfinite(values).all(axis=None)


@needs_shared
def test_more_coefficients_than_rows():
    res = quick_fit(HybridTVPVAR(us_data(20).iloc[:64]), 4)
    assert res.params.shape == (81, 20) and np.isfinite(res.params).all(axis=None)


@needs_shared
def test_the_papers_data_get_no_scale_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ScaleWarning)
        assert quick_fit(HybridTVPVAR(us_data(20))).neqs == 20
