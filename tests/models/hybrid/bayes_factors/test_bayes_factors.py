import functools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from benchmarks.common import reference, us_model
from tests.monte_carlo import assert_within_error, freedom_of_sum
from tests.support import LADDER_FREEDOM, needs_shared, quick_fit, us_fit
from tvpvar_hybrid import ConvergenceWarning, HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bridge import GROUPS, Bridge
from tvpvar_hybrid.mcmc.runner import Schedule
from tvpvar_hybrid.models.hybrid.bayes_factors import ladder, marginal, pattern_integrals, runs, shrinkage
from tvpvar_hybrid.models.hybrid.sampler.system import view_state

PERIODS = 10
SMALL = Prior(
    kappa1_shape=1.5, kappa1_rate=4, kappa2_shape=1.5, kappa2_rate=6, kappa4=1, residual_variances=(1, 1),
    lag_drift_sd=0.15, impact_drift_sd=0.4, intercept_drift_sd=0.5, h0_mean=-1, h0_variance=0.5,
    beta_inclusion=(1, 2), alpha_inclusion=(3, 2),
)  # fmt: skip
TIME = np.arange(PERIODS + 1)
FIRST = 0.25 * TIME - 1 + 0.6 * np.random.default_rng(0).standard_normal(PERIODS + 1)
Y = np.column_stack(
    [FIRST, (0.25 * TIME - 1) * FIRST + 0.5 * np.random.default_rng(1).standard_normal(PERIODS + 1)]
)
PATTERNS = {
    "11": (1, 1),
    "10": (1, 0),
    "01": (0, 1),
    "00": (0, 0),
    "mixed": [(1, 0), (0, 1)],
    "part": (None, 0),
}


@functools.cache
def integrated(outer=3000, inner=40):
    """Each model's likelihood at `outer` prior draws of kappa, by dense algebra averaged over the prior."""
    rng = np.random.default_rng(0)
    shape = (outer, inner, 1)
    own, other = (np.broadcast_to(rng.gamma(1.5, 1 / rate, (outer, 1, 1)), shape) for rate in (4, 6))
    one = np.ones(shape)
    since = np.minimum.outer(TIME[1:], TIME[1:])
    x = np.column_stack([np.ones(PERIODS), Y[:-1], -Y[1:, 0]])
    likelihood = np.empty((outer, 2, 2, 2))
    for i, variances in enumerate([(one, own, other, 0 * one), (one, other, own, one)]):
        steps = np.sqrt(0.2 / rng.gamma(3, size=shape)) * rng.standard_normal((outer, inner, PERIODS))
        h = rng.normal(-1, np.sqrt(0.5), shape) + steps.cumsum(axis=-1)
        constant = (x * np.concatenate(variances, -1)[..., None, :]) @ x.T + np.exp(h)[..., None] * np.eye(
            PERIODS
        )
        squares = rng.normal(0, [0.5, 0.15, 0.15, 0.4 * i], (outer, inner, 1, 4)) ** 2
        for beta, alpha in np.ndindex(2, 2):
            covariance = constant + since * ((x * squares * [beta, beta, beta, alpha]) @ x.T)
            exponent = np.linalg.solve(covariance, Y[1:, i]) @ Y[1:, i] + np.linalg.slogdet(covariance)[1]
            likelihood[:, i, beta, alpha] = np.exp(-exponent / 2).mean(axis=1)
    beta_prior = np.array([2, 1]) / 3
    alpha_prior = np.array([2, 3]) / 5
    models = {
        label: likelihood[:, :, int(label[0]), int(label[1])].prod(axis=1) for label in list(PATTERNS)[:4]
    }
    models["mixed"] = likelihood[:, 0, 1, 0] * likelihood[:, 1, 0, 1]
    models["part"] = (likelihood[..., 0] @ beta_prior).prod(axis=1)
    models["hybrid"] = (likelihood @ alpha_prior @ beta_prior).prod(axis=1)
    return pd.DataFrame(models)


