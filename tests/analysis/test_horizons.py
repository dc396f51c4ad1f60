"""One limit on horizons, and bounded memory below it."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import known_results, quick_fit
from tvpvar_hybrid import (
    BayesianVAR,
    Bound,
    Condition,
    HybridProcess,
    MaxShare,
    SignRestrictions,
    example_data,
)
from tvpvar_hybrid._utils import chunks, memory
from tvpvar_hybrid.cli.main import main
from tvpvar_hybrid.exceptions import ArgumentError, MemoryLimitError

pytestmark = [
    pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ExplosiveWarning"),
    pytest.mark.filterwarnings("ignore::tvpvar_hybrid.IdentificationWarning"),
]
DATA = example_data()
SIGNS = {"policy": {"rate": "+", "infl": "-"}}
CALLS = {
    "irf": lambda res, h: res.irf(h),
    "exog_irf": lambda res, h: res.exog_irf(h),
    "ma_rep": lambda res, h: res.ma_rep(h),
    "orth_ma_rep": lambda res, h: res.orth_ma_rep(h),
    "fevd": lambda res, h: res.fevd(h),
    "connectedness": lambda res, h: res.connectedness(h),
    "persistence": lambda res, h: res.persistence(h),
    "get_forecast": lambda res, h: res.get_forecast(h),
    "forecast": lambda res, h: res.forecast(h),
    "forecast_interval": lambda res, h: res.forecast_interval(DATA, h),
    "plot_forecast": lambda res, h: res.plot_forecast(h),
    "predict": lambda res, h: res.predict(end=len(DATA) - 1 + h),
    "date": lambda res, h: res.get_forecast(DATA.index[-1] + min(h, 5000)),
    "backtest": lambda res, h: res.evaluate_forecasts("2000Q1", range(1, h + 1)),
    "MaxShare": lambda res, h: MaxShare("gdp", horizon=h),
    "SignRestrictions": lambda res, h: SignRestrictions(SIGNS, horizons=range(h + 1)),
    "one sign": lambda res, h: res.irf(identification=SignRestrictions({"p": {"rate": ("+", range(h + 1))}})),
    "Bound": lambda res, h: Bound("policy", "gdp", 0, horizons=[0, h]),
}


@pytest.mark.parametrize("horizon", [2001, 10**12])
@pytest.mark.parametrize("name", CALLS)
def test_a_horizon_above_the_limit_is_refused(res, name, horizon):
    with pytest.raises(ArgumentError, match="2,000 periods"):
        CALLS[name](res, horizon)


def test_simulated_samples_have_a_limit(res):
    assert len(res.simulate_var(3000)) == 3000
    for simulate in (res.simulate_var, HybridProcess(coefs=[[[0.5]]]).simulate):
        with pytest.raises(ArgumentError, match="1,000,000"):
            simulate(10**9)


@pytest.mark.parametrize("index", [DATA.index, DATA.index.to_timestamp().as_unit("us")])
def test_the_last_allowed_date_is_the_limit(index):
    res = quick_fit(BayesianVAR(DATA.set_axis(index)), draws=2)
    assert len(res.forecast("2509Q3")) == 2000
    with pytest.raises(ArgumentError, match="2,000"):
        res.forecast("2509")


def test_nanosecond_timestamps_lower_the_limit():
    res = quick_fit(BayesianVAR(DATA.set_axis(DATA.index.to_timestamp().as_unit("ns"))), draws=2)
    assert res.forecast(1005).index[-1] == pd.Timestamp("2260-10-01")
    with pytest.raises(ArgumentError, match="1,005"):
        res.forecast(2000)


def test_the_command_line_has_the_same_limit(tmp_path, capsys):
    path = str(tmp_path / "fit.tvpvar")
    quick_fit(BayesianVAR(DATA), draws=2).save(path)
    assert main(["forecast", path, "--steps", "1200"]) == 0
    assert "2309Q3" in capsys.readouterr().out
    for command, option in [("forecast", "--steps"), ("irf", "--periods"), ("connectedness", "--horizon")]:
        assert main([command, path, option, "1000000"]) != 0
        assert "2,000 periods" in capsys.readouterr().err


def test_a_long_scenario_has_bounded_memory(res):
    res.get_forecast(2, conditions={"rate": 2}, driven_by="rate", draws=2)  # compiles
    tracemalloc.start()
    try:
        forecast = res.get_forecast(200, conditions={"rate": 2}, driven_by="rate", draws=60)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 1.5 * chunks.CHUNK_BYTES
    assert_allclose(forecast.quantile()["rate"], 2, atol=1e-4)


def test_a_forecast_that_cannot_fit_is_refused(res, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)
    with pytest.raises(MemoryLimitError, match="conditions"):
        res.get_forecast(2000, conditions={"rate": 2, "gdp": 2}, draws=2)


def test_results_do_not_depend_on_the_chunk_size(res, monkeypatch):
    ranges = [Condition("rate", "2010", lower=0, each=True), Condition("gdp", "2010", value=2, sd=1)]
    options = {"at": slice("2000", "2001"), "draws": 6}

    def compute_results():
        return [
            res.get_forecast(6, conditions={"rate": 2}, draws=6).draws,
            res.get_forecast(6, conditions=ranges, driven_by=["rate", "gdp"], draws=6).draws,
            res.irf(2, identification=SignRestrictions(SIGNS, horizons=[0, 2]), **options).draws(),
            res.irf(2, identification=MaxShare("gdp"), **options).draws(),
            res.connectedness(bands={"short": (2, 8)}, **options).band("short").total.mean,
        ]

    expected = compute_results()
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 1)
    for actual, one in zip(compute_results(), expected, strict=True):
        assert_allclose(actual, one, atol=1e-10)


def test_max_share_handles_responses_whose_squares_overflow():
    res = known_results(DATA[["gdp", "infl"]], [[0, 1.3, 0], [0, 0, 0.5]], np.eye(2), [1.0, 1.0], lags=1)
    assert_allclose(res.irf(0, identification=MaxShare("gdp", 2000)).orth_irfs[0, :, 0], [1, 0], atol=1e-12)
