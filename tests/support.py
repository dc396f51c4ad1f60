"""What several test files share."""

import dataclasses
import functools
import importlib.util
import os

import numpy as np
import pytest
from scipy import stats

from benchmarks.common import SHARED, us_model
from tests.monte_carlo import assert_within_error, error_of_mean, error_of_sd, freedom_of_sum
from tvpvar_hybrid import HybridTVPVAR, Prior
from tvpvar_hybrid.mcmc.bridge import GROUPS

IN_CI = bool(os.environ.get("CI"))
LADDER_FREEDOM = GROUPS - 1  # of the mcse of a Bayes factor, which is a jackknife over the groups

needs_cholmod = pytest.mark.skipif(
    not IN_CI and importlib.util.find_spec("sksparse") is None, reason="scikit-sparse is not installed"
)
needs_shared = pytest.mark.skipif(not IN_CI and not SHARED.is_dir(), reason="../shared is absent")
SOLVERS = ["kalman", pytest.param("cholmod", marks=needs_cholmod)]


def quick_fit(model, *args, **options):
    return model.fit(*args, **{"draws": 20, "burn": 10, "chains": 2, "rng": 0, **options})


@functools.cache
def us_fit(n):
    """The default fit under the reference's settings."""
    return us_model(n).fit(rng=0)


def known_results(data, structural, impact, variances, exog=None, draws=1, lags=2, trend="c", **fields):
    """Results in which every draw has these constant parameters, and any other fields of the state given."""
    res = HybridTVPVAR(data, exog, gamma=(0, 0), prior=Prior()).fit(
        lags, trend=trend, draws=1, burn=0, chains=1, rng=0
    )
    theta = np.hstack([structural, np.tril(impact, -1)[:, :-1]])
    known = {
        "initial": theta,
        "last": theta,
        "log_volatility": np.log(variances)[:, None],
        "volatility_step_variance": 0,
    }
    return with_state(res, draws, **known | fields)


def with_state(res, draws, **fields):
    """Results of one chain that repeats the first draw, with these fields of the state set."""
    posterior = res._posterior
    run = posterior.run._replace(values=posterior.run.values[:1, :1].repeat(draws, axis=1))
    settings = dataclasses.replace(posterior.settings.with_length(draws), chains=1)
    posterior = dataclasses.replace(posterior, run=run, settings=settings)
    for name, value in fields.items():
        getattr(posterior.pooled, name)[:] = value
    return type(res)(res.model, posterior, res._fitter)


def results_like(ols, data, exog=None, **options):
    """Results in which every draw is this least-squares VAR."""
    root = np.linalg.cholesky(ols.sigma_u)
    impact = np.linalg.inv(root / np.diag(root))
    structural = impact @ np.asarray(ols.params).T
    return known_results(
        data, structural, impact, np.diag(root) ** 2, exog, lags=ols.k_ar, trend=ols.trend, **options
    )


def forecast_errors(forecast, chains):
    """The Monte Carlo errors of `predicted_mean` and of `se_mean`."""
    mixture = forecast._mixture
    return error_of_mean(mixture.means, chains), error_of_sd(mixture.means, chains, mixture.sds**2)


def assert_same_bayes_factor(ours, theirs, count=1):
    """Each is a row of `bayes_factors()`."""
    errors = [ours["mcse"], theirs["mcse"]]
    freedom = freedom_of_sum(errors, LADDER_FREEDOM)
    assert_within_error(ours["log_bf"], theirs["log_bf"], np.hypot(*errors), count=count, freedom=freedom)


def flat_prior_covariance(ols):
    """The exact posterior mean of sigma_u, if nothing drifts and the coefficients have a flat prior.

    Each equation regresses its residual on those before it, and its log variance has the default prior.
    """
    residuals = np.asarray(ols.resid)
    squares = residuals.T @ residuals
    h = np.linspace(-8, 8, 4001)
    log_prior = stats.norm.logpdf(h, Prior().h0_mean, np.sqrt(Prior().h0_variance))
    covariance = np.zeros_like(squares)
    for i in range(ols.neqs):
        inverse = np.linalg.inv(squares[:i, :i])
        slopes = inverse @ squares[:i, i]
        unexplained = squares[i, i] - slopes @ squares[:i, i]
        log_density = log_prior - (ols.df_resid - i) * h / 2 - unexplained * np.exp(-h) / 2
        variance = np.average(np.exp(h), weights=np.exp(log_density - log_density.max()))
        earlier = covariance[:i, :i]
        covariance[i, :i] = covariance[:i, i] = earlier @ slopes
        covariance[i, i] = variance * (1 + np.trace(inverse @ earlier)) + slopes @ earlier @ slopes
    return covariance
