import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tsa.api import VAR

from tests.monte_carlo import assert_within_error, p_limit
from tests.support import known_results, results_like
from tvpvar_hybrid import ExternalInstrument, IdentificationWarning, SignRestrictions, example_data
from tvpvar_hybrid.exceptions import ArgumentError, DataError, NoDrawsError

DATA = example_data()
SIGNS = SignRestrictions(
    {"policy": {"rate": "+", "infl": "-", "gdp": ("-", [2])}, "demand": {"gdp": 1, "infl": 1, "rate": 1}},
    range(2),
)


def test_every_kept_draw_meets_the_signs_and_factors_its_covariance(res):
    options = {"at": ["1975Q1", "2005Q1"], "draws": 200}
    irf = res.irf(4, identification=SIGNS, **options)
    draws = irf.draws()
    recursive = res.irf(4, **options).draws(orth=True)
    found = ~np.isnan(draws[..., 0, 0, 0])
    assert (
        irf.shocks == ["policy", "demand", "unidentified 1"]
        and irf.diagnostics["share_kept"] == found.mean(0).min()
    )
    draws = draws[found]
    recursive = recursive[found]
    assert (draws[:, :2, 2, 0] > 0).all() and (draws[:, :2, 1, 0] < 0).all() and (draws[:, 2, 0, 0] < 0).all()
    assert (draws[:, :2, :, 1] > 0).all()
    assert_allclose(draws @ draws.mT, recursive @ recursive.mT, atol=1e-9)
    assert_allclose(res.irf(4, identification=SIGNS, at="2005Q1", draws=200).orth_irfs, irf.orth_irfs[1])
    assert len(irf.plot().axes) == 6


def test_rotations_are_uniform_over_the_admissible_arc():
    impact = np.array([[1, 0], [-1, 1]])  # the second variable's residual is the sum of two unit shocks
    res = known_results(DATA.iloc[:, :2], np.zeros((2, 3)), impact, [1.0, 1.0], draws=2000, lags=1)
    irf = res.irf(0, identification=SignRestrictions({"s": {"gdp": "+", "infl": "-"}}), draws=None)
    first, second = irf.draws()[:, 0, :, 0].T
    angles = np.arctan2(second - first, first)
    assert stats.kstest(angles, stats.uniform(-np.pi / 2, np.pi / 4).cdf).pvalue > p_limit(2)
    # Each draw takes a geometric number of tries.
    assert_within_error(irf.diagnostics["acceptance_rate"], 0.25, 0.25 * np.sqrt(0.75 / 2000), count=2)


def test_the_variance_decomposition_can_be_rebuilt_from_the_response_draws(res):
    options = {"identification": SIGNS, "at": "1981Q3", "draws": 200, "rng": 5}
    squares = np.square(res.irf(5, **options).draws()).cumsum(axis=1)
    shares = (squares / squares.sum(axis=-1, keepdims=True)).swapaxes(1, 2)
    fevd = res.fevd(6, **options)
    assert_allclose(fevd.decomp, np.nanmean(shares, axis=0))
    assert_allclose(fevd.upper, np.nanquantile(shares, 0.975, axis=0))


def test_impossible_signs_end_with_the_acceptance_rate():
    res = known_results(DATA[["gdp"]], [[0, 0.5]], np.eye(1), [1.0], draws=20, lags=1)
    with pytest.raises(NoDrawsError, match=r"60 tries.*acceptance rate.*0\.00%"):
        res.irf(identification=SignRestrictions({"s": {"gdp": [("+", 0), ("-", 1)]}}, max_tries=60))


def test_restrictions_that_few_rotations_meet_get_more_tries():
    """Residuals with this correlation leave an arc of 1 / 2,000 of the directions, counting both signs."""
    slope = 1 / np.tan(np.pi / 2000)
    res = known_results(
        DATA[["gdp", "infl"]], np.zeros((2, 3)), [[1, 0], [-slope, 1]], [1, 1], draws=100, lags=1
    )
    signs = {"s": {"gdp": "+", "infl": "-"}}
    chosen, fixed = (
        res.irf(0, identification=SignRestrictions(signs, max_tries=tries)).diagnostics
        for tries in (None, 10_000)
    )
    assert chosen == fixed and chosen["share_kept"] > 0.9


