import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from tests.monte_carlo import assert_within_error
from tests.support import quick_fit, with_state
from tvpvar_hybrid import (
    BayesianVAR,
    DataWarning,
    HybridProcess,
    HybridTVPVAR,
    Prior,
    PriorWarning,
    example_data,
)
from tvpvar_hybrid.mcmc.run import Settings
from tvpvar_hybrid.models.hybrid import cross_lag_scales

pytestmark = pytest.mark.filterwarnings(
    "error::tvpvar_hybrid.PriorWarning", "error::tvpvar_hybrid.ScaleWarning"
)

DATA = example_data()


def test_the_size_is_how_far_simulated_drift_moves_the_fitted_value():
    scales = np.random.default_rng(0).normal(0, 0.02, (3, 9)) * np.tri(3, 9, 6)
    res = with_state(quick_fit(HybridTVPVAR(DATA)), 1, gamma=[[0, 0], [1, 0], [1, 1]], drift_scale=scales)
    system = res._posterior.system
    rng = np.random.default_rng(1)
    count = 20_000
    moves = (
        rng.normal(0, np.abs(scales[2]) * np.sqrt(res.nobs), (count, 9))
        * system.x[rng.integers(res.nobs, size=count)]
    )
    squares = np.c_[moves[:, :7].sum(axis=1), moves[:, 7:].sum(axis=1)] ** 2 / system.residual_variance[2]
    assert_within_error(
        res.drift_size.loc["rate"] ** 2, squares.mean(axis=0), squares.std(axis=0) / np.sqrt(count)
    )
    assert res.drift_size.loc["infl", "alpha"] == res.drift_size.loc["gdp", "beta"] == 0
    assert np.isnan(res.drift_size.loc["gdp", "alpha"])


@pytest.mark.parametrize(
    ("lags", "options"), [(1, {}), (12, {"split_lags": True}), (2, {"exogenous_block": "gdp"})]
)
def test_the_prior_size_is_the_same_for_any_lags_and_blocks(lags, options):
    res = quick_fit(
        HybridTVPVAR(DATA, prior=Prior.adaptive(drift_size_median=2), **options), lags, draws=1, burn=0
    )
    at_the_median = res._posterior.system.drift_sd * np.tri(3, 3 * lags + 3, 3 * lags)
    assert_allclose(with_state(res, 1, gamma=1, drift_scale=at_the_median).drift_size.stack().dropna(), 2)


def test_rescaling_columns_changes_nothing():
    data = DATA.iloc[-80:]
    plain, scaled = (
        quick_fit(HybridTVPVAR(one, prior=Prior.adaptive())) for one in (data, data * [1e6, 1, 1e-6])
    )
    assert_allclose(scaled.drift_size, plain.drift_size, atol=1e-4)
    assert "Size of the drift" in str(plain.summary())
    assert_allclose(scaled._posterior.system.cross_lag_scale, plain._posterior.system.cross_lag_scale)


@pytest.mark.long
def test_a_loss_of_persistence_is_found_among_twelve_lags():
    rng = np.random.default_rng(0)
    y = rng.standard_normal((600, 3))
    for t, rho in enumerate(np.linspace(0.9, 0, 599), 1):
        y[t] += [rho, 0.5, 0.5] * y[t - 1]
    found = {
        name: HybridTVPVAR(y, gamma={1: (0, 0), 2: (0, 0)}, prior=prior).fit(
            12, draws=200, burn=100, chains=2, rng=0
        )
        for name, prior in {"adaptive": Prior.adaptive(), "unit-free": Prior.unit_free()}.items()
    }
    assert found["unit-free"].gamma.iloc[0, 0] < 0.1 < 0.9 < found["adaptive"].gamma.iloc[0, 0]


@pytest.mark.long
def test_larger_drift_is_given_a_larger_size():
    sizes = []
    for step in (0.05, 0.4):
        process = HybridProcess(
            coefs=[[[0.2]]], gamma=(1, 0), intercept_drift_sd=step, lag_drift_sd=0, volatility_step_variance=0
        )
        y = process.simulate(600, rng=0).endog
        prior = Prior.adaptive(residual_variances=[1], own_lag_mean=0, drift_size_spread=1, robust=False)
        res = HybridTVPVAR(y - y.mean(), prior=prior).fit(1, draws=500, burn=200, chains=2, rng=0)
        assert ("drift_size_beta", "y1") in res.diagnostics().index
        sizes.append(res.drift_size.iloc[0, 0])
    true_sizes = np.array([0.05, 0.4]) * np.sqrt(600)
    assert (np.abs(np.log(sizes / true_sizes)) < np.log(2)).all()