def assert_matches_integration(table, count, against="hybrid", mcse_freedom=LADDER_FREEDOM):
    models = integrated()
    shares = models / models.mean()
    for label, (value, mcse) in table.iterrows():
        errors = [mcse, (shares[against] - shares[label]).sem()]
        assert np.hypot(*errors) < 0.15, label  # or the comparison would have no power
        expected = np.log(models[against].mean() / models[label].mean())
        freedom = freedom_of_sum(errors, [mcse_freedom, len(models) - 1])
        assert_within_error(value, expected, np.hypot(*errors), count=count, freedom=freedom)


def small_fit(**options):
    return HybridTVPVAR(Y, prior=SMALL).fit(1, rng=0, **options)


@pytest.mark.long
@pytest.mark.parametrize("sampler", ["collapsed", "paper"])
def test_both_methods_match_direct_integration(sampler):
    res = small_fit(sampler=sampler)
    count = 2 * (len(PATTERNS) + 1)
    for method, freedom in [("ladder", LADDER_FREEDOM), ("savage-dickey", np.inf)]:
        table = res.bayes_factors(PATTERNS, method=method, sweeps=2000)
        assert_matches_integration(table, count, "hybrid", freedom)
        table = res.bayes_factors({"00": (0, 0)}, against=(1, 1), method=method)
        assert_matches_integration(table, count, "11", freedom)


@pytest.mark.long
def test_added_rungs_give_the_same_answer(monkeypatch):
    monkeypatch.setattr(ladder, "ENOUGH_OVERLAP", 2)
    monkeypatch.setattr(ladder, "RUNGS", (0, 6))
    assert_matches_integration(small_fit(draws=300).bayes_factors(PATTERNS), len(PATTERNS))


@pytest.mark.long
def test_where_jumps_fail_each_pattern_alone_gives_the_same_answer(monkeypatch):
    monkeypatch.setattr(ladder, "_bridges", lambda *args: [])
    assert_matches_integration(small_fit(draws=300).bayes_factors(PATTERNS), len(PATTERNS))


def evidence_with(value, error, overlap=0.5):
    """A stand-in for a route, which gives every pattern with drift this value and this jackknife error."""
    estimates = np.full((1 + GROUPS, 4), float(value))
    estimates[1:] += error / np.sqrt(GROUPS - 1) * np.resize([1, -1], GROUPS)[:, None]
    estimates[:, 0] = 0
    return lambda *args: ladder.Evidence(estimates, overlap, np.empty(0), np.empty(0))


@pytest.mark.parametrize(
    ("jumps_error", "other_error", "other_overlap", "expected"),
    [(0.4, 0.1, 0.5, 5), (0.8, 0.1, 0.5, 11), (0.8, 0.9, 0.5, 5), (0.8, 0.1, 0.001, 5)],
)
def test_noisy_jumps_give_way_to_integrals_that_are_sound_and_more_precise(
    monkeypatch, jumps_error, other_error, other_overlap, expected
):
    monkeypatch.setattr(ladder, "_bridges", lambda *args: [None])
    monkeypatch.setattr(ladder, "_joined", evidence_with(5, jumps_error))
    monkeypatch.setattr(ladder, "_pattern_by_pattern", evidence_with(11, other_error, other_overlap))
    table = quick_fit(HybridTVPVAR(Y, prior=SMALL), 1).bayes_factors_by_equation(sweeps=100)
    assert table["log_bf"].iloc[1, 1:].tolist() == [expected] * 3


def test_an_equation_with_a_large_error_is_named_in_a_warning(monkeypatch):
    monkeypatch.setattr(ladder, "_bridges", lambda *args: [])
    monkeypatch.setattr(ladder, "_pattern_by_pattern", evidence_with(5, 1.5))
    res = quick_fit(HybridTVPVAR(Y, prior=SMALL), 1)
    with pytest.warns(ConvergenceWarning, match="contradict each other, for .*y2"):
        res.bayes_factors_by_equation(sweeps=100)


