import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

from benchmarks.structural_examples import dy_data
from tests.support import known_results, needs_shared, quick_fit, results_like
from tvpvar_hybrid import ExternalInstrument, HybridTVPVAR, SignRestrictions, example_data
from tvpvar_hybrid.analysis.structural.stability import companion, stable
from tvpvar_hybrid.exceptions import ArgumentError, NoDrawsError
from tvpvar_hybrid.mcmc import bands

DATA = example_data()


# Signs on impact alone, which some rotation meets at every date whatever the draw.
SIGNS = SignRestrictions({"demand": {"gdp": "+", "rate": "+"}, "supply": {"gdp": "+", "infl": "-"}})


@pytest.mark.parametrize("identification", [None, SIGNS, ExternalInstrument(DATA["rate"].diff(), "rate")])
def test_the_parts_of_history_sum_to_the_data(identification, monkeypatch):
    exog = pd.DataFrame({"crisis": DATA.index >= "2008Q3"}, DATA.index)
    res = quick_fit(HybridTVPVAR(DATA, exog, hold_back=5), trend="ct", burn=100)
    whole = res.historical_decomposition(identification=identification)
    assert_allclose(whole.mean.T.groupby(level=0).sum().T[res.names], DATA.iloc[5:], atol=1e-9)
    monkeypatch.setattr(bands, "BLOCK_BYTES", 4e5)
    assert_allclose(res.historical_decomposition(identification=identification).upper, whole.upper, atol=1e-9)


def test_history_with_constant_coefficients_is_statsmodels_responses_convolved_with_its_shocks():
    ols = VAR(DATA).fit(2)
    shocks = np.linalg.solve(np.linalg.cholesky(ols.sigma_u), ols.resid.T).T
    expected = (ols.orth_ma_rep(199)[::-1] * shocks[:, None]).sum(axis=0)
    parts = results_like(ols, DATA).historical_decomposition()
    last = parts.mean.to_numpy()[-1].reshape(3, 5)
    assert_allclose(last[:, 2:], expected, rtol=0, atol=1e-10)
    assert_allclose(last[:, :2].sum(axis=1), ols.forecast(DATA.to_numpy()[:2], 200)[-1], rtol=0, atol=1e-10)
    assert_allclose(parts.plot("infl").axes[0].lines[0].get_ydata()[-1], expected[1].sum())


def test_generalized_shocks_are_refused_in_a_historical_decomposition(res):
    with pytest.raises(ArgumentError, match="'recursive'"):
        res.historical_decomposition(identification="generalized")


@needs_shared
def test_connectedness_on_least_squares_is_diebold_and_yilmazs():
    data = dy_data()
    table = results_like(VAR(data.to_numpy()).fit(4), data).connectedness(10, at=None).table()
    assert round(table.iloc[-1, -1], 1) == 12.6


def test_connectedness_measures_follow_from_the_generalized_decomposition(res):
    options = {"at": ["1981Q3", "2005Q1"], "draws": 100}
    found = res.connectedness(6, **options)
    shares = 100 * res.fevd(6, identification="generalized", **options).decomp[0, :, -1]
    others = shares - np.diag(np.diag(shares))
    assert_allclose(found.table("1981Q3").iloc[:3, :3], shares)
    assert_allclose(found.to_others.mean.iloc[0], others.sum(axis=0))
    assert_allclose(found.net.mean.iloc[0], others.sum(axis=0) - others.sum(axis=1))
    assert_allclose(found.to_frame().loc["total", "mean"].iloc[0], others.sum() / 3)
    assert_array_equal(found.plot().axes[0].lines[0].get_ydata(), found.total.mean["total"])


@settings(max_examples=50, derandomize=True, deadline=None)
@given(
    n=st.integers(1, 4),
    p=st.integers(1, 3),
    seed=st.integers(0, 99),
    gap=st.sampled_from([0.3, 1e-2, 1e-4, 1e-7]),
)
def test_stability_agrees_with_the_eigenvalues_even_near_the_circle(n, p, seed, gap):
    lags = np.random.default_rng(seed).standard_normal((n, n * p))
    radius = np.abs(np.linalg.eigvals(companion(lags))).max()
    powers = np.repeat(np.arange(1, p + 1), n)
    assert stable(np.array([lags * ((1 + side * gap) / radius) ** powers for side in (-1, 1)])).tolist() == [
        True,
        False,
    ]


@pytest.mark.long
def test_keeping_stable_draws(res):
    once = res.keep_stable("1981Q3")
    always = res.keep_stable("all", draws=500)
    assert once.share_kept == res.stability("1981Q3", draws=None).iloc[0] < 1
    assert once.stability("1981Q3", draws=None).iloc[0] == 1 and (always.stability() == 1).all()
    assert always.share_kept <= res.stability(draws=500).min()
    assert f"{always.share_kept:.1%} were kept" in " ".join(str(always.summary()).split())
    kept, every = (np.abs(one.irf(400, at="1981Q3", draws=None).draws()[:, -1]).max() for one in (once, res))
    assert kept < every
    assert_array_equal(res.plot_stability().axes[0].lines[0].get_ydata(), res.stability())
    with pytest.raises(ArgumentError, match="before keep_stable"):
        once.bayes_factors()


def test_a_filter_that_keeps_nothing_gives_its_rate():
    with pytest.raises(NoDrawsError, match="acceptance rate is 0%"):
        known_results(DATA[["gdp"]], [[0, 1.01]], np.eye(1), [1.0], draws=5, lags=1).keep_stable()
