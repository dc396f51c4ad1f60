"""Zeros, bounds, narratives and instruments with signs, and the two searches."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tsa.api import VAR

from tests.monte_carlo import assert_within_error, p_limit
from tests.support import known_results, quick_fit, results_like
from tvpvar_hybrid import (
    BayesianVAR,
    Bound,
    ExternalInstrument,
    IdentificationWarning,
    LongRun,
    MaxShare,
    Narrative,
    PrimiceriTVPVAR,
    SignRestrictions,
    example_data,
)
from tvpvar_hybrid.analysis.recursion import responses
from tvpvar_hybrid.analysis.structural.restrictions.columns import unrotated
from tvpvar_hybrid.analysis.structural.restrictions.rules import LONG_RUN, Response, Rules, Shock
from tvpvar_hybrid.analysis.structural.restrictions.zero_weights import derivative
from tvpvar_hybrid.exceptions import ArgumentError, NoDrawsError

DATA = example_data()
DATES = ["1975Q1", "2005Q1"]
POLICY = {"policy": {"rate": "+", "infl": "-"}}
SURPRISES = ExternalInstrument(DATA["rate"].diff(), "rate")


def kept_draws(irf):
    draws = irf.draws()
    return draws[~np.isnan(draws[..., 0, 0, 0])]


def weighted_mean(values, weights):
    """With its standard error, for independent draws."""
    mean = weights @ values
    return mean, np.sqrt(weights**2 @ (values - mean) ** 2)


def random_var(n, draws, seed=0):
    """Results in which every draw is one stable VAR with correlated residuals."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.standard_normal((40, n)), columns=list("abcdefgh"[:n]))
    lags = 0.3 * np.eye(n) + 0.2 * rng.standard_normal((n, n))
    impact = np.eye(n) + np.tril(rng.standard_normal((n, n)), -1)
    return known_results(data, impact @ np.c_[np.zeros(n), lags], impact, np.ones(n), draws=draws, lags=1)


@pytest.mark.parametrize("kind", ["shock", "surprise"])
def test_zeros_hold_in_every_draw_whatever_the_order_of_the_shocks(res, kind):
    signs = {"demand": {"gdp": "+", "infl": (0, 2)}, "policy": {"gdp": 0, "infl": 0, "rate": "+"}}
    options = {"at": DATES, "draws": 100, "kind": kind}
    irf = res.irf(3, identification=SignRestrictions(signs), **options)
    draws = irf.draws()
    assert irf.shocks[:2] == ["demand", "policy"]
    assert_allclose(draws[..., 0, :2, 1], 0, atol=1e-10)
    assert_allclose(draws[..., 2, 1, 0], 0, atol=1e-10)
    assert (draws[..., 0, 0, 0] > 0).all() and (draws[..., 0, 2, 1] > 0).all()
    recursive = res.irf(3, **options).draws(orth=True)
    assert_allclose(draws @ draws.mT, recursive @ recursive.mT, atol=1e-9)
    assert_allclose(draws[..., 1], recursive[..., 2], atol=1e-9)
    assert irf.diagnostics["effective_draws"] == pytest.approx(100)


def test_long_run_and_cumulated_restrictions_hold():
    res = random_var(3, 200)
    signs = {"s": {"a": (0, "long-run"), "b": [("+", 4), ("+", "long-run")], "c": ("-", 0)}}
    draws = kept_draws(res.irf(300, identification=SignRestrictions(signs, cumulative="b"), draws=None))[
        ..., 0
    ]
    assert_allclose(draws[:, :, 0].sum(axis=1), 0, atol=1e-9)
    assert (draws[:, :5, 1].sum(axis=1) > 0).all() and (draws[:, :, 1].sum(axis=1) > 0).all()
    assert (draws[:, 0, 2] < 0).all()
    late = {"s": {"b": ("+", 4)}}
    cumulated = res.irf(4, identification=SignRestrictions(late, cumulative=True), draws=None).draws()[
        :, :, 1, 0
    ]
    assert (cumulated.sum(axis=1) > 0).all() and (cumulated[:, 4] < 0).any()


def test_the_weights_of_impact_zeros_are_a_power_of_the_impacts_length():
    signs = SignRestrictions({"s": {"a": 0, "b": 0, "c": "+"}})
    irf = random_var(5, 200).irf(0, identification=signs, draws=None)
    expected = np.linalg.norm(irf.draws()[:, 0, :, 0], axis=1) ** 2
    weights = irf.weights()
    assert_allclose(weights, expected / expected.sum())
    assert irf.diagnostics["effective_draws"] == pytest.approx(1 / np.sum(weights**2))
    assert_allclose(
        irf.to_frame()["mean"].to_numpy().reshape(5, 5), np.tensordot(weights, irf.draws()[:, 0], 1)
    )
    assert_allclose(irf.weights(orth=False), 1 / 200)


