"""`volatility="stationary"` in fits, forecasts, simulation, model comparison and saving."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from tests.models.hybrid.sampler.geweke import PERSISTENCE_PRIOR
from tests.monte_carlo import assert_within_error
from tests.support import LADDER_FREEDOM, quick_fit, with_state
from tvpvar_hybrid import HybridProcess, HybridTVPVAR, Prior, example_data, load_results
from tvpvar_hybrid.exceptions import ArgumentError

pytestmark = pytest.mark.xdist_group("stationary")  # so that one worker compiles its sampler


@pytest.fixture(scope="module")
def fit():
    return quick_fit(HybridTVPVAR(example_data().iloc[:80], volatility="stationary"), burn=60)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"volatility": "ar1"}, "stationary"),
        ({"volatility": "stationary", "correlated_volatility": True}, "correlated_volatility=True needs"),
    ],
)
def test_invalid_option_is_refused(options, message):
    with pytest.raises(ArgumentError, match=message):
        HybridTVPVAR(example_data(), **options)


def test_parameters_are_reported(fit):
    persistence = fit.diagnostics().loc["volatility_persistence", "mean"]
    assert list(persistence.index) == fit.names
    assert persistence.between(0.5, 1).all()
    assert fit.to_arviz().posterior["log_volatility_long_run"].shape == (2, 20, 3)
    assert "volatility_persistence" in str(fit.summary())


def test_saved_fit_forecasts_and_continues_identically(fit, tmp_path):
    fit.save(tmp_path / "fit")
    loaded = load_results(tmp_path / "fit")
    pd.testing.assert_frame_equal(loaded.get_forecast(4).se_mean, fit.get_forecast(4).se_mean)
    pd.testing.assert_frame_equal(loaded.sample_more(5).diagnostics(), fit.sample_more(5).diagnostics())


def test_append_keeps_process(fit):
    appended = fit.append(example_data().iloc[80:82], draws=10, burn=5)
    assert "volatility_persistence" in appended.diagnostics().index


def test_forecast_variance_reverts_to_long_run_mean():
    """White noise whose log variance starts at 3, with a long-run mean of -1."""
    model = HybridTVPVAR(example_data()[["gdp"]], gamma=(0, 0), volatility="stationary")
    state = {"last": 0, "log_volatility": 3, "volatility_step_variance": 0.1}
    known = with_state(quick_fit(model, 1), 20_000, **state, volatility_parameters=[-1, np.arctanh(0.7)])
    squares = known.get_forecast(12, draws=None).draws[..., 0] ** 2
    decay = 0.7 ** np.arange(1, 13)
    expected = np.exp(-1 + 4 * decay + 0.1 * (1 - decay**2) / (1 - 0.7**2) / 2)
    assert_within_error(squares.mean(axis=0), expected, stats.sem(squares))


@pytest.mark.long
def test_fit_recovers_simulated_process():
    process = HybridProcess(
        coefs=[[[0.3]]], gamma=(0, 0), h0=2, volatility_step_variance=0.2, volatility_persistence=0.85
    )
    data = process.simulate(1500, rng=0).endog
    table = HybridTVPVAR(data, gamma=(0, 0), volatility="stationary").fit(1, rng=0).diagnostics()
    rows = table.loc[["log_volatility_long_run", "volatility_persistence", "volatility_step_variance"]]
    assert_within_error(rows["mean"], [2, 0.85, 0.2], rows["sd"])
    assert (rows["sd"] < 0.15).all()


@pytest.mark.long
def test_marginal_likelihood_and_bayes_factor_match_sampling_from_prior():
    rng = np.random.default_rng(0)
    y = np.cumsum(rng.normal(0, 0.5, 15)) + rng.standard_normal(15)
    prior = Prior(
        kappa1=0.1, kappa2=0.1, kappa4=1, h0_variance=1, intercept_drift_sd=0.5, residual_variances=[1.5]
    )
    x = np.column_stack([np.ones(14), y[:-1]])
    periods = np.arange(1, 15)
    count = 100_000
    persistence = PERSISTENCE_PRIOR.rvs(count, random_state=rng)
    step_sd = np.sqrt(0.2 / rng.gamma(3, size=count))
    deviations = [step_sd / np.sqrt(1 - persistence**2) * rng.standard_normal(count)]
    for _ in periods:
        deviations.append(persistence * deviations[-1] + step_sd * rng.standard_normal(count))
    h = (rng.normal(np.log(1.5), 1, count) + np.array(deviations[1:])).T.clip(-30, 30)

    def estimate_log_marginal(drift_sd):
        scaled = x * (drift_sd * rng.standard_normal((count, 1, 2)))
        covariance = x * [1.5, 0.1] @ x.T + scaled @ scaled.mT * np.minimum.outer(periods, periods)
        covariance += (np.exp(h)[..., None] + 1.5e-8) * np.eye(14)
        forms = np.linalg.solve(covariance, y[1:]) @ y[1:]
        logs = -(np.linalg.slogdet(2 * np.pi * covariance)[1] + forms) / 2
        value = special.logsumexp(logs) - np.log(count)
        return value, stats.sem(np.exp(logs - value))

    (constant, constant_error), (drifting, drifting_error) = map(estimate_log_marginal, ([0, 0], [0.5, 0.01]))
    res = HybridTVPVAR(y[:, None], prior=prior, volatility="stationary").fit(1, rng=0)
    expected = np.logaddexp(constant, drifting) - np.log(2)
    marginal = res.log_marginal_likelihood()
    factor = res.bayes_factors((0, 0)).iloc[0]
    errors = np.hypot([marginal["mcse"], factor["mcse"]], np.hypot(constant_error, drifting_error))
    assert_within_error(
        [marginal["value"], factor["log_bf"]], [expected, expected - constant], errors, freedom=LADDER_FREEDOM
    )
