"""`exog_irf` and `local_mean` where the columns of exog are related to each other or to the calendar."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import known_results, quick_fit, with_state
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, load_results
from tvpvar_hybrid.analysis.structural.steady_exog import compute_steady_exog
from tvpvar_hybrid.exceptions import ArgumentError, IdentificationWarning

RNG = np.random.default_rng(0)
DATES = pd.period_range("1990Q1", periods=80, freq="Q")
DATA = pd.DataFrame(RNG.normal(size=(80, 3)), DATES, ["a", "b", "gas"]).assign(
    oil=RNG.uniform(1, 3, 80), quarter=DATES.quarter, strike=RNG.random(80) < 0.3
)


def fit_with_coefficients(terms, coefficients, data=DATA):
    """a = coefficients @ (1, exog) + 0.5 a(-1) in every draw."""
    model = HybridTVPVAR.from_formula(f"a ~ {terms}", data, missing="drop", gamma=(0, 0))
    theta = [[*coefficients, 0.5]]
    return with_state(quick_fit(model, 1), 1, initial=theta, last=theta)


def test_a_lag_follows_its_variable():
    irf = fit_with_coefficients("oil + oil.shift(1)", [0, 1, 2]).exog_irf(2, exog="oil")
    assert_allclose(irf.irfs.ravel(), [1, 2.5, 1.25])
    assert_allclose(irf.cum_effects.ravel(), [1, 3.5, 4.75])
    assert "alone" not in repr(irf)


@pytest.mark.parametrize(
    "terms",
    [
        "oil.diff() + gas",
        "np.log(oil) + np.log(oil).shift(2)",
        "oil * gas + I(oil ** 2)",
        "oil.shift(1):C(quarter)",
        "standardize(oil) + oil.rolling(3).mean()",
        "Q('oil').cumsum() + I(oil > 2.5)",
    ],
)
def test_responses_equal_the_difference_between_forecasts(terms):
    """The first forecast date has the sample's last values of oil and gas, and is one cycle after 2009Q1."""
    data = DATA.copy()
    data.loc["2007Q4":, ["oil", "gas"]] = [2.0, 0.7]
    res = quick_fit(BayesianVAR.from_formula(f"a + b ~ {terms}", data, missing="drop"), draws=1, chains=1)
    future = pd.DataFrame({"oil": 2.0, "gas": 0.7, "quarter": [1, 2, 3, 4, 1, 2]})
    baseline, shocked = (
        res.get_forecast(6, exog=future.assign(oil=[first, 2, 2, 2, 2, 2.0])).predicted_mean
        for first in (2, 3)
    )
    assert_allclose(res.exog_irf(5, at="2009Q1", exog="oil").irfs[..., 0], shocked - baseline, atol=1e-10)


def test_a_nonlinear_term_uses_each_date_of_a_trimmed_sample():
    data = DATA.assign(a=DATA["a"].iloc[:-3])
    irf = fit_with_coefficients("I(oil ** 2) + gas.shift(2)", [0, 1, 1], data).exog_irf(
        0, at="all", exog="oil"
    )
    assert_allclose(irf.irfs.ravel(), 2 * DATA["oil"].iloc[3:-3] + 1)
    change = 2 * (DATA["oil"]["2001Q1"] - DATA["oil"]["2000Q1"])
    assert_allclose(irf.difference("2000Q1", "2001Q1")["mean"], change)


def test_categories_and_booleans_switch_levels():
    res = fit_with_coefficients("C(quarter) + strike + gas:strike", [0, 2, 3, 4, 5, 1, 7])
    irf = res.exog_irf(0)
    gas, strike = DATA[["gas", "strike"]].iloc[-1]
    expected = {
        "quarter=2": 2,
        "quarter=3": 3,
        "quarter=4": 4,
        "strike": 5 + 6 * gas,
        "gas": 7 if strike else 1,
    }
    assert dict(zip(irf.shocks, irf.irfs.ravel(), strict=True)) == pytest.approx(expected)


def test_a_named_regressor_rises_alone():
    irf = fit_with_coefficients("oil + oil.shift(1)", [0, 1, 2]).exog_irf(1, exog="oil.shift(1)")
    assert_allclose(irf.irfs.ravel(), [2, 1])
    assert "rises alone" in repr(irf)


