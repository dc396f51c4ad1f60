import subprocess
import sys

import pytest

from tvpvar_hybrid._utils import memory


@pytest.mark.parametrize(
    ("entry", "file"),
    [
        ("0::/slurm/job/step", "slurm/job/memory.max"),
        ("7:memory:/slurm/job", "memory/slurm/memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_an_enclosing_control_group_counts(tmp_path, monkeypatch, entry, file):
    (tmp_path / "cgroup").write_text(entry)
    (tmp_path / file).parent.mkdir(parents=True)
    monkeypatch.setattr(memory, "OWN_GROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "GROUPS_ROOT", tmp_path)
    (tmp_path / file).write_text("max")
    assert memory.available_bytes() > 0
    (tmp_path / file).write_text("1000")
    assert memory.available_bytes() == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_a_limit_on_the_address_space_refuses_a_fit_before_it_starts():
    code = (
        "import psutil, resource; from tvpvar_hybrid import *\n"
        "resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**9, -1))\n"
        "HybridTVPVAR(example_data()).fit(draws=100_000)"
    )
    assert (
        "MemoryLimitError"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
