import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from tests.support import known_results, results_like
from tvpvar_hybrid import LongRun, MaxShare, example_data
from tvpvar_hybrid.exceptions import ArgumentError, NoDrawsError

DATA = example_data()
OLS = VAR(DATA.to_numpy()).fit(2)


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 0, 1]])
def test_long_run_effects_are_the_cholesky_factor_of_the_long_run_covariance(order):
    irf = results_like(OLS, DATA).irf(2000, identification=LongRun(DATA.columns[order]))
    multiplier = OLS.long_run_effects()
    covariance = (multiplier @ OLS.sigma_u @ multiplier.T)[np.ix_(order, order)]
    assert_allclose(irf.orth_cum_effects[-1][np.ix_(order, order)], np.linalg.cholesky(covariance), atol=1e-8)


def test_unstable_draws_are_left_out_date_by_date(res):
    dates = ["1980Q1", "2000Q1"]
    irf = res.irf(1, at=dates, identification="long-run")
    shares = np.isfinite(irf.draws()[:, :, 0, 0, 0]).mean(axis=0)
    assert_allclose(shares, res.stability(dates))
    assert irf.diagnostics["share_kept"] == shares.min() < 1
    explosive = known_results(DATA[["gdp"]], [[0, 1.1]], np.eye(1), [1.0], lags=1)
    with pytest.raises(NoDrawsError, match="stable VAR"):
        explosive.irf(identification="long-run")


def test_a_variance_decomposition_of_levels_cumulates_before_it_squares():
    effects = OLS.irf(7).orth_cum_effects[:, 0] ** 2
    fevd = results_like(OLS, DATA).fevd(8, cumulative="gdp")
    assert_allclose(fevd.decomp[0, -1], effects.sum(axis=0) / effects.sum())
    assert_allclose(fevd.decomp[1:], OLS.fevd(8).decomp[1:], atol=1e-12)
    assert "gdp (level)" in repr(fevd)


@pytest.mark.parametrize("cumulative", [False, True])
def test_no_other_shock_explains_more_than_the_max_share_one(cumulative):
    res = results_like(OLS, DATA)
    scheme = MaxShare("infl", 12, cumulative)
    fevd = res.fevd(12, identification=scheme, cumulative=cumulative)
    irf = OLS.irf(11)
    effects = (irf.orth_cum_effects if cumulative else irf.orth_irfs)[:, 1]
    directions = np.random.default_rng(0).standard_normal((3, 100_000))
    shares = np.sum((effects @ directions) ** 2, axis=0) / np.sum(directions**2, axis=0) / np.sum(effects**2)
    assert shares.max() <= fevd.decomp[1, -1, 0] < shares.max() + 1e-3
    first, second, _ = np.linalg.svd(effects, compute_uv=False) ** 2
    assert fevd.diagnostics["eigenvalue_ratio"] == pytest.approx(first / second)
    assert res.irf(11, identification=scheme).orth_irfs[:, 1, 0].sum() > 0


def test_responses_to_exog_are_the_dynamic_multipliers():
    endog = DATA[["gdp", "infl"]]
    exog = DATA[["rate"]].assign(square=DATA["rate"] ** 2)
    ols = VAR(endog.to_numpy(), exog.to_numpy()).fit(2, trend="ct")
    irf = results_like(ols, endog, exog).exog_irf(6)
    expected = ols.ma_rep(6) @ ols.params[2:4].T
    assert_allclose(irf.irfs, expected, atol=1e-12)
    assert_allclose(irf.orth_cum_effects, expected.cumsum(axis=0), atol=1e-12)
    assert irf.shocks == ["rate", "square"] and "rise in exog" in irf.plot().get_suptitle()


def test_a_model_without_exog_has_no_such_responses(res):
    with pytest.raises(ArgumentError, match="no exog"):
        res.exog_irf()
