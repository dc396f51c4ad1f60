"""Responses to the whole one-step surprise, against dense algebra, closed forms and local projections."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from statsmodels.api import OLS
from statsmodels.tsa.arima_process import arma2ma

from benchmarks.common import SHARED
from tests.monte_carlo import assert_within_error
from tests.support import known_results, needs_shared, quick_fit, with_state
from tvpvar_hybrid import (
    BayesianVAR,
    DriftWarning,
    ExternalInstrument,
    HybridTVPVAR,
    PrimiceriTVPVAR,
    Prior,
    Recursive,
    SignRestrictions,
    example_data,
    read_series,
)
from tvpvar_hybrid.exceptions import ArgumentError

DATA = example_data()
TIGHTENING = SignRestrictions({"policy": {"rate": "+", "infl": "-"}}, horizons=range(3))
IDENTIFICATIONS = [
    "recursive",
    "generalized",
    Recursive(["rate", "gdp", "infl"]),
    TIGHTENING,
    ExternalInstrument(DATA["rate"].diff(), "rate"),
]


@pytest.fixture(scope="module")
def drifting():
    return quick_fit(HybridTVPVAR(DATA, gamma=(1, 1), prior=Prior()), burn=60)


@pytest.fixture(scope="module")
def constant():
    return quick_fit(HybridTVPVAR(DATA, gamma=(0, 0)))


def kept_by(irf):
    """Which draws have a weight. In a few, no rotation gives the signs."""
    kept = irf.weights() > 0
    assert kept.mean() > 0.75
    return kept


@pytest.mark.parametrize(
    "options", [{}, {"errors": "t", "missing": "impute"}, {"correlated_volatility": True}]
)
def test_surprises_and_shares_match_dense_algebra(options):
    data = DATA.iloc[:45].copy()
    if "missing" in options:
        data.iloc[[20, -1], 1] = np.nan
    res = quick_fit(HybridTVPVAR(data, gamma=(1, 1), **options), draws=1, chains=1)
    posterior = res._posterior
    state = posterior.view(posterior.values[0])
    rows = np.arange(res.nobs)
    x = posterior.design.regressors(rows, state.imputed[None])[0]
    y = posterior.design.values(rows, state.imputed[None])[0]
    errors = posterior.surprises_at(np.array([0]), rows).errors[0]
    for i, name in enumerate(res.names):
        variance = np.exp(state.log_volatility[i, 1:])
        noise = variance + posterior.system.variance_floor[i]
        if "errors" in options:
            noise = noise * state.variance_multiplier[i]
        scaled = x * state.drift_scale[i]
        root = np.linalg.cholesky(scaled @ scaled.T * (np.minimum.outer(rows, rows) + 1) + np.diag(noise))
        drift = root.diagonal() ** 2 - noise
        assert_allclose(res.drift_share().mean[name], drift / (drift + variance), rtol=1e-6)
        assert_allclose(
            res.volatility_paths(kind="surprise").mean[name], np.sqrt(drift + variance), rtol=1e-6
        )
        expected = root.diagonal() * np.linalg.solve(root, y[:, i] - x @ state.initial[i])
        assert_allclose(errors[:, i], expected, atol=1e-7)


@pytest.mark.parametrize("identification", IDENTIFICATIONS)
def test_with_no_drift_the_two_kinds_are_equal(constant, identification):
    for method in (constant.irf, constant.fevd):
        shock, surprise = (
            method(6, at="1990Q1", identification=identification, kind=kind).to_frame()
            for kind in ("shock", "surprise")
        )
        assert_allclose(surprise, shock, atol=1e-10)


def test_so_are_the_other_results_of_a_constant_var():
    res = quick_fit(BayesianVAR(DATA))
    for method in (res.connectedness, res.volatility_paths, res.covariance_paths):
        assert_array_equal(method(kind="surprise").to_frame(), method(kind="shock").to_frame())


def test_a_drifting_intercept_responds_as_the_equivalent_ima():
    noise, step = 2.0, 0.3  # variances
    data = np.random.default_rng(0).normal(size=(200, 2))
    scales = np.zeros((2, 4))
    scales[0, 0] = np.sqrt(step)
    res = known_results(
        data, np.zeros((2, 3)), np.eye(2), [noise, 1], lags=1, gamma=[[1, 0], [0, 0]], drift_scale=scales
    )
    # The first difference is an MA(1), whose coefficient and variance follow from its two autocovariances.
    correlation = -noise / (step + 2 * noise)
    theta = (1 - np.sqrt(1 - 4 * correlation**2)) / (2 * correlation)
    expected = np.sqrt(-noise / theta) * arma2ma([1, -1], [1, theta], 9)
    assert_allclose(res.irf(8, kind="surprise").orth_irfs[:, 0, 0], expected, rtol=1e-6)


def simulated_hybrid(periods, rng):
    """A VAR(1) whose intercepts drift, and whose other coefficients drift so slowly that they stay in range."""
    theta = np.array([[0.0, 0.5, 0.2, 0.0], [0.0, -0.2, 0.6, -0.5]])
    scales = np.array([[0.5, 1e-6, 1e-6, 0.0], [0.25, 1e-6, 1e-6, 1e-6]])
    variances = np.array([1.0, 0.5])
    paths = theta + scales * rng.standard_normal((periods, 2, 4)).cumsum(axis=0)
    y = np.zeros((periods + 1, 2))
    for t, coefficients in enumerate(paths):
        for i in range(2):
            y[t + 1, i] = coefficients[i] @ [1, *y[t], -y[t + 1, 0]] + rng.normal(0, np.sqrt(variances[i]))
    impact = np.array([[1, 0], [theta[1, 3], 1]])
    known = {"gamma": [[1, 0], [1, 1]], "drift_scale": scales, "last": paths[-1]}
    return y, known_results(y, theta[:, :3], impact, variances, lags=1, **known)


def test_local_projections_on_the_true_one_step_errors_agree():
    y, res = simulated_hybrid(20_000, np.random.default_rng(0))
    errors = res._posterior.surprises_at(np.array([0]), np.arange(res.nobs)).errors[0]
    found = []
    standard_errors = []
    for horizon in range(9):
        change = y[1 + horizon :] - y[: len(y) - 1 - horizon]
        fits = [
            OLS(series, errors[: len(change)]).fit(cov_type="HAC", cov_kwds={"maxlags": 20})
            for series in change.T
        ]
        found.append([fit.params for fit in fits])
        standard_errors.append([fit.bse for fit in fits])
    assert_within_error(found, res.irf(8, size="unit", kind="surprise").orth_irfs, standard_errors)
    with pytest.raises(AssertionError):
        assert_within_error(found, res.irf(8, size="unit", kind="shock").orth_irfs, standard_errors)


@needs_shared
@pytest.mark.long
def test_primiceris_data_give_the_values_of_a_separate_program():
    res = HybridTVPVAR(read_series(SHARED / "data" / "bvarsv_usmacro.csv"), hold_back=4).fit(
        draws=2500, rng=0
    )
    options = {"at": ["1975Q1", "1996Q1"], "size": "unit", "shock": "tbi", "draws": 4000}
    expected = {
        "shock": [[0.60, -0.07, -0.02, 0.03]],
        "surprise": [[1.20, 0.90, 0.85, 0.21], [1.56, 1.60, 1.40, 0.24]],
    }
    for kind, values in expected.items():
        found = res.irf(8, kind=kind, **options).orth_irfs[: len(values), [1, 4, 8, 8], [2, 2, 2, 1], 0]
        assert_allclose(found, values, rtol=0, atol=0.15)
    assert_allclose(res.drift_share(options["at"]).median["tbi"], [0.60, 0.96], rtol=0, atol=0.15)


def test_variance_shares_and_connectedness_follow_from_the_responses(drifting):
    options = {"at": "1990Q1", "identification": "generalized", "kind": "surprise"}
    squares = (drifting.irf(5, **options).draws() ** 2).sum(axis=1)
    shares = (squares / squares.sum(axis=-1, keepdims=True)).mean(axis=0)
    assert_allclose(drifting.fevd(6, **options).decomp[:, -1], shares)
    assert_allclose(drifting.connectedness(6, **options).table().iloc[:3, :3], 100 * shares)


@pytest.mark.parametrize("identification", [one for one in IDENTIFICATIONS if one != "generalized"])
def test_every_orthogonal_identification_splits_the_covariance_of_the_surprises(drifting, identification):
    options = {"at": "1990Q1", "kind": "surprise"}
    root = drifting.irf(0, identification="recursive", **options).draws()[:, 0]
    covariances = root @ root.mT
    mean = drifting.covariance_paths(**options).mean.to_numpy().reshape(3, 3)
    assert_allclose(covariances.mean(axis=0), mean)

    irf = drifting.irf(0, identification=identification, **options)
    kept = kept_by(irf)
    impact = irf.draws()[kept, 0]
    assert_allclose(impact @ impact.mT, covariances[kept])


def test_signs_hold_for_the_responses_of_the_kind_asked_for(drifting):
    irf = drifting.irf(2, at="1990Q1", identification=TIGHTENING, kind="surprise")
    draws = irf.draws()[kept_by(irf)]
    assert (draws[:, :, 2, 0] > 0).all()
    assert (draws[:, :, 1, 0] < 0).all()


def test_drift_is_split_from_the_baseline_and_the_parts_still_sum_to_the_data(drifting, constant):
    plain, split = (drifting.historical_decomposition(drift=drift) for drift in (False, True))
    for name in drifting.names:
        assert_allclose(split.mean[name].sum(axis=1), DATA[name].iloc[2:], atol=1e-7)
        assert_allclose(split.median[name][drifting.names], plain.median[name][drifting.names])
    assert split.mean["rate", "drift"].std() > 0.1
    assert_allclose(
        constant.historical_decomposition(drift=True).mean.xs("drift", axis=1, level=1), 0, atol=1e-9
    )


def test_the_drift_of_an_intercept_is_its_distance_from_its_average():
    data = np.random.default_rng(0).normal(size=(60, 2))
    scales = np.zeros((2, 4))
    scales[0, 0] = 0.3
    res = known_results(
        data, np.zeros((2, 3)), np.eye(2), [1, 1], lags=1, gamma=[[1, 0], [0, 0]], drift_scale=scales
    )
    intercept = res.coefficient_paths("y1", "const").mean.iloc[:, 0]
    assert_allclose(
        res.historical_decomposition(drift=True).mean["y1", "drift"], intercept - intercept.mean()
    )


@pytest.mark.filterwarnings("error::tvpvar_hybrid.DriftWarning")
@pytest.mark.parametrize("method", ["irf", "fevd", "connectedness", "volatility_paths", "covariance_paths"])
def test_each_fit_uses_its_own_kind_without_a_warning(drifting, constant, method):
    found, expected = (getattr(drifting, method)(at=None, kind=kind) for kind in (None, "surprise"))
    assert_frame_equal(found.to_frame(), expected.to_frame())
    assert getattr(constant, method)(at=None).kind == "shock"


def test_the_default_kind_changes_at_an_average_share_of_a_quarter():
    """For a local level with signal-to-noise ratio q, the steady-state share s solves q = s^2 / (1 - s)."""
    data = np.random.default_rng(0).normal(size=(400, 1))
    for share, expected in [(0.24, "shock"), (0.26, "surprise")]:
        scales = [[share / np.sqrt(1 - share), 0]]
        res = known_results(data, [[0, 0]], np.eye(1), [1.0], lags=1, gamma=[[1, 0]], drift_scale=scales)
        assert res.default_kind == expected
        assert ("drift" in res.historical_decomposition().mean["y1"]) == (expected == "surprise")


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.IdentificationWarning")
@pytest.mark.parametrize(
    "identification", ["long-run", SignRestrictions({"supply": {"gdp": "+"}}, horizons="long-run")]
)
def test_long_run_restrictions_fall_back_to_shocks_with_a_warning(drifting, identification):
    options = {"at": "1995Q1", "identification": identification}
    with pytest.warns(DriftWarning, match=r"Drift is \d+%.*no finite long-run effect"):
        found = drifting.irf(**options)
    with warnings.catch_warnings(action="error", category=DriftWarning):
        assert_frame_equal(found.to_frame(), drifting.irf(kind="shock", **options).to_frame())


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.IdentificationWarning")
def test_shock_only_results_warn_if_their_equations_drift(drifting):
    res = with_state(drifting, 2, gamma=[[0, 0], [1, 1], [0, 0]], log_volatility=-6)
    calls = [
        lambda name: res.counterfactual("2008", without=name),
        lambda name: res.counterfactual("2008", volatility_from="1995", equations=name),
        lambda name: res.get_forecast(1, conditions={name: 1}, driven_by=name),
    ]
    for call in calls:
        with warnings.catch_warnings(action="error", category=DriftWarning):
            call("rate")
        with pytest.warns(DriftWarning, match="surprise in infl"):
            call("infl")


@pytest.mark.parametrize("kind", ["shock", "surprise"])
def test_titles_and_tables_say_which_kind(drifting, kind):
    for method in (drifting.irf, drifting.fevd, drifting.connectedness, drifting.volatility_paths):
        result = method(kind=kind)
        assert f"{kind}s" in repr(result)
        assert f"{kind}s" in result.plot().get_suptitle()
        assert result.to_frame().attrs["kind"] == result.kind == kind
        assert f"kind={kind}" in str(result.to_frame())


def test_the_summary_gives_the_mean_share(drifting):
    table = drifting.summary().tables[0]
    assert table.data[0][-1] == "Drift share"
    assert_allclose(
        [float(row[-1]) for row in table.data[1:]], drifting.drift_share().mean.mean(), atol=0.005
    )


def test_refusals(drifting):
    with pytest.raises(ArgumentError, match="kind must be"):
        drifting.irf(kind="news")
    with pytest.raises(ArgumentError, match='Use kind="shock"'):
        quick_fit(PrimiceriTVPVAR(DATA), draws=2, burn=0).irf(kind="surprise")
