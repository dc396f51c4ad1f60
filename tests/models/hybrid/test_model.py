import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats
from statsmodels.base.model import Results
from statsmodels.tsa.api import VAR
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from tests.monte_carlo import assert_within_error, error_of_mean, error_of_sd, z_limit
from tests.support import SOLVERS, flat_prior_covariance, quick_fit
from tvpvar_hybrid import ConvergenceWarning, HybridTVPVAR, Prior, example_data
from tvpvar_hybrid._utils.parallel import Helpers
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.models.hybrid.sampler import sweep

DATA = example_data()


def test_it_is_a_statsmodels_model(res):
    assert isinstance(res, Results) and isinstance(res.model, TimeSeriesModel)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_a_flat_prior_and_constant_parameters_give_least_squares(trend):
    flat = Prior(kappa1=1e3, kappa2=1e3, kappa3=1e3, kappa4=1e6, volatility_shape=1e4, volatility_scale=1e-5)
    exog = pd.DataFrame({"oil": np.random.default_rng(0).standard_normal(len(DATA))}, DATA.index)
    res = HybridTVPVAR(DATA, exog, gamma=(0, 0), prior=flat).fit(trend=trend, draws=1500, burn=50, rng=0)
    ols = VAR(DATA, exog).fit(2, trend=trend)
    assert res.params.index.equals(ols.params.index) and res.params.columns.equals(ols.params.columns)
    assert res.resid.index.equals(DATA.index[2:])
    last = res._last_date.parameters_at(res._last_date.numbers, res._last_date.rows)
    draws = last.coefficients[:, 0].mT
    count = 2 * ols.params.size + ols.sigma_u.size + ols.resid.size + len(ols.params)

    error = error_of_mean(draws, chains=4)
    assert_within_error(res.params, ols.params, error, count=count)
    assert_within_error(res.coefs, ols.coefs, error[-6:].reshape(2, 3, 3).mT, count=count)
    if trend == "n":
        assert_array_equal(res.intercept, 0)
    else:
        assert_within_error(res.intercept, ols.intercept, error[0], count=count)

    # The residuals use 1,000 evenly spaced draws.
    fitted = ols.endog_lagged @ draws[res._posterior.spaced(1000)]
    assert_within_error(res.resid, ols.resid, error_of_mean(fitted, chains=4), count=count)

    # The spread is that of least squares, with the posterior mean of sigma_u in place of its estimate.
    covariance = flat_prior_covariance(ols)
    sd = ols.bse * np.sqrt(covariance.diagonal() / np.diag(ols.sigma_u))
    assert_within_error(res.sigma_u, covariance, error_of_mean(last.covariance[:, 0], chains=4), count=count)
    assert_within_error(res.bse, sd, error_of_sd(draws, chains=4), count=count)

    # A quantile's error is that of the share of draws beyond it, over the density there.
    shape = stats.t(ols.df_resid)
    scale = sd["infl"].to_numpy() / shape.std()
    half_width = scale * shape.ppf(0.95)
    outside = np.abs(draws[..., 1] - ols.params["infl"].to_numpy()) > half_width
    error = error_of_mean(outside, chains=4) * scale / (2 * shape.pdf(shape.ppf(0.95)))
    interval = res.conf_int(0.1).loc["infl"]
    assert_within_error((interval.upper - interval.lower) / 2, half_width, error, count=count)
    assert (res.k_ar, res.neqs, res.nobs, res.n_totobs) == (ols.k_ar, ols.neqs, ols.nobs, ols.n_totobs)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("sampler", ["collapsed", "paper"])
@pytest.mark.long
def test_one_seed_gives_the_same_draws_for_any_n_jobs(solver, sampler):
    model = HybridTVPVAR(DATA.iloc[:60])
    one, two, other = (
        quick_fit(
            model, burn=50, chains=3, solver=solver, sampler=sampler, n_jobs=jobs, rng=seed
        )._posterior.run.values
        for jobs, seed in [(1, 5), (2, 5), (2, 6)]
    )
    assert_array_equal(one, two)
    assert not np.allclose(one, other) and not np.allclose(one[0], one[1])


@pytest.mark.long
@pytest.mark.parametrize("solver", SOLVERS)
def test_both_samplers_on_this_solver_agree_with_the_default(solver):
    model = HybridTVPVAR(DATA.iloc[-70:, :2])
    default = model.fit(1, rng=0).diagnostics()
    for sampler in ("collapsed", "paper"):
        other = model.fit(
            1, draws=1500, burn=200, chains=2, rng=1, solver=solver, sampler=sampler
        ).diagnostics()
        z = (other["mean"] - default["mean"]) / np.hypot(other["mcse"], default["mcse"])
        assert z[~(z.abs() < z_limit(2 * len(z)))].to_dict() == {}


