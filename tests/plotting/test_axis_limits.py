import inspect

import numpy as np
import pytest

from tests.support import known_results
from tvpvar_hybrid import example_data
from tvpvar_hybrid.analysis.forecast.prediction import Forecast

DATA = example_data()[["gdp"]]


@pytest.mark.parametrize("plot", [lambda one: one.plot(), lambda one: one.plot_scenarios({}, history=20)])
def test_outliers_in_the_data_are_labelled_and_do_not_set_the_axis(plot):
    data = DATA.copy()
    data.iloc[-10:-8, 0] = [-60, 50]
    forecast = known_results(data, [[1, 0.5]], np.eye(1), [9.0], draws=200, lags=1).get_forecast(4)
    (axes,) = plot(forecast).axes
    visible = np.concatenate(
        [data["gdp"].iloc[-20:].drop(data.index[-10:-8]), forecast.conf_int().to_numpy().ravel()]
    )
    bottom, top = axes.get_ylim()
    assert -20 < bottom < visible.min() and visible.max() < top < 20
    assert [text.get_text()[2:] for text in axes.texts] == ["50", "-60"]


def test_an_explosive_band_does_not_set_the_axis():
    res = known_results(DATA, [[1, 0.5]], np.eye(1), [1.0], draws=100, lags=1)
    res._posterior.pooled.last[:10, 0, 1] = 1.5
    res._posterior.pooled.last[10:20, 0, 1] = 0.9
    irf = res.irf(40)
    assert irf.errband_mc().upper.max() > 1e6
    assert 1 < irf.plot().axes[0].get_ylim()[1] < 10


def test_a_few_extreme_dates_do_not_set_the_colour_scale():
    res = known_results(DATA, [[1, 0.5]], np.eye(1), [1.0], lags=1)
    res._posterior.pooled.log_volatility[..., -3:] = 10
    (mesh,) = res.irf(4, at="all", size="sd").plot_heatmap().axes[0].collections
    assert mesh.get_array().max() > 100 and mesh.get_clim() == pytest.approx((-5, 5))


def test_plots_and_tables_share_one_default_band(res):
    methods = [
        method
        for owner in (type(res), Forecast)
        for _, method in inspect.getmembers(owner, inspect.isfunction)
    ]
    parameters = [inspect.signature(method).parameters.get("alpha") for method in methods]
    widest = {np.min(one.default) for one in parameters if one and one.default is not one.empty}
    assert widest == {0.05}


def test_plot_of_many_paths_is_limited_and_says_so(monkeypatch):
    monkeypatch.setattr("tvpvar_hybrid.analysis.paths.MAX_PANELS", 1)
    figure = known_results(DATA, [[1, 0.5]], np.eye(1), [1.0], draws=10, lags=1).coefficient_paths().plot()
    assert len(figure.axes) == 1
    assert "first 1 of 2 columns" in figure.get_suptitle()
