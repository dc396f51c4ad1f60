import os
import subprocess
import sys

import pytest

from tests.models.hybrid.sampler.geweke import small_system
from tvpvar_hybrid.models.hybrid.sampler import compiling_ahead as module

PRELUDE = """
from numba.core import event
from tests.models.hybrid.sampler.geweke import *
from tvpvar_hybrid._numba.jit import awaits_caching
from tvpvar_hybrid.models.hybrid.sampler import compiling_ahead, sweep
from tvpvar_hybrid.models.hybrid.sampler.gibbs.updates import update_collapsed
system = small_system()
"""


@pytest.mark.long
def test_a_sweep_finds_in_the_cache_what_the_second_process_compiled(tmp_path):
    def run(code):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-c", PRELUDE + code]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    ahead = run(
        "print(awaits_caching(update_collapsed))\n"
        "compiling_ahead._compile_later_steps(system)\n"
        "print(awaits_caching(update_collapsed), awaits_caching(sweep.move_equations))"
    )
    assert (ahead.stdout.split(), ahead.stderr) == (["True", "False", "True"], "")
    compiled = run(
        "tuning = draw_arbitrary_tuning(system, np.random.default_rng(0))\n"
        "with event.install_recorder('numba:compile') as seen:\n"
        "    Sweep(system, tuning, Method(), start_chain(system, SeedSequence(0)))()\n"
        "print(*{one.data['dispatcher'].py_func.__name__ for _, one in seen.buffer})"
    ).stdout.split()
    assert "move_equations" in compiled
    assert "update_collapsed" not in compiled


@pytest.mark.parametrize(("workers", "is_new", "tries"), [(2, True, 1), (1, True, 0), (2, False, 0)])
def test_a_process_is_tried_only_with_a_spare_core_and_its_refusal_is_harmless(
    workers, is_new, tries, monkeypatch
):
    asked = []

    def refuse(count):
        asked.append(count)
        raise OSError("no processes here")

    monkeypatch.setattr(module, "awaits_caching", lambda _: is_new)
    monkeypatch.setattr(module, "ProcessPoolExecutor", refuse)
    with module.compiling_ahead(small_system(), workers):
        assert len(asked) == tries
