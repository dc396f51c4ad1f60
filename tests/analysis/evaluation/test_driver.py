import os
from functools import partial

import dask
import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

from tvpvar_hybrid.analysis.evaluation.driver import run_tasks


@pytest.mark.long
def test_task_that_keeps_killing_its_dask_worker_is_a_listed_failure():
    tasks = {"before": partial(np.ones, 1), "crash": partial(os._exit, 1), "after": partial(np.zeros, 1)}
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),  # the default of 3 only takes longer
        LocalCluster(**options) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        results, errors = run_tasks(tasks, None, None, False)
    assert {name: list(values) for name, values in results.items()} == {"before": [1], "after": [0]}
    assert list(errors) == ["crash"]
    assert "worker process died" in errors["crash"]
