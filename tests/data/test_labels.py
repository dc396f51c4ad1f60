"""Labels that could be misread are read rightly or refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from tests.support import quick_fit
from tvpvar_hybrid import ExternalInstrument, HybridTVPVAR, SignRestrictions, example_data
from tvpvar_hybrid.exceptions import ArgumentError, DataError

DATA = example_data()
SURPRISE = DATA["rate"].diff().fillna(0).to_numpy()


def fit_on(index):
    return quick_fit(HybridTVPVAR(DATA.set_axis(index)))


@pytest.mark.parametrize("date", ["1981.3", 1981.3, "1981-3", "1981/3"])
def test_a_quarter_is_never_read_as_a_month(res, date):
    with pytest.raises(ArgumentError, match="1959Q4 to 2009Q3"):
        res.irf(at=date)


def test_fiscal_quarters_go_by_their_own_labels():
    res = fit_on(pd.period_range("1959Q2", periods=202, freq="Q-MAR"))
    assert str(res.irf(at="1981Q3").dates[0]) == "1981Q3" and str(res.forecast("2010").index[-1]) == "2010Q4"


def test_years_bound_ranges_even_on_nanosecond_timestamps():
    res = fit_on(DATA.index.to_timestamp().as_unit("ns"))
    assert len(res.predict("2008", "2010")) == 12 and len(res.stability(slice("1975", "1976"))) == 8


def test_a_coming_year_of_annual_data_is_not_a_count():
    assert list(fit_on(range(1808, 2010)).forecast(2012).index) == [2010, 2011, 2012]


def test_conditions_by_number_and_for_every_step(res):
    held = res.get_forecast(4, conditions={"rate": 0.5, "gdp": {3: 2.0}})
    assert_array_equal(held.se_mean == 0, [[0, 0, 1]] * 3 + [[1, 0, 1]])


def test_appending_the_whole_sample_is_refused():
    with pytest.raises(DataError, match="only the rows after"):
        quick_fit(HybridTVPVAR(DATA.to_numpy())).append(DATA.to_numpy())


def test_integer_column_names_are_names():
    res = quick_fit(HybridTVPVAR(DATA.set_axis([1, 2, 3], axis=1)))
    assert res.test_causality(1).causing == ["2", "3"]


def test_a_formula_is_applied_to_future_exog():
    data = DATA.assign(season=DATA.index.quarter)
    res = quick_fit(HybridTVPVAR.from_formula("gdp + infl ~ np.log(rate) + C(season)", data))
    coded = {
        "np.log(rate)": np.log([2, 3]),
        "C(season)[T.2]": [0, 0],
        "C(season)[T.3]": [0, 0],
        "C(season)[T.4]": [1, 0],
    }
    raw = {"rate": [2, 3], "season": [4, 1]}
    expected = res.forecast(2, exog=coded)
    assert_frame_equal(res.forecast(2, exog=raw), expected)
    assert_frame_equal(pickle.loads(pickle.dumps(res)).forecast(2, exog=coded), expected)
    assert res.append(expected, raw, burn=0).model.exog[-1, -1] == np.log(3)
    with pytest.raises(ArgumentError, match="named columns"):
        res.forecast(2, exog=np.ones((2, 4)))


def test_a_backtest_refuses_a_formula_that_sees_the_future():
    with pytest.raises(ArgumentError, match="would see the future"):
        quick_fit(HybridTVPVAR.from_formula("gdp + infl ~ center(rate)", DATA)).evaluate_forecasts("2005Q1")


def test_an_instrument_on_numbered_rows_aligns_by_label():
    res = fit_on(range(1, 203))
    labelled, bare = (
        res.irf(1, identification=ExternalInstrument(one, "rate")).orth_irfs
        for one in (pd.Series([9, *SURPRISE]), SURPRISE)
    )
    assert_array_equal(labelled, bare)


@pytest.mark.parametrize(
    "how", [None, SignRestrictions({"s": {"gdp": "+"}}), ExternalInstrument(SURPRISE, "rate")]
)
def test_responses_pickle(how):
    irf = fit_on(DATA.index).irf(2, identification=how)
    assert_array_equal(
        pickle.loads(pickle.dumps(irf)).errband_mc(orth=True, seed=0), irf.errband_mc(orth=True)
    )


def test_models_to_compare_go_by_name_or_label():
    res = fit_on(DATA.index)
    table = res.bayes_factors(["HYB-(0,0)", "HYB-(1,1)"], against="HYB-(1,1)", method="savage-dickey")
    assert list(table.index) == ["HYB-(0,0)", "HYB-(1,1)"] and table["log_bf"].iloc[1] == 0
    with pytest.raises(ArgumentError, match="Give each model a label"):
        res.bayes_factors([(1, 0), (0, 1), (0, 0)])