@pytest.mark.parametrize(
    "response",
    [Response(1, 0, False), Response(0, 3, False), Response(2, 4, True), Response(1, LONG_RUN, False)],
)
def test_the_derivatives_behind_the_weights_match_finite_differences(response):
    rng = np.random.default_rng(0)
    lags = 0.2 * rng.standard_normal((3, 6))
    root = np.eye(3) + 0.3 * rng.standard_normal((3, 3))
    rotation = stats.ortho_group.rvs(3, random_state=rng)
    polynomial = np.linalg.solve(root @ rotation, np.hstack([np.eye(3), -lags]))

    def restricted(polynomial):
        impact = np.linalg.inv(polynomial[:, :3])
        last = 200 if response.horizon == LONG_RUN else response.horizon
        effects = responses(-impact @ polynomial[:, 3:], impact, last)[:, response.variable, 1]
        return effects.sum() if response.cumulative or last == 200 else effects[-1]

    steps = 1e-6 * np.eye(polynomial.size).reshape(-1, *polynomial.shape)
    expected = (
        np.array([restricted(polynomial + step) - restricted(polynomial - step) for step in steps]) / 2e-6
    )
    effects = unrotated(Rules([Shock("s", {}, [response])], []), lags[None], root[None], None, None)
    found = rotation.T @ derivative(response, effects, rotation[None], 1, 2)[0]
    assert_allclose(np.hstack(found).ravel(), expected, atol=1e-7)


@pytest.mark.long
def test_the_weights_undo_the_order_in_which_the_columns_are_drawn():
    """The two restricted rows are orthogonal, which is where the order matters most."""
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((40, 4)), columns=list("abcd"))
    res = known_results(data, np.c_[np.zeros(4), 0.8 * np.eye(4)], np.eye(4), np.ones(4), draws=3000, lags=1)
    shocks = {"s": {"a": (0, 1), "c": "+"}, "t": {"b": (0, 0), "d": "+"}}
    moments = {}
    for order in ("st", "ts"):
        irf = res.irf(
            1, identification=SignRestrictions({k: shocks[k] for k in order}), shock=["s", "t"], draws=None
        )
        squares = irf.draws().reshape(3000, -1) ** 2
        squares = squares[:, squares.std(axis=0) > 1e-9]
        moments[order, True] = weighted_mean(squares, irf.weights())
        moments[order, False] = weighted_mean(squares, np.full(3000, 1 / 3000))
    (first, error), (second, other_error) = moments["st", True], moments["ts", True]
    assert_within_error(first, second, np.hypot(error, other_error))
    (first, error), (second, other_error) = moments["st", False], moments["ts", False]
    with pytest.raises(AssertionError):
        assert_within_error(first, second, np.hypot(error, other_error))


@pytest.mark.parametrize("search", ["plain", "fast"])
def test_bounds_hold_in_every_draw(res, search):
    bounds = [
        Bound("policy", "rate", upper=0.5),
        Bound("policy", "infl", lower=-3, over="rate"),
        Bound("demand", "gdp", lower=0, minus=("policy", "gdp"), horizons=range(2)),
    ]
    signs = SignRestrictions(POLICY | {"demand": {"gdp": "+", "infl": "+"}}, bounds=bounds, search=search)
    draws = kept_draws(res.irf(1, at=DATES, identification=signs, draws=60))
    assert len(draws) > 100
    assert (draws[:, 0, 2, 0] <= 0.5).all() and (draws[:, 0, 1, 0] / draws[:, 0, 2, 0] >= -3).all()
    assert (draws[:, :, 0, 1] >= draws[:, :, 0, 0]).all()


@pytest.mark.long
@pytest.mark.parametrize("zeros", [{}, {"d": 0}])
def test_the_fast_search_has_the_plain_ones_distribution(zeros):
    """The shocks compete for the same directions, so drawing each in turn, with no selection, would fail."""
    count = 3000
    res = random_var(4, count, seed=1)
    signs = {
        "s": {"a": "+", "b": "+"} | zeros,
        "t": {"a": "+", "b": "+", "c": "-"},
        "u": {"a": "+", "c": "+"},
    }
    plain, fast = (
        res.irf(
            0, identification=SignRestrictions(signs, max_tries=5000, search=search), draws=None, rng=seed
        )
        for seed, search in enumerate(["plain", "fast"])
    )
    ours, theirs = (one.draws()[:, 0, :, :3].reshape(count, -1).round(12) for one in (fast, plain))
    assert (stats.ks_2samp(ours, theirs).pvalue > p_limit(13)).all()
    rate = plain.diagnostics["acceptance_rate"]
    assert_within_error(
        fast.diagnostics["acceptance_rate"], rate, rate / np.sqrt(count), count=13, gap=rate / 50
    )


