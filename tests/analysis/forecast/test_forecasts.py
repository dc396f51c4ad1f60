import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.api import VAR

from tests.data.test_ordinary_input import INDEXES
from tests.monte_carlo import FALSE_ALARM, assert_within_error, p_limit
from tests.support import known_results, quick_fit, results_like
from tvpvar_hybrid import (
    BayesianVAR,
    Condition,
    ConvergenceWarning,
    ExplosiveWarning,
    HybridTVPVAR,
    Prior,
    example_data,
)
from tvpvar_hybrid.exceptions import ArgumentError, DataError

DATA = example_data()
OIL = pd.DataFrame(np.random.default_rng(0).standard_normal((len(DATA), 2)), DATA.index, ["oil", "tax"])


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ScaleWarning")
def test_a_nearly_noiseless_var_is_forecast_as_by_hand():
    c = np.array([1.0, -0.5])
    first = np.array([[1.3, 0.2], [-0.3, 1.1]])
    second = np.array([[-0.9, 0.1], [0.2, -0.8]])
    y = [np.array([3.0, -2.0]), np.array([-1.0, 4.0])]
    rng = np.random.default_rng(0)
    for t in range(46):
        y.append(c + first @ y[-1] + second @ y[-2] + 1e-4 * rng.standard_normal(2) * (t < 40))
    prior = Prior(kappa1=10, kappa2=10, kappa3=10, kappa4=10, h0_mean=-18, residual_variances=(1, 1))
    res = HybridTVPVAR(np.array(y[:-6]), gamma=(0, 0), prior=prior).fit(draws=200, rng=0)
    # The future has no shocks. What is left is estimation error, which is less than shocks would add.
    sd = np.sqrt(VAR(np.array(y[:-6])).fit(2).mse(6).diagonal(0, 1, 2))
    assert_within_error(res.forecast(6), y[-6:], sd)


@pytest.mark.parametrize("trend", ["n", "c", "ctt"])
def test_known_parameters_give_statsmodels_forecasts(trend):
    ols = VAR(DATA, OIL).fit(3, trend=trend)
    future = OIL.to_numpy()[:5]
    res = results_like(ols, DATA, OIL, draws=4000)
    assert_allclose(
        res.forecast(DATA.iloc[:50], 5, future), ols.forecast(DATA.to_numpy()[:50], 5, future), atol=1e-9
    )
    forecast = res.get_forecast(5, exog=future)
    sd = np.sqrt(ols.mse(5).diagonal(0, 1, 2))
    assert_allclose(forecast.se_mean, sd)
    ours, theirs = (one.forecast_interval(DATA.to_numpy(), 5, 0.2, future) for one in (res, ols))
    assert ours._fields == theirs._fields
    assert_allclose(ours.point_forecast, theirs.point_forecast, atol=1e-9)
    decile_error = sd * np.sqrt(0.1 * 0.9 / 4000) / stats.norm.pdf(stats.norm.ppf(0.1))
    assert_within_error(ours[1:], theirs[1:], decile_error)
    outcomes = theirs.point_forecast + 1
    assert_allclose(forecast.log_density(outcomes), stats.norm.logpdf(1, scale=sd))
    one_step = stats.multivariate_normal(cov=ols.sigma_u).logpdf(np.ones(3))
    assert_allclose(forecast.joint_log_density(outcomes[:1]), one_step)


def test_coefficients_and_volatility_keep_drifting():
    res = known_results(
        DATA[["gdp"]], [[1.0, 0]], np.eye(1), [0.5], draws=60_000, lags=1,
        gamma=[[1, 0]], drift_scale=[[0.4, 0]], volatility_step_variance=0.1,
    )  # fmt: skip
    forecast = res.get_forecast(6)
    step = np.arange(1, 7)
    size = len(forecast.draws)
    # Each draw adds the square of its normal intercept and its lognormal variance.
    of_intercept = 0.16 * step
    of_shock = 0.5 * np.exp(0.05 * step)
    error = np.sqrt((2 * of_intercept**2 + of_shock**2 * np.expm1(0.1 * step)) / size)
    assert_within_error(forecast.se_mean["gdp"] ** 2, of_intercept + of_shock, error, count=7)
    third, fourth = (forecast.draws[:, 2:4, 0] - 1).T
    assert_within_error(np.mean(third * fourth), 0.16 * 3, stats.sem(third * fourth), count=7)


