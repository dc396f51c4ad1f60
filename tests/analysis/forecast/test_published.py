import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import VAR

from tests.monte_carlo import assert_within_error
from tests.support import quick_fit, results_like
from tvpvar_hybrid import BayesianVAR, example_data
from tvpvar_hybrid.exceptions import ArgumentError

DATA = example_data()
GDP = macrodata.load_pandas().data["realgdp"].set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q"))
RATIO = GDP / GDP.shift()
GROWTH = {"log": 400 * np.log(RATIO), "simple": 400 * (RATIO - 1), "compound": 100 * (RATIO**4 - 1)}


@pytest.mark.parametrize("form", GROWTH)
def test_a_future_held_at_what_happened_gives_the_published_figures(form):
    data = DATA.assign(gdp=GROWTH[form])
    forecast = quick_fit(BayesianVAR(data[:"2006Q2"])).get_forecast(11, conditions=data["2006Q3":"2009Q1"])
    options = {"scale": 400, "form": form}
    assert_allclose(
        forecast.levels("gdp", last=GDP["2006Q2"], **options).lower["gdp"], GDP["2006Q3":"2009Q1"]
    )
    on_the_year = 100 * GDP.pct_change(4)
    found = forecast.year_on_year("gdp", **options)
    assert_allclose(found.median["gdp"], on_the_year["2006Q3":"2009Q1"])
    assert_allclose(found.history["gdp"], on_the_year[found.history.index])
    annual = 100 * GDP.groupby(GDP.index.year).mean().pct_change()
    assert_allclose(forecast.annual("gdp", **options).upper["gdp"], annual.loc[2006:2008])
    assert_allclose(
        forecast.annual("rate", scale=None).mean.loc["2006", "rate"], data.loc["2006", "rate"].mean()
    )


def test_levels_are_computed_path_by_path(res):
    forecast = res.get_forecast(6, draws=200)
    levels = 100 * np.exp(forecast.draws[..., 1].cumsum(axis=1) / 400)
    found = forecast.levels("infl", scale=400, alpha=0.2)
    assert_allclose(found.to_frame()["upper"], np.quantile(levels, 0.9, axis=0))
    assert_array_equal(found.plot().axes[0].lines[1].get_ydata()[1:], found.median["infl"])
    assert found.probability(lambda path: path["infl"].iloc[-1] > 104)["probability"] == np.mean(
        levels[:, -1] > 104
    )


def test_the_probability_of_an_event_is_the_normal_one_in_a_known_var():
    ols = VAR(DATA.to_numpy()).fit(2)
    forecast = results_like(ols, DATA, draws=2000).get_forecast(3)
    expected = stats.norm.cdf(0, ols.forecast(DATA.to_numpy(), 3)[:, 0], np.sqrt(ols.mse(3)[:, 0, 0]))
    by_date = forecast.probability(lambda path: path["gdp"] < 0)
    assert_within_error(by_date["probability"], expected, by_date["mcse"])
    begun = forecast.probability(lambda path: path["gdp"].iloc[0] < 0 and path["gdp"].iloc[2] < 0, history=2)
    assert begun["probability"] == by_date["probability"].iloc[0]
    line = forecast.plot_probability(lambda path: path["gdp"] < 0).axes[0].lines[0]
    assert_array_equal(line.get_ydata(), by_date["probability"])


def test_what_cannot_be_published_is_refused(res):
    with pytest.raises(ArgumentError, match="True or False"):
        res.get_forecast(2, draws=20).probability(lambda path: path["gdp"].mean())
    with pytest.raises(ArgumentError, match="quarterly or monthly dates"):
        quick_fit(BayesianVAR(DATA.to_numpy())).get_forecast(4).year_on_year(0, scale=400)
    with pytest.raises(ArgumentError, match="steps='2009'"):
        quick_fit(BayesianVAR(DATA[:"2008"])).get_forecast(2).annual("gdp", scale=400)
