"""`volatility="common"` in fits, forecasts and saving."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from tests.monte_carlo import assert_within_error
from tests.support import quick_fit, with_state
from tvpvar_hybrid import HybridTVPVAR, example_data, load_results
from tvpvar_hybrid.exceptions import ArgumentError

pytestmark = pytest.mark.xdist_group("stationary")  # so that one worker compiles its sampler


@pytest.fixture(scope="module")
def fit():
    return quick_fit(HybridTVPVAR(example_data().iloc[:80], volatility="common"), burn=60)


def test_factor_is_reported(fit):
    assert list(fit.diagnostics().loc["volatility_factor"].index) == ["persistence", "step_variance", "last"]
    assert fit.to_arviz().posterior["volatility_factor"].shape == (2, 20, 78)
    assert "Common factor" in str(fit.summary())


def test_saved_fit_continues_identically_and_takes_new_rows(fit, tmp_path):
    fit.save(tmp_path / "fit")
    loaded = load_results(tmp_path / "fit")
    pd.testing.assert_frame_equal(loaded.sample_more(5).diagnostics(), fit.sample_more(5).diagnostics())
    appended = loaded.append(example_data().iloc[80:82], draws=10, burn=5)
    assert appended._posterior.pooled.volatility_factor.shape == (20, 81)


def test_marginal_likelihoods_are_refused_with_reason(fit):
    for method in (fit.bayes_factors, fit.log_marginal_likelihood):
        with pytest.raises(ArgumentError, match="common volatility ties"):
            method()


def test_future_log_variances_have_moments_of_two_autoregressions(fit):
    state = {"log_volatility": 3, "volatility_step_variance": 0.1, "volatility_factor": 2}
    parameters = {"volatility_parameters": [-1, np.arctanh(0.9)], "volatility_factor_parameters": [0.5, 0.3]}
    count = 10_000
    posterior = with_state(fit, count, **state, **parameters)._posterior
    future, _ = posterior.simulate_parameters(np.arange(count), 4, np.random.default_rng(0))
    steps = np.arange(1, 5)
    deviations = future.log_volatility - (-1 + 2 * 0.9**steps + 2 * 0.5**steps)[:, None]
    shared = 0.3 * (1 - 0.25**steps) / 0.75
    own = 0.1 * (1 - 0.81**steps) / 0.19
    first, second, _ = np.moveaxis(deviations, -1, 0)
    samples = np.hstack([first, first**2, first * second])
    assert_within_error(samples.mean(axis=0), np.r_[0 * steps, own + shared, shared], stats.sem(samples))


@pytest.mark.long
def test_fit_recovers_simulated_factor():
    rng = np.random.default_rng(0)
    factor = signal.lfilter([1], [1, -0.8], rng.normal(0, 0.6, 400))
    data = np.exp(factor / 2)[:, None] * rng.standard_normal((400, 6))
    res = quick_fit(HybridTVPVAR(data, gamma=(0, 0), volatility="common"), 1, draws=400, burn=200)
    rows = res.diagnostics().loc["volatility_factor"].iloc[:2]
    assert_within_error(rows["mean"], [0.8, 0.36], rows["sd"])
    assert np.corrcoef(res._posterior.pooled.volatility_factor.mean(axis=0), factor)[0, 1] > 0.8
