"""On a new install, a second process compiles the later steps of a sweep while this one compiles the first.

Numba compiles one function at a time in a process. The second leaves its machine code in the cache. If it fails or
is late, this process compiles those steps itself, with the same result.
"""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress

import numpy as np
from joblib.externals.loky import ProcessPoolExecutor
from numpy.random import SeedSequence

from tvpvar_hybrid._numba.jit import awaits_caching
from tvpvar_hybrid.models.hybrid.sampler.collapsed.moves import move_equations
from tvpvar_hybrid.models.hybrid.sampler.starting import start_chain
from tvpvar_hybrid.models.hybrid.sampler.sweep import Method, Sweep
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import build_initial_tuning


@contextmanager
def compiling_ahead(system: System, workers: int) -> Iterator[None]:
    """The second process ends with this block, whether or not it has finished."""
    with ExitStack() as stack:
        if workers > 1 and awaits_caching(move_equations):
            with suppress(Exception):  # not every process may start another
                pool = ProcessPoolExecutor(1)
                stack.callback(pool.shutdown, kill_workers=True)
                pool.submit(_compile_later_steps, system)
        yield


def _compile_later_steps(system: System) -> None:
    with redirect_stderr(io.StringIO()):  # the first process tells of the pause
        chain = start_chain(system, SeedSequence(0))
        Sweep(system, build_initial_tuning(system), Method(), chain).run_gibbs_steps(np.arange(0))