@pytest.mark.parametrize(
    ("deep_levels", "deep_overlap", "expected"),
    [((-30, -7), 0.2, 4), ((-9, -3.5), 0.2, 1), ((-30, -7), 0.001, 1)],
)
def test_modes_are_added_only_if_they_lie_apart_and_both_were_measured(
    monkeypatch, deep_levels, deep_overlap, expected
):
    modes = iter([(-4, -3), deep_levels])
    integrals = iter([Bridge(np.log([1.0]), 0.5), Bridge(np.log([3.0]), deep_overlap)])
    density = SimpleNamespace(step_size=None)
    monkeypatch.setattr(
        pattern_integrals, "_settled", lambda *args: pattern_integrals.Mode(density, None, next(modes))
    )
    monkeypatch.setattr(pattern_integrals, "log_integral", lambda *args: next(integrals))
    found = pattern_integrals.pattern_integral(None, None, 2, 100, np.random.SeedSequence(0))
    assert_allclose(np.exp(found.log_ratio), expected)


@pytest.mark.parametrize(("overlap", "integrated_runs"), [(0.5, 1), (0.05, 2)])
def test_one_mode_is_integrated_again_only_if_the_first_run_overlaps_little(
    monkeypatch, overlap, integrated_runs
):
    mode = pattern_integrals.Mode(SimpleNamespace(step_size=None), None, (-4, -3))
    integrals = iter([Bridge(np.array([1]), overlap), Bridge(np.array([2]), 0.6)])
    monkeypatch.setattr(pattern_integrals, "_settled", lambda *args: mode)
    monkeypatch.setattr(pattern_integrals, "log_integral", lambda *args: next(integrals))
    found = pattern_integrals.pattern_integral(None, None, 2, 100, np.random.SeedSequence(0))
    assert found.log_ratio[0] == integrated_runs


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ScaleWarning")
def test_switching_on_a_block_of_regressors_in_levels_does_not_sink_the_volatility():
    """A scale from the prior, times a level of 400, would drift by twenty times the shock."""
    sd = np.array([0.3, 0.2])
    levels = [400, 100] + sd * np.random.default_rng(1).standard_normal((400, 2)).cumsum(axis=0)
    posterior = quick_fit(HybridTVPVAR(levels), 4, draws=200, burn=100, chains=4, rng=1)._posterior
    system = posterior.system._replace(fixed_gamma=np.array([[0.0, 0.0], [0.0, 1.0]]))
    tuning = shrinkage.restrict_tuning(posterior.run.tuning, system)
    values = runs.independent_draws(posterior, system, tuning, Schedule(20, 20), np.random.SeedSequence(1))
    by_chain = view_state(system, values).log_volatility[:, 1].reshape(runs.CHAINS, -1).mean(axis=1)
    assert_allclose(by_chain, np.log(sd[1] ** 2), atol=1)  # a sunken chain lies 2.5 or more below


@pytest.mark.parametrize("errors", [(0.1, 0.1, 0.1, 0.1), (0.001, 0.3, 0.1, 0.1)])
def test_the_gap_between_two_routes_is_shared_by_overlap_and_not_by_the_estimated_errors(errors):
    noise = np.append(0, np.resize([1, -1], GROUPS))
    overlaps = np.array([0.2, 0.5, 0.8, 0.8])
    # From (0,0) to (1,0), from (0,1) to (1,1), from (0,0) to (0,1), and from (1,0) to (1,1).
    ratios = [3.0, 2.0, 1.0, 1.0]
    bridges = [
        Bridge(ratio + error * noise, overlap)
        for ratio, error, overlap in zip(ratios, errors, overlaps, strict=True)
    ]
    odds = (1 - overlaps) / overlaps
    gap_shares = odds / odds.sum()  # the route through (1,0) is longer by 1
    expected = [0, 1 + gap_shares[2], 3 - gap_shares[0], 4 - gap_shares[0] - gap_shares[3]]
    assert_allclose(ladder._joined(bridges, 2).log_marginal[0], expected)


@pytest.mark.parametrize(("times_cheap", "expected"), [(0.01, 100), (1, 100), (16, 25), (1e6, 4)])
def test_costly_jumps_get_fewer_tries(times_cheap, expected):
    assert ladder.affordable_tries(100, times_cheap * ladder.CHEAP_JUMP) == expected


