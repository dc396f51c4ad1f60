"""What the warm-up delivers: chains in different patterns, and moves that mix."""

import numpy as np
import pytest
from numpy.random import SeedSequence
from numpy.testing import assert_array_equal

from tests.monte_carlo import z_limit
from tvpvar_hybrid import HybridProcess, HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.exceptions import ScaleWarning
from tvpvar_hybrid.mcmc.diagnostics import effective_size
from tvpvar_hybrid.mcmc.runner import Schedule, run_here
from tvpvar_hybrid.models.hybrid.sampler.starting import choose_starting_patterns
from tvpvar_hybrid.models.hybrid.sampler.sweep import make_sweeper
from tvpvar_hybrid.models.hybrid.sampler.system import view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import build_initial_tuning, extend_tuning, validate_tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.schedule import warm_up


def get_system(data, lags=2, **options):
    return HybridTVPVAR(data, **options).fit(lags, draws=1, burn=0, chains=1, rng=0)._posterior.system


@pytest.mark.parametrize(("burn", "expected"), [(0, 0), (49, 0), (50, 50), (137, 137), (1500, 1000)])
def test_warmup_is_the_reported_start_of_burn_in(burn, expected):
    reported = []
    chains, _ = warm_up(
        get_system(example_data().iloc[:40, :1]), burn, SeedSequence(0), 3, 1, reported.append
    )
    assert [chain.sweeps for chain in chains] == [expected] * 3
    assert sum(reported) == 3 * expected


def test_warmup_does_not_depend_on_worker_count():
    system = get_system(example_data().iloc[:80])
    (first_chains, first_tuning), (second_chains, second_tuning) = (
        warm_up(system, 100, SeedSequence(0), 2, workers) for workers in (1, 5)
    )
    for first, second in zip(first_tuning, second_tuning, strict=True):
        assert_array_equal(first, second)
    assert_array_equal([chain.values for chain in first_chains], [chain.values for chain in second_chains])


def test_chains_start_in_each_plausible_pattern():
    probabilities = np.array([[0.1, 0.6, 0.25, 0.05], [0.3, 0.0, 0.7, 0.0]])
    patterns = choose_starting_patterns(probabilities, probabilities == 0, 4, np.random.default_rng(0))
    assert patterns.T.tolist() == [[1, 2, 0, 3], [2, 0, 2, 0]]


def test_no_chain_stays_in_negligible_pattern():
    """The noise is so small that drift of the prior's size is impossible."""
    with pytest.warns(ScaleWarning):
        system = get_system(1 + 0.001 * np.random.default_rng(0).normal(size=(200, 2)), 1, prior=Prior())
    chains, _ = warm_up(system, 200, SeedSequence(0), 4, 1)
    assert not any(view_state(system, chain.values).gamma[:, 0].any() for chain in chains)


@pytest.mark.long
def test_tuning_multiplies_effective_draws_where_drift_replaces_shocks():
    process = HybridProcess(coefs=[[[0.5]]], h0=-8, volatility_step_variance=0.01)
    system = get_system(process.simulate(200, rng=0).endog, 1, prior=Prior(residual_variances=[0.5]))
    (chain,), tuning = warm_up(system, 500, SeedSequence(0), 1, 1)

    def measure_ess(tuning):
        values, _ = run_here(make_sweeper(system, tuning), chain, Schedule(0, 4000))
        return effective_size(view_state(system, values).log_volatility.mean(axis=(1, 2))[None])

    assert measure_ess(tuning) > 10 * measure_ess(build_initial_tuning(system))


def test_trajectories_are_given_shocks_only_where_drift_is_weak():
    """In the second series, drift replaces the shocks."""
    given = []
    for options in ({"h0": 3}, {"h0": -8}):
        process = HybridProcess(coefs=[[[0.5]]], volatility_step_variance=0.01, **options)
        prior = Prior(residual_variances=[0.5])
        system = get_system(process.simulate(200, rng=0).endog, 1, prior=prior, gamma=(1, None))
        given.append(warm_up(system, 300, SeedSequence(0), 1, 1)[1].is_given_shocks[0, 2])
    assert given == [True, False]


@pytest.mark.long
def test_whitened_scan_matches_exact_draws_on_persistent_series():
    """Sixteen lags of two random walks are nearly collinear. With no warm-up there is no scan."""
    y = np.random.default_rng(0).standard_normal((200, 2)).cumsum(axis=0)
    model = HybridTVPVAR(y, prior=Prior.unit_free(), gamma=(0, 0))
    scanned, exact = (model.fit(16, draws=1500, burn=burn, chains=2, rng=0) for burn in (300, 49))
    assert scanned._posterior.run.tuning.is_scanned.any() and not exact._posterior.run.tuning.is_scanned.any()
    first, second = (res.diagnostics(coefficients=True).loc[["initial", "kappa"]] for res in (scanned, exact))
    scores = (first["mean"] - second["mean"]) / np.hypot(first["mcse"], second["mcse"])
    assert scores.abs().max() < z_limit(len(scores))
    assert first["ess"].median() > second["ess"].median() / 2


@pytest.mark.parametrize("errors", ["gaussian", "t"])
def test_extended_tuning_fits_longer_sample(errors):
    shorter, longer = (get_system(example_data().iloc[:rows], errors=errors) for rows in (60, 63))
    tuning = build_initial_tuning(shorter)
    with pytest.raises(ValueError, match=r"tuning\.precision is float64 of shape \(3, 4, 58\)"):
        validate_tuning(tuning, longer)
    extended = extend_tuning(tuning, longer)
    validate_tuning(extended, longer)
    assert_array_equal(extended.spread, build_initial_tuning(longer).spread)
