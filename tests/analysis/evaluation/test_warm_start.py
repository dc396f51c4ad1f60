import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tests.monte_carlo import assert_within_error
from tests.support import forecast_errors
from tvpvar_hybrid import HybridTVPVAR
from tvpvar_hybrid.analysis.evaluation import warm_start
from tvpvar_hybrid.models.hybrid import posterior

DATA = pd.DataFrame(
    np.random.default_rng(0).normal(size=(76, 2)), pd.period_range("1990Q1", periods=76, freq="Q")
)  # blocks begin at rows 60 and 72
QUICK = {"horizons": 1, "benchmarks": None, "draws": 20, "burn": 50, "rng": 0, "n_jobs": 1}


def backtest(first, data=DATA, **options):
    warm_start._tuned.cache_clear()
    return HybridTVPVAR(data).evaluate_forecasts(data.index[first], **QUICK | options).to_frame()


@pytest.fixture
def tuned_rows(monkeypatch):
    """The last row of each sample on which the sampler is tuned."""
    rows = []
    tune = posterior.warm_up

    def recorded(system, *rest):
        rows.append(len(system.x) + system.lags - 1)
        return tune(system, *rest)

    monkeypatch.setattr(posterior, "warm_up", recorded)
    return rows


def test_a_block_is_tuned_once_and_a_refit_does_not_depend_on_the_others(tuned_rows):
    whole = backtest(69)
    assert tuned_rows == [60, 72]
    assert_frame_equal(backtest(73), whole.iloc[-4:].reset_index(drop=True))
    assert_frame_equal(backtest(69, DATA.iloc[:72]), whole.iloc[:4])


def test_a_refit_that_first_meets_an_outlier_is_tuned_afresh(tuned_rows):
    data = DATA.copy()
    data.iloc[74, 0] = 40
    backtest(73, data)
    assert tuned_rows == [72, 74]


@pytest.mark.long
def test_the_last_refit_of_a_block_forecasts_as_a_fresh_fit_does(tuned_rows):
    row = backtest(71, DATA.iloc[:73], draws=4000, burn=200)
    assert tuned_rows == [60]
    forecast = HybridTVPVAR(DATA.iloc[:72]).fit(rng=0).get_forecast(1)
    error, _ = forecast_errors(forecast, chains=4)
    refit_error = error * np.sqrt(len(forecast.draws) / 4000)
    assert_within_error(row.forecast, forecast.predicted_mean, np.hypot(error, refit_error))
