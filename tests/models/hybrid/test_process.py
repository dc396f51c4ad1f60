import numpy as np
import pytest

from tests.monte_carlo import assert_within_error
from tvpvar_hybrid import HybridProcess
from tvpvar_hybrid.analysis.structural.stability import companion
from tvpvar_hybrid.exceptions import ArgumentError


@pytest.fixture(scope="module")
def truth():
    return HybridProcess.monte_carlo_design(rng=0).simulate(800, rng=0)


def test_the_data_obey_the_true_paths(truth):
    y = truth.endog.to_numpy()
    lagged = sum(truth.coefs[:, lag] @ y[1 - lag : -1 - lag, :, None] for lag in range(2))
    np.testing.assert_allclose(
        (truth.impact @ y[2:, :, None] - lagged)[..., 0] - truth.intercept, truth.shocks, atol=1e-8
    )
    standardised = (truth.shocks / np.exp(truth.log_volatility / 2)).to_numpy()
    assert_within_error(standardised.std(), 1, 1 / np.sqrt(2 * standardised.size))


def test_the_preset_is_the_papers_design_kept_stable(truth):
    assert truth.gamma.fillna(0).to_numpy().tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]] * 3
    beta, alpha = (truth.gamma[block].to_numpy() == 1 for block in ("beta", "alpha"))
    count = 2 * beta.sum() + alpha.sum() + 1
    for path, drifts, sd in [
        (truth.intercept, beta, 0.1),
        (truth.coefs[:, 1, :, 0], beta, 0.01),
        (truth.impact[..., 0], alpha, 0.01),
    ]:
        steps = np.diff(path, axis=0)
        error = sd * drifts / np.sqrt(2 * len(steps))
        assert_within_error(steps.std(axis=0, ddof=1), sd * drifts, error, count=count)
    steps = np.diff(truth.log_volatility, axis=0)
    assert_within_error(steps.var(), 0.1, 0.1 * np.sqrt(2 / steps.size), count=count)
    lags = np.linalg.solve(truth.impact, np.concatenate(truth.coefs.swapaxes(0, 1), axis=-1))
    assert np.abs(np.linalg.eigvals(companion(lags))).max() < 0.95
    assert 0 < truth.redrawn < 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coefs": np.eye(2)}, r"shape \(lags, n, n\)"),
        ({"coefs": [np.eye(2)]}, "root of 1.000"),
        ({"impact": [[1, 1], [0, 1]]}, "lower triangular"),
        ({"gamma": (1, None)}, "fix every indicator"),
        ({"h0": [1, 2, 3]}, "h0 must be numbers of shape"),
        ({"lag_drift_sd": -1}, "cannot be negative"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises(ArgumentError, match=message):
        HybridProcess(**{"coefs": [0.5 * np.eye(2)]} | options)
