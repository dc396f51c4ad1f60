import os
import signal
import subprocess
import sys
import threading
import time

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.api import VAR

from tests.monte_carlo import assert_within_error
from tests.support import forecast_errors, quick_fit
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, Prior, RefitWarning, example_data
from tvpvar_hybrid.analysis.evaluation import backtest
from tvpvar_hybrid.analysis.evaluation.diebold_mariano import compute_diebold_mariano
from tvpvar_hybrid.exceptions import ArgumentError, DataError

pytestmark = pytest.mark.xdist_group("backtests")  # so that each fixture is computed once

DATA = example_data().iloc[-90:]
QUICK = {"draws": 60, "burn": 50, "n_jobs": 1}


def evaluate(data=DATA, exog=None, start="2004Q1", **options):
    return quick_fit(HybridTVPVAR(data, exog)).evaluate_forecasts(start, **{**QUICK, **options})


@pytest.fixture(scope="module")
def plain():
    return evaluate()


@pytest.fixture(scope="module")
def rich():
    small = BayesianVAR(DATA[["rate", "gdp"]], prior=Prior(own_lag_mean={"rate": 1}))
    named = {name: name for name in ("RW", "BVAR", "HYB-(0,0)", "HYB-(0,1)", "HYB-(1,0)", "HYB-(1,1)")}
    return evaluate(benchmarks={**named, "small": small, "OLS": VAR(DATA).fit(1)})


@pytest.mark.parametrize("horizon", [1, 4])
@pytest.mark.long
def test_the_random_walks_scores_match_closed_forms(rich, horizon):
    y = DATA["infl"]
    walk = rich["RW"]
    error = (y.shift(-horizon) - y)["2004Q1":].dropna()
    sd = np.sqrt(horizon * (y.diff() ** 2).expanding().mean())[error.index]
    z = error / sd
    crps = sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert_allclose(walk.rmsfe.loc["infl", horizon], np.sqrt(np.mean(error**2)))
    assert_allclose(walk.alpl.loc["infl", horizon], stats.norm.logpdf(error, scale=sd).mean())
    assert_allclose(walk.crps.loc["infl", horizon], crps.mean(), rtol=1e-3)
    assert_allclose(walk.pit[horizon, "infl"].dropna(), stats.norm.cdf(z))
    assert_allclose(walk.coverage(0.3).loc["infl", horizon], np.mean(np.abs(z) < stats.norm.ppf(0.85)))


@pytest.mark.long
def test_gains_and_tests_follow_from_the_single_forecasts(rich):
    rows = rich.to_frame().query("variable == 'infl' and horizon == 4")
    ours, theirs = (rows[rows.model == name] for name in ("hybrid", "RW"))
    gains = rich.gains("RW")
    tests = rich.diebold_mariano("RW").loc["infl"]
    assert_frame_equal(gains["rmsfe"], 100 * (1 - rich.rmsfe / rich["RW"].rmsfe))
    assert_frame_equal(gains["alpl"], 100 * (rich.alpl - rich["RW"].alpl))
    squared_errors = [(one.actual - one.forecast).to_numpy() ** 2 for one in (ours, theirs)]
    squared = compute_diebold_mariano(squared_errors[0] - squared_errors[1], 4)
    scores = compute_diebold_mariano(theirs.log_score.to_numpy() - ours.log_score.to_numpy(), 4)
    assert_allclose(
        tests.xs(4, level=2), [squared.statistic, scores.statistic, squared.pvalue, scores.pvalue]
    )
    axes = rich.plot_gains("RW", signif=0.3).axes[0]
    assert_allclose([bar.get_height() for bar in axes.patches], gains["rmsfe"].to_numpy().T.ravel())
    marked = (rich.diebold_mariano("RW")["pvalue"]["rmsfe"] < 0.3).to_numpy().T.ravel()
    assert marked.any() and [text.get_text() == "*" for text in axes.texts] == marked.tolist()


@pytest.mark.parametrize("horizon", [1, 4])
@pytest.mark.long
def test_joint_scores_of_gaussian_benchmarks_match_scipy(rich, horizon):
    known = DATA[:"2005Q2"].to_numpy()
    outcome = DATA.to_numpy()[len(known) - 1 + horizon]
    ols, changes = VAR(known).fit(1), np.diff(known, axis=0)
    expected = {
        "OLS": stats.multivariate_normal(ols.forecast(known, horizon)[-1], ols.mse(horizon)[-1]),
        "RW": stats.multivariate_normal(known[-1], horizon * changes.T @ changes / len(changes)),
    }
    for name, distribution in expected.items():
        assert_allclose(rich[name].joint_log_scores.loc["2005Q2", horizon], distribution.logpdf(outcome))


