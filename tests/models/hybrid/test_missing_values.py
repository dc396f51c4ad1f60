import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.varmax import VARMAX

from tests.monte_carlo import assert_within_error, error_of_mean, error_of_sd
from tests.support import SOLVERS, forecast_errors, quick_fit
from tvpvar_hybrid import (
    BayesianVAR,
    DataWarning,
    HybridProcess,
    HybridTVPVAR,
    Prior,
    example_data,
    load_results,
)
from tvpvar_hybrid.exceptions import ArgumentError, DataError

GAPS = [(40, 0), (41, 0), (41, 1), (41, 2), (43, 2), (-2, 1), (-1, 0), (-1, 1)]


def with_gaps(data):
    data = data.copy()
    for row, column in GAPS:
        data.iloc[row, column] = np.nan
    return data


@pytest.fixture(scope="module")
def imputed():
    return HybridTVPVAR(with_gaps(example_data()), missing="impute").fit(draws=300, burn=100, chains=2, rng=0)


def test_imputed_values_and_forecasts_match_statsmodels_kalman_smoother():
    """In a long sample the parameters are all but known, so the smoother at their means is the answer."""
    coefs = [[[0.5, 0.3, 0], [0.2, 0.4, -0.2], [0, 0.3, 0.3]], [[-0.3, 0, 0.2], [0, 0.2, 0], [0.1, 0, 0]]]
    impact = [[1, 0, 0], [-0.8, 1, 0], [0.5, 0.6, 1]]
    process = HybridProcess(
        coefs=coefs, impact=impact, intercept=1, gamma=(0, 0), volatility_step_variance=0, max_root=None
    )
    data = with_gaps(process.simulate(2000, rng=0).endog)
    res = BayesianVAR(data, missing="impute").fit(draws=1500, burn=50, chains=2, rng=0)
    root = np.linalg.cholesky(res.sigma_u)[np.tril_indices(3)]
    smoothed = VARMAX(data, order=(2, 0)).smooth(
        np.concatenate([res.intercept, np.hstack(list(res.coefs)).ravel(), root])
    )
    rows, columns = np.nonzero(data.isna().to_numpy())
    sd = np.sqrt(smoothed.smoothed_state_cov[columns, columns, rows])
    found = res.imputed()
    ours = res.get_forecast(2)
    theirs = smoothed.get_forecast(2)
    count = 2 * len(GAPS) + 2 * ours.predicted_mean.size
    # The smoother leaves out the parameters' uncertainty, which is of order regressors / periods.
    left_out = len(res.params) / res.nobs
    draws = res._posterior.pooled.imputed
    mean = smoothed.smoothed_state[columns, rows]
    assert_within_error(found["mean"], mean, error_of_mean(draws, chains=2), count=count, gap=left_out * sd)
    assert_within_error(found["sd"], sd, error_of_sd(draws, chains=2), count=count, gap=left_out * sd)
    mean_error, sd_error = forecast_errors(ours, chains=2)
    gap = left_out * theirs.se_mean
    assert_within_error(ours.predicted_mean, theirs.predicted_mean, mean_error, count=count, gap=gap)
    assert_within_error(ours.se_mean, theirs.se_mean, sd_error, count=count, gap=gap)


def test_everything_is_computed_from_each_draws_own_values(imputed, monkeypatch):
    completed = imputed.completed_endog
    data = with_gaps(example_data())
    pd.testing.assert_frame_equal(completed.where(data.notna()), data)

    def sum_parts():
        return (
            imputed.historical_decomposition(draws=None).mean.T.groupby(level="variable", sort=False).sum().T
        )

    np.testing.assert_allclose(sum_parts().where(data.notna()), data.iloc[2:], atol=1e-8)
    # `completed_endog` averages a missing value over every draw, so the parts match it only without trimming.
    monkeypatch.setattr("tvpvar_hybrid.mcmc.trimming.FENCE", 1e12)
    np.testing.assert_allclose(sum_parts(), completed.iloc[2:], atol=1e-8)
    assert imputed.resid.isna().equals(data.iloc[2:].isna())
    assert np.isfinite([imputed.fittedvalues, imputed.standardized_resid]).all()
    np.testing.assert_array_equal(imputed.forecast(data, 2), imputed.forecast(2))
    assert "infl, 2009Q3" in str(imputed.summary())
    assert imputed.to_arviz().posterior["imputed"].shape == (2, 300, len(GAPS))
    assert len(imputed.plot_imputed().axes) == 3


