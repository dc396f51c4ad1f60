"""Fixtures for the tests and for the examples in docstrings."""

import gc

import matplotlib.pyplot as plt
import pytest
from threadpoolctl import threadpool_limits

import tvpvar_hybrid

plt.switch_backend("Agg")
threadpool_limits(1)  # tests run side by side, and idle BLAS threads would spin on the same cores
# Compiling makes millions of objects, which frequent collections would go through again.
gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def res():
    return tvpvar_hybrid.HybridTVPVAR(tvpvar_hybrid.example_data()).fit(draws=1000, rng=0)


@pytest.fixture(autouse=True)
def _names_for_examples(request):
    if isinstance(request.node, pytest.DoctestItem):
        public = {name: getattr(tvpvar_hybrid, name) for name in tvpvar_hybrid.__all__}
        request.getfixturevalue("doctest_namespace").update(
            public, res=request.getfixturevalue("res"), folder=request.getfixturevalue("tmp_path")
        )
    yield
    plt.close("all")