@pytest.mark.long
def test_joint_averages_and_tests_follow_from_the_scores_at_each_origin(rich):
    ours, theirs = (rich[name].joint_log_scores[4].dropna() for name in ("hybrid", "RW"))
    errors = rich.to_frame().query("model == 'hybrid' and variable == 'gdp' and horizon == 4")
    mcse = np.linalg.norm(errors.joint_log_score_mcse) / len(ours)
    assert_allclose([rich.joint_alpl[4], rich.joint_alpl_mcse[4]], [ours.mean(), mcse])
    test = compute_diebold_mariano((theirs - ours).to_numpy(), 4)
    assert_allclose(rich.joint_diebold_mariano("RW").loc[4], [(ours - theirs).mean(), mcse, *test])
    assert rich["small"].joint_alpl.isna().all()
    summary = str(rich.summary())
    assert "Gain over RW" in summary and "Gain over small" not in summary


def test_a_larger_benchmark_is_scored_on_the_variables_under_test():
    evaluation = evaluate(DATA[["rate"]], start="2008Q3", benchmarks={"large": BayesianVAR(DATA)})["large"]
    error = np.hypot(evaluation.alpl_mcse.loc["rate"], evaluation.joint_alpl_mcse)
    assert_within_error(evaluation.joint_alpl, evaluation.alpl.loc["rate"], error, freedom=19)


@pytest.mark.long
def test_each_benchmark_is_its_own_model(rich, plain):
    assert len({rich[name].rmsfe.loc["gdp", 1] for name in rich.models}) == 9
    assert list(rich.gains("small").index) == ["gdp", "rate"] and "Gains over small" in str(rich.summary())
    assert_frame_equal(rich["BVAR"].alpl, plain["BVAR"].alpl)
    found = rich.to_frame().query("model == 'OLS' and horizon == 4").iloc[:3]
    known = DATA[:"2004Q1"].to_numpy()
    assert_allclose(found.forecast, VAR(known).fit(1).forecast(known, 4)[-1])
    assert_allclose(found.actual, DATA.loc["2005Q1"])
    assert (found.date == "2005Q1").all()


@pytest.mark.long
def test_a_refit_forecasts_as_a_fit_to_that_window_does():
    row = evaluate(start="2008Q3", benchmarks=None, window=50, draws=4000, burn=200).to_frame().iloc[:3]
    forecast = HybridTVPVAR(DATA[:"2008Q3"].iloc[-50:]).fit(rng=0).get_forecast(1)
    error, _ = forecast_errors(forecast, chains=4)
    refit_error = error * np.sqrt(len(forecast.draws) / 4000)  # the same sampler, with fewer draws
    assert_within_error(row.forecast, forecast.predicted_mean, np.hypot(error, refit_error))


@pytest.mark.long
def test_the_future_does_not_reach_a_forecast(plain):
    changed = DATA.copy()
    changed["2006Q1":] = 3 * changed["2006Q1":] + 5
    before = plain.to_frame()
    after = evaluate(changed).to_frame()
    early = before.origin < "2006Q1"
    columns = ["forecast", "sd", "median"]
    assert_frame_equal(before.loc[early, columns], after.loc[early, columns], check_exact=True)
    assert (before.forecast != after.forecast)[~early].all()


def test_a_dummy_that_is_all_zero_in_early_windows():
    evaluation = evaluate(exog=pd.DataFrame({"crisis": DATA.index >= "2008Q3"}, DATA.index), start="2007Q1")
    assert evaluation.failures.empty and np.isfinite(evaluation.alpl).all(axis=None)


def test_a_failed_origin_is_named_and_loses_no_others():
    data = DATA.copy()
    data.loc["2000Q1":"2005Q1", "rate"] = 1.0
    with pytest.warns(RefitWarning, match="hybrid at .*2005Q1"):
        evaluation = evaluate(data, window=20, start="2004Q1")
    failed = evaluation.failures.query("model == 'hybrid'")
    assert failed.error.str.contains("'rate'").all() and 0 < len(failed) < 8
    assert len(evaluation.pit) + len(failed) == 22 and "failed" in str(evaluation.summary())