def test_many_signs_on_many_series_are_met_without_asking():
    rng = np.random.default_rng(0)
    res = known_results(
        rng.standard_normal((60, 20)), np.zeros((20, 21)), np.eye(20), np.ones(20), draws=20, lags=1
    )
    wanted = rng.choice([-1, 1], (5, 8))
    signs = {
        f"s{k}": dict(zip(res.names[3 * k : 3 * k + 8], row.tolist(), strict=True))
        for k, row in enumerate(wanted)
    }
    impacts = res.irf(0, identification=SignRestrictions(signs)).draws()[:, 0]
    for k, row in enumerate(wanted):
        assert (impacts[:, 3 * k : 3 * k + 8, k] * row > 0).all()
    assert_allclose(impacts @ impacts.mT, np.broadcast_to(np.eye(20), impacts.shape), atol=1e-10)
    with pytest.raises(NoDrawsError):
        res.irf(0, identification=SignRestrictions(signs, search="plain"))


@pytest.mark.parametrize("search", ["plain", "fast"])
def test_the_textbook_weights_are_the_admissible_arcs(res, search):
    """For two signs on impact, the share of directions that pass follows from the residuals' correlation."""
    irf = res.irf(0, identification=SignRestrictions(POLICY, textbook=True, search=search), draws=100)
    covariance = res.irf(0, draws=100).draws(orth=True)[:, 0]
    covariance = covariance @ covariance.mT
    arcs = np.arccos(covariance[:, 1, 2] / np.sqrt(covariance[:, 1, 1] * covariance[:, 2, 2])) / np.pi
    rates = irf.weights() * 100 * irf.diagnostics["acceptance_rate"]
    assert_within_error(rates, arcs, np.sqrt(arcs * (1 - arcs) / 1000))
    assert np.corrcoef(rates, arcs)[0, 1] > 0.5


def test_an_instrument_fixes_its_shock_and_signs_find_another(res):
    signs = SignRestrictions(
        {"supply": {"gdp": "+", "infl": "-"}, "rate": {"infl": "+"}}, instrument=SURPRISES
    )
    irf = res.irf(2, identification=signs, draws=100)
    alone = res.irf(2, identification=SURPRISES, draws=100).draws()
    draws = irf.draws()
    kept = ~np.isnan(draws[:, 0, 0, 0])
    assert irf.shocks[:2] == ["rate", "supply"] and "first_stage_f" in irf.diagnostics
    assert not kept[alone[:, 0, 1, 0] < 0].any() and kept.sum() > 50
    assert_allclose(draws[kept][..., 0], alone[kept][..., 0], atol=1e-9)
    assert (draws[kept, 0, 0, 1] > 0).all() and (draws[kept, 0, 1, 1] < 0).all()
    assert_allclose((draws @ draws.mT)[kept], (alone @ alone.mT)[kept], atol=1e-9)


@pytest.mark.parametrize("contribution", ["largest", "overwhelming", "smallest"])
def test_a_narrative_holds_in_every_draw_with_its_own_drifting_coefficients(res, contribution):
    story = [
        Narrative("policy", "1980Q4", sign="+"),
        Narrative("policy", "1980Q3", "1981Q1", variable="rate", contribution=contribution),
    ]
    dates = ["1980Q3", "1980Q4", "1981Q1"]
    irf = res.irf(0, at=dates, identification=SignRestrictions(POLICY, narrative=story), draws=60)
    selection = res._select(dates, 60)
    parameters = selection.parameters_at(selection.numbers, selection.rows)
    kept = ~np.isnan(irf.draws()[:, 0, 0, 0, 0])
    assert kept.sum() > 30
    impact = irf.draws()[kept, :, 0]
    shocks = np.linalg.solve(impact, parameters.residuals(res._posterior.design)[kept, ..., None])
    assert (shocks[:, 1, 0] > 0).all()
    lags = parameters.lags[kept]
    first, second, third = (impact * shocks.mT).swapaxes(0, 1)
    second = second + lags[:, 1, :, :3] @ first
    own, *others = np.abs(third + lags[:, 2, :, :3] @ second + lags[:, 2, :, 3:] @ first)[:, 2].T
    holds = {
        "largest": own > np.max(others, axis=0),
        "overwhelming": own > np.sum(others, axis=0),
        "smallest": own < np.min(others, axis=0),
    }
    assert holds[contribution].all()