def build_system(data, lags=2, **changes):
    model = HybridTVPVAR(data, prior=Prior.adaptive(**changes))
    return model._fitter().prepared(lags, "c", Settings(1, 0, 1, 1, "kalman", "collapsed", 0)).system


def test_only_first_lags_may_drift():
    may_drift = build_system(DATA, 4).may_drift[2]
    assert may_drift.tolist() == [True] * 7 + [False] * 6 + [True] * 2


def test_robust_scale_ignores_outliers():
    """An AR(1) whose shocks have a standard deviation of 2."""
    count = 4000
    y = signal.lfilter([1], [1, -0.95], np.random.default_rng(0).normal(0, 2, count))[:, None]
    y[1000] += 500
    robust, plain = (build_system(y, robust=is_robust) for is_robust in (True, False))
    assert_within_error(np.sqrt(robust.residual_variance), [2], 2 * 1.17 / np.sqrt(count))
    assert plain.residual_variance[0] > 40
    assert (robust.prior_mean[0, 1], plain.prior_mean[0, 1]) == (1, 0)


def test_cross_lag_likelihood_matches_dense_algebra(monkeypatch):
    monkeypatch.setattr(cross_lag_scales, "REWEIGHTING_COUNT", 1)
    rng = np.random.default_rng(0)
    x = rng.standard_normal((30, 5))
    y = x @ [1, 0.3, -0.2, 0, 0.5] + rng.standard_normal(30)
    is_cross_lag = np.array([False, True, True, False, True])
    grid = np.exp(cross_lag_scales.LOG_KAPPA_GRID)
    covariances = [x * np.where(is_cross_lag, kappa, 1) @ x.T + 1.5 * np.eye(30) for kappa in grid]
    expected = np.array([stats.multivariate_normal.logpdf(y, cov=one) for one in covariances])
    equation = cross_lag_scales.EquationData(y, x, is_cross_lag, 1.5, 0.0)
    actual = cross_lag_scales._compute_likelihood(equation, np.ones(len(grid)))
    assert_allclose(actual, np.exp(expected - expected.max()), atol=1e-9)


@pytest.mark.long
def test_near_identity_leaves_other_equations_cross_lags():
    data = DATA.assign(
        total=DATA["gdp"] + DATA["infl"] + np.random.default_rng(0).normal(0, 0.003, len(DATA))
    )

    def fit_kappa2(endog, prior):
        res = quick_fit(HybridTVPVAR(endog, prior=prior, gamma=(0, 0)), draws=200, burn=100)
        return res.kappa["other"] * res._posterior.system.cross_lag_scale[2]

    without_total = fit_kappa2(DATA, Prior.adaptive())
    assert 0.3 < fit_kappa2(data, None) / without_total < 3
    assert fit_kappa2(data, Prior.adaptive(cross_lag_spread=0)) / without_total < 0.01


@pytest.mark.long
def test_exact_identity_converges_and_holds_in_forecasts():
    data = DATA.assign(spread=DATA["rate"] - DATA["infl"].shift()).dropna()
    with pytest.warns(DataWarning, match="'spread' is almost exactly determined"):
        res = HybridTVPVAR(data).fit(1, draws=300, burn=200, chains=2, rng=0)
    assert res.diagnostics()["r_hat"].max() < 1.1
    *_, rate, spread = res.get_forecast(1).draws[:, 0].T
    assert np.abs(spread - rate + data["infl"].iloc[-1]).mean() < 0.05 * np.std(spread)


def test_the_papers_prior_warns_where_it_does_not_suit():
    monthly = DATA.set_axis(pd.period_range("1990-01", periods=len(DATA), freq="M"))
    brief = {"draws": 1, "burn": 0, "chains": 1}
    with pytest.warns(PriorWarning, match=r"more frequent than quarterly.*Prior.adaptive\(\)"):
        res = HybridTVPVAR(monthly, prior=Prior()).fit(**brief)
    assert "Prior.adaptive()" in str(res.summary())
    with pytest.warns(PriorWarning, match="52 coefficients"):
        HybridTVPVAR(DATA, prior=Prior()).fit(17, **brief)
    with pytest.warns(PriorWarning, match="604 periods"):
        HybridTVPVAR(np.tile(DATA, (3, 1)), prior=Prior()).fit(**brief)
    for model in (
        HybridTVPVAR(DATA),
        HybridTVPVAR(monthly, prior=Prior.adaptive()),
        HybridTVPVAR(monthly, prior=Prior(lag_drift_sd=0.002)),
        HybridTVPVAR(monthly, prior=Prior(), gamma=(0, 0)),
        BayesianVAR(monthly, prior=Prior()),
    ):
        model.fit(**brief)
