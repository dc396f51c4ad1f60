import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.api import VAR

from tests.monte_carlo import assert_within_error
from tests.support import flat_prior_covariance, quick_fit, results_like
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, Prior, example_data

DATA = example_data()
ATTRIBUTES = "params bse coefs intercept sigma_u resid fittedvalues k_ar neqs nobs n_totobs names roots"


def workflow(model_class, data):
    model = model_class(data)
    res = model.fit(2, trend="c")
    recent = np.asarray(data)[-2:]
    irf = res.irf(6)
    fevd = res.fevd(6)
    found = {name: getattr(res, name) for name in ATTRIBUTES.split()}
    found |= {name: getattr(irf, name) for name in ("irfs", "orth_irfs", "cum_effects", "orth_cum_effects")}
    first, second, _ = res.names
    tests = [res.test_whiteness(8), res.test_normality(), res.test_causality(first, [second], kind="wald")]
    return found | {
        "order": model.select_order(4),
        "forecast": res.forecast(recent, 4),
        "interval": res.forecast_interval(recent, 4, alpha=0.1),
        "moving average": (res.ma_rep(5), res.orth_ma_rep(5)),
        "stable": res.is_stable(),
        "simulated": (res.simulate_var(30), res.simulate_var(30, nsimulations=2)),
        "tests": [
            (one, one.test_statistic, one.crit_value, one.pvalue, one.conclusion, one.summary())
            for one in tests
        ],
        "bands": irf.errband_mc(orth=True, repl=20, signif=0.1),
        "fevd": (fevd.decomp, fevd.summary()),
        "plots": [
            res.plot_forecast(4),
            irf.plot(orth=True, impulse=first, signif=0.1),
            irf.plot_cum_effects(),
            fevd.plot(),
        ],
    }


def form(value):
    """Type, shape and labels."""
    if isinstance(value, pd.DataFrame):
        return list(value.index), list(value.columns)
    if isinstance(value, np.ndarray):
        return value.shape
    if type(value) in (list, tuple) or hasattr(value, "_fields"):
        return type(value), [form(part) for part in value]
    if isinstance(value, int | np.integer | float):
        return float if isinstance(value, float) else int
    # A subclass of statsmodels' type can stand in for it.
    return next(base for base in type(value).__mro__ if not base.__module__.startswith("tvpvar_hybrid."))


@pytest.mark.parametrize(
    ("model_class", "data"), [(HybridTVPVAR, DATA), (HybridTVPVAR, DATA.to_numpy()), (BayesianVAR, DATA)]
)
@pytest.mark.long
def test_one_workflow_runs_on_both(model_class, data):
    ours = workflow(model_class, data)
    theirs = workflow(VAR, data)
    assert {key: form(value) for key, value in ours.items()} == {
        key: form(value) for key, value in theirs.items()
    }
    assert (
        ours["names"] == theirs["names"] and ours["order"].selected_orders == theirs["order"].selected_orders
    )


def test_constant_parameters_give_statsmodels_residual_tests_and_simulations():
    ols = VAR(DATA).fit(2)
    res = results_like(ols, DATA)
    assert_allclose(res.test_whiteness(9).test_statistic, ols.test_whiteness(9).test_statistic)
    assert_allclose(res.test_normality().test_statistic, ols.test_normality().test_statistic)
    assert_allclose(
        res.simulate_var(20, rng=np.random.default_rng(1)), ols.simulate_var(20, rng=np.random.default_rng(1))
    )


def test_residual_tests_allow_for_stochastic_volatility(res):
    assert res.standardized_resid.std().between(0.8, 1.05).all()  # posterior means vary less than the shocks
    assert res.test_normality().test_statistic < VAR(DATA).fit(2).test_normality().test_statistic / 10


@pytest.mark.parametrize(
    ("caused", "causing"), [("gdp", "infl"), ("rate", ["infl"]), ("gdp", ["infl", "rate"])]
)
def test_under_a_flat_prior_causality_is_the_classical_test(caused, causing):
    flat = Prior(kappa1=1e3, kappa2=1e3, kappa3=1e3, kappa4=1e6)
    res = BayesianVAR(DATA, prior=flat).fit(rng=0)
    ols = VAR(DATA).fit(2)
    ours = res.test_causality(caused, causing)
    theirs = ols.test_causality(caused, causing)
    tested = theirs.df[0]
    size = min(res.diagnostics(coefficients=True).loc["last", "ess"].min(), res._posterior.count)

    # The posterior has its own mean of sigma_u in place of the least-squares estimate.
    i = res.names.index(caused)
    statistic = theirs.test_statistic * ols.sigma_u.iloc[i, i] / flat_prior_covariance(ols)[i, i]
    # The first term is from the mean of the draws, and the second from their covariance.
    statistic_error = np.sqrt((4 * statistic / tested + 2 * statistic**2) / size)
    assert_within_error(ours.test_statistic, statistic, statistic_error, count=3)

    # The draws' distances are F with one equation's degrees of freedom, scaled to a mean of 1.
    distance = stats.f(tested, ols.df_resid, scale=1 - 2 / ols.df_resid)
    critical = distance.ppf(0.95)
    critical_error = np.sqrt(0.05 * 0.95 / size) / distance.pdf(critical)
    assert_within_error(ours.crit_value, critical, critical_error, count=3)
    # Few draws may lie beyond zero. The root of their share has nearly this error however few they are.
    expected = np.sqrt(distance.sf(ours.test_statistic))
    assert_within_error(np.sqrt(ours.pvalue), expected, 0.5 / np.sqrt(size), count=3)
    assert (ours.conclusion == "reject") == (ours.pvalue < 0.05)
    assert res.test_causality("gdp").causing == ["infl", "rate"]


def test_sizes_names_and_data_are_those_of_statsmodels():
    data = example_data()
    exog = pd.DataFrame({"oil": np.random.default_rng(0).standard_normal(len(data))}, data.index)
    ols = VAR(data, exog).fit(2)
    res = results_like(ols, data, exog)
    assert (res.df_model, res.df_resid, res.exog_names) == (ols.df_model, ols.df_resid, ols.exog_names)
    np.testing.assert_array_equal(res.endog, ols.endog)
    np.testing.assert_allclose(res.resid_corr, ols.resid_corr)
    assert quick_fit(HybridTVPVAR(data), maxlags=None).k_ar == VAR(data).fit(None).k_ar


def test_future_exog_may_be_numbered_on_from_the_sample():
    data = example_data().reset_index(drop=True)
    res = quick_fit(HybridTVPVAR(data.iloc[:-2, :2], data.iloc[:-2, 2]))
    future = data.iloc[-2:, 2]
    np.testing.assert_array_equal(res.forecast(2, exog=future), res.forecast(2, exog=future.to_numpy()))


@pytest.mark.parametrize("years", [pd.period_range("1960", "2009", freq="Y"), pd.Index(range(1960, 2010))])
def test_a_year_is_the_last_date_of_an_annual_forecast(years):
    res = quick_fit(HybridTVPVAR(example_data().iloc[:50].set_axis(years)))
    assert (len(res.forecast(2015)), len(res.forecast(3))) == (6, 3)


def test_a_time_zone_reaches_netcdf(tmp_path):
    days = pd.date_range("2020-01-01", periods=50, tz="Europe/Paris")
    quick_fit(HybridTVPVAR(example_data().iloc[:50].set_axis(days))).to_arviz().to_netcdf(
        tmp_path / "draws.nc"
    )
    assert (tmp_path / "draws.nc").stat().st_size > 0
