"""What a checkpoint keeps, and who may write to it."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tests.mixed_frequency import hidden, true_months
from tests.support import quick_fit
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, example_data, load_results
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.convergence import has_converged
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior

DATA = example_data().iloc[-80:, :2]
HOLD_LOCK = """
import pathlib, sys
from tvpvar_hybrid.io.storage.lock import lock_path
with lock_path(pathlib.Path(sys.argv[1])):
    print("locked", flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize("draws", [20, 30])
def test_saved_bayes_factors_survive_checkpointed_fit(draws, tmp_path):
    path = tmp_path / "fit"
    res = quick_fit(HybridTVPVAR(DATA))
    expected = res.bayes_factors(method="savage-dickey")
    res.save(path)
    resumed = quick_fit(HybridTVPVAR(DATA), draws=draws, checkpoint=path)
    for one in (resumed, load_results(path)):
        assert "Log Bayes factors" in str(one.summary())
        assert_array_equal(one._for_summary.table, expected)


def test_saved_revision_survives_checkpointed_fit(tmp_path):
    path = tmp_path / "fit"
    table = hidden(true_months(60)).iloc[3:]
    updated = quick_fit(BayesianVAR(table.iloc[:-1], low_frequency={"gdp": "growth"})).update(table)
    updated.save(path)
    model = BayesianVAR(table, low_frequency={"gdp": "growth"})
    resumed = quick_fit(model, burn=50, thin=1, rng=None, checkpoint=path)
    for one in (resumed, load_results(path)):
        pd.testing.assert_frame_equal(one.revision, updated.revision)


def test_checkpoint_with_fixed_draws_of_earlier_format_resumes_until_converged(tmp_path):
    path = shutil.copy(Path(__file__).parent / "format_8" / "hybrid.tvpvar", tmp_path)
    stored = load_results(path)
    res = stored.model.fit(1, burn=200, chains=2, min_ess=100, checkpoint=path)
    assert has_converged(res.diagnostics(), 100)
    assert_array_equal(res._posterior.run.values[:, :4], stored._posterior.run.values)
    assert "Log Bayes factors" in str(load_results(path).summary())


def test_default_call_keeps_every_draw_of_longer_converged_checkpoint(tmp_path):
    fixed = BayesianVAR(DATA).fit(1, draws=2500, chains=2, rng=0, checkpoint=tmp_path / "fit")
    resumed = BayesianVAR(DATA).fit(1, chains=2, checkpoint=tmp_path / "fit")
    assert_array_equal(resumed._posterior.values, fixed._posterior.values)


@pytest.mark.parametrize("options", [{"rng": 1}, {"draws": 30}, {"maxlags": 1}])
def test_second_fit_on_new_checkpoint_is_refused(options, tmp_path, monkeypatch):
    path = tmp_path / "checkpoint"
    start = HybridPosterior.start

    def start_second_fit(posterior, runner):
        monkeypatch.undo()
        assert not path.exists()
        with ThreadPoolExecutor(1) as pool, pytest.raises(ArgumentError, match="in use by a fit"):
            pool.submit(quick_fit, BayesianVAR(DATA), checkpoint=path, **options).result()
        return start(posterior, runner)

    monkeypatch.setattr(HybridPosterior, "start", start_second_fit)
    first = quick_fit(BayesianVAR(DATA), checkpoint=path)
    assert HybridPosterior.start is start
    assert_array_equal(load_results(path)._posterior.values, first._posterior.values)
    assert list(tmp_path.iterdir()) == [path]


def test_lock_of_killed_process_does_not_block_fit(tmp_path):
    path = tmp_path / "checkpoint"
    command = [sys.executable, "-c", HOLD_LOCK, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline() == "locked\n"
        with pytest.raises(ArgumentError, match="in use by a fit"):
            quick_fit(BayesianVAR(DATA), checkpoint=path)
        child.kill()
    quick_fit(BayesianVAR(DATA), checkpoint=path)
    assert list(tmp_path.iterdir()) == [path]
