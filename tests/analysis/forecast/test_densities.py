import warnings

import numpy as np
import pytest
from scipy import stats

from tests.monte_carlo import assert_within_error, p_limit
from tests.support import quick_fit, with_state
from tvpvar_hybrid import ConvergenceWarning, HybridTVPVAR, example_data
from tvpvar_hybrid.analysis.forecast.densities import BATCHES, log_average

DATA = example_data()


def test_the_error_of_a_log_average_is_its_spread_between_runs():
    rng = np.random.default_rng(0)
    runs = 400
    terms = stats.norm.logpdf(1.0, np.repeat(rng.standard_normal((500, runs)), 4, axis=0))  # autocorrelated
    found = log_average(terms, np.zeros(len(terms)))
    errors = (found.value - stats.norm.logpdf(1.0, scale=np.sqrt(2))) / found.mcse
    assert stats.kstest(errors, stats.t(BATCHES - 1).cdf).pvalue > p_limit(1)


@pytest.mark.parametrize("options", [{}, {"errors": "t"}, {"correlated_volatility": True}])
def test_integrating_the_drift_out_changes_only_the_error(options):
    """Against the plain average over simulated coefficients and volatilities, for one draw repeated."""
    res = with_state(quick_fit(HybridTVPVAR(DATA, gamma=(1, 1), **options)), 20_000)
    forecast = res.get_forecast(1)
    outcomes = (forecast.predicted_mean + 1.5 * forecast.se_mean).to_numpy()
    value, error = forecast.log_density(outcomes, mcse=True)
    plain = forecast._mixture.log_density(outcomes)
    assert_within_error(value, plain.value, np.hypot(error, plain.mcse), count=12, freedom=BATCHES - 1)
    assert (error.to_numpy() < plain.mcse).all()

    value, error = forecast.joint_log_density(outcomes, mcse=True)
    plain = forecast._mixture.average(forecast._simulation.run(outcomes, 1).log_density)
    assert_within_error(value, plain.value, np.hypot(error, plain.mcse), count=12, freedom=BATCHES - 1)
    assert error < plain.mcse


def test_a_density_that_rests_on_a_few_draws_says_so(res):
    forecast = res.get_forecast(1)
    with warnings.catch_warnings(action="error"):
        forecast.log_density(forecast.predicted_mean)
        forecast.joint_log_density(forecast.predicted_mean)
    for score in (forecast.log_density, forecast.joint_log_density):
        with pytest.warns(ConvergenceWarning, match="rests on about"):
            score(forecast.predicted_mean + 30 * forecast.se_mean)


def test_a_backtest_reports_the_error_of_its_log_scores():
    data = DATA.copy()
    data.iloc[-1, 0] = -150
    with pytest.warns(ConvergenceWarning, match="A few draws carry"):
        evaluation = HybridTVPVAR(data).evaluate_forecasts(
            "2009Q1", 1, "RW", draws=100, burn=20, rng=0, n_jobs=1
        )
    errors = evaluation.alpl_mcse.iloc[:, 0]
    assert errors["gdp"] > errors["rate"] > 0
    assert not evaluation["RW"].alpl_mcse.any(axis=None)
    assert "Monte Carlo error of an ALPL" in str(evaluation.summary())
