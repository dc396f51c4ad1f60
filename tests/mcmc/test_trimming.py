"""No mean is dominated by explosive draws: one stable VAR, repeated, of which a few draws are made explosive."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.monte_carlo import assert_within_error
from tests.support import known_results
from tvpvar_hybrid import Condition, example_data
from tvpvar_hybrid.mcmc.bands import statistics
from tvpvar_hybrid.mcmc.trimming import trim_responses, trim_values

pytestmark = pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ExplosiveWarning")

DATA = example_data()[["gdp", "infl"]]
EXOG = pd.DataFrame({"oil": np.cos(np.arange(len(DATA)))}, DATA.index)
FUTURE = {"exog": np.zeros((40, 1))}
DRAWS = 400


def build_results(own_lag=0.5):
    """Every tenth draw has this `own_lag` in the first equation, and the others have 0.5."""
    res = known_results(DATA, [[1, 1, 0.5, 0], [1, 0, 0.2, 0.6]], np.eye(2), [4.0, 1.0], EXOG, DRAWS, lags=1)
    for theta in (res._posterior.pooled.initial, res._posterior.pooled.last):
        theta[::10, 0, 2] = own_lag
    return res


OUTPUTS = {
    "forecast": lambda res: res.get_forecast(40, **FUTURE).to_frame()[["mean", "sd"]].iloc[-2:],
    "scenario": lambda res: res.get_forecast(
        40, conditions={"infl": [2]}, driven_by="infl", **FUTURE
    ).se_mean[-1:],
    "responses": lambda res: res.irf(40).to_frame()[["mean", "sd"]].iloc[-4:],
    "cumulative": lambda res: res.irf(40).to_frame(cumulative=True)[["mean", "sd"]].iloc[-4:],
    "multipliers": lambda res: res.exog_irf(40).stderr()[-1],
    "history": lambda res: res.historical_decomposition().mean.iloc[40:],
    "counterfactual": lambda res: res.counterfactual(without="gdp").effect.mean.iloc[40:],
    "variability": lambda res: res.counterfactual(without="gdp").standard_deviations()["mean"],
}


@pytest.mark.parametrize("output", OUTPUTS)
def test_explosive_draws_do_not_move_a_mean(output):
    actual, expected = (OUTPUTS[output](build_results(own_lag)) for own_lag in (1.5, 0.5))
    assert_allclose(actual, expected, atol=1e-6)


def test_draws_near_a_unit_root_do_not_move_a_local_mean():
    actual, expected = (build_results(own_lag).local_mean(None).mean for own_lag in (0.9999, 0.5))
    assert_allclose(actual, expected)


def test_explosive_paths_do_not_move_a_published_mean():
    actual = build_results(1.5).get_forecast(40, **FUTURE).levels("gdp", scale=400)
    stable = np.delete(actual.paths[:, -1, 0], np.s_[::10])
    assert_allclose(actual.mean.iloc[-1, 0], stable.mean())


def test_trimmed_parts_sum_to_the_data_and_bands_keep_every_draw():
    parts = build_results(1.05).historical_decomposition()
    assert_allclose(parts.mean.T.groupby(level=0).sum().T, DATA.iloc[1:], atol=1e-8)
    assert (parts.upper - parts.lower).max(axis=None) > 1e4


def test_a_condition_on_an_average_holds_in_the_trimmed_mean():
    condition = Condition("gdp", "2009Q4", "2019Q3", value=30)
    forecast = build_results(1.5).get_forecast(40, conditions=condition, **FUTURE)
    assert_allclose(forecast.predicted_mean["gdp"].mean(), 30)
    assert_allclose(
        forecast.predicted_mean,
        build_results().get_forecast(40, conditions=condition, **FUTURE).predicted_mean,
        atol=5,
    )


@pytest.mark.parametrize("weights", [None, np.linspace(1, 2, 4000)])
def test_trimming_keeps_ordinary_draws_and_removes_overflow(weights):
    draws = np.random.default_rng(0).standard_normal((4000, 3))
    assert_array_equal(statistics(draws, 0.1, weights, trim_values(0)), statistics(draws, 0.1, weights))
    draws[:200] = [np.inf, -1e200, 1e3]
    actual = statistics(draws, 0.2, weights, trim_values(0))
    assert_within_error(actual.mean, 0, stats.sem(draws[200:]))


def test_a_minority_of_lasting_responses_is_not_trimmed():
    draws = np.tile(0.5 ** np.arange(30.0), (100, 1))
    draws[:20] = 1
    actual = statistics(draws[..., None, None], 0.1, trimming=trim_responses(np.ones(1)))
    assert_allclose(actual.mean[:, 0, 0], draws.mean(axis=0))
