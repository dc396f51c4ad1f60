import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.monte_carlo import assert_within_error
from tests.support import quick_fit, with_state
from tvpvar_hybrid import Condition, HybridTVPVAR, Prior
from tvpvar_hybrid.analysis.forecast.censoring import compute_censored_moments
from tvpvar_hybrid.analysis.forecast.densities import compute_joint_log_score
from tvpvar_hybrid.exceptions import ArgumentError

BOUND = 0.25
LAST_SHADOW_RATE = -0.5
DRAWS = 2000
# The known model: gap = 0.5 gap[-1] + e1 and shadow = 0.3 + 0.8 shadow[-1] + 0.6 gap + e2, with unit variances.
THETA = np.array([[0, 0.5, 0, 0], [0.3, 0, 0.8, -0.6]])
MEAN = np.array([0.5, 0.3 + 0.8 * LAST_SHADOW_RATE + 0.6 * 0.5])  # one step after gap = 1
RATE_SD = np.hypot(0.6, 1)


@pytest.fixture(scope="module")
def res():
    values = np.random.default_rng(0).normal(2, 0.5, (30, 2))
    values[-1] = 1, 0.1
    data = pd.DataFrame(values, pd.period_range("2000Q1", periods=30, freq="Q"), ["gap", "rate"])
    model = HybridTVPVAR(data, gamma=(0, 0), prior=Prior(), lower_bound={"rate": BOUND})
    fit = quick_fit(model, 1, draws=1, burn=0, chains=1)
    known = {"log_volatility": 0, "volatility_step_variance": 0, "imputed": LAST_SHADOW_RATE}
    return with_state(fit, DRAWS, initial=THETA, last=THETA, **known)


def test_censored_moments_match_quadrature():
    normal = stats.norm(0.1, 2)
    mean = normal.expect(lambda x: max(x, 1))
    sd = normal.expect(lambda x: (max(x, 1) - mean) ** 2) ** 0.5
    actual = compute_censored_moments(
        np.array([0.1, 0.1, -3, 3, -1e100]), np.array([2, 2, 0, 0, 1]), np.array([1, -np.inf, 1, 1, 1])
    )
    assert_allclose(actual, [[mean, 0.1, 1, 3, 1], [sd, 2, 0, 0, 0]], rtol=1e-6)


def test_joint_score_with_two_censored_outcomes_matches_scipy():
    loadings = np.random.default_rng(1).standard_normal((5, 3))
    covariance = loadings.T @ loadings
    means, bounds = np.array([0.3, -0.2, 1.0]), np.array([0.0, -np.inf, 0.5])
    slope = covariance[::2, 1] / covariance[1, 1]
    conditional = stats.multivariate_normal(
        means[::2] + slope * (0.7 - means[1]), covariance[::2, ::2] - np.outer(slope, covariance[1, ::2])
    )
    expected = stats.norm.logpdf(0.7, means[1], covariance[1, 1] ** 0.5) + conditional.logcdf(bounds[::2])
    actual = compute_joint_log_score(np.array([-1, 0.7, 0.5]), means, loadings, bounds)
    assert_allclose(actual, expected, atol=0.01)


def test_forecast_starts_from_shadow_rate_and_is_censored(res):
    forecast = res.get_forecast(6)
    shadow = stats.norm(MEAN[1], RATE_SD)
    assert_allclose(
        forecast.predicted_mean.iloc[0], [MEAN[0], shadow.expect(lambda x: max(x, BOUND))], rtol=1e-6
    )
    rates = forecast.draws[..., 1]
    assert rates.min() == BOUND
    probability = shadow.cdf(BOUND)
    assert_within_error(
        (rates[:, 0] == BOUND).mean(), probability, (probability * (1 - probability) / DRAWS) ** 0.5
    )
    assert_within_error(
        rates.mean(axis=0), forecast.predicted_mean["rate"], forecast.se_mean["rate"] / DRAWS**0.5
    )


def test_score_at_bound_is_probability(res):
    forecast = res.get_forecast(2)
    for value in (BOUND, 0.05):
        score = forecast.log_density({"rate": [value, value]})["rate"]
        assert_allclose(score.iloc[0], stats.norm.logcdf(BOUND, MEAN[1], RATE_SD))
    is_at_bound = forecast.draws[..., 1] == BOUND
    error = 0.5 / DRAWS**0.5
    assert_within_error(np.exp(score.iloc[1]), is_at_bound[:, 1].mean(), error, count=2)
    both = forecast.joint_log_density({"rate": [0.1, 0.1]})
    assert_within_error(np.exp(both), is_at_bound.all(axis=1).mean(), error, count=2)
    assert_allclose(forecast.log_density({"rate": [1, 1]}).iloc[0, 1], stats.norm.logpdf(1, MEAN[1], RATE_SD))
    expected = stats.norm.logpdf(2, MEAN[0]) + stats.norm.logcdf(BOUND, MEAN[1] + 0.6 * (2 - MEAN[0]))
    assert_allclose(res.get_forecast(1).joint_log_density([[2, 0.1]]), expected)


def test_holding_rate_at_bound_conditions_on_shadow_rate_below_it(res):
    held = res.get_forecast(1, conditions={"rate": BOUND})
    assert_allclose(held.draws[..., 1], BOUND)
    z = (BOUND - MEAN[1]) / RATE_SD
    expected = MEAN[0] - 0.6 / RATE_SD * stats.norm.pdf(z) / stats.norm.cdf(z)
    assert_within_error(held.predicted_mean.iloc[0, 0], expected, DRAWS**-0.5, count=2)
    policy = res.get_forecast(3, conditions={"rate": [BOUND, BOUND, 1]}, driven_by="rate")
    assert_allclose(policy.predicted_mean["rate"], [BOUND, BOUND, 1])
    assert_within_error(policy.predicted_mean.iloc[0, 0], MEAN[0], DRAWS**-0.5, count=2)


def test_range_that_includes_bound_keeps_paths_at_bound(res):
    vacuous = res.get_forecast(2, conditions=Condition("rate", "2007Q3", "2007Q4", lower=0, each=True))
    assert_allclose(vacuous.draws, res.get_forecast(2).draws)
    rates = res.get_forecast(1, conditions=Condition("rate", "2007Q3", lower=0, upper=1)).draws[:, 0, 1]
    below_bound, below_upper = stats.norm.cdf([BOUND, 1], MEAN[1], RATE_SD)
    assert_within_error((rates == BOUND).mean(), below_bound / below_upper, 0.5 / DRAWS**0.5)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"rate": 0.1}, "below lower_bound=0.25"),
        (Condition("rate", "2007Q3", upper=0), "below lower_bound=0.25"),
        (Condition("rate", "2007Q3", "2007Q4", value=1), "on an average"),
        (Condition("rate", "2007Q3", value=0.5, sd=0.2), "is soft"),
    ],
)
def test_conditions_that_conflict_with_bound_are_refused(res, conditions, message):
    with pytest.raises(ArgumentError, match=message):
        res.get_forecast(2, conditions=conditions)


def test_forecast_from_other_rows_at_bound_is_refused(res):
    with pytest.raises(ArgumentError, match="shadow rate is unknown"):
        res.forecast(np.array([[0.0, 0.2]]), 2)
