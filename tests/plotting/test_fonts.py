import warnings

from matplotlib import font_manager, rcParams
from matplotlib.text import Text

from tests.support import quick_fit
from tvpvar_hybrid import BayesianVAR, DataWarning, example_data


def drawn(name):
    """The figure, and the warnings that making and drawing it gave."""
    res = quick_fit(BayesianVAR(example_data().rename(columns={"gdp": name})))
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure = res.plot_forecast(2)
        figure.canvas.draw()
    return figure, [one.category for one in caught]


def test_a_name_gets_a_font_that_has_it():
    name = "\N{SCRIPT SMALL G}\N{MATHEMATICAL BOLD CAPITAL A}"  # in STIX, which comes with matplotlib
    before = dict(rcParams)
    figure, caught = drawn(name)
    assert caught == []
    assert any(name in text.get_text() for text in figure.findobj(Text))
    assert dict(rcParams) == before


def test_a_name_that_no_font_has_gives_one_warning(monkeypatch):
    bundled = [one for one in font_manager.fontManager.ttflist if "mpl-data" in one.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", bundled)
    assert drawn("国内生产总值")[1] == [DataWarning]