@pytest.mark.long
def test_results_are_kept_shown_and_independent_of_workers(monkeypatch, capsys):
    res = small_fit(draws=100)
    twin = small_fit(draws=100)
    assert "call bayes_factors()" in str(res.summary())
    table = res.bayes_factors(sweeps=100, n_jobs=2, progress=True)
    assert "100%" in capsys.readouterr().err
    assert_frame_equal(twin.bayes_factors((0, 1), sweeps=100, n_jobs=1), table.loc[["HYB-(0,1)"]])
    assert not twin.bayes_factors(sweeps=100, rng=1).equals(table)
    monkeypatch.setattr(marginal, "equation_evidence", None)
    monkeypatch.setattr(marginal, "kappa_term", None)
    assert_frame_equal(res.bayes_factors(sweeps=100), table)
    res.bayes_factors(method="savage-dickey")
    assert res.summary().tables[1].data[1] == ["HYB-(1,1)", *(f"{x:.2f}" for x in table.iloc[0])]


@pytest.mark.long
def test_one_calls_sweeps_do_not_become_the_default():
    res = small_fit(draws=100)
    res.bayes_factors(sweeps=100, rng=1)
    assert_frame_equal(res.bayes_factors(), small_fit(draws=100).bayes_factors())


def test_with_kappa_fixed_the_equations_add_up():
    prior = Prior(kappa1=0.2, kappa2=0.002)
    res = quick_fit(HybridTVPVAR(example_data().iloc[:80, :2], prior=prior))
    parts = res.bayes_factors_by_equation(sweeps=100)["log_bf"]
    total = res.bayes_factors((0, 0), against=(1, 1), sweeps=100)["log_bf"].iloc[0]
    assert_allclose(total, parts.loc["gdp", "(1,0)"] + parts.loc["infl", "(1,1)"])


def test_poor_overlap_gets_a_warning(monkeypatch):
    monkeypatch.setattr(marginal, "LEAST_OVERLAP", 2)
    monkeypatch.setattr(ladder, "LEAST_OVERLAP", 2)
    res = small_fit(draws=100)
    with pytest.warns(ConvergenceWarning, match="'y1', 'y2', 'kappa'"):
        res.bayes_factors(sweeps=100)
    assert "overlap" in str(res.summary())


def test_fixed_indicators_get_an_error_with_the_remedy():
    with pytest.raises(ArgumentError, match="without gamma="):
        quick_fit(HybridTVPVAR(Y, gamma={"y2": (None, 1)}), 1).bayes_factors()


@pytest.mark.long
@needs_shared
@pytest.mark.xdist_group("us")
@pytest.mark.parametrize(("n", "accuracy"), [(3, 0.5), (6, 1.0)])
def test_us_data_match_the_reference_and_mix(n, accuracy):
    """The reference approximates its kappa term, and `accuracy` is what it claims for itself."""
    res = us_fit(n)
    found = res.bayes_factors()
    expected = list(reference(n)["log_bf"].values())
    # This mcse adds up a jackknife for each equation and each kappa term.
    freedom = (n + 2) * LADDER_FREEDOM / 2
    assert_within_error(found["log_bf"], expected, found["mcse"], freedom=freedom, gap=accuracy)
    table = res.diagnostics().loc[["gamma_beta", "gamma_alpha"]]
    assert table["inefficiency"].max() < 50


@pytest.mark.long
@needs_shared
def test_the_papers_method_overstates_the_evidence_and_says_so():
    """One run's estimate can be ten units from another's, so medians are compared."""
    with pytest.warns(ConvergenceWarning, match="A few draws dominate"):
        fits = (us_model(3).fit(sampler="paper", draws=1500, chains=2, rng=seed) for seed in range(5))
        estimates = np.median([res.bayes_factors(method="savage-dickey")["log_bf"] for res in fits], axis=0)
    assert (estimates[:3] > np.array(list(reference(3)["log_bf"].values()))[:3] + 2).all()