def test_a_term_without_raw_variables_rises_alone():
    irf = fit_with_coefficients("oil + DATA.gas", [0, 1, 2]).exog_irf(0)
    assert_allclose(irf.irfs.ravel(), [1, 2])
    assert "'DATA.gas' rises alone" in repr(irf)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("I(oil - oil.mean())", "earlier values"),
        ("oil.shift(-1)", "earlier values"),
        ("np.log(3 - oil)", "NaN"),
    ],
)
def test_an_undefined_response_is_refused(term, message):
    with pytest.raises(ArgumentError, match=message):
        fit_with_coefficients(term, [0, 1]).exog_irf(2, at="all")


def test_appended_rows_enter_the_responses():
    res = quick_fit(BayesianVAR.from_formula("a ~ I(oil ** 2)", DATA.iloc[:-2]))
    res = res.append(DATA[["a"]].iloc[-2:], DATA[["oil"]].iloc[-2:])
    ratio = res.exog_irf(0).irfs / res.exog_irf(0, exog="I(oil ** 2)").irfs
    assert_allclose(ratio, 2 * DATA["oil"].iloc[-1] + 1)


def test_a_loaded_fit_says_that_each_column_rises_alone(tmp_path):
    res = quick_fit(BayesianVAR.from_formula("a ~ oil + oil.shift(1)", DATA, missing="drop"))
    res.save(tmp_path / "fit.tvpvar")
    with pytest.warns(IdentificationWarning, match="each column rises alone"):
        irf = load_results(tmp_path / "fit.tvpvar").exog_irf(2)
    assert irf.shocks == ["oil", "oil.shift(1)"] and "each column rises alone" in repr(irf)
    assert_allclose(irf.irfs[..., 1:], res.exog_irf(2, exog="oil.shift(1)").irfs)


def test_local_mean_averages_over_formula_seasons():
    res = fit_with_coefficients("C(quarter)", [4, -8, -2, -6])  # seasonal effects 4, -4, 2, -2
    assert_allclose(res.local_mean().median, 0, atol=1e-12)


def test_local_mean_keeps_a_level_shift_and_ignores_a_one_period_dummy():
    exog = pd.DataFrame(
        {"q4": DATES.quarter == 4, "event": DATES == "2000Q2", "shift": DATES >= "2005Q1"}, DATES
    )
    res = known_results(DATA[["a"]], [[1, 4, 50, 3, 0.5]], np.eye(1), [1.0], exog.astype(float), lags=1)
    assert_allclose(res.local_mean().median["a"], 4 + 6 * exog["shift"].iloc[1:])


ROWS = np.arange(80)
WEEKS = pd.date_range("2000-01-07", periods=200, freq="W-FRI")
TRADING_DAYS = pd.bdate_range("2020-01-01", periods=200).delete([12, 50, 51, 130])
STEADY_COLUMNS = {
    "undated season": (None, ROWS % 12 == 3, 1 / 12),
    "Fourier term": (DATES, np.sin(np.pi * ROWS / 2), 0),
    "month in weekly data": (WEEKS, WEEKS.month == 12, 1 / 12),
    "weekday with holidays": (TRADING_DAYS, TRADING_DAYS.day_of_week == 0, 1 / 5),
    "event in the only week 53": (WEEKS + pd.DateOffset(weeks=104), np.arange(200) == 156, 0),
    "last row": (DATES, ROWS == 79, 0),
    "centred event": (None, (ROWS == 40) - 1 / 80, -1 / 80),
    "two-quarter event": (DATES, np.isin(ROWS, [40, 41]), 0),
    "recent level shift": (DATES, ROWS >= 78, ROWS >= 78),
    "long regime": (DATES, (ROWS > 20) & (ROWS < 40), (ROWS > 20) & (ROWS < 40)),
    "continuous": (DATES, DATA["oil"].to_numpy(), DATA["oil"].to_numpy()),
    "season times a level": (DATES, (ROWS % 4 == 0) * (4.0 + 4 * (ROWS >= 40)), 1 + (ROWS >= 40)),
}


@pytest.mark.parametrize("name", STEADY_COLUMNS)
def test_steady_exog(name):
    index, values, expected = STEADY_COLUMNS[name]
    assert_allclose(compute_steady_exog(pd.DataFrame({"x": values}, index))[:, 0], expected, atol=1e-12)
