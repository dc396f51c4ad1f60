import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from tests.monte_carlo import assert_within_error, error_of_mean, freedom_of_sum, p_limit
from tests.support import LADDER_FREEDOM, with_state
from tvpvar_hybrid import HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.exceptions import ArgumentError


def t_posterior(series, prior):
    """A grid of degrees of freedom, one of log variances, and their joint posterior probabilities.

    The series is independent t. Fixing its location changes the result by about one part in its length.
    """
    shocks = series - stats.t.fit(series)[1]
    excess = np.geomspace(0.3, 300, 80)  # over 2
    h = np.log(shocks.var()) + np.linspace(-0.7, 1.3, 201)
    log_density = np.empty((len(excess), len(h)))
    for row, nu in enumerate(2 + excess):
        scale = np.sqrt(np.exp(h) * (nu - 2) / nu)
        log_density[row] = stats.t.logpdf(shocks, nu, scale=scale[:, None]).sum(axis=1)
    log_density += (prior.degrees_shape * np.log(excess) - prior.degrees_rate * excess)[:, None]
    log_density += stats.norm.logpdf(h, prior.h0_mean, np.sqrt(prior.h0_variance))
    return 2 + excess, h, special.softmax(log_density)


@pytest.mark.long
def test_degrees_of_freedom_and_variance_are_recovered():
    rng = np.random.default_rng(0)
    data = np.column_stack([2 * rng.standard_t(4, 1500), rng.standard_normal(1500)])
    calm = Prior(volatility_shape=1000, volatility_scale=0.001)
    res = HybridTVPVAR(data, errors="t", gamma=(0, 0), prior=calm).fit(
        1, draws=400, burn=100, chains=2, rng=0
    )
    table = res.diagnostics().loc["degrees_of_freedom"]
    exact = {name: t_posterior(data[1:, i], calm) for i, name in enumerate(res.names)}
    for name, (nu, _, probability) in exact.items():
        expected = nu @ probability.sum(axis=1)
        assert_within_error(res.degrees_of_freedom[name], expected, table.loc[name, "mcse"], count=3)
    assert res.degrees_of_freedom["y2"] > 20

    # The response on impact is the posterior median of the shock's standard deviation.
    _, h, probability = exact["y1"]
    marginal = probability.sum(axis=0)
    median = 2 * np.log(res.irf(0).orth_irfs[0, 0, 0])
    share_below = np.interp(median, h, marginal.cumsum() - marginal / 2)
    below = res._posterior.pooled.log_volatility[:, 0, -1] < median
    assert_within_error(share_below, 0.5, error_of_mean(below, chains=2), count=3)


def test_forecasts_have_t_tails_with_the_stated_variance():
    res = HybridTVPVAR(example_data()[["gdp"]].iloc[:30], errors="t", gamma=(0, 0)).fit(
        draws=1, burn=0, chains=1, rng=0
    )
    known = with_state(
        res, 160_000, last=0, log_volatility=np.log(4), volatility_step_variance=0, degrees_of_freedom=5
    )
    forecast = known.get_forecast(2)
    truth = stats.t(5, scale=2 * np.sqrt(3 / 5))
    assert stats.kstest(forecast.draws[:, 1, 0], truth.cdf).pvalue > p_limit(3)
    # The density is a mean of normal densities, whose variances are independent inverse-gamma draws.
    outcomes = np.array([0.5, 8.0])
    variances = stats.invgamma(5 / 2, scale=4 * 3 / 2)
    mean_squares = [variances.expect(lambda v, y=y: np.exp(-(y**2) / v) / (2 * np.pi * v)) for y in outcomes]
    error = np.sqrt((mean_squares / truth.pdf(outcomes) ** 2 - 1) / len(forecast.draws))
    assert_within_error(forecast.log_density(outcomes)["gdp"], truth.logpdf(outcomes), error, count=3)


def error_of_median(draws, chains):
    """That of the share of draws below it, over the density there."""
    lower, median, upper = np.quantile(draws, [0.4, 0.5, 0.6], axis=0)
    return error_of_mean(draws < median, chains) * (upper - lower) / 0.2


@pytest.mark.parametrize(
    ("date", "draws", "slope_gap"),
    [("1995Q1", 600, 0.07), ("2009Q2", 5000, 0.11)],
    ids=["middle", "end"],
)
@pytest.mark.long
def test_a_crash_and_rebound_like_2020s_are_discounted(date, draws, slope_gap):
    """They still move the posterior a little, and the gaps say how far.

    With 10,000 draws the slope fell by 0.065 and 0.103, and no median forecast moved by more than 0.34.
    """
    data = example_data()
    dates = pd.period_range(date, periods=2, freq="Q")
    options = {"draws": draws, "burn": 200, "chains": 2, "rng": 0}
    before = HybridTVPVAR(data, prior=Prior(), errors="t").fit(**options)
    data.loc[dates, "gdp"] += [-60, 45]
    res = HybridTVPVAR(data, prior=Prior(), errors="t").fit(**options)
    # At the very end, nothing says that the two shocks were passing, so volatility may take them instead.
    assert (dates[0], "gdp") in res.outliers().index or dates[-1] == data.index[-1]
    slopes = [one.params.loc["L1.gdp", "gdp"] for one in (res, before)]
    errors = [
        one.diagnostics(coefficients=True).loc[("last", "gdp: L1.gdp"), "mcse"] for one in (res, before)
    ]
    assert_within_error(*slopes, np.hypot(*errors), count=4, gap=slope_gap)
    forecasts = [one.get_forecast(8) for one in (res, before)]
    medians = [one.quantile().iloc[-1] for one in forecasts]
    errors = [error_of_median(one.draws[:, -1], chains=2) for one in forecasts]
    assert_within_error(*medians, np.hypot(*errors), count=4, gap=0.4)
    assert f"{res.shock_weights['gdp'].idxmin()} (0." in str(res.summary())
    assert len(res.plot_shock_weights().axes) == 3


def test_bayes_factors_agree_with_how_often_the_chain_visits_each_model():
    data = example_data().loc["1985Q1":, ["gdp"]]
    data.iloc[30] = -25
    res = HybridTVPVAR(data, errors="t", prior=Prior(intercept_drift_sd=0.5)).fit(
        1, draws=3000, chains=2, rng=0
    )
    p, error = res.diagnostics().loc[("gamma_beta", "gdp"), ["mean", "mcse"]]
    log_bf, mcse = res.bayes_factors((0, 0), against=(1, 0)).iloc[0]
    errors = [mcse, error / p / (1 - p)]
    freedom = freedom_of_sum(errors, [LADDER_FREEDOM, np.inf])
    assert_within_error(log_bf, np.log(p / (1 - p)), np.hypot(*errors), freedom=freedom)


def test_gaussian_fits_have_no_outliers_to_show(res):
    assert (res.shock_weights == 1).all(axis=None)
    with pytest.raises(ArgumentError, match='errors="t"'):
        res.outliers()
    with pytest.raises(ArgumentError, match="errors must be one of"):
        HybridTVPVAR(example_data(), errors="student")