def test_a_narratives_weight_is_one_over_its_chance():
    """With two shocks, fresh ones make the first the larger part with the chance (2 / pi) arctan(|a / b|)."""
    data = DATA[["gdp", "infl"]]
    res = results_like(VAR(data.to_numpy()).fit(2), data, draws=100)
    signs = {"s": {"gdp": "+", "infl": "+"}}
    story = [Narrative("s", "1980Q2", variable="gdp")]
    irf = res.irf(0, identification=SignRestrictions(signs, max_tries=20_000, narrative=story), draws=None)
    effects = np.abs(irf.draws()[:, 0, 0])
    chances = 2 / np.pi * np.arctan(effects[:, 0] / effects[:, 1])
    products = irf.weights() * chances
    errors = np.sqrt((1 - chances) / chances / 2000 + 1 / (20_000 * irf.diagnostics["acceptance_rate"]))
    assert_within_error(products / products.mean(), np.ones(100), errors)
    assert chances.max() / chances.min() > 1 + 10 * errors.max()


SCHEMES = {
    "zeros": SignRestrictions({"policy": {"gdp": 0, "rate": "+"}}),
    "fast, bounded": SignRestrictions(POLICY, bounds=[Bound("policy", "rate", lower=0.001)], search="fast"),
    "narrative": SignRestrictions(POLICY, max_tries=100, narrative=[Narrative("policy", "1980Q4", sign="+")]),
    "instrument and signs": SignRestrictions({"demand": {"gdp": "+"}}, instrument=SURPRISES),
    "long-run": LongRun(["gdp", "rate", "infl"]),
    "max-share": MaxShare("gdp", 12, cumulative=True),
}


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.IdentificationWarning")
@pytest.mark.parametrize("model", ["hybrid", "constant", "Primiceri"])
def test_every_scheme_serves_every_analysis_of_every_model(res, model):
    if model != "hybrid":
        res = quick_fit((BayesianVAR if model == "constant" else PrimiceriTVPVAR)(DATA))
    for name, scheme in SCHEMES.items():
        options = {"identification": scheme, "draws": 8}
        kind = "shock" if model == "Primiceri" else "surprise"
        both = res.irf(4, at=DATES, kind=kind, **options)
        assert np.isfinite(both.orth_irfs).all(), name
        assert_allclose(
            res.irf(4, at=DATES[1], kind=kind, **options).orth_irfs, both.orth_irfs[1], atol=1e-10
        )
        assert_allclose(res.fevd(4, at=DATES, kind=kind, **options).decomp.sum(axis=-1), 1)
        parts = res.historical_decomposition(**options).mean
        assert_allclose(parts.T.groupby(level=0, sort=False).sum().T, DATA.loc[res.dates], atol=1e-8)
        if model == "constant":
            assert_array_equal(both.difference(*DATES)["prob_zero"], 1)


def test_results_say_how_many_draws_were_kept(res):
    with pytest.warns(IdentificationWarning):
        irf = res.irf(identification=SignRestrictions(POLICY, max_tries=1), draws=100)
    kept = len(kept_draws(irf))
    assert irf.diagnostics["draws_kept"] == irf.diagnostics["effective_draws"] == kept < 50
    assert f"{kept} draws were kept" in repr(irf)


@pytest.mark.parametrize(
    ("signs", "options", "message"),
    [
        ({"s": {"gdp": (0, range(3)), "rate": "+"}}, {}, "3 zeros.*at most 2"),
        (
            {"s": {"gdp": 0, "infl": 0, "rate": "+"}, "t": {"gdp": 0, "rate": 0, "infl": "+"}},
            {},
            "at most 1.*'s'",
        ),
        ({"s": {"gdp": 0}}, {}, "at least one"),
        ({"s": {"gdp": [0, "+"]}}, {}, "a sign and a zero"),
        ({"s": {"gdp": ("+", "forever")}}, {}, "long-run"),
        ({"rate": {"gdp": 0}}, {"instrument": SURPRISES}, "no zeros"),
        (POLICY, {"bounds": [Bound("policy", "gdp")]}, "lower, upper"),
        (POLICY, {"bounds": [Bound("policy", "gdp", 2, 1)]}, "not below"),
        (POLICY, {"bounds": [Bound("other", "gdp", 0)]}, "'policy'"),
        (POLICY, {"narrative": [Narrative("policy", "1980Q4")]}, "sign, variable"),
        (POLICY, {"narrative": [Narrative("policy", "1930Q4", sign="+")]}, "not a date"),
        (
            POLICY,
            {"narrative": [Narrative("policy", "1980Q4", sign="+")], "search": "fast"},
            "whole rotations",
        ),
    ],
)
def test_impossible_restrictions_are_refused_with_the_reason(res, signs, options, message):
    with pytest.raises(ArgumentError, match=message):
        res.irf(identification=SignRestrictions(signs, **options))
