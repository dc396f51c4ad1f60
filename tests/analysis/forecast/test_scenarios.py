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
    Condition,
    ExternalInstrument,
    HybridTVPVAR,
    IdentificationWarning,
    MaxShare,
    PrimiceriTVPVAR,
    Recursive,
    SignRestrictions,
    example_data,
)
from tvpvar_hybrid.exceptions import ArgumentError

pytestmark = pytest.mark.filterwarnings("ignore::tvpvar_hybrid.IdentificationWarning")

DATA = example_data()
OLS = VAR(DATA.to_numpy()).fit(2)
STEPS = 5  # to the end of 2010
DRAWS = 4000
HELD = {"rate": [0.5, 1.0, np.nan, 1.5]}


@pytest.fixture(scope="module")
def known():
    return results_like(OLS, DATA, draws=DRAWS)


def stacked():
    """The future as b + M shocks, for recursive shocks."""
    effects = OLS.orth_ma_rep(STEPS)
    blocks = [[effects[s - r] * (s >= r) for r in range(STEPS)] for s in range(STEPS)]
    return OLS.forecast(DATA.to_numpy(), STEPS).ravel(), np.block(blocks)


def test_with_all_shocks_driving_it_is_the_conditional_forecast_before_reweighting(res):
    evidence = res.get_forecast(4, conditions=HELD, reweight=True, draws=300)._mixture
    scenario = res.get_forecast(4, conditions=HELD, driven_by=res.names, draws=300)._mixture
    assert_allclose(scenario.means, evidence.means, atol=1e-8)
    assert_allclose(scenario.sds, evidence.sds, atol=1e-6)
    assert_allclose(scenario.paths[evidence.chosen], evidence.paths, atol=1e-8)
    assert_allclose(scenario.weights, 1 / 300)
    assert evidence.effective_draws < 290


def test_a_hard_condition_object_is_the_same_as_a_table(res):
    table = res.get_forecast(4, conditions={"rate": {"2010Q1": 1.0}}, draws=300)
    condition = res.get_forecast(4, conditions=Condition("rate", "2010Q1", value=1.0), draws=300)
    assert_allclose(condition.to_frame(), table.to_frame(), atol=1e-6)


@pytest.mark.parametrize("drivers", [None, ["rate"], ["infl", "rate"]])
def test_a_scenario_has_the_moments_of_the_published_formula(known, drivers):
    conditions = [{"rate": {"2009Q4": 0.5}}, Condition("gdp", "2010", value=2, sd=0.4)]
    found = known.get_forecast(STEPS, conditions=conditions, driven_by=drivers, explosive="keep")
    b, m = stacked()
    picks = np.zeros((2, 3 * STEPS))
    picks[0, 2] = 1
    picks[1, 3::3] = 1 / 4
    passive = np.eye(3 * STEPS)[np.tile(~DATA.columns.isin(drivers or DATA.columns), STEPS)]
    d = np.vstack([picks @ m, passive])
    inverse = np.linalg.pinv(d)
    mean = inverse @ np.r_[[0.5, 2] - picks @ b, np.zeros(len(passive))]
    spread = np.diag(np.r_[0, 0.4**2, np.ones(len(passive))])
    covariance = m @ (inverse @ spread @ inverse.T + np.eye(3 * STEPS) - inverse @ d) @ m.T
    sd = np.sqrt(np.abs(covariance.diagonal()))
    assert_allclose(found.predicted_mean.to_numpy().ravel(), b + m @ mean, atol=1e-8)
    assert_allclose(found.se_mean.to_numpy().ravel(), sd, atol=1e-6)
    paths = found.draws.reshape(DRAWS, -1)
    assert_within_error(paths.mean(axis=0), b + m @ mean, sd / np.sqrt(DRAWS), count=40, gap=1e-8)
    assert_within_error(paths.std(axis=0), sd, sd / np.sqrt(2 * DRAWS), count=40, gap=1e-6)
    if drivers:
        needed = pd.DataFrame(mean.reshape(STEPS, 3), columns=DATA.columns)[drivers]
        assert_within_error(found.shocks.mean, needed, found.shocks.sd / np.sqrt(DRAWS), count=40)


def test_ranges_give_the_forecast_that_rejection_would(known):
    conditions = [
        Condition("rate", "2009Q4", "2010Q4", lower=0, each=True),
        Condition("gdp", "2010", upper=3),
    ]
    paths = known.get_forecast(STEPS, conditions=conditions).draws
    assert (paths[:, :, 2] >= -1e-9).all() and (paths[:, 1:, 0].mean(axis=1) <= 3 + 1e-9).all()
    b, m = stacked()
    free = (b + np.random.default_rng(0).standard_normal((100_000, 3 * STEPS)) @ m.T).reshape(-1, STEPS, 3)
    passed = free[(free[:, :, 2] >= 0).all(axis=1) & (free[:, 1:, 0].mean(axis=1) <= 3)]
    assert (stats.ks_2samp(paths, passed).pvalue > p_limit(3 * STEPS)).all()


def test_a_range_that_a_shock_delivers_leaves_the_other_shocks_alone(known):
    far = Condition("rate", "2009Q4", lower=12)
    paths = known.get_forecast(1, conditions=far, driven_by="rate").draws
    assert (paths[:, 0, 2] >= 12).all() and np.median(paths[:, 0, 2]) < 12.2
    assert_allclose(paths[..., :2], known.get_forecast(1).draws[..., :2], atol=1e-9)


