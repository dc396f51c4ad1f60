"""Each call of `make_kernel` gives a new dispatcher, which reads the cache as a new process would."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import llvmlite
import numba
import numpy as np
import pytest
from numba.core import event

from tvpvar_hybrid._numba import cache, internals
from tvpvar_hybrid._numba.jit import awaits_caching, kernel


@pytest.fixture
def directory(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    # Without its own sources the key is quick to compute.
    monkeypatch.setattr(cache, "_IMPORTED_SOURCES", {})
    monkeypatch.setattr(cache, "read_sources", lambda package: {})
    cache.get_cache_directory.cache_clear()
    yield cache.get_cache_directory()
    cache.get_cache_directory.cache_clear()
    internals.describe_target.cache_clear()


def make_kernel(factor=2):
    @kernel
    def multiply(x):
        return factor * x

    return multiply


def count_compilations():
    """Also checks the results of both signatures."""
    multiply = make_kernel()
    with event.install_recorder("numba:compile") as recorder:
        assert (multiply(2), multiply(2.75)) == (4, 5.5)
    return sum(one.is_start and one.data["dispatcher"].__name__ == "multiply" for _, one in recorder.buffer)


def test_each_signature_and_closure_has_one_entry(directory):
    assert awaits_caching(make_kernel())
    assert [count_compilations(), count_compilations()] == [2, 0]
    assert not awaits_caching(make_kernel())
    assert make_kernel(3)(2) == 6
    assert len(list(directory.iterdir())) == 3


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda content, other: b"",
        lambda content, other: content[:-1],
        lambda content, other: content[:999] + bytes([content[999] ^ 1]) + content[1000:],
        lambda content, other: other,
    ],
    ids=["empty", "truncated", "bit flip", "other signature"],
)
def test_corrupt_entry_is_recompiled(directory, corrupt):
    count_compilations()
    path, other_path = directory.iterdir()
    path.write_bytes(corrupt(path.read_bytes(), other_path.read_bytes()))
    assert [count_compilations(), count_compilations()] == [1, 0]


def test_failed_write_after_truncation_never_mixes_signatures(directory, monkeypatch):
    def exceed_quota(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    count_compilations()
    paths = sorted(directory.iterdir())
    paths[0].write_bytes(b"")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", exceed_quota)
        assert [count_compilations(), count_compilations()] == [1, 1]
    assert sorted(directory.iterdir()) == paths
    assert [count_compilations(), count_compilations()] == [1, 0]


def test_concurrent_writers_keep_entries_apart(directory, monkeypatch):
    signatures = ["int64", "float64"] * 2
    barrier = Barrier(len(signatures), timeout=60)
    monkeypatch.setattr(os, "fsync", lambda descriptor: barrier.wait())  # all are mid-write at once
    store = cache.KernelCache(make_kernel().__wrapped__)
    with ThreadPoolExecutor(len(signatures)) as pool:
        list(pool.map(lambda signature: store.save(signature, signature.encode() * 9999), signatures))
    assert [store.load(signature) for signature in signatures] == [one.encode() * 9999 for one in signatures]


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (sys, "version", "3.99.0"),
        (numba, "__version__", "99"),
        (llvmlite, "__version__", "99"),
        (np, "__version__", "99"),
        (numba.config, "CPU_NAME", "another"),
        (numba.config, "BOUNDSCHECK", 1),
    ],
)
def test_another_target_has_no_entries(directory, monkeypatch, owner, name, value):
    function = make_kernel().__wrapped__
    cache.KernelCache(function).save("int64", b"code")
    assert cache.KernelCache(function).load("int64") == b"code"
    monkeypatch.setattr(owner, name, value)
    internals.describe_target.cache_clear()
    assert cache.KernelCache(function).load("int64") is None
    assert cache.KernelCache(function).is_empty()


def test_nothing_is_saved_after_a_kernel_file_changes(directory, monkeypatch):
    monkeypatch.setattr(cache, "read_sources", lambda package: {"pkg._numba.jit": b"EDITED = 1"})
    assert count_compilations() == 2
    assert not any(directory.iterdir())


def test_source_is_parsed_only_when_it_changes(directory, monkeypatch):
    monkeypatch.setattr(cache, "compute_source_key", lambda sources: pytest.fail("The source was parsed."))
    cache.get_cache_directory.cache_clear()
    assert cache.get_cache_directory() == directory


SCRIPT = """
import sys
from collections import namedtuple
from tvpvar_hybrid._numba.jit import kernel

@kernel
def subtract(pair):
    return pair.first - pair.second

for fields in sys.argv[1:]:
    print(subtract(namedtuple("Pair", fields)(first=5, second=3)))
"""


def test_tuples_that_differ_only_in_field_order_share_no_code_across_processes(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    # Symbol names include the order of a set of compiler flags, which would hide a collision.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONHASHSEED": "0"}
    for orders in (["first second"], ["second first"], ["first second", "second first"]):
        output = subprocess.check_output([sys.executable, script, *orders], env=environment, text=True)
        assert output.split() == ["2"] * len(orders)
    assert len(list(tmp_path.rglob("subtract-*"))) == 2
