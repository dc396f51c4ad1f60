import numpy as np
import pytest

from tests.monte_carlo import assert_within_error, error_of_covariance, error_of_mean, freedom_of_sum
from tests.support import LADDER_FREEDOM, assert_same_bayes_factor, quick_fit, with_state
from tvpvar_hybrid import HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.exceptions import ArgumentError

SHORT = {"draws": 500, "burn": 200, "chains": 2, "rng": 0}


def test_split_indicators_find_which_lags_drift():
    rng = np.random.default_rng(0)
    y = np.zeros((400, 2))
    for t, swing in enumerate(0.7 * np.sin(np.linspace(0, 7, len(y) - 1))):
        y[t + 1] = swing * y[t, 0] + 3 * rng.standard_normal(
            2
        )  # an own lag in one equation, another's in the other
    res = HybridTVPVAR(y, split_lags=True, prior=Prior(lag_drift_sd=0.05, intercept_drift_sd=0.3)).fit(
        1, **SHORT
    )
    assert res.modal_pattern[["own", "other"]].to_numpy().tolist() == [[1, 0], [0, 1]]
    assert "P(other)" in str(res.summary())
    assert len(res.plot_gamma().axes) == 3


def test_a_fixed_block_is_constant_in_paths_and_forecasts():
    res = quick_fit(HybridTVPVAR(example_data(), split_lags=True, gamma={"own": 1, "other": 0, "alpha": 0}))
    expected = [name == "const" or name.endswith("infl") for name in res.params.index]
    assert (
        np.ptp(res.coefficient_paths("infl", form="structural").mean.to_numpy(), axis=0) > 1e-9
    ).tolist() == expected
    future, _ = res._posterior.simulate_parameters(np.arange(5), 3, np.random.default_rng(0))
    assert (np.ptp(future.b[0, :, 1], axis=0) > 0).tolist() == expected


def error_of_root_share(visits, chains):
    """By the delta method, but no less than for rare independent visits."""
    independent = 0.5 / np.sqrt(len(visits))
    if not visits.any():
        return independent
    return max(independent, error_of_mean(visits, chains) / (2 * np.sqrt(visits.mean())))


@pytest.mark.long
def test_split_bayes_factors_agree_with_the_chain_and_with_the_joint_model():
    data = example_data().loc["1985Q1":, ["gdp", "infl"]]
    split, joint = (
        HybridTVPVAR(data, split_lags=one).fit(1, **SHORT | {"draws": 3000}) for one in (True, False)
    )
    table = split.bayes_factors(sweeps=800)
    assert list(table.index[[0, 5]]) == ["HYB-(1,1,1)", "HYB-(0,1,0)"]
    for (own, other, alpha), (log_bf, mcse) in zip(np.ndindex(2, 2, 2), table.to_numpy()[::-1], strict=True):
        visits = (split._posterior.pooled.gamma == [[own, other, 0], [own, other, alpha]]).all(axis=(1, 2))
        # Shares are compared by their roots, which are near normal even if a model is seldom visited.
        expected = np.sqrt(2**-5 * np.exp(-log_bf))
        errors = [error_of_root_share(visits, chains=2), expected * mcse / 2]
        freedom = freedom_of_sum(errors, [np.inf, LADDER_FREEDOM])
        assert_within_error(np.sqrt(visits.mean()), expected, np.hypot(*errors), count=9, freedom=freedom)
    ours, theirs = (one.bayes_factors((0, 0), against=(1, 1), sweeps=800).iloc[0] for one in (split, joint))
    assert_same_bayes_factor(ours, theirs, count=9)
    assert split.bayes_factors_by_equation()["log_bf"].notna().sum(axis=1).tolist() == [4, 8]


def test_correlated_volatility_is_found_where_it_is():
    rng = np.random.default_rng(0)
    steps = 0.4 * rng.standard_normal((600, 2))
    h = steps.cumsum(axis=0)[:, [0, 0, 1]]
    data = np.exp((h - h.mean(axis=0)) / 2) * rng.standard_normal(h.shape)
    res = HybridTVPVAR(data, gamma=(0, 0), correlated_volatility=True, prior=Prior.unit_free()).fit(
        1, **SHORT
    )
    assert res.volatility_correlation.iloc[0, 1] > 0.6
    assert abs(res.volatility_correlation.iloc[0, 2]) < 0.4
    assert "Correlation of the steps" in str(res.summary())


def test_forecasts_carry_the_correlation_and_bayes_factors_refuse():
    res = quick_fit(HybridTVPVAR(example_data()[["gdp", "infl"]], correlated_volatility=True))
    covariance = np.array([[0.2, -0.15], [-0.15, 0.3]])
    posterior = with_state(res, 20_000, log_volatility=0, volatility_covariance=covariance)._posterior
    future, _ = posterior.simulate_parameters(posterior.spaced(None), 3, np.random.default_rng(0))
    error = error_of_covariance(3 * covariance, 20_000)
    assert_within_error(np.cov(future.log_volatility[:, -1].T), 3 * covariance, error, count=3)
    with pytest.raises(ArgumentError, match="correlated volatility ties the equations"):
        res.bayes_factors()