@pytest.mark.long
def test_bands_and_pits_are_calibrated_on_data_from_the_model():
    prior = Prior(kappa1=0.05, kappa2=0.02, kappa3=0.3, kappa4=1, residual_variances=(1, 1), h0_variance=0.3,
                  intercept_drift_sd=0.4, impact_drift_sd=0.1, lag_drift_sd=0.02)  # fmt: skip
    rng = np.random.default_rng(1)
    periods = 24
    pits = []
    inside = []
    for _ in range(300):
        theta = rng.normal(0, np.sqrt([[1, 0.05, 0.02, 0], [1, 0.02, 0.05, 0.3]]))
        scale = rng.normal(0, [0.4, 0.02, 0.02, 0.1], (2, 4)) * rng.integers(2, size=(2, 2))[:, [0, 0, 0, 1]]
        h = rng.normal(0, np.sqrt(0.3), 2)
        h_step = np.sqrt(0.2 / rng.gamma(3, size=2))
        y = [np.zeros(2)]
        for _ in range(periods):
            theta = theta + scale * rng.standard_normal((2, 4))
            h = h + h_step * rng.standard_normal(2)
            new = theta[:, :3] @ [1, *y[-1]] + np.exp(h / 2) * rng.standard_normal(2)
            y.append(new - [0, theta[1, 3] * new[0]])
        with warnings.catch_warnings(action="ignore"):
            forecast = (
                HybridTVPVAR(y[:-4], prior=prior)
                .fit(1, draws=400, burn=49, chains=1, rng=rng)
                .get_forecast(4)
            )
        pits.append(forecast._mixture.cdf(np.array(y[-4:])))
        inside.append(
            (forecast.quantile(0.05) < np.array(y[-4:])) & (forecast.quantile(0.95) > np.array(y[-4:]))
        )
    count = 2 * 8  # two checks of four horizons and two variables
    assert stats.kstest(np.reshape(pits, (300, -1)), "uniform").pvalue.min() > p_limit(count)
    coverage = 0.9 * 399 / 401  # of the band between sample quantiles of 400 draws
    for hits in np.sum(inside, axis=0).ravel():
        assert stats.binomtest(hits, 300, coverage).pvalue > p_limit(count)


def test_a_condition_at_horizon_four_moves_horizon_one(res):
    free = res.get_forecast(4)
    held = res.get_forecast(4, conditions=pd.DataFrame({"rate": 3.0}, ["2010Q3"]))
    assert held.predicted_mean.iloc[0, 2] > free.predicted_mean.iloc[0, 2] + 0.2
    assert (held.draws[:, 3, 2] == 3).all() and held.se_mean.iloc[3, 2] == 0
    assert_frame_equal(
        res.get_forecast(4, conditions={"rate": [None, None, None, 3]}).to_frame(), held.to_frame()
    )


def test_reweighting_equals_keeping_the_paths_that_meet_the_condition():
    """Half of the draws have a high intercept, so the condition is evidence about which half is right."""
    res = known_results(DATA[["gdp"]], [[0, 0.5]], np.eye(1), [1.0], draws=200_000, lags=1)
    res._posterior.pooled.last[::2, 0, 0] = 2
    paths = res.get_forecast(2).draws[..., 0]
    held = res.get_forecast(2, conditions=[np.nan, 3.5], reweight=True)
    kept = paths[np.abs(paths[:, 1] - 3.5) < 0.05, 0]
    assert_within_error(held.predicted_mean.iloc[0, 0], kept.mean(), stats.sem(kept), count=2)
    assert stats.ks_2samp(held.draws[::100, 0, 0], kept).pvalue > p_limit(2)


def test_conditions_leave_the_posterior_alone():
    """Each half of the draws has its own Gaussian update: the covariance is 0.5 and the condition's variance 1.25."""
    res = known_results(DATA[["gdp"]], [[0, 0.5]], np.eye(1), [1.0], draws=1000, lags=1)
    res._posterior.pooled.last[::2, 0, 0] = 2
    intercepts = np.array([0, 2])
    first = intercepts + 0.5 * DATA["gdp"].iloc[-1]
    expected = np.mean(first + 0.4 * (3.5 - intercepts - 0.5 * first))
    for conditions in ([np.nan, 3.5], Condition("gdp", "2010Q1", value=3.5)):
        assert_allclose(res.get_forecast(2, conditions=conditions).predicted_mean.iloc[0, 0], expected)


