import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.iolib.summary import Summary

from benchmarks.common import us_data
from tests.support import needs_shared, quick_fit
from tvpvar_hybrid import HybridTVPVAR, example_data

NAMES = ["<b>R&D</b>", '=SUM(1,2) "x"', r"$\bad{_$ 5% #1"]


@pytest.fixture(scope="module")
def awkward():
    return quick_fit(HybridTVPVAR(example_data().set_axis(NAMES, axis=1)))


def test_it_leads_with_the_probabilities_of_drift(res):
    summary = res.summary()
    assert isinstance(summary, Summary)
    name, beta, _, alpha, *_ = summary.tables[0].data[2]
    assert_allclose([float(beta), float(alpha)], res.gamma.loc[name], atol=5e-4)


def test_names_stay_text_in_html(awkward):
    page = ElementTree.fromstring(f"<div>{awkward.summary()._repr_html_()}</div>")
    assert [row[0].text for row in page[0].findall("tr")[1:]] == NAMES and not page.findall(".//b")


def test_names_stay_text_in_csv(awkward):
    rows = list(csv.reader(io.StringIO(awkward.summary().as_csv())))
    assert [row[0] for row in rows[2:5]] == [NAMES[0], "'" + NAMES[1], NAMES[2]]
    assert {len(row) for row in rows[1:5]} == {7}


def test_names_stay_text_in_latex(awkward):
    latex = awkward.summary().as_latex()
    assert r"\$\textbackslash{}bad\{\_\$ 5\% \#1" in latex and r"R\&D" in latex
    assert latex.count("%") == latex.count(r"\%")


@needs_shared
def test_twenty_variables_fit_on_a_page():
    lines = str(quick_fit(HybridTVPVAR(us_data(20))).summary()).splitlines()
    assert max(map(len, lines)) <= 80 and len(lines) < 100


@pytest.mark.parametrize("plot", ["gamma", "volatility", "coefficients", "trace", "inefficiency"])
def test_plots_render_any_name(awkward, plot):
    picture = io.BytesIO()
    getattr(awkward, f"plot_{plot}")().savefig(picture, dpi=30)
    assert picture.getvalue().startswith(b"\x89PNG")


def test_plots_show_the_tables_numbers(res):
    assert_allclose([bar.get_width() for bar in res.plot_gamma().axes[0].patches], res.gamma["beta"])
    assert_allclose(res.plot_volatility().axes[2].lines[0].get_ydata(), res.volatility_paths().mean["rate"])
    own_lag = res.coefficient_paths("infl", "L1.infl").mean.iloc[:, 0]
    assert_allclose(res.plot_coefficients().axes[1].lines[0].get_ydata(), own_lag)
    traces = res.plot_trace("kappa", "own").axes[0].lines
    assert_allclose(np.mean([line.get_ydata() for line in traces]), res.kappa["own"])


def test_the_papers_sampler_comes_with_a_caution(res):
    assert "stick" in str(quick_fit(res.model, sampler="paper").summary()) and "stick" not in str(
        res.summary()
    )