def test_losing_most_draws_gets_a_warning(res):
    with pytest.warns(IdentificationWarning, match="only .* of the draws"):
        res.irf(identification=SignRestrictions(SIGNS.signs, max_tries=2))


@pytest.mark.parametrize(
    ("signs", "message"),
    [
        ({"s": {"oil": "+"}}, "'gdp', 'infl', 'rate'"),
        ({"s": {"gdp": "up"}}, r"'\+', '-'"),
        ({"s": {"gdp": [("+", range(3)), ("-", 2)]}}, "both signs at horizon 2"),
        ({"s": {"gdp": "+"}, "t": {"gdp": "-"}}, "same signs"),
        ({"gdp": "+"}, "as in"),
    ],
)
def test_wrong_signs_are_explained(res, signs, message):
    with pytest.raises(ArgumentError, match=message):
        res.irf(identification=SignRestrictions(signs))


def test_an_instrument_recovers_a_shock_that_is_not_recursive():
    rng = np.random.default_rng(0)
    impact = np.array([[1, 0.3, -0.6], [0.2, 1, 0.4], [0.5, -0.2, 0.8]])
    shocks = rng.standard_normal((2000, 3))
    y = np.zeros((2000, 3))
    for t in range(1, 2000):
        y[t] = 0.5 * y[t - 1] + impact @ shocks[t]
    instrument = pd.Series(1 - shocks[:, 2] + rng.standard_normal(2000)).iloc[500:]
    ols = VAR(y).fit(1)
    irf = results_like(ols, y, draws=400).irf(
        2, identification=ExternalInstrument(instrument, "y3"), shock="y3"
    )
    assert_within_error(irf.orth_irfs[0, :, 0], impact[:, 2], irf.stderr()[0, :, 0], count=5)

    # At unit size it is instrumental variables, with the spread of that estimator.
    u = ols.resid[499:] - ols.resid[499:].mean(axis=0)
    z = instrument.to_numpy() - instrument.mean()
    slope = z @ u[:, 0] / (z @ u[:, 2])
    error = np.linalg.norm(z * (u[:, 0] - slope * u[:, 2])) / abs(z @ u[:, 2])
    unit = results_like(ols, y, draws=400).irf(
        0, identification=ExternalInstrument(instrument, "y3"), size="unit"
    )
    error_of_median = np.sqrt(np.pi / 2) * error / np.sqrt(400)
    assert_within_error(unit.orth_irfs[0, 0, 0], slope, error_of_median, count=5)
    assert_within_error(unit.stderr()[0, 0, 0], error, error / np.sqrt(2 * 400), count=5)

    # The first-stage F is the squared slope over its HC1 variance.
    first_stage = z @ u[:, 2] / (z @ z)
    unexplained = u[:, 2] - first_stage * z
    variance = len(z) / (len(z) - 2) * np.sum((z * unexplained) ** 2) / (z @ z) ** 2
    assert_allclose(irf.diagnostics["first_stage_f"], first_stage**2 / variance, rtol=1e-8)


def test_instruments_align_by_date_and_weak_ones_are_named(res):
    noise = pd.Series(np.random.default_rng(0).standard_normal(len(DATA)), DATA.index)
    with pytest.warns(IdentificationWarning, match="weak"):
        dated, stamped, bare = (
            res.irf(2, identification=ExternalInstrument(one, "rate"), draws=50).orth_irfs
            for one in (noise.iloc[::-1], noise.to_timestamp(), noise.to_numpy())
        )
    assert_array_equal(dated, bare)
    assert_array_equal(stamped, bare)
    monthly = pd.Series(np.arange(90.0), pd.period_range("1990-01", periods=90, freq="M"))
    for wrong, message in [
        (noise[:8], "at least 10"),
        (noise.to_numpy()[1:], "202 values"),
        (monthly, "one to one"),
    ]:
        with pytest.raises(DataError, match=message):
            res.irf(identification=ExternalInstrument(wrong, "rate"))