def test_the_models_own_mean_path_keeps_every_draw(res):
    path = {"rate": res.get_forecast(12, draws=500).predicted_mean["rate"].tolist()}
    assert_allclose(res.get_forecast(12, conditions=path, draws=500).effective_draws, 500)
    with pytest.warns(ConvergenceWarning, match="rests on about.*reweight"):
        res.get_forecast(12, conditions=path, draws=500, reweight=True)


def test_densities_obey_the_chain_rule(res):
    first = {"gdp": [2.0]}
    second = {"infl": [np.nan, 1.0]}
    free = res.get_forecast(2)
    given = res.get_forecast(2, conditions=first, reweight=True)
    integrated, error = free.joint_log_density(first, mcse=True)
    assert_within_error(integrated, free.log_density(first).iloc[0, 0], error, count=2)
    assert_allclose(given.joint_log_density(second), given.log_density(second).iloc[1, 1])
    simulated = free._mixture.log_density(np.full((2, 3), 2.0))
    assert_allclose(
        free.joint_log_density(first | second), simulated.value[0, 0] + given.joint_log_density(second)
    )
    assert_within_error(integrated, simulated.value[0, 0], simulated.mcse[0, 0], count=2)


def test_a_few_explosive_draws_are_reported_and_do_not_wreck_the_mean():
    res = known_results(DATA[["gdp"]], [[1, 0.5]], np.eye(1), [1.0], draws=1000, lags=1)
    res._posterior.pooled.last[:3, 0, 1] = 3
    with warnings.catch_warnings(action="error", category=ExplosiveWarning):
        forecast = res.get_forecast(800)
    assert_allclose(forecast.predicted_mean.iloc[-1], 2)
    assert_allclose(forecast.explosive_share.iloc[[0, -1]], [0, 0.003])
    assert np.isfinite(forecast.to_frame()).all(axis=None)
    with pytest.warns(ExplosiveWarning, match="unreliable"):
        assert res.get_forecast(20, explosive="keep").predicted_mean.iloc[-1, 0] > 1e6
    res._posterior.pooled.last[:100, 0, 1] = 3
    with pytest.warns(ExplosiveWarning, match=r"10\.0%.*left out"):
        res.get_forecast(20)


def test_every_way_of_asking_gives_the_same_forecast(res):
    forecast = res.get_forecast(8)
    mean = forecast.predicted_mean
    assert mean.index.equals(pd.period_range("2009Q4", "2011Q3", freq="Q"))
    for other in (
        res.forecast(8),
        res.forecast(steps="2011Q3"),
        res.predict("2009Q4", 209),
        res.forecast(12)[:8],
    ):
        assert_frame_equal(other, mean, check_freq=False)
    assert_array_equal(res.forecast(DATA[["rate", "gdp", "infl"]], 8), mean)
    assert_frame_equal(res.predict(), res.fittedvalues, check_freq=False)
    assert_array_equal(
        forecast.summary_frame("infl", 0.1)["mean_ci_upper"], forecast.conf_int(0.1)["upper infl"]
    )
    assert not res.forecast(8, rng=1).equals(mean)
    axes = res.plot_forecast(8, alpha=0.1).axes[1]
    assert_allclose(axes.lines[1].get_ydata()[1:], mean["infl"])
    assert_allclose(
        axes.collections[0].get_paths()[0].vertices[:, 1].max(), forecast.quantile(0.95)["infl"].max()
    )


@pytest.mark.parametrize("kind", INDEXES)
def test_dates_continue_any_index(kind):
    index = INDEXES[kind][0]
    res = quick_fit(HybridTVPVAR(DATA.set_axis(index).iloc[:-3]))
    found = res.forecast(3).index
    actual = HybridTVPVAR(DATA.set_axis(index))._sample.endog.index[-3:]
    if kind == "mid-month":
        found = found.to_period("M")
        actual = actual.to_period("M")
    assert np.allclose(found, actual, atol=0.011) if kind == "decimal years" else list(found) == list(actual)
    assert len(res.append(DATA.set_axis(index).iloc[-3:], burn=0).dates) == 200


