"""A term of a formula means the same in the sample, in a forecast, after `append` and in a backtest."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import quick_fit
from tvpvar_hybrid import HybridTVPVAR, example_data
from tvpvar_hybrid.exceptions import ArgumentError

DATA = example_data()
PAST = DATA.iloc[:-4]
NEW = DATA.iloc[-4:]
FROZEN = ["center(rate)", "standardize(rate)", "np.log(rate)"]
BACKWARD_LOOKING = {
    "rate.shift(1).fillna(0)": DATA["rate"].shift(1).fillna(0),
    "rate.diff().fillna(0)": DATA["rate"].diff().fillna(0),
    "rate.rolling(4, min_periods=1).mean()": DATA["rate"].rolling(4, min_periods=1).mean(),
    "rate.cummax()": DATA["rate"].cummax(),
}
WHOLE_SAMPLE = ["I(rate - rate.mean())", "I(rate / rate.std())", "I(rate - np.mean(rate))", "rate.rank()"]


def fitted(term):
    return quick_fit(HybridTVPVAR.from_formula(f"gdp + infl ~ {term}", PAST))


@pytest.mark.parametrize("term", BACKWARD_LOOKING)
def test_a_term_sees_the_sample_before_the_new_rows(term):
    by_hand = BACKWARD_LOOKING[term].to_frame("x")
    plain = quick_fit(HybridTVPVAR(PAST[["gdp", "infl"]], by_hand.iloc[:-4]))
    res = fitted(term)
    assert_allclose(res.forecast(4, exog=NEW[["rate"]]), plain.forecast(4, exog=by_hand.iloc[-4:]))
    longer = res.append(NEW.iloc[:2, :2], NEW.iloc[:2, 2:])
    plain = plain.append(NEW.iloc[:2, :2], by_hand.iloc[-4:-2])
    assert_allclose(longer.forecast(2, exog=NEW.iloc[2:, 2:]), plain.forecast(2, exog=by_hand.iloc[-2:]))


@pytest.mark.parametrize("term", FROZEN)
def test_the_future_rate_matters(term):
    res = fitted(term)
    low, high = (res.forecast(2, exog=pd.DataFrame({"rate": [x, x]})) for x in (1.0, 15.0))
    assert (np.abs(low - high) > 1e-3).all(axis=None)


@pytest.mark.parametrize("term", WHOLE_SAMPLE)
def test_a_term_whose_past_would_change_is_refused(term):
    res = fitted(term)
    with pytest.raises(ArgumentError, match=r"would change.*center"):
        res.forecast(4, exog=NEW[["rate"]])
    with pytest.raises(ArgumentError, match="would change"):
        res.append(NEW[["gdp", "infl"]], NEW[["rate"]])
    with pytest.raises(ArgumentError, match="formula"):
        res.evaluate_forecasts("2008Q1")


def test_a_backtest_refuses_a_lead():
    with pytest.raises(ArgumentError, match="formula"):
        fitted("rate.shift(-1).fillna(0)").evaluate_forecasts("2008Q1")


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_nullable_and_arrow_columns_give_the_same_fit(backend):
    data = DATA.assign(high=DATA["rate"] > 5, era=np.where(DATA.index.year % 3, "a", "b"))
    converted = data.convert_dtypes(dtype_backend=backend)
    converted["unused"] = pd.array([None, *data["high"].iloc[1:]], "boolean")
    forecasts = []
    for table in (data, converted):
        model = HybridTVPVAR.from_formula("gdp + infl ~ high + era + rate.diff().fillna(0)", table.iloc[:-4])
        forecasts.append(quick_fit(model).forecast(4, exog=table[["high", "era", "rate"]].iloc[-4:]))
    pd.testing.assert_frame_equal(*forecasts)


@pytest.mark.parametrize("term", ["self", "np.log(self)"])
def test_an_exog_may_be_named_self(term):
    forecasts = []
    for name in ("self", "oil"):
        data = DATA.rename(columns={"rate": name})
        res = quick_fit(HybridTVPVAR.from_formula(f"gdp ~ {term.replace('self', name)}", data.iloc[:-4]))
        assert res.exog_irf(1).shocks == [name]
        forecasts.append(res.forecast(4, exog=data[[name]].iloc[-4:]))
    pd.testing.assert_frame_equal(*forecasts)
