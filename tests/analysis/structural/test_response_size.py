"""`irf` with a numeric size, and with selected responses cumulated."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from tests.support import quick_fit, results_like
from tvpvar_hybrid import HybridTVPVAR, SignRestrictions, example_data
from tvpvar_hybrid.analysis.structural import response_values
from tvpvar_hybrid.cli.main import main
from tvpvar_hybrid.exceptions import ArgumentError

DATA = example_data()


@pytest.fixture(scope="module")
def fit():
    return quick_fit(HybridTVPVAR(DATA, pd.Series(np.sin(np.arange(len(DATA))), DATA.index, name="oil")))


@pytest.mark.parametrize("size", [0.25, -2])
def test_size_and_cumulative_match_statsmodels(size):
    ols = VAR(DATA).fit(2)
    expected = ols.irf(8)
    scale = size / expected.orth_irfs[0].diagonal()
    irf = results_like(ols, DATA).irf(8, size=size, cumulative="gdp")
    assert_allclose(irf.orth_irfs[:, 0], scale * expected.orth_cum_effects[:, 0], atol=1e-10)
    assert_allclose(irf.orth_irfs[:, 1:], scale * expected.orth_irfs[:, 1:], atol=1e-10)
    assert_allclose(irf.orth_cum_effects, scale * expected.orth_cum_effects, atol=1e-10)
    assert_allclose(irf.irfs[:, 1:], size * expected.irfs[:, 1:], atol=1e-10)


def test_numeric_size_overrides_restricted_sign(fit):
    options = {"identification": SignRestrictions({"easing": {"rate": "-", "gdp": "+"}}), "shock": "easing"}
    unit = fit.irf(4, size="unit", **options).draws()
    assert_allclose(unit[:, 0, 2], -1)
    assert_allclose(fit.irf(4, size=-0.25, **options).draws(), 0.25 * unit)


@pytest.mark.parametrize("block_bytes", [1e9, 1])
def test_bands_use_cumulated_draws(fit, monkeypatch, block_bytes):
    monkeypatch.setattr(response_values, "BLOCK_BYTES", block_bytes)
    plain = fit.irf(6, size="sd")
    irf = fit.irf(6, size="sd", cumulative=["infl"])
    cumulated = plain.cum_errband_mc().upper
    assert_allclose(irf.errband_mc().upper[:, 1], cumulated[:, 1])
    assert_allclose(irf.errband_mc().upper[:, ::2], plain.errband_mc().upper[:, ::2])
    assert_allclose(irf.cum_errband_mc().upper, cumulated)
    assert_allclose(
        irf.difference("1975Q1", "2005Q1").xs("infl", level="response")["upper"],
        plain.difference("1975Q1", "2005Q1", cumulative=True).xs("infl", level="response")["upper"],
    )
    assert_allclose(fit.exog_irf(6, cumulative=True).irfs, fit.exog_irf(6).cum_effects)


def test_labels_state_size_and_cumulated_variables(fit):
    irf = fit.irf(4, size=-0.25, shock="rate", cumulative="gdp")
    figure = irf.plot()
    assert "of -0.25 on impact" in figure.get_suptitle()
    assert ["(cumulated)" in axes.get_title() for axes in figure.axes] == [True, False, False]
    assert "Cumulated: 'gdp'" in repr(irf)


@pytest.mark.parametrize(
    "options", [*({"size": size} for size in (0, np.nan, True, "0.25", [1])), {"cumulative": "gnp"}]
)
def test_invalid_arguments_are_rejected(fit, options):
    with pytest.raises(ArgumentError, match=next(iter(options))):
        fit.irf(4, **options)


def test_command_line_passes_size_and_cumulative(fit, tmp_path):
    fit.save(tmp_path / "fit.tvpvar")
    options = ["--size", "-0.25", "--shock", "rate", "--cumulative", "gdp", "--out", str(tmp_path / "out")]
    assert main(["irf", str(tmp_path / "fit.tvpvar"), *options]) == 0
    expected = fit.irf(size=-0.25, shock="rate", cumulative="gdp").to_frame()["median"]
    assert_allclose(pd.read_csv(tmp_path / "out" / "irf.csv")["median"], expected, rtol=1e-5)
