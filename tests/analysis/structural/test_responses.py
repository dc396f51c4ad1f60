import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tsa.api import VAR

from benchmarks.common import us_data
from tests.monte_carlo import z_limit
from tests.support import needs_shared, quick_fit, results_like
from tvpvar_hybrid import HybridTVPVAR, Prior, Recursive, example_data
from tvpvar_hybrid.analysis.structural import response_values
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc import bands

DATA = example_data()
EXOG = pd.DataFrame(np.random.default_rng(0).standard_normal((len(DATA), 3)), DATA.index, list("abc"))
EXACT = {"rtol": 0, "atol": 1e-10}


@pytest.mark.parametrize(("exog", "trend", "lags"), [(None, "c", 2), (EXOG, "ct", 3), (None, "n", 1)])
@pytest.mark.parametrize("at", [None, "1981Q3"])
def test_constant_coefficients_give_statsmodels_responses(exog, trend, lags, at):
    ols = VAR(DATA, exog).fit(lags, trend=trend)
    res = results_like(ols, DATA, exog, draws=3)
    for name in ("irfs", "orth_irfs", "cum_effects", "orth_cum_effects"):
        assert_allclose(getattr(res.irf(12, at=at), name), getattr(ols.irf(12), name), **EXACT)
    assert_allclose(res.fevd(12, at=at).decomp, ols.fevd(12).decomp, **EXACT)
    assert_allclose(res.ma_rep(5), ols.ma_rep(5), **EXACT)
    assert_allclose(res.orth_ma_rep(5), ols.orth_ma_rep(5), **EXACT)
    assert_allclose(np.sort_complex(res.roots), np.sort_complex(ols.roots), rtol=1e-9)


def test_another_order_and_generalized_shocks_match_reordered_least_squares():
    res = results_like(VAR(DATA).fit(2), DATA)
    order = ["rate", "gdp", "infl"]
    back = [order.index(name) for name in DATA]
    expected = VAR(DATA[order]).fit(2).irf(8).orth_irfs[:, back][:, :, back]
    assert_allclose(res.irf(8, identification=Recursive(order)).orth_irfs, expected, **EXACT)
    # A generalized shock is the recursive one with its variable first.
    assert_allclose(res.irf(8, identification="generalized").orth_irfs[..., 2], expected[..., 2], **EXACT)
    assert_allclose(
        res.irf(8, identification=Recursive(order), size="unit").orth_irfs, expected / expected[0].diagonal()
    )


@pytest.mark.long
def test_bands_cover_a_known_drifting_response():
    rng = np.random.default_rng(0)
    periods = 240
    dates = [30, 120, 210]
    covered = []
    detected = []
    persistence = np.linspace(0.1, 0.8, periods)
    pass_through = np.linspace(1, 0, periods)
    truth = np.array(
        [[[persistence[t] ** h, pass_through[t] * persistence[t] ** h] for h in (1, 2)] for t in dates]
    )
    samples = 50
    for _ in range(samples):
        y = np.zeros((periods, 2))
        for t in range(1, periods):
            y[t, 0] = persistence[t] * y[t - 1, 0] + rng.standard_normal()
            y[t, 1] = pass_through[t] * y[t, 0] + rng.standard_normal()
        model = HybridTVPVAR(y, prior=Prior(lag_drift_sd=0.03, impact_drift_sd=0.05))
        irf = model.fit(1, draws=500, burn=200, chains=1, rng=rng).irf(
            2, at=dates, size="unit", shock="y1", alpha=0.1
        )
        lower, upper = (end[:, 1:, :, 0] for end in irf.errband_mc())
        covered.append(((lower < truth) & (truth < upper)).mean())
        detected.append(irf.difference(30, 210).loc[(0, "y2", "y1"), "prob_positive"] < 0.05)
    assert np.mean(covered) > 0.9 - z_limit(1, freedom=samples - 1) * stats.sem(covered)
    assert np.mean(detected) > 0.8


