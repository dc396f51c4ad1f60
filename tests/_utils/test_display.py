from xml.etree import ElementTree

import pytest

from tests.support import quick_fit
from tvpvar_hybrid import BayesianVAR, HybridProcess, HybridTVPVAR, PrimiceriTVPVAR, example_data

DATA = example_data().rename(columns={"gdp": "<b>&gdp"})
SHORT = {"draws": 10, "burn": 0, "n_jobs": 1}
# How to get each object from a fit, and words that it must show.
OBJECTS = {
    "model": (lambda res: res.model, "HybridTVPVAR of '<b>&gdp', 'infl', 'rate', 1959Q2 to 2009Q3"),
    "results": (lambda res: res, "2 lags, 1959Q4 to 2009Q3, 2 chains of 20 draws"),
    "constant": (lambda res: quick_fit(BayesianVAR(DATA)), "L2.rate"),
    "Primiceri": (lambda res: quick_fit(PrimiceriTVPVAR(DATA)), "PrimiceriResults: 3 variables"),
    "paths": (lambda res: res.volatility_paths(alpha=0.1), "90% bands"),
    "forecast": (lambda res: res.get_forecast(2), "2009Q4 to 2010Q1"),
    "responses": (lambda res: res.irf(8, size="unit"), "unit recursive shocks, 2009Q3, up to horizon 8"),
    "variances": (lambda res: res.fevd(8), "8 periods ahead at 2009Q3"),
    "history": (lambda res: res.historical_decomposition(), "initial conditions"),
    "connectedness": (lambda res: res.connectedness(), "from others"),
    "backtest": (lambda res: res.evaluate_forecasts("2009Q1", 1, "RW", **SHORT), "'hybrid', 'RW'"),
    "orderings": (lambda res: res.ordering_sensitivity(2, repeats=1, **SHORT), "2 orderings"),
    "simulation": (lambda res: HybridProcess(coefs=[[[0.5]]]).simulate(30, rng=0), "30 simulated periods"),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_each_object_describes_itself_in_text_and_in_html(name):
    make, words = OBJECTS[name]
    shown = make(quick_fit(HybridTVPVAR(DATA)))
    page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
    assert words in repr(shown)
    assert words in "".join(page.itertext())
    assert len(repr(shown).splitlines()) < 20
    assert not page.findall(".//b")


SUMMARIES = {
    "results": lambda res: res,
    "constant": OBJECTS["constant"][0],
    "Primiceri": OBJECTS["Primiceri"][0],
    "caused": lambda res: res.test_causality("<b>&gdp", "rate"),
    "causing": lambda res: res.test_causality("rate"),
    "connectedness": lambda res: res.connectedness(groups={"<b>group": ["infl", "rate"]}),
    "backtest": lambda res: res.evaluate_forecasts("2009Q1", 1, {"<b>walk": "RW"}, **SHORT),
    "orderings": OBJECTS["orderings"][0],
}


@pytest.mark.parametrize("name", SUMMARIES)
def test_names_are_text_in_each_html_summary(name):
    summary = SUMMARIES[name](quick_fit(HybridTVPVAR(DATA))).summary()
    for markup in (summary.as_html(), summary._repr_html_()):
        page = ElementTree.fromstring(f"<div>{markup}</div>")
        assert "<b>&gdp" in "".join(page.itertext())
        assert not page.findall(".//b")
