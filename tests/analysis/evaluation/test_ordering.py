import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.ar_model import AutoReg

from tests.monte_carlo import assert_within_error
from tests.support import quick_fit
from tvpvar_hybrid import HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.analysis.evaluation import ordering
from tvpvar_hybrid.exceptions import ArgumentError

SHORT = {"draws": 10, "burn": 0, "n_jobs": 1}


def scores_by_hand(data, seed):
    """(measures, variables), from as many draws as a refit's scores use."""
    res = HybridTVPVAR(data, gamma=(0, 0)).fit(draws=250, burn=200, thin=4, chains=1, rng=seed)
    covariances = res.covariance_paths().mean
    scores = {}
    for name in data:
        realised = AutoReg(data[name], 4).fit().resid ** 2
        scores[name] = [(res.resid[name] ** 2).mean(), ((realised - covariances[name, name]) ** 2).mean()]
    return pd.DataFrame(scores)


@pytest.mark.long
def test_scores_are_those_of_a_fit_by_hand_in_that_order():
    data = example_data()
    order = ["rate", "gdp", "infl"]
    res = quick_fit(HybridTVPVAR(data, gamma=(0, 0)))
    found = res.ordering_sensitivity([order], repeats=2, draws=1000, burn=200, n_jobs=1)
    assert list(found.mean_mse.index) == ["gdp, infl, rate", "rate, gdp, infl"]
    # The refit should look like one more of these fits.
    seeds = 30
    by_hand = np.array([scores_by_hand(data[order], seed) for seed in range(seeds)])
    error = by_hand.std(axis=0, ddof=1) * np.sqrt(1 + 1 / seeds)
    scores = [found.mean_mse[order].iloc[1], found.variance_mse[order].iloc[1]]
    assert_within_error(scores, by_hand.mean(axis=0), error, freedom=seeds - 1)
    assert (found.spread()["noise"] > 0).all()
    assert "MSE over 2 orderings" in str(found.summary())
    assert len(found.plot({"again": found}).axes[0].patches) == 6


def test_priors_and_fixed_indicators_follow_their_variables():
    prior = Prior(own_lag_mean=[0, 0.5, 1], residual_variances=[9, 4, 1])
    posterior = quick_fit(
        HybridTVPVAR(example_data(), prior=prior, gamma=[(0, 1), (None, 1), (1, 1)])
    )._posterior
    sample = posterior.design.sample
    turned = type(sample)(sample.endog.iloc[:, ::-1], sample.exog, True)
    system = posterior.spec.reordered(sample.names, [2, 1, 0]).posterior(turned, posterior.settings).system
    assert (system.residual_variance.tolist(), system.prior_mean.sum(axis=1).tolist()) == (
        [1, 4, 9],
        [1, 0.5, 0],
    )
    np.testing.assert_array_equal(system.fixed_gamma, [(1, 0), (np.nan, 1), (0, 1)])


def test_a_folder_resumes_and_can_be_extended(res, tmp_path, monkeypatch):
    some = res.ordering_sensitivity(3, repeats=0, folder=tmp_path, **SHORT)
    every = res.ordering_sensitivity("all", repeats=0, folder=tmp_path, **SHORT)
    assert (len(every.mean_mse), len(list(tmp_path.glob("*.npy")))) == (6, 6)
    monkeypatch.setattr(ordering, "_score", lambda *args: 1 / 0)
    assert res.ordering_sensitivity(3, repeats=0, folder=tmp_path, **SHORT).mean_mse.equals(some.mean_mse)
    with pytest.raises(ArgumentError, match="different model"):
        res.ordering_sensitivity(folder=tmp_path, draws=11)


@pytest.mark.parametrize("orderings", [1, "some", [["gdp", "infl"]], ["gdp", "infl", "rate"]])
def test_bad_orderings(res, orderings):
    with pytest.raises(ArgumentError, match="orderings"):
        res.ordering_sensitivity(orderings)
