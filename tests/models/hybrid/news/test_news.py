"""`news`, against statsmodels and against dense Gaussian conditioning."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, VARMAX

from tests.mixed_frequency import WEIGHTS, hidden, true_months
from tests.monte_carlo import assert_within_error, error_of_mean
from tests.support import quick_fit, results_like, with_state
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, Prior, example_data, load_results
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.models.hybrid.sampler.imputation.unknowns import initial_prior

DATA = example_data().iloc[-60:]
MONTHS = true_months(62)  # to February 2005
PARTS = ["impact of revisions", "impact of news", "impact of re-estimation", "simulation error"]


def create_vintages(kind):
    """November and December are new, September's ip and the third quarter's gdp are revised."""
    table = hidden(MONTHS, kind).loc["2000-04":]
    old, new = table.loc[:"2004-10"].copy(), table.loc[:"2004-12"].copy()
    old.loc["2004-10", "jobs"] = np.nan
    new.loc["2004-12", ["jobs", "gdp"]] = np.nan
    new.loc["2004-09", ["ip", "gdp"]] += [0.7, -0.4]
    return old, new


@pytest.fixture(scope="module")
def fits():
    old, new = create_vintages("growth")
    previous = quick_fit(HybridTVPVAR(old, low_frequency={"gdp": "growth"}), draws=100, burn=50)
    return previous, previous.update(new, draws=30)


def fix_parameters(data, ols):
    """Results for `data`, in which the only draw has the parameters of `ols`."""
    known = results_like(ols, DATA)._posterior.pooled
    res = quick_fit(HybridTVPVAR(data, missing="impute", gamma=(0, 0), prior=Prior()), 2, draws=1, chains=1)
    log_volatility = known.log_volatility[..., :1]
    return with_state(
        res,
        1,
        initial=known.initial,
        last=known.last,
        log_volatility=log_volatility,
        volatility_step_variance=0,
    )


def test_impacts_match_statsmodels_news():
    ols = VAR(DATA).fit(2)
    old, new = DATA.iloc[:-2].copy(), DATA.copy()
    old.iloc[-1, 0] = old.iloc[-2:, 1] = new.iloc[-1, :2] = np.nan
    new.iloc[-4, 2] += 0.5
    new.iloc[-4, 0] -= 1
    root = np.linalg.cholesky(ols.sigma_u)[np.tril_indices(3)]
    params = np.concatenate([ols.intercept, np.hstack(ols.coefs).ravel(), root])
    smoothed = [VARMAX(table, order=(2, 0)).smooth(params, cov_type="none") for table in (old, new)]
    expected = smoothed[1].news(smoothed[0], start="2009Q3", end="2009Q4", comparison_type="previous")
    news = fix_parameters(new, ols).news(fix_parameters(old, ols), ["2009Q3", "2009Q4"])
    for name in ("update_impacts", "revision_impacts", "news", "weights", "data_updates", "data_revisions"):
        reference = getattr(expected, name)
        actual = getattr(news, name)
        if name.startswith("data"):
            reference = reference.loc[actual.index, actual.columns]
        assert_allclose(actual, reference.astype(float), atol=1e-7, err_msg=name)
    for name in ("details_by_impact", "details_by_update"):
        actual, reference = getattr(news, name).reset_index(), getattr(expected, name).reset_index()
        keys = ["impact date", "impacted variable", "update date", "updated variable"]
        both = actual.merge(reference, on=keys)
        assert len(both) > 10
        assert_allclose(both["impact_x"], both["impact_y"].astype(float), atol=1e-7)
    assert_allclose(news.reestimation_impacts, 0, atol=1e-9)


def compute_dense_moments(res, row_count):
    """The joint mean and covariance of 4 presample months and `row_count` rows, for a VAR(1) with one draw."""
    posterior = res._posterior
    state = posterior.pooled
    form = posterior.parameters_at(np.array([0]), np.array([0]))
    intercept, lags, inverse = form.coefficients[0, 0, :, 0], form.lags[0, 0], form.a_inverse[0, 0]
    variances = np.exp(state.log_volatility[0, :, 1:]) * state.variance_multiplier[0]
    variances = np.pad(variances, [(0, 0), (0, row_count)], "edge")
    prior_mean, prior_variance = initial_prior(posterior.design, posterior.system.residual_variance)
    mean, loadings = np.zeros((4 + row_count, 3)), np.zeros((4 + row_count, 3, 4 + row_count, 3))
    for t in range(4 + row_count):
        if t <= 4:
            mean[t], loadings[t, :, t] = prior_mean, np.diag(np.sqrt(prior_variance))
        else:
            mean[t], loadings[t] = intercept + lags @ mean[t - 1], np.tensordot(lags, loadings[t - 1], 1)
            loadings[t, :, t] = inverse * np.sqrt(variances[:, t - 5])
    loadings = loadings.reshape(mean.size, -1)
    return mean.ravel(), loadings @ loadings.T


@pytest.mark.parametrize("kind", ["growth", "sum", "last"])
def test_mixed_frequency_impacts_match_dense_conditioning(kind):
    old, new = create_vintages(kind)
    fit = quick_fit(
        HybridTVPVAR(old, low_frequency={"gdp": kind}, gamma=(0, 0), errors="t", volatility="random-walk"), 1
    )
    multipliers = np.random.default_rng(0).lognormal(size=(3, fit.nobs))
    multipliers[:, -1] = 1
    previous = with_state(
        fit, 1, variance_multiplier=multipliers, degrees_of_freedom=1e16, volatility_step_variance=0
    )
    news = fit.update(new, draws=2, burn=0).news(previous)

    mean, covariance = compute_dense_moments(previous, 60)

    def build_row(row, column):
        weights = WEIGHTS[kind] if column == 2 else [1]
        cells = np.zeros((64, 3))
        cells[5 + row - len(weights) : 5 + row, column] = weights
        return cells.ravel()

    def condition(table):
        matrix = np.array([build_row(*cell) for cell in np.argwhere(table.notna())])
        errors = table.to_numpy()[table.notna()] - matrix @ mean
        conditional = mean + covariance @ matrix.T @ np.linalg.solve(matrix @ covariance @ matrix.T, errors)
        return np.array([build_row(56, 2), build_row(59, 2)]) @ conditional

    revised = new.loc[old.index].where(old.notna())
    by_series = news.to_frame()
    for name in ("ip", "gdp"):
        expected = condition(old.assign(**{name: revised[name]})) - condition(old)
        assert_allclose(by_series["revisions", name], expected, atol=1e-6)
    forecasts = news.data_updates["forecast (prev)"].unstack()
    for name in ("ip", "jobs"):
        expected = condition(new) - condition(
            new.assign(**{name: revised[name].combine_first(forecasts[name])})
        )
        assert_allclose(by_series["news", name], expected, atol=1e-6)
    assert_allclose(news.update_impacts["gdp"], condition(new) - condition(revised), atol=1e-6)


def test_parts_add_up_to_revision(fits, tmp_path):
    previous, updated = fits
    news = updated.news(previous, draws=20)
    assert_allclose(
        news.impacts[["estimate (prev)", "estimate (new)", "total impact"]],
        updated.revision[["before", "after", "change"]],
    )
    assert_allclose(news.impacts[PARTS].sum(axis=1), updated.revision["change"])
    assert_allclose(news.to_frame().sum(axis=1), updated.revision["change"])
    assert_allclose([bar.get_width() for bar in news.plot().axes[0].patches], news.to_frame().iloc[0])
    assert "revisions: gdp" in str(news.summary()) and "4 new values and 2 revised" in repr(news)
    for name, res in (("previous", previous), ("updated", updated)):
        res.save(tmp_path / name)
    loaded = load_results(tmp_path / "updated").news(load_results(tmp_path / "previous"), draws=20)
    pd.testing.assert_frame_equal(loaded.to_frame(), news.to_frame())


def test_conditional_means_match_sampler_under_drift_and_t_shocks(fits):
    previous, _ = fits
    published = previous.update(hidden(MONTHS).loc[:"2004-12"], draws=2, burn=0)
    news = published.news(previous, "2004Q4")
    paths = previous.nowcast().paths[:, 0, 0]
    assert_within_error(news.impacts["simulation error"], 0, error_of_mean(paths, 2))
    # The published quarter depends on its own release alone.
    parts = news.to_frame().iloc[0].drop("simulation error")
    assert list(parts[parts != 0].index) == [("news", "gdp")]


def test_exog_revision_equals_multiplier_times_change():
    exog = pd.DataFrame({"oil": np.sin(np.arange(len(DATA)))}, DATA.index)
    table = DATA.iloc[:-1].copy()
    table.iloc[-1, 1:] = np.nan
    previous = quick_fit(BayesianVAR(table, exog.iloc[:-1], missing="impute"), draws=5)
    revised = exog.copy()
    revised.iloc[-2] += 2
    news = previous.update(DATA, revised).news(previous, "2009Q2", exog=[[0.0]])
    form = previous._posterior.parameters_at(np.arange(10), np.array([previous.nobs - 1]))
    slopes, covariance = form.coefficients[:, 0, :, 1], form.covariance[:, 0]
    expected = 2 * (slopes - covariance[:, 0] / covariance[:, :1, 0] * slopes[:, :1]).mean(axis=0)
    assert_allclose(news.to_frame()["revisions", "oil"], expected, atol=1e-9)


def test_invalid_comparisons_are_rejected(fits):
    previous, updated = fits
    with pytest.raises(ArgumentError, match=r"later\.news\(earlier\)"):
        previous.news(updated)
    with pytest.raises(ArgumentError, match="must be the results"):
        updated.news(DATA)
    with pytest.raises(ArgumentError, match="this fit's variables"):
        updated.news(quick_fit(BayesianVAR(DATA)))
    with pytest.raises(ArgumentError, match="impact_date='2004Q3' is not a date in the range 2004Q4"):
        updated.news(previous, "2004Q3")
    filled = previous.update(MONTHS.loc["2004-10":"2004-10", ["jobs"]], draws=2, burn=0)
    with pytest.raises(ArgumentError, match="'jobs' at 2004-10 that this fit lacks"):
        previous.news(filled)