def test_future_exog_matters_and_must_be_complete():
    res = quick_fit(HybridTVPVAR(DATA, OIL))
    assert not np.allclose(res.forecast(5, exog=np.zeros((5, 2))), res.forecast(5, exog=np.ones((5, 2))))
    for wrong in (None, np.ones((1, 2)), {"oil": [1] * 5}):
        with pytest.raises((ArgumentError, DataError), match=r"shape \(5, 2\)"):
            res.forecast(5, exog=wrong)
    assert res.append(DATA.to_numpy()[:2], OIL.to_numpy()[:2], burn=0).nobs == 202


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"steps": 0}, "steps"),
        ({"steps": "2001Q1"}, "2009Q4"),
        ({"conditions": {"oil": [1]}}, "'gdp', 'infl', 'rate'"),
        ({"conditions": {"rate": [1, 2]}}, "2 rows for 1 steps"),
        ({"conditions": DATA.iloc[-1:]}, "2009Q4 to 2009Q4"),
        ({"exog": [1]}, "no exog"),
    ],
)
def test_bad_requests(res, wrong, message):
    with pytest.raises(ArgumentError, match=message):
        res.get_forecast(**wrong)


@pytest.mark.long
def test_append_continues_the_chains_and_agrees_with_a_fresh_fit():
    data = DATA[["gdp", "infl"]]
    earlier = HybridTVPVAR(data.iloc[:-4]).fit(draws=1000, rng=0)
    appended = earlier.append(data.iloc[-4:]).diagnostics()
    fresh = HybridTVPVAR(data).fit(draws=1000, rng=1).diagnostics()
    # The error of an indicator that never changed cannot count a pattern so rare that 4,000 draws miss it.
    unseen = np.where((appended["sd"] == 0) | (fresh["sd"] == 0), -np.log(FALSE_ALARM) / 4000, 0)
    error = np.hypot(appended["mcse"], fresh["mcse"])
    assert_within_error(appended["mean"], fresh["mean"], error, gap=unseen)
    assert earlier.nobs == 196 and len(earlier.model.endog) == 198
    for chain in earlier._posterior.run.chains:  # a mark that only a continued chain can carry
        earlier._posterior.view(chain.values).kappa[:] = 1e-12
    assert earlier.append(data.iloc[-4:], draws=1, burn=0).kappa.max() < 1e-9
    with pytest.raises(DataError, match="gap between 2008Q3 and 2009Q1"):
        earlier.append(data.iloc[-3:])


def test_the_constant_var_matches_quadrature():
    y = DATA["infl"].to_numpy()[:16]
    prior = Prior(kappa1_rate=3, h0_mean=1, h0_variance=0.3, residual_variances=[1])
    res = BayesianVAR(y, prior=prior).fit(1, trend="n", rng=0)
    slope, h = np.meshgrid(np.linspace(-0.5, 1.7, 400), np.linspace(-3, 4, 400))
    # A normal whose variance is exponential is a Laplace distribution.
    log_density = -np.sqrt(6) * np.abs(slope) + stats.norm.logpdf(h, 1, np.sqrt(0.3))
    log_density += stats.norm.logpdf(y[1:], slope[..., None] * y[:-1], np.exp(h / 2)[..., None]).sum(axis=-1)
    table = res.diagnostics(coefficients=True)
    for row, grid in [(("last", "y1: L1.y1"), slope), (("log_volatility_last", "y1"), h)]:
        expected = np.average(grid, weights=np.exp(log_density))
        assert_within_error(table.loc[row, "mean"], expected, table.loc[row, "mcse"], count=2)
    assert np.ptp(res.log_volatility.to_numpy()) < 1e-12 and "constant coefficients" in str(res.summary())


def test_the_variance_is_that_of_the_paths(res):
    """The paths' own variance has too long a tail for a standard error, so they are taken draw by draw."""
    forecast = res.get_forecast(2, explosive="keep")
    means = forecast._mixture.means
    sds = forecast._mixture.sds
    assert_allclose(forecast.var_pred_mean, means.var(axis=0) + np.mean(sds**2, axis=0))
    normals = (forecast.draws - means) / sds
    assert_within_error(normals.mean(axis=0), 0, np.sqrt(1 / len(normals)), count=12)
    assert_within_error(normals.std(axis=0), 1, np.sqrt(0.5 / len(normals)), count=12)
