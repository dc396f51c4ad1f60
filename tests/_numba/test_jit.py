import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from tvpvar_hybrid._numba.functions import exp

CALL = "from tvpvar_hybrid.statespace.protocol import *; print(drifting_columns(np.arange(3.0)))"


def run(prelude="", **environment):
    command = [sys.executable, "-c", prelude + CALL]
    done = subprocess.run(
        command, env={**os.environ, **environment}, capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "[1 2]"
    return done.stderr


def test_compiling_is_announced_once_and_then_cached(tmp_path):
    assert run(NUMBA_CACHE_DIR=str(tmp_path)).count("compiling") == 1
    assert run(NUMBA_CACHE_DIR=str(tmp_path)) == ""


def test_it_works_where_nothing_is_writable():
    refuse = "import pathlib\ndef refuse(*a, **k): raise PermissionError\npathlib.Path.mkdir = refuse\n"
    assert "NUMBA_CACHE_DIR" in run(refuse)


def test_the_vectorisable_exponential():
    grid = np.linspace(-700, 700, 20_001)
    np.testing.assert_allclose([exp(x) for x in grid], np.exp(grid), rtol=1e-13)


def test_other_peoples_functions_compile():
    names = {}
    exec("def double(x): return 2 * x", names)
    assert numba.njit(names["double"])(2) == 4


def test_kernels_run_as_python_and_give_the_same_draws():
    code = (
        "from tvpvar_hybrid import *\n"
        "model = HybridTVPVAR(example_data().iloc[:24, :2])\n"
        "print(*model.fit(1, draws=2, burn=1, chains=1, rng=0).forecast(1).iloc[0])"
    )
    plain, compiled = (
        subprocess.check_output(
            [sys.executable, "-W", "ignore", "-c", code], env=os.environ | {"NUMBA_DISABLE_JIT": flag}
        )
        for flag in "10"
    )
    np.testing.assert_allclose(*([float(x) for x in one.split()] for one in (plain, compiled)), rtol=1e-6)


@pytest.mark.long
def test_the_process_that_compiles_gets_the_same_draws_as_those_that_read_its_cache(tmp_path):
    code = (
        "from tvpvar_hybrid import *\n"
        "print(HybridTVPVAR(example_data().iloc[:100]).fit(draws=20, burn=60, rng=0).params.to_numpy().tolist())"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (subprocess.check_output([sys.executable, "-c", code], env=environment) for _ in range(2))
    assert first == second
