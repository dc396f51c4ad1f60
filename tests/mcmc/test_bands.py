from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from tvpvar_hybrid.analysis.structural.identification import scheme_for
from tvpvar_hybrid.analysis.structural.response_values import Request
from tvpvar_hybrid.analysis.structural.responses import ImpulseResponses
from tvpvar_hybrid.analysis.structural.spillovers import connectedness
from tvpvar_hybrid.analysis.structural.variance import variance_decomposition
from tvpvar_hybrid.mcmc.bands import statistics


def test_whole_weights_are_the_same_as_repeating_draws():
    rng = np.random.default_rng(0)
    draws = rng.standard_normal((41, 3, 70))
    draws[::5, 0] = np.nan
    counts = rng.integers(0, 4, len(draws))
    repeated = draws.repeat(counts, axis=0)
    found = statistics(draws, 0.123, 0.3 * counts)
    assert_allclose(found.mean, np.nanmean(repeated, axis=0))
    assert_allclose(found.sd, np.nanstd(repeated, axis=0))
    expected = np.nanquantile(repeated, [0.0615, 0.9385], axis=0, method="inverted_cdf")
    assert_array_equal([found.lower, found.upper], expected)


def test_ties_resolve_by_the_running_sum_of_shares():
    """Saved fits depend on this: a scenario's draws have equal weights, so each level is a tie."""
    for count in (40, 200, 1000, 4000):
        weights = np.full(count, 1 / count)
        expected = np.searchsorted((weights / weights.sum()).cumsum(), [0.025, 0.5, 0.975])
        assert_array_equal(statistics(np.arange(float(count)), 0.05, weights)[2:], expected)


def test_a_cell_with_no_weight_has_no_statistics():
    draws = np.array([[np.nan, 1.0], [2.0, 3.0]])
    found = np.array(statistics(draws, 0.1, np.array([1.0, 0.0])))
    assert np.isnan(found[:, 0]).all()
    assert found[:, 1].tolist() == [1, 0, 1, 1, 1]


def test_weights_reach_paths_responses_and_their_tables(res):
    """Weights of 0 and 1 pick draws, whose means can be computed without weights."""
    every = res._select(["1975Q1", "2005Q1"], 60)
    picked = np.arange(60) % 3 == 0
    weighted = replace(every, weights=lambda row: 1.0 * picked)
    fewer = replace(every, numbers=every.numbers[picked])

    def tables(selection):
        scheme = scheme_for("recursive", selection, 0)
        irf = ImpulseResponses(selection, scheme, Request(4, None, "sd", 0.1, True, False))
        return [
            irf.to_frame()[["mean", "sd"]],
            irf.difference("1975Q1", "2005Q1")[["mean", "prob_positive", "prob_zero"]],
            variance_decomposition(selection, scheme, 4, 0.1, False).decomp,
            connectedness(selection, scheme, 4, 0.1).table(),
        ]

    for ours, expected, unweighted in zip(tables(weighted), tables(fewer), tables(every), strict=True):
        assert_allclose(ours, expected, atol=1e-12)
        assert not np.allclose(ours, unweighted)