def test_tables_arrays_and_plots_show_the_same_numbers_without_resimulating(res, monkeypatch):
    irf = res.irf(8, at=["1975Q1", "2005Q1"], identification="recursive", rng=3)
    monkeypatch.setattr(type(res._posterior), "parameters_at", None)
    table = irf.to_frame(cumulative=True, signif=0.2).xs(
        ("2005Q1", "infl", "rate"), level=["date", "response", "impulse"]
    )
    expected = np.quantile(irf.draws().cumsum(axis=2)[:, 1, :, 1, 2], [0.1, 0.5, 0.9], axis=0)
    assert_allclose(table[["lower", "median", "upper"]].T, expected)
    assert (table["upper"] > table["lower"]).iloc[1:].all()
    assert_array_equal(irf.orth_cum_effects[1, :, 1, 2], table["median"])
    axes = irf.plot_cum_effects(impulse="rate", response="infl", signif=0.2).axes[0]
    assert_array_equal(axes.lines[1].get_ydata(), table["median"])
    assert set(axes.collections[1].get_paths()[0].vertices[:, 1]) == {*table["lower"], *table["upper"]}


def test_a_date_gets_one_answer_however_it_is_asked_for(res, monkeypatch):
    alone = res.irf(6, at="1981Q3", draws=200).orth_irfs
    monkeypatch.setattr(response_values, "BLOCK_BYTES", 0)
    monkeypatch.setattr(bands, "BLOCK_BYTES", 2e6)
    every = res.irf(6, at="all", shock="rate", draws=200)
    assert_allclose(every.orth_irfs[res.dates.get_loc("1981Q3"), ..., 0], alone[..., 2], atol=1e-12)
    line = every.plot_through_time(4, orth=True, response="gdp").axes[0].lines[0]
    assert_array_equal(line.get_ydata(), every.orth_irfs[:, 4, 0, 0])
    mesh = every.plot_heatmap(orth=True, response="gdp").axes[0].collections[0]
    assert_array_equal(mesh.get_array(), every.orth_irfs[:, :, 0, 0].T)
    with pytest.raises(ArgumentError, match="plot_through_time"):
        every.plot()


def test_differences_are_taken_draw_by_draw(res):
    irf = res.irf(4, at=["1975Q1", "2005Q1"], size="unit")
    change = np.diff(irf.draws(), axis=1)[:, 0, 4, 1, 0]
    row = irf.difference("1975Q1", "2005Q1").loc[4, "infl", "gdp"]
    assert_allclose(
        row[["median", "upper", "prob_positive"]],
        [*np.quantile(change, [0.5, 0.975]), np.mean(change > 1e-9)],
    )
    assert irf.plot_difference("1975Q1", "2005Q1").axes[3].lines[0].get_ydata()[4] == row["median"]
    constant = quick_fit(HybridTVPVAR(DATA, gamma=(0, 0))).irf(4, size="unit").difference("1975Q1", "2005Q1")
    assert (constant["prob_zero"] == 1).all() and (constant["prob_positive"] == 0).all()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"at": "1959Q2"}, "1959Q4 to 2009Q3"),
        ({"at": "2010Q1"}, "1959Q4 to 2009Q3"),
        ({"shock": "oil"}, "'gdp', 'infl', 'rate'"),
        ({"size": "big"}, "'sd', 'unit'"),
        ({"identification": "short-run"}, "'recursive', 'generalized'"),
        ({"identification": Recursive(["gdp", "rate"])}, "'gdp', 'infl', 'rate' once"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(res, wrong, message):
    with pytest.raises(ArgumentError, match=message):
        res.irf(**wrong)


@needs_shared
def test_the_default_plot_of_twenty_variables_is_one_shock():
    figure = quick_fit(HybridTVPVAR(us_data(20))).irf().plot()
    assert len(figure.axes) == 20 and all(axes.get_title().startswith("GDPC1 ") for axes in figure.axes)


def test_plots_render_any_name():
    res = quick_fit(HybridTVPVAR(DATA.iloc[:40].set_axis(["_a", r"$\bad{$", "<b>"], axis=1)))
    for figure in (
        res.irf().plot(),
        res.fevd().plot(),
        res.historical_decomposition().plot(),
        res.connectedness().plot("net"),
    ):
        picture = io.BytesIO()
        figure.savefig(picture, dpi=30)
        assert picture.getvalue().startswith(b"\x89PNG")


def test_cumulative_bands_are_quantiles_of_the_summed_draws(res):
    irf = res.irf(6, draws=200)
    expected = np.quantile(irf.draws(orth=True).cumsum(axis=1), [0.1, 0.9], axis=0)
    assert_allclose(irf.cum_errband_mc(orth=True, signif=0.2), expected, atol=1e-12)