def test_a_range_is_evidence_on_the_draws_with_reweight(res):
    """So the free forecast's probability of a narrower range, given the wider one, is the conditional forecast's."""
    free = res.get_forecast(1).draws[:, 0, 0]
    given = res.get_forecast(1, conditions=Condition("gdp", "2009Q4", upper=-2), reweight=True, rng=1)
    share = np.mean(free[free < -2] < -5)
    error = np.sqrt(share * (1 - share) * (1 / np.sum(free < -2) + 2 / given.effective_draws))
    assert_within_error(np.mean(given.draws[:, 0, 0] < -5), share, error)
    assert given.effective_draws < 0.9 * len(free)


def test_a_range_selects_future_volatility_but_not_posterior_draws():
    """Half of the draws have a low intercept. Within each half, the paths match rejection sampling."""
    res = known_results(
        DATA[["gdp"]], [[0, 0]], np.eye(1), [1.0], draws=4000, lags=1, volatility_step_variance=2
    )
    res._posterior.pooled.last[::2, 0, 0] = 50
    paths = res.get_forecast(1, conditions=Condition("gdp", "2009Q4", lower=0.7)).draws[:, 0, 0]
    assert (paths[::2] > 20).mean() > 0.99
    rng = np.random.default_rng(0)
    free = np.exp(np.sqrt(2) * rng.standard_normal(1_000_000) / 2) * rng.standard_normal(1_000_000)
    expected = np.mean(free[free > 0.7] > 2)
    # `gap` is the bias of selecting among 16 futures. With no selection, the difference would be 0.09.
    assert_within_error(
        np.mean(paths[1::2] > 2), expected, np.sqrt(expected * (1 - expected) / 2000), gap=0.01
    )


def test_a_calendar_years_growth_counts_the_quarters_already_known():
    ragged = DATA.copy()
    ragged.iloc[-1, 0] = np.nan
    res = quick_fit(HybridTVPVAR(ragged, missing="impute"))
    conditions = [Condition("gdp", "2009", value=-1), Condition("gdp", "2010", value=3, year_on_year=True)]
    forecast = res.get_forecast("2010Q4", conditions=conditions)
    assert_allclose(forecast.annual("gdp", scale=None).paths[:, 0], -1)
    # The condition is on the growth of the geometric mean, and an annual rate on that of the arithmetic one.
    assert_allclose(forecast.annual("gdp", scale=400).median.iloc[1], 100 * np.expm1(0.03), atol=0.1)


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ExplosiveWarning")
@pytest.mark.parametrize("model", [HybridTVPVAR, BayesianVAR, PrimiceriTVPVAR])
def test_any_identification_drives_any_model(model):
    res = quick_fit(model(DATA))
    schemes = [
        (Recursive(["rate", "gdp", "infl"]), "rate"),
        ("long-run", "rate"),
        (MaxShare("rate", 8), "rate"),
        (SignRestrictions({"policy": {"gdp": 0, "rate": "+"}}), "policy"),
        (ExternalInstrument(DATA["rate"].diff(), "rate"), "rate"),
    ]
    baseline = res.get_forecast(2)
    for identification, shock in schemes:
        forecast = res.get_forecast(
            2, conditions={"rate": 0.5}, driven_by=shock, identification=identification
        )
        assert_allclose(forecast.draws[..., 2], 0.5)
        assert list(forecast.shocks.median) == [shock]
        unmoved = np.allclose(forecast._mixture.means[:, 0, 0], baseline._mixture.means[:, 0, 0])
        assert unmoved == (shock == "policy")


def test_large_shocks_are_reported_and_scenarios_plotted(known):
    with pytest.warns(IdentificationWarning, match="standard deviations of rate, at 2009Q4"):
        hike = known.get_forecast(4, conditions={"rate": 6}, driven_by="rate")
    assert "largest shock" in repr(hike)
    _, baseline, scenario = known.get_forecast(4).plot_scenarios({"hike": hike}, "gdp").axes[0].lines
    assert_array_equal(scenario.get_ydata()[1:], hike.quantile()["gdp"])
    assert baseline.get_ydata()[0] == DATA["gdp"].iloc[-1]
    with pytest.raises(ArgumentError, match="no density"):
        hike.log_density({"gdp": 1.0})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"conditions": {"gdp": 2}, "driven_by": "rate"}, "cannot deliver the condition on gdp at 2009Q4"),
        (
            {"conditions": {"rate": 1, "infl": 2}, "driven_by": "infl"},
            "cannot deliver the condition on rate at 2009Q4",
        ),
        ({"conditions": [{"gdp": 2}, Condition("gdp", "2010Q1", value=3)]}, "repeats or contradicts"),
        ({"driven_by": "rate"}, "needs conditions"),
        ({"conditions": HELD, "driven_by": "rate", "reweight": True}, "cannot be combined"),
        ({"conditions": HELD, "identification": "long-run"}, "driven_by"),
        ({"conditions": HELD, "driven_by": "rate", "identification": "generalized"}, "overlap"),
        ({"conditions": Condition("gdp", "2010", value=1)}, "steps='2010Q4'"),
        ({"conditions": Condition("gdp", "2008", value=1)}, "inside the sample"),
        ({"conditions": Condition("gdp", "2010Q1", value=1, lower=0)}, "either a value"),
    ],
)
def test_paths_that_cannot_be_delivered_are_refused(res, options, message):
    with pytest.raises(ArgumentError, match=message):
        res.get_forecast(4, draws=50, **options)
