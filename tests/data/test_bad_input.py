"""Bad input is refused, by name, before any sampling."""

import numpy as np
import pandas as pd
import pytest

from tvpvar_hybrid import HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.exceptions import ArgumentError, DataError, MemoryLimitError
from tvpvar_hybrid.models import fitter

DATA = example_data()
STAMPED = DATA.to_timestamp()


@pytest.fixture(autouse=True)
def _no_sampling(monkeypatch):
    monkeypatch.setattr(fitter, "sample", lambda *args: pytest.fail("sampling began"))


def with_cell(value, dtype=float):
    frame = DATA.astype({"infl": dtype})
    frame.loc["1980Q1", "infl"] = value
    return frame


def without_row(frame, row=50):
    return frame.drop(frame.index[row])


BAD_DATA = {
    "nan": (with_cell(np.nan), "'infl' is missing.*1980Q1"),
    "nullable": (with_cell(pd.NA, "Float64"), "'infl' is missing.*1980Q1"),
    "masked": (np.ma.masked_equal(with_cell(-99).to_numpy(), -99), "'y2' is missing.* 83"),
    "infinity": (with_cell(-np.inf), "'infl' is infinite at 1980Q1"),
    "text": (with_cell("n.a.", object), "'infl' holds 'n.a.' at 1980Q1"),
    "all text": (with_cell("n.a.", str), "'infl' holds 'n.a.' at 1980Q1"),
    "complex": (with_cell(1j, complex), "'gdp'|'infl' holds"),
    "date column": (STAMPED.reset_index(), "'date' holds"),
    "constant": (DATA.assign(flat=0.1), "^Column 'flat' is constant"),
    "copy": (DATA.assign(twin=DATA.infl), "'twin' is collinear with 'infl':"),
    "sum": (DATA.assign(both=(DATA.gdp + DATA.rate).round(7)), "'both' is collinear with 'gdp', 'rate':"),
    "trend": (DATA.assign(time=np.arange(len(DATA))), "predict 'time' exactly"),
    "same name": (DATA.set_axis(["a", "b", "a"], axis=1), "named 'a'"),
    "same date": (DATA.iloc[[0, 1, 1, *range(2, 99)]], "1959Q3 appears more than once"),
    "reversed": (DATA.iloc[::-1], "out of order: 2009Q2 comes after 2009Q3"),
    "period gap": (without_row(DATA), "gap between 1971Q3 and 1972Q1"),
    "stamp gap": (without_row(STAMPED), "gap between 1971-07-01 and 1972-01-01"),
    "year gap": (without_row(DATA.set_axis(range(1800, 2002))), "gap between 1849 and 1851"),
    "week gap": (without_row(DATA.set_axis(pd.date_range("2000-01-07", periods=202, freq="W-FRI"))), "gap"),
    "day gap": (without_row(DATA.set_axis(pd.date_range("2000-01-01", periods=202))), "gap"),
    "lost month": (
        without_row(DATA.set_axis(pd.bdate_range("2000-01-03", periods=202)), slice(50, 70)),
        "gap",
    ),
    "no date": (DATA.set_axis([pd.NaT, *STAMPED.index[1:]]), "Row 0.*no date"),
    "words": (DATA.set_axis([f"row {i}" for i in range(202)]), "not made of dates.*'row 0'"),
    "short": (DATA.iloc[:11], "Too few rows"),
    "empty": (DATA.iloc[:0], "Too few rows"),
    "sideways": (DATA.to_numpy().T, "Too few rows"),
    "cube": (np.zeros((20, 2, 2)), "3 dimensions"),
}


@pytest.mark.parametrize("case", BAD_DATA)
def test_bad_data(case):
    data, message = BAD_DATA[case]
    with pytest.raises(DataError, match=message):
        HybridTVPVAR(data).fit()


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        (DATA[["rate"]].iloc[1:], "201 rows"),
        (DATA[["rate"]].shift(1, freq="Q"), "1959Q3 where endog has 1959Q2"),
        (DATA[["gdp"]], "named 'gdp'"),
        (pd.DataFrame({"one": 1.0}, DATA.index), "'one' is constant"),
        (pd.DataFrame({"never": 0.0}, DATA.index), "'never' is constant"),
        (DATA.rate.rename("const"), "named 'const'"),
        (2 * DATA.infl.rename("twice"), "'infl' is collinear with 'twice'"),
        (with_cell(np.nan).infl.rename("oil"), "'oil' is missing.*1980Q1"),
    ],
)
def test_bad_exog(exog, message):
    with pytest.raises(DataError, match=message):
        HybridTVPVAR(DATA[["gdp", "infl"]], exog).fit()


@pytest.mark.parametrize(
    "wrong",
    [
        {"maxlags": 0}, {"maxlags": 1.5}, {"trend": "t"}, {"draws": 0}, {"burn": -1}, {"thin": 0}, {"chains": True},
        {"rng": "seed"}, {"solver": "qr"}, {"sampler": "nuts"}, {"n_jobs": 0},
    ],
)  # fmt: skip
def test_bad_fit_argument(wrong):
    with pytest.raises(ArgumentError, match=next(iter(wrong))):
        HybridTVPVAR(DATA).fit(**wrong)


@pytest.mark.parametrize(
    "wrong",
    [
        {"gamma": 1}, {"gamma": (2, 0)}, {"gamma": "10"}, {"gamma": {"oil": (0, 0)}}, {"gamma": [(0, 0)] * 2},
        {"gamma": {"gdp": {"b": 1}}}, {"hold_back": 1}, {"missing": "fill"}, {"prior": {"kappa3": 1}},
        {"dates": DATA.index[1:]}, {"freq": "nonsense"},
    ],
)  # fmt: skip
def test_bad_model_argument(wrong):
    with pytest.raises(ArgumentError, match=next(iter(wrong))):
        HybridTVPVAR(DATA, **wrong).fit()


@pytest.mark.parametrize(
    "wrong", [{"own_lag_mean": {"oil": 1}}, {"residual_variances": {"gdp": 1}}, {"own_lag_mean": [1]}]
)
def test_a_prior_for_other_variables(wrong):
    with pytest.raises(ArgumentError, match=f"{next(iter(wrong))}.*'gdp', 'infl', 'rate'"):
        HybridTVPVAR(DATA, prior=Prior(**wrong)).fit()


def test_dropping_an_interior_row_is_refused():
    with pytest.raises(DataError, match=r"'infl' is missing at 1980Q1.*not adjacent"):
        HybridTVPVAR(with_cell(np.nan), missing="drop")


@pytest.mark.parametrize(
    ("formula", "data", "message"),
    [
        ("gdp + infl ~ rate", with_cell(np.nan), "'infl' is missing.*1980Q1"),
        ("gdp ~ infl", with_cell(pd.NA, "Float64"), "'infl' is missing.*1980Q1"),
        ("gdp + infl ~ 1", with_cell("x", str), "'infl'.*text"),
        ("gdp + oil ~ 1", DATA, "oil"),
        ("gdp + infl ~ 0 + rate", DATA, 'trend="n"'),
    ],
)
def test_bad_formula(formula, data, message):
    with pytest.raises((DataError, ArgumentError), match=message):
        HybridTVPVAR.from_formula(formula, data).fit()


def test_draws_that_cannot_fit_in_memory():
    with pytest.raises(MemoryLimitError, match=r"needs [\d,.]+ GB.*thin"):
        HybridTVPVAR(DATA).fit(draws=10**9)