def test_thinning_keeps_every_other_sweep():
    model = HybridTVPVAR(DATA)
    thinned = quick_fit(model, draws=3, thin=2)
    full = quick_fit(model, draws=6)
    assert_array_equal(thinned._posterior.run.values, full._posterior.run.values[:, 1::2])
    assert "cannot be checked" in str(quick_fit(model, draws=1, thin=5, chains=1).summary())


@pytest.mark.parametrize(
    ("gamma", "expected"),
    [
        ((1, 0), [[1, None], [1, 0], [1, 0]]),
        ((None, 1), [[None, None], [None, 1], [None, 1]]),
        ({"alpha": 1}, [[None, None], [None, 1], [None, 1]]),
        ({"rate": (0, None), "infl": {"alpha": 0}}, [[None, None], [None, 0], [0, None]]),
        (pd.DataFrame({"beta": [1, 0]}, ["rate", "gdp"]), [[0, None], [None, None], [1, None]]),
        ([(0, 0), (1, 1), (0, 1)], [[0, None], [1, 1], [0, 1]]),
    ],
)
@pytest.mark.parametrize("sampler", ["collapsed", "paper"])
def test_fixed_indicators_stay_fixed_and_the_rest_are_estimated(gamma, expected, sampler):
    res = quick_fit(HybridTVPVAR(DATA, gamma=gamma), burn=60, sampler=sampler)
    expected = np.array(expected, float)
    fixed = ~np.isnan(expected)
    assert_array_equal(res.gamma.to_numpy()[fixed], expected[fixed])
    assert res.diagnostics().index.get_level_values(0).str.startswith("gamma").sum() == (~fixed).sum() - 1


def test_the_modal_pattern_can_be_fitted(res):
    assert res.modal_pattern.loc["infl", "beta"] == 1 and res.modal_pattern.loc["rate", "alpha"] == 0
    assert quick_fit(HybridTVPVAR(DATA, gamma=res.modal_pattern)).gamma.equals(res.modal_pattern)


def test_arrays_give_arrays_and_one_variable_works():
    res = quick_fit(HybridTVPVAR(DATA["infl"].to_numpy()), burn=60)
    assert isinstance(res.params, np.ndarray) and res.params.shape == (3, 1) and res.names == ["y1"]
    assert res.resid.shape == (200, 1) and "y1" in str(res.summary())


def test_refitting_or_changing_the_data_leaves_results_alone():
    data = DATA.copy()
    model = HybridTVPVAR(data)
    first = quick_fit(model)
    expected = str(quick_fit(model).summary())
    data.iloc[:] = 0.0
    quick_fit(model, 3)
    assert str(first.summary()) == expected


def test_chains_that_disagree_get_a_warning():
    with pytest.warns(ConvergenceWarning, match="R-hat"):
        quick_fit(HybridTVPVAR(DATA), burn=0, chains=4, sampler="paper")


@pytest.mark.parametrize("progress", [True, None])
def test_the_progress_bar_completes_and_is_off_when_piped(capsys, progress):
    quick_fit(HybridTVPVAR(DATA), burn=60, progress=progress)
    assert ("100%" in capsys.readouterr().err) == bool(progress)


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ScaleWarning")
def test_lost_precision_is_an_error():
    with pytest.raises(NumericalError, match="units"):
        quick_fit(HybridTVPVAR(DATA, prior=Prior(kappa1=1e25, kappa2=1e25, kappa4=1e25)))


def test_import_leaves_matplotlib_alone():
    code = "import sys, tvpvar_hybrid; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_sharing_one_chain_among_threads_changes_no_draw(monkeypatch):
    shared = []
    share = Helpers.share
    monkeypatch.setattr(sweep, "MIN_TASK_COST", 1)
    monkeypatch.setattr(Helpers, "share", lambda *args: shared.append(share(*args)))
    model = HybridTVPVAR(np.random.default_rng(0).standard_normal((60, 6)), errors="t")
    alone, helped = (quick_fit(model, chains=1, n_jobs=n_jobs)._posterior.values for n_jobs in (1, 3))
    assert len(shared) == 3 * 30  # the collapsed moves, the Gibbs steps and the trajectories given shocks
    np.testing.assert_array_equal(alone, helped)