KILLED = (
    "from tests.analysis.evaluation.test_backtest import evaluate; import sys; evaluate(folder=sys.argv[1])"
)


def wait_for_files(folder, count):
    deadline = time.monotonic() + 200
    while len(list(folder.glob("*.npy"))) < count and time.monotonic() < deadline:
        time.sleep(0.01)


@pytest.mark.long
def test_a_killed_run_resumes_with_the_same_numbers(plain, tmp_path, monkeypatch):
    with subprocess.Popen([sys.executable, "-W", "ignore", "-c", KILLED, tmp_path]) as process:
        wait_for_files(tmp_path, 6)
        process.kill()
    saved = sorted(tmp_path.glob("*.npy"))
    assert 6 <= len(saved) < 44
    saved[0].write_bytes(saved[0].read_bytes()[:150])
    calls = []
    score = backtest._score
    monkeypatch.setattr(backtest, "_score", lambda *args: calls.append(1) or score(*args))
    unseeded = quick_fit(HybridTVPVAR(DATA), rng=None)
    resumed = unseeded.evaluate_forecasts("2004Q1", folder=tmp_path, **QUICK)
    assert_frame_equal(resumed.to_frame(), plain.to_frame(), check_exact=True)
    assert len(calls) == 44 - len(saved) + 1


@pytest.mark.parametrize(
    ("other", "what"),
    [
        ({"data": DATA + 1e-9}, "data"),
        ({"draws": 61}, "models"),
        ({"window": 40}, "window"),
        ({"rng": 1}, "rng"),
    ],
)
def test_a_folder_from_another_run_is_refused(tmp_path, other, what):
    options = {"start": "2009Q2", "horizons": 1, "folder": tmp_path}
    evaluate(**options)
    with pytest.raises(ArgumentError, match=f"different {what}"):
        evaluate(**options, **other)


@pytest.mark.long
def test_worker_processes_give_the_same_numbers(plain):
    assert_frame_equal(evaluate(n_jobs=2).to_frame(), plain.to_frame(), check_exact=True)


@pytest.mark.long
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_numbers(plain, tmp_path):
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**local) as cluster, Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        done_at_kill = []

        def kill():
            wait_for_files(tmp_path, 6)
            os.kill(victim, signal.SIGKILL)
            done_at_kill.append(len(list(tmp_path.glob("*.npy"))))

        killer = threading.Thread(target=kill)
        killer.start()
        with joblib.parallel_config(backend="dask"):
            evaluation = evaluate(n_jobs=None, folder=tmp_path)
        killer.join()
        assert any(
            client.run(
                lambda: "tvpvar_hybrid.analysis.evaluation.backtest" in sys.modules, on_error="ignore"
            ).values()
        )
    assert 6 <= done_at_kill[0] < 44
    assert_frame_equal(evaluation.to_frame(), plain.to_frame(), check_exact=True)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"start": "1950Q1"}, "1987Q2 to 2009Q3"),
        ({"start": "1988Q1"}, "needs 12"),
        ({"start": "2009Q1"}, "longest horizon"),
        ({"window": 80}, "needs 80"),
        ({"horizons": [0]}, "horizons"),
        ({"benchmarks": "AR"}, "'BVAR', 'RW'"),
        ({"benchmarks": [BayesianVAR(DATA)]}, "label"),
        ({"benchmarks": {"short": BayesianVAR(DATA.iloc[1:])}}, "same dates"),
        ({"benchmarks": {"other": BayesianVAR(2 * DATA)}}, "other values of 'gdp'"),
    ],
)
def test_bad_requests(wrong, message):
    with pytest.raises((ArgumentError, DataError), match=message):
        evaluate(**wrong)


def test_a_backtest_from_a_model_is_that_from_its_fit():
    model = HybridTVPVAR(DATA, errors="t")
    options = {"benchmarks": ["BVAR", "RW"], "rng": 3, **QUICK}
    direct = model.evaluate_forecasts("2008Q1", maxlags=1, trend="ct", **options)
    fitted = quick_fit(model, 1, trend="ct").evaluate_forecasts("2008Q1", **options)
    assert_frame_equal(direct.to_frame(), fitted.to_frame(), check_exact=True)
    with pytest.raises(ArgumentError, match="maxlags"):
        model.evaluate_forecasts("2008Q1", maxlags=0)