def test_paths_are_drawn_against_the_draws_own_values(imputed):
    """Against other values, the shock at an imputed date would be too large."""
    posterior = imputed._posterior
    rows = np.array([imputed.nobs - 2])
    parameters = posterior.parameters_at(posterior.spaced(None), rows)
    shocks = (parameters.shocks(posterior.design) / np.exp(parameters.log_volatility / 2))[:, 0, 1]
    # The observed rate tells something about this shock, so its posterior sd is below 1.
    known_sd = 0.895  # from 5,000 draws
    known_error = 0.011
    assert_within_error(shocks.std(), known_sd, np.hypot(error_of_sd(shocks, chains=2), known_error))


def test_appending_and_backtesting(imputed):
    longer = imputed.append([[1.0, np.nan, 0.1]], draws=10, burn=0)
    assert list(longer.imputed().index[-1:]) == [(pd.Period("2009Q4"), "infl")]
    forecasts = imputed.evaluate_forecasts("2008Q4", 1, draws=20, burn=0, n_jobs=1).to_frame()
    assert len(forecasts) == 2 * (9 - 3)  # outcomes that are missing are not scored
    assert forecasts.notna().all(axis=None)


@pytest.mark.parametrize("solver", SOLVERS)
def test_with_nothing_missing_the_option_changes_nothing(solver):
    data = example_data().iloc[:40]
    plain, allowed = (
        quick_fit(HybridTVPVAR(data, missing=one), solver=solver, n_jobs=1) for one in ("raise", "impute")
    )
    assert str(plain.summary()) == str(allowed.summary())
    assert allowed.imputed().empty


def test_rows_before_all_series_begin_are_trimmed_with_a_notice():
    data = example_data()
    data.iloc[:3, 0] = data.iloc[:7, 2] = np.nan
    with pytest.warns(DataWarning, match="starts at 1961Q1, where 'rate' begins. 7 earlier rows"):
        assert len(HybridTVPVAR(data, missing="impute", prior=Prior.unit_free()).endog) == len(data) - 7


def test_initial_rows_are_drawn_and_a_late_series_can_be_kept(tmp_path):
    data = example_data()
    data.iloc[:30, 2] = data.iloc[1, 1] = np.nan
    res = quick_fit(HybridTVPVAR(data, missing="keep"))
    assert res.nobs == len(data) - 2
    assert list(res.imputed().index) == list(data.isna().stack().loc[lambda gap: gap].index)
    parts = res.historical_decomposition(draws=None).mean.T.groupby(level="variable", sort=False).sum().T
    np.testing.assert_allclose(parts, res.completed_endog.iloc[2:], atol=1e-8)
    res.save(tmp_path / "fit")
    pd.testing.assert_frame_equal(load_results(tmp_path / "fit").imputed(), res.imputed())


def test_refusals(imputed):
    data = example_data()
    data.iloc[1, 1] = np.nan
    for options, message in [({}, 'missing="impute"'), ({"missing": "drop"}, 'missing="impute"')]:
        with pytest.raises(DataError, match=message):
            HybridTVPVAR(data, **options)
    with pytest.raises(DataError, match="exog cannot be imputed"):
        HybridTVPVAR(data[["gdp"]], data[["infl"]], missing="impute")
    with pytest.raises(DataError, match="'rate' has 0 values"):
        HybridTVPVAR(data.assign(rate=np.nan), missing="impute")
    with pytest.raises(ArgumentError, match="imputed values tie"):
        imputed.bayes_factors()
