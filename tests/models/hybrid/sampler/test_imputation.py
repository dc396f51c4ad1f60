"""The draw of the missing values, and the likelihood without them, against dense algebra."""

import numpy as np
import pytest
from numpy.random import SeedSequence
from scipy import linalg, stats

from tests.mixed_frequency import WEIGHTS, by_quarter, true_months
from tests.monte_carlo import assert_within_error, error_of_covariance
from tvpvar_hybrid import HybridTVPVAR, Prior
from tvpvar_hybrid.models.hybrid.sampler.gibbs.path_record import refresh_shocks
from tvpvar_hybrid.models.hybrid.sampler.imputation import latent_series
from tvpvar_hybrid.models.hybrid.sampler.imputation.latent_regression import information
from tvpvar_hybrid.models.hybrid.sampler.imputation.missing_values import draw_missing, normal_equations
from tvpvar_hybrid.models.hybrid.sampler.imputation.unknowns import initial_prior
from tvpvar_hybrid.models.hybrid.sampler.starting import start_chain
from tvpvar_hybrid.models.hybrid.sampler.sweep import Method, Sweep
from tvpvar_hybrid.models.hybrid.sampler.tuning import build_initial_tuning

LAGS = 2
BEFORE = 2  # months before the table, which its first growth rate reaches


def swept(kind):
    """Two quarterly series, of which one lacks a quarter and the other turns monthly; and gaps in the third."""
    months = true_months(50).iloc[3:]
    table = months.assign(
        jobs=by_quarter(true_months(50)["jobs"], "mean"), gdp=by_quarter(true_months(50)["gdp"], kind)
    )
    table.loc["2003-04":, "jobs"] = months["jobs"]
    table.loc["2001-09", "gdp"] = np.nan
    table.loc[["2000-05", "2002-02", "2004-02"], "ip"] = np.nan
    model = HybridTVPVAR(table, low_frequency={"jobs": "mean", "gdp": kind}, gamma=(1, 1), prior=Prior())
    posterior = model.fit(LAGS, draws=1, burn=0, chains=1, rng=0)._posterior
    system = posterior.system
    sweep = Sweep(system, build_initial_tuning(system), Method(), start_chain(system, SeedSequence(0)))
    sweep()
    return table, posterior, sweep


def dense(table, kind, posterior, sweep, all_monthly=False):
    """The mean and covariance of the missing values, and the log density of the data up to a constant.

    `all_monthly` says that the first two columns are.
    """
    design = posterior.design
    rows, n = table.shape
    cell = np.arange((BEFORE + rows) * n).reshape(-1, n)
    mean, variance = initial_prior(design, posterior.system.residual_variance)
    # impact @ all values = constant + independent shocks. Initial values that are seen add only a constant.
    impact = np.eye(cell.size)
    constant = np.tile(mean, len(cell))
    shock_variance = np.tile(variance, len(cell))
    for t in range(rows - LAGS):
        now = cell[BEFORE + LAGS + t]
        theta = sweep.record.theta[:, t]
        constant[now] = theta[:, 0]
        shock_variance[now] = np.exp(sweep.state.log_volatility[:, t + 1]) + posterior.system.variance_floor
        impact[np.ix_(now, now[:-1])] += theta[:, 1 + n * LAGS :]
        for lag in range(LAGS):
            impact[np.ix_(now, now - n * (lag + 1))] = -theta[:, 1 + n * lag : 1 + n * (lag + 1)]
    inverse = linalg.inv(impact)
    mean = inverse @ constant
    covariance = inverse * shock_variance @ inverse.T

    seen = np.argwhere(table.notna().to_numpy())
    observe = np.zeros((len(seen), cell.size))
    for row, (t, j) in zip(observe, seen, strict=True):
        is_monthly = j == 0 or (j == 1 and (all_monthly or str(table.index[t]) >= "2003-04"))
        weights = WEIGHTS["last" if is_monthly else ("mean", kind)[j - 1]]
        row[cell[BEFORE + t + 1 - len(weights) : BEFORE + t + 1, j]] = weights
    values = table.to_numpy()[tuple(seen.T)]
    of_values = observe @ covariance @ observe.T
    gain = linalg.solve(of_values, observe @ covariance).T
    missing = cell[BEFORE + LAGS + design.missing[:, 0], design.missing[:, 1]]
    return (
        (mean + gain @ (values - observe @ mean))[missing],
        (covariance - gain @ observe @ covariance)[np.ix_(missing, missing)],
        stats.multivariate_normal.logpdf(values, observe @ mean, of_values),
    )


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_draw_has_the_mean_and_covariance_of_dense_algebra(kind):
    table, posterior, sweep = swept(kind)
    mean, covariance, _ = dense(table, kind, posterior, sweep)
    draws = np.empty((10_000, len(mean)))
    for draw in draws:
        refresh_shocks(sweep.system, sweep.record)
        draw_missing(sweep.system, sweep.state, sweep.record, sweep._rngs)
        draw[:] = sweep.state.imputed
    count = len(mean) + covariance.size
    assert_within_error(draws.mean(axis=0), mean, np.sqrt(covariance.diagonal() / len(draws)), count=count)
    assert_within_error(np.cov(draws.T), covariance, error_of_covariance(covariance, len(draws)), count=count)


@pytest.mark.parametrize("kind", ["growth", "last"])
def test_the_likelihood_without_the_months_is_that_of_dense_algebra(kind):
    table, posterior, sweep = swept(kind)
    record = sweep.record
    ours = []
    theirs = []
    for shift in (0, 0.2, -0.3):
        record.theta[2] += shift * np.cos(np.arange(record.theta.shape[2]))
        sweep.state.log_volatility[2] += 3 * shift
        refresh_shocks(sweep.system, sweep.record)
        variance = np.exp(sweep.state.log_volatility[:, 1:]) + posterior.system.variance_floor[:, None]
        others = normal_equations(sweep.system, sweep.state, record, record.shocks, 2)
        own = 2, record.periods, record.theta[2], record.shocks[2], variance[2]
        ours.append(latent_series._log_likelihood(others, sweep.system, *own))
        theirs.append(dense(table, kind, posterior, sweep)[2])
    np.testing.assert_allclose(np.diff(ours), np.diff(theirs), rtol=1e-7)


@pytest.mark.parametrize("kind", ["growth", "last"])
def test_the_regression_without_the_months_has_the_likelihood_of_dense_algebra(kind):
    table, posterior, sweep = swept(kind)
    refresh_shocks(sweep.system, sweep.record)
    series = sweep._latent_series[-1]
    parts = sweep.system, sweep.state, sweep.record
    others = normal_equations(*parts, sweep.record.shocks, series.equation)
    products = information(*parts, series, others, sweep.system.x[:, series.others].copy())
    size = len(series.others)
    precision = np.triu(products[:size, :size]) + np.triu(products[:size, :size], 1).T
    linear = products[:size, size]
    table.iloc[:, :2] = posterior.design.values(
        np.arange(-LAGS, len(table) - LAGS), sweep.state.imputed[None]
    )[0, :, :2]
    for change in np.random.default_rng(0).normal(0, 0.1, (3, len(linear))):
        before = dense(table, kind, posterior, sweep, True)[2]
        sweep.record.theta[2][:, series.others] += change
        after = dense(table, kind, posterior, sweep, True)[2]
        sweep.record.theta[2][:, series.others] -= change
        np.testing.assert_allclose(
            after - before, change @ linear - change @ precision @ change / 2, rtol=1e-7
        )
