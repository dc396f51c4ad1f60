import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.diebold_mariano_size import compute_rejection_rate, simulate_differentials
from tests.monte_carlo import assert_within_error
from tvpvar_hybrid import BayesianVAR, example_data
from tvpvar_hybrid.analysis.evaluation import backtest
from tvpvar_hybrid.analysis.evaluation.diebold_mariano import compute_diebold_mariano


@pytest.mark.parametrize("design", ["Gaussian overlap", "AR(1) errors", "log score, volatility"])
@pytest.mark.parametrize(("forecast_count", "horizon"), [(40, 1), (40, 8), (100, 8), (135, 4)])
def test_size_is_near_nominal(design, forecast_count, horizon):
    replications = 5000
    rng = np.random.default_rng(0)
    differentials = simulate_differentials(design, replications, forecast_count, horizon, rng)
    size = compute_rejection_rate(differentials, horizon)
    assert_within_error(size, 0.05, np.sqrt(0.05 * 0.95 / replications), gap=0.012)


def test_statistic_matches_a_regression_on_cosines():
    differentials = np.random.default_rng(0).normal(-0.3, size=64)
    cosines = np.cos(np.pi * np.outer(np.arange(64) + 0.5, np.arange(1, 7)) / 64)  # 0.4 * 64^(2/3) is 6.4
    fitted = cosines @ np.linalg.lstsq(cosines, differentials)[0]
    expected = differentials.mean() / np.sqrt(fitted @ fitted / 6 / 64)
    assert expected < 0
    assert_allclose(compute_diebold_mariano(differentials, 1), [expected, 2 * stats.t.cdf(expected, 6)])


@pytest.mark.parametrize(
    ("differentials", "horizon"),
    [(np.arange(8.0), 1), (np.arange(23.0), 12), (np.full(40, 0.1), 1), (np.r_[np.inf, np.arange(40)], 1)],
)
def test_too_few_constant_or_infinite_differentials_give_nan(differentials, horizon):
    assert np.isnan(compute_diebold_mariano(differentials, horizon)).all()


@pytest.mark.parametrize(
    ("publication_lag", "spacing", "expected_horizon"), [(0, 1, 4), (4, 1, 8), (0, 3, 2), (6, 3, 4)]
)
def test_horizon_counts_publication_lags_and_spacing(monkeypatch, publication_lag, spacing, expected_horizon):
    data = example_data()
    origins = data.index[-60:]
    rng = np.random.default_rng(0)
    levels = {"model": ["BVAR", "RW"], "origin": origins, "horizon": [4], "variable": ["gdp", "rate"]}
    forecasts = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    forecasts = forecasts.assign(dominated=0, actual=0.0, forecast=1.0, log_score=rng.random(len(forecasts)))
    forecasts = forecasts[(forecasts.variable == "rate") | forecasts.origin.isin(origins[::spacing])]

    def run_backtest(self, execution):
        labels = dict(zip(levels["model"], self.competitors, strict=True))
        return forecasts.assign(model=forecasts.model.map(labels)), pd.DataFrame()

    monkeypatch.setattr(backtest.Backtest, "run", run_backtest)
    evaluation = BayesianVAR(data).evaluate_forecasts(
        "1990Q1", 4, "RW", publication_lags={"gdp": publication_lag}
    )
    pvalues = evaluation["RW"].diebold_mariano()["pvalue", "alpl", 4]
    for variable, horizon in {"gdp": expected_horizon, "rate": 4}.items():
        model_scores, benchmark_scores = (
            forecasts[forecasts.variable == variable].log_score.to_numpy().reshape(2, -1)
        )
        assert pvalues[variable] == pytest.approx(
            compute_diebold_mariano(model_scores - benchmark_scores, horizon).pvalue
        )
