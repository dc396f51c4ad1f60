"""Marginal likelihoods, and the comparison of fits."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.common import reference, us_model
from tests.models.hybrid.bayes_factors.test_bayes_factors import PERIODS, SMALL, TIME, Y, integrated
from tests.monte_carlo import assert_within_error, freedom_of_sum
from tests.support import LADDER_FREEDOM, needs_shared, quick_fit, us_fit
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, PrimiceriTVPVAR, compare, example_data
from tvpvar_hybrid.exceptions import ArgumentError, ConvergenceWarning, DataError
from tvpvar_hybrid.mcmc.annealing import log_integral
from tvpvar_hybrid.mcmc.bridge import GROUPS, Bridge, jackknife_variance
from tvpvar_hybrid.models.hybrid.bayes_factors import evidence

DATA = example_data()


def assert_matches(res, likelihoods, count, sweeps=None):
    """`likelihoods` are those of independent draws from the prior."""
    value, mcse = res.log_marginal_likelihood(sweeps=sweeps)
    errors = [mcse, stats.sem(likelihoods) / likelihoods.mean()]
    assert np.hypot(*errors) < 0.12  # or the comparison would have no power
    freedom = freedom_of_sum(errors, [LADDER_FREEDOM, len(likelihoods) - 1])
    assert_within_error(value, np.log(likelihoods.mean()), np.hypot(*errors), count=count, freedom=freedom)


def small_fit(model):
    return model.fit(1, draws=200, chains=2, rng=0)


def normal_density(y, covariance):
    exponent = np.linalg.solve(covariance, y) @ y + np.linalg.slogdet(2 * np.pi * covariance)[1]
    return np.exp(-exponent / 2)


def test_annealing_finds_a_known_integral_and_its_error():
    """Of exp(7) times a skewed density in 40 dimensions, which a normal alone hardly overlaps."""
    shape = 3.0

    def log_density(z):
        return 7 + stats.loggamma.logpdf(z + 1, shape).sum(axis=1), shape - np.exp(z + 1)

    rng = np.random.default_rng(0)
    scores = []
    for _ in range(8):
        draws = stats.loggamma.rvs(shape, size=(GROUPS, 20, 40), random_state=rng) - 1
        found = log_integral(log_density, draws, np.full(40, 0.5), rng)
        assert found.overlap > 0.25
        scores.append((found.log_ratio[0] - 7) / np.sqrt(jackknife_variance(found.log_ratio)))
    assert_within_error(scores, np.zeros(8), 1, freedom=LADDER_FREEDOM)
    assert np.std(scores) > 0.25


@pytest.mark.long
@pytest.mark.parametrize(("label", "gamma"), [("hybrid", None), ("11", (1, 1)), ("part", (None, 0))])
def test_it_matches_direct_integration(label, gamma):
    likelihoods = integrated()[label].to_numpy() / (2 * np.pi) ** PERIODS
    assert_matches(small_fit(HybridTVPVAR(Y, prior=SMALL, gamma=gamma)), likelihoods, 3)


@pytest.mark.long
def test_so_it_does_with_t_shocks_and_the_adaptive_prior():
    rng = np.random.default_rng(0)
    count = 100_000
    y = Y[:, 0] + 3 * (TIME == 6)
    x = np.c_[np.ones(PERIODS), y[:-1]]
    nu = 2 + rng.gamma(2, 1 / 0.5, (count, 1))
    steps = np.sqrt(0.2 / rng.gamma(3, size=(count, 1))) * rng.standard_normal((count, PERIODS))
    h = rng.normal(-1, np.sqrt(0.5), (count, 1)) + steps.cumsum(axis=1)
    noise = np.exp(h) * (nu - 2) / rng.chisquare(nu, h.shape)
    initial = np.c_[np.ones(count), rng.gamma(1.5, 1 / 4, count)]
    weights = np.array([0.5, 0.15]) / np.hypot(0.5, 0.15)
    size = 2 * np.exp(0.7 * rng.standard_normal((count, 1))) * (rng.random((count, 1)) < 1 / 3)
    scales = size * weights / np.sqrt(PERIODS * np.mean(x**2, axis=0)) * rng.standard_normal((count, 2))
    covariance = (x * initial[:, None]) @ x.T + np.minimum.outer(TIME[1:], TIME[1:]) * (
        (x * scales[:, None] ** 2) @ x.T
    )
    likelihoods = normal_density(y[1:], covariance + noise[..., None] * np.eye(PERIODS))
    prior = replace(
        SMALL, residual_variances=[1], drift_size_median=2, drift_size_spread=0.7, degrees_rate=0.5
    )
    res = small_fit(HybridTVPVAR(y, prior=prior, errors="t"))
    assert_matches(res, likelihoods, 2, sweeps=2000)  # the default's error is up to 0.12 here

    on, off = likelihoods[size[:, 0] > 0], likelihoods[size[:, 0] == 0]
    log_bf, mcse = res.bayes_factors((0, 0), against=(1, 0)).iloc[0]
    error = np.linalg.norm([mcse, stats.sem(on) / on.mean(), stats.sem(off) / off.mean()])
    assert error < 0.12
    assert_within_error(log_bf, np.log(on.mean() / off.mean()), error, count=2, freedom=LADDER_FREEDOM)


def test_so_it_does_for_the_constant_var():
    rng = np.random.default_rng(0)
    count = 20_000
    own, other = (rng.gamma(1.5, 1 / rate, count) for rate in (4, 6))
    one = np.ones(count)
    x = np.column_stack([np.ones(PERIODS), Y[:-1], -Y[1:, 0]])
    likelihoods = one
    for i, variances in enumerate([(one, own, other, 0 * one), (one, other, own, one)]):
        noise = np.exp(rng.normal(-1, np.sqrt(0.5), (count, 1, 1))) * np.eye(PERIODS)
        likelihoods = likelihoods * normal_density(
            Y[1:, i], (x * np.transpose(variances)[:, None]) @ x.T + noise
        )
    assert_matches(small_fit(BayesianVAR(Y, prior=SMALL)), likelihoods, 1)


@pytest.mark.long
@needs_shared
@pytest.mark.xdist_group("us")
def test_its_differences_are_the_reference_bayes_factors():
    """The reference claims an accuracy of 0.5."""
    hybrid = us_fit(3).log_marginal_likelihood()
    for gamma, expected in zip(
        [(1, 1), (1, 0), (0, 1), (0, 0)], reference(3)["log_bf"].values(), strict=True
    ):
        other = us_model(3, gamma=gamma).fit(draws=100, chains=2, rng=0).log_marginal_likelihood(sweeps=300)
        error = np.hypot(hybrid["mcse"], other["mcse"])
        assert error < 0.4
        assert_within_error(
            hybrid["value"] - other["value"], expected, error, count=4, freedom=3 * LADDER_FREEDOM, gap=0.5
        )


def test_compare_ranks_fits_and_chooses_the_true_lag_order():
    y = np.random.default_rng(0).standard_normal((150, 2))
    for t in range(2, len(y)):
        y[t] += 0.2 * y[t - 1] - 0.6 * y[t - 2]
    table = BayesianVAR(y).compare_lags([1, 2], draws=50, sweeps=100, rng=0)
    assert table.index.tolist() == [2, 1] and table.index.name == "lags"
    assert_allclose(table["log_bf"], table["value"].max() - table["value"])
    assert_allclose(np.log(table["probability"]), -table["log_bf"], atol=1e-6)
    reordered = {
        "a": quick_fit(BayesianVAR(DATA)),
        "b": quick_fit(BayesianVAR(DATA[["rate", "gdp", "infl"]])),
    }
    assert (
        compare(reordered, sweeps=100).loc["a", "value"]
        == reordered["a"].log_marginal_likelihood(sweeps=100)["value"]
    )


def test_a_large_error_warns_and_names_its_equation_even_if_the_overlap_is_good(monkeypatch):
    def noisy_in_the_second(system, values, i):
        return Bridge(i * np.arange(1.0 + GROUPS), overlap=1.0)

    monkeypatch.setattr(evidence, "_with_constant_variance", noisy_in_the_second)
    with pytest.warns(ConvergenceWarning, match="contradict each other, for .?infl.?\\. "):
        quick_fit(BayesianVAR(example_data().iloc[:, :2])).log_marginal_likelihood(sweeps=100)


def test_fits_that_do_not_share_their_rows_are_refused():
    def fit(data, lags=2, **options):
        return quick_fit(BayesianVAR(data, **options), lags)

    ours = fit(DATA)
    ragged = DATA.copy()
    ragged.iloc[-1, 0] = np.nan
    for other, error, message in [
        (fit(DATA, 4), DataError, "Build every model with hold_back=4"),
        (fit(DATA[:"2000"]), DataError, "same table"),
        (fit(DATA[["gdp", "infl"]]), DataError, "different variables"),
        (fit(DATA * [1, 4, 1]), DataError, "different values of 'infl'"),
        (fit(ragged, missing="impute"), ArgumentError, "imputed values"),
        (quick_fit(PrimiceriTVPVAR(DATA)), ArgumentError, "evaluate_forecasts"),
    ]:
        with pytest.raises(error, match=message):
            compare({"ours": ours, "other": other})
    assert len(compare({"2": fit(DATA, hold_back=4), "4": fit(DATA, 4)}, sweeps=100)) == 2
