"""`Forecast.subtract`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

from tests.mixed_frequency import hidden, true_months
from tests.monte_carlo import assert_within_error
from tests.support import quick_fit, results_like
from tvpvar_hybrid import (
    Condition,
    ExternalInstrument,
    HybridTVPVAR,
    PrimiceriTVPVAR,
    SignRestrictions,
    example_data,
    load_results,
)
from tvpvar_hybrid.exceptions import ArgumentError

pytestmark = pytest.mark.filterwarnings("ignore::tvpvar_hybrid.IdentificationWarning")

DATA = example_data()
OLS = VAR(DATA).fit(2)
POLICY = {"conditions": {"rate": [1.0]}, "driven_by": "rate"}


@pytest.fixture(scope="module")
def known():
    return results_like(OLS, DATA, draws=1000)


@pytest.fixture(scope="module")
def fit():
    return quick_fit(HybridTVPVAR(DATA), draws=50, burn=50)


def test_fixed_gap_equals_statsmodels_response_in_every_path(known):
    higher = known.get_forecast(9, conditions={"rate": [1.25]}, driven_by="rate")
    difference = higher.subtract(known.get_forecast(12, **POLICY))
    responses = OLS.orth_ma_rep(8)[..., 2]
    expected = 0.25 * responses / responses[0, 2]
    for table in (difference.lower, difference.mean, difference.upper):
        assert_allclose(table, expected, atol=1e-10)
    assert_array_equal(difference.to_frame()["prob_positive"], expected.ravel() > 0)
    assert_array_equal(difference.to_frame()["prob_zero"], expected.ravel() == 0)
    assert_allclose(difference.annual("rate", scale=None).upper.loc["2010"], expected[1:5, 2].mean())
    assert_allclose(difference.plot().axes[2].lines[0].get_ydata(), expected[:, 2])


def test_band_of_held_value_has_analytic_width(known):
    difference = known.get_forecast(4, **POLICY).subtract(known.get_forecast(4))
    responses = OLS.orth_ma_rep(3)[..., 2]
    gain = responses / responses[0, 2]
    mean = gain * (1 - OLS.forecast(DATA.to_numpy(), 1)[0, 2])
    sd = np.abs(gain) * np.sqrt(OLS.sigma_u.iloc[2, 2])
    assert_within_error(difference.mean, mean, sd / np.sqrt(1000), count=24, gap=1e-12)
    assert_within_error(difference.sd, sd, sd / np.sqrt(2000), count=24, gap=1e-12)


def test_soft_condition_equal_to_baseline_has_no_effect(known):
    baseline = known.get_forecast(4)
    mean, sd = (table.loc["2010Q1", "infl"] for table in (baseline.predicted_mean, baseline.se_mean))
    scenario = known.get_forecast(4, conditions=Condition("infl", "2010Q1", value=mean, sd=sd))
    assert_allclose(scenario.subtract(baseline).paths, 0, atol=1e-8)


def test_exog_scenario_equals_dynamic_multiplier():
    oil = pd.DataFrame({"oil": np.sin(np.arange(len(DATA)))}, DATA.index)
    res = quick_fit(HybridTVPVAR(DATA, oil, gamma=(0, 0)))
    difference = res.get_forecast(3, exog=[[1], [0], [0]]).subtract(
        res.get_forecast(3, exog=np.zeros((3, 1)))
    )
    assert_allclose(difference.paths, res.exog_irf(2).draws()[..., 0], atol=1e-9)


@pytest.mark.parametrize("model", [HybridTVPVAR, PrimiceriTVPVAR])
def test_default_seed_pairs_paths_across_horizons_and_loading(model, tmp_path):
    res = quick_fit(model(DATA))
    res.save(tmp_path / "fit")
    difference = res.get_forecast(5, **POLICY).subtract(load_results(tmp_path / "fit").get_forecast(3))
    assert difference.paths.shape == (40, 3, 3)
    assert (difference.paths[:, 0, :2] == 0).all() and (difference.paths[:, 1] != 0).all()


@pytest.mark.parametrize(
    "identification",
    [
        SignRestrictions({"rate": {"rate": "+", "gdp": "-", "infl": "-"}}, max_tries=5),
        ExternalInstrument(DATA["rate"].diff(), "rate"),
    ],
)
def test_resampled_draws_stay_paired(fit, identification):
    baseline = fit.get_forecast(2)
    scenario = fit.get_forecast(
        2, conditions={"rate": [np.nan, 1.0]}, driven_by="rate", identification=identification
    )
    difference = scenario.subtract(baseline)
    assert_allclose(difference.paths, scenario.draws - baseline.draws[scenario._mixture.chosen], atol=1e-9)
    assert_allclose(baseline.subtract(scenario).paths, -difference.paths, atol=1e-9)
    assert isinstance(identification, ExternalInstrument) or scenario.effective_draws < 90


def test_published_forms_transform_before_subtracting(fit):
    scenario, baseline = fit.get_forecast(6, **POLICY), fit.get_forecast(6)
    difference = scenario.subtract(baseline, alpha=0.2)
    levels = [100 * np.exp(one.draws[..., 0].cumsum(axis=1) / 400) for one in (scenario, baseline)]
    expected = np.quantile(levels[0] - levels[1], 0.9, axis=0)
    assert_allclose(difference.levels("gdp", scale=400).upper["gdp"], expected, atol=1e-8)
    assert_allclose(difference.year_on_year("gdp", scale=400).upper["gdp"].iloc[3], expected[3], atol=1e-8)


def test_quarterly_difference_excludes_imputation_uncertainty():
    res = quick_fit(HybridTVPVAR(hidden(true_months(60)).iloc[3:-1], low_frequency={"gdp": "growth"}))
    difference = res.get_forecast(1, conditions={"ip": 5.0}).subtract(res.get_forecast(1))
    assert_allclose(difference.aggregate().paths[:, 0, 0], difference.paths[:, 0, 2] / 9, atol=1e-9)


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ConvergenceWarning")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rng": 1}, "different random numbers"),
        ({"draws": 50}, "same draws"),
        ({"conditions": {"rate": 1.0}, "reweight": True}, "reweight=True"),
        ({"conditions": Condition("rate", "2010Q1", lower=0)}, "lower or upper"),
    ],
)
def test_unpaired_forecasts_are_rejected(fit, options, message):
    forecasts = fit.get_forecast(2, **options), fit.get_forecast(2)
    for first, second in (forecasts, forecasts[::-1]):
        with pytest.raises(ArgumentError, match=message):
            first.subtract(second)


def test_other_fits_and_types_are_rejected(fit, known):
    with pytest.raises(ArgumentError, match="different fits"):
        fit.get_forecast(2).subtract(known.get_forecast(2, draws=100))
    with pytest.raises(ArgumentError, match="must be a Forecast"):
        fit.get_forecast(2).subtract(fit.forecast(2))


def test_differently_weighted_identifications_are_rejected(fit):
    def create_scenario(identification):
        return fit.get_forecast(1, identification=identification, **POLICY)

    weighted = [SignRestrictions({"rate": {"rate": "+", name: "0"}}) for name in ("gdp", "infl")]
    with pytest.raises(ArgumentError, match="different weights"):
        create_scenario(weighted[0]).subtract(create_scenario(weighted[1]))
    assert not create_scenario(weighted[0]).subtract(create_scenario(weighted[0])).paths.any()
