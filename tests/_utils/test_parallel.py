"""Our pools leave joblib, and the rest of the process, as they found them."""

import os
import time
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tvpvar_hybrid import BayesianVAR, example_data
from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid.analysis.evaluation.driver import run_tasks


def backtest(**options):
    return BayesianVAR(example_data()).evaluate_forecasts(
        "2008Q4", 1, "RW", draws=50, burn=5, rng=0, **options
    )


def test_joblib_works_after_our_processes():
    with parallel.executor(2, processes=True) as pool:
        assert pool.submit(os.getpid).result() != os.getpid()
    assert joblib.Parallel(2)(joblib.delayed(abs)(x) for x in (-1, -2)) == [1, 2]


def test_the_configured_number_of_workers_is_obeyed():
    with joblib.parallel_config(n_jobs=1):
        assert (parallel.worker_count(None), parallel.worker_count(3)) == (1, 3)
        results, _ = run_tasks({"a": os.getpid, "b": os.getpid}, None, None, False)
    assert set(results.values()) == {os.getpid()}


@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
def test_a_backend_gives_the_same_numbers_and_leaves_blas_alone(backend):
    expected = backtest(n_jobs=1).to_frame()
    with threadpool_limits(2), joblib.parallel_config(backend=backend, n_jobs=2):
        before = threadpool_info()
        pd.testing.assert_frame_equal(backtest().to_frame(), expected)
        assert threadpool_info() == before


def die_once(marker):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return np.ones(1)


def die_after(marker):
    """Were it to take the pool down sooner, the other task's one death would come when it runs alone."""
    while not marker.exists():
        time.sleep(0.01)
    os._exit(1)


@pytest.mark.long
def test_a_killed_workers_task_is_tried_again(tmp_path):
    tasks = {
        "once": partial(die_once, tmp_path / "died"),
        "always": partial(die_after, tmp_path / "died"),
        "never": partial(np.ones, 1),
    }
    results, errors = run_tasks(tasks, None, 2, False)
    assert set(results) == {"once", "never"}
    assert "died" in errors["always"]
