import numpy as np
import pytest

from tests.monte_carlo import assert_within_error
from tests.support import assert_same_bayes_factor, forecast_errors, quick_fit
from tvpvar_hybrid import HybridProcess, HybridTVPVAR, Prior, ScaleWarning, example_data

pytestmark = pytest.mark.filterwarnings("error::tvpvar_hybrid.ScaleWarning")


@pytest.mark.parametrize("errors", ["gaussian", "t"])
@pytest.mark.long
def test_rescaling_columns_changes_nothing(errors):
    """With one seed the chains differ by rounding alone, which a short run does not amplify."""
    data = example_data().iloc[-80:]
    factors = np.array([1e6, 1, 1e-6])
    plain, scaled = (
        quick_fit(HybridTVPVAR(one, errors=errors, prior=Prior.unit_free()), burn=10)
        for one in (data, data * factors)
    )
    np.testing.assert_allclose(scaled.gamma, plain.gamma, atol=1e-4)
    np.testing.assert_allclose(scaled.forecast(4) / factors, plain.forecast(4), atol=1e-3)
    ours, theirs = (one.bayes_factors((0, 0), sweeps=200).iloc[0] for one in (scaled, plain))
    assert_same_bayes_factor(ours, theirs)


@pytest.mark.long
def test_log_levels_are_forecast_as_well_as_their_growth_rates():
    """The two are different models, so their forecasts of growth differ by a known amount.

    With 20,000 draws the means were 1.426 and 2.402, and the standard deviations 3.996 and 4.092.
    """
    mean_gap = 1.426 - 2.402  # a quarter of a standard deviation
    sd_gap = 3.996 - 4.092
    gap_error = 0.03  # the larger of the two Monte Carlo errors in those runs
    growth = example_data()
    levels = growth.assign(gdp=800 + growth["gdp"].cumsum() / 4)
    with pytest.warns(ScaleWarning, match=r"Prior.adaptive\(\)"):
        quick_fit(HybridTVPVAR(levels, prior=Prior()))
    ours, theirs = (
        HybridTVPVAR(data, prior=Prior.unit_free()).fit(draws=1000, burn=200, chains=2, rng=0).get_forecast(1)
        for data in (levels, growth)
    )
    # The errors of GDP's mean and standard deviation, as annual growth rates.
    our_errors = 4 * np.array(forecast_errors(ours, chains=2))[:, 0, 0]
    their_errors = np.array(forecast_errors(theirs, chains=2))[:, 0, 0]
    mean_error, sd_error = np.sqrt(our_errors**2 + their_errors**2 + gap_error**2)
    mean = 4 * (ours.predicted_mean.iloc[0, 0] - levels.iloc[-1, 0])
    assert_within_error(mean - theirs.predicted_mean.iloc[0, 0], mean_gap, mean_error, count=2)
    assert_within_error(4 * ours.se_mean.iloc[0, 0] - theirs.se_mean.iloc[0, 0], sd_gap, sd_error, count=2)


def test_in_levels_the_data_still_decide_what_drifts():
    process = HybridProcess(
        coefs=[np.zeros((2, 2))],
        intercept=0.8,
        gamma=[(0, 0), (1, 0)],
        lag_drift_sd=0,
        intercept_drift_sd=0.2,
        volatility_step_variance=0,
    )
    samples = [900 + process.simulate(300, rng=seed).endog.cumsum() for seed in range(5)]
    models = [HybridTVPVAR(levels, prior=Prior.unit_free(), gamma=(None, 0)) for levels in samples]
    constant, drifting = np.median(
        [one.fit(1, draws=300, burn=100, chains=2, rng=0).gamma["beta"] for one in models], axis=0
    )
    assert constant < 0.6 < 0.95 < drifting
