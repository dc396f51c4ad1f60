"""Trends, persistence and counterfactual history."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

from tests.support import known_results, quick_fit, results_like
from tvpvar_hybrid import (
    BayesianVAR,
    ExplosiveWarning,
    HybridTVPVAR,
    PrimiceriTVPVAR,
    SignRestrictions,
    example_data,
)
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc import bands

DATA = example_data()
OLS = VAR(DATA.to_numpy()).fit(2)
SIGNS = SignRestrictions({"policy": {"gdp": 0, "rate": "+"}})


@pytest.fixture(scope="module", params=["hybrid", "ragged, t", "constant", "Primiceri"])
def any_fit(request, res):
    ragged = DATA.copy()
    ragged.iloc[[90, -1], 1] = np.nan
    models = {
        "ragged, t": HybridTVPVAR(ragged, missing="impute", errors="t"),
        "constant": BayesianVAR(DATA),
        "Primiceri": PrimiceriTVPVAR(DATA),
    }
    return res if request.param == "hybrid" else quick_fit(models[request.param])


@pytest.mark.parametrize("rho", [0.0, -0.6, 0.9, 0.9999])
def test_persistence_is_rho_to_twice_the_horizon_for_an_autoregression(rho):
    res = known_results(DATA[["infl"]], [[2, rho]], np.eye(1), [3.0], lags=1)
    for horizon in (1, 4):
        assert_allclose(res.persistence(horizon, at=None).median, rho ** (2 * horizon), atol=1e-10)
    assert_allclose(res.local_mean(None).median, 2 / (1 - rho))


def test_trends_and_persistence_of_a_constant_var_are_statsmodels():
    res = results_like(OLS, DATA)
    assert_allclose(res.local_mean().median.iloc[-1], OLS.mean())
    assert_allclose(
        res.persistence(4, at=None).mean.iloc[0], 1 - np.diag(OLS.mse(4)[-1]) / np.diag(OLS.acf(2)[0])
    )


def test_trends_report_the_unstable_draws_that_they_leave_out(res):
    dates = ["1980Q1", "2000Q1"]
    for paths in (res.local_mean(dates), res.persistence(at=dates)):
        assert_allclose(paths.unstable_share, 1 - res.stability(dates))
        assert paths.unstable_share.max() > 0 and np.isfinite(paths.to_frame()).all(axis=None)
        assert_array_equal(paths.plot().axes[1].lines[0].get_ydata(), paths.median["infl"])
    with pytest.warns(ExplosiveWarning, match="100% of the draws are not stable"):
        explosive = known_results(DATA[["gdp"]], [[0, 1.1]], np.eye(1), [1.0], lags=1).local_mean(None)
    assert explosive.median.isna().all(axis=None)


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ExplosiveWarning")
def test_every_model_has_trends(any_fit):
    assert any_fit.local_mean("2000Q1", draws=20).median["infl"].between(0, 10).all()
    assert any_fit.persistence(at="2000Q1", draws=20).median["rate"].between(0.3, 1).all()


def test_an_empty_counterfactual_returns_the_data(any_fit):
    same = any_fit.counterfactual(draws=40)
    assert_allclose(same.effect.lower, 0, atol=1e-8)
    assert_allclose(same.effect.upper, 0, atol=1e-8)
    assert_allclose(same.paths.median["gdp"], DATA.loc[any_fit.dates, "gdp"], atol=1e-8)


@pytest.mark.parametrize(("identification", "shock"), [(None, "infl"), (SIGNS, "policy")])
def test_removing_a_shock_removes_its_historical_contribution(any_fit, identification, shock):
    options = {"identification": identification, "draws": 10}
    contribution = any_fit.historical_decomposition(**options).median.xs(shock, axis=1, level="part")
    assert_allclose(any_fit.counterfactual(without=shock, **options).effect.median, -contribution, atol=1e-8)


def test_holding_a_variable_is_the_var_with_its_equation_replaced():
    found = results_like(OLS, DATA).counterfactual("2002", "2003", hold={"rate": 4})
    y = DATA.to_numpy().copy()
    first = DATA.index.get_loc("2002Q1")
    for t in range(first, len(y)):
        y[t] = OLS.forecast(y[t - 2 : t], 1)[0] + OLS.resid[t - 2]
        if t < first + 8:
            y[t, 2] = 4
    assert_allclose(found.paths.mean, y[2:], atol=1e-9)
    assert_allclose(
        found.standard_deviations()["median"], y[first : first + 8].std(axis=0, ddof=1), atol=1e-9
    )
    table = found.to_frame().loc[("2002Q1", "rate")]
    assert (table["actual"], table["mean"]) == (DATA.at["2002Q1", "rate"], 4)
    assert [len(axes.lines) for axes in found.plot().axes] == [2, 2, 2]


def test_another_dates_parameters_replace_those_of_the_chosen_equations(res, monkeypatch):
    monkeypatch.setattr(bands, "BLOCK_BYTES", 2000)  # several blocks of dates
    found = res.counterfactual(
        "1975", "1980", coefficients_from="2000Q1", volatility_from="1995", equations="rate", draws=1
    )
    design = res._posterior.design
    draw = res._posterior.parameters_at(np.array([0]), np.arange(res.nobs))
    theta = draw.theta[0].copy()
    shocks = draw.shocks(design)[0]
    variance = np.exp(draw.log_volatility[0, :, 2])
    window = res.dates.slice_indexer("1975", "1980")
    theta[window, 2] = theta[res.dates.get_loc("2000Q1"), 2]
    shocks[window, 2] *= np.sqrt(variance[res.dates.year == 1995].mean() / variance[window])
    y = DATA.to_numpy().copy()
    for t in range(res.nobs):
        for i in range(3):
            y[t + 2, i] = theta[t, i] @ np.r_[1, y[t + 1], y[t], -y[t + 2, :2]] + shocks[t, i]
    assert_allclose(found.paths.mean, y[2:], atol=1e-8)
    assert found.effect.mean.abs().max(axis=None) > 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hold": {"gdp": 2}, "driven_by": "rate"}, "cannot hold"),
        ({"hold": {"rate": 2}, "identification": SIGNS}, "driven_by: 'policy'"),
        ({"driven_by": "rate"}, "needs hold"),
        ({"equations": "rate"}, "needs coefficients_from"),
        ({"without": "rate", "identification": "generalized"}, "overlap"),
        ({"start": "2000", "end": "1990"}, "before start"),
    ],
)
def test_impossible_counterfactuals_are_refused(res, options, message):
    with pytest.raises(ArgumentError, match=message):
        res.counterfactual(draws=10, **options)
