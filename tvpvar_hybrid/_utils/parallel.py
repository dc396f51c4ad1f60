"""Running independent pieces of work on several cores, with a progress bar."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

import joblib
import scipy.linalg  # noqa: F401 - loads the BLAS that kernels use, so that the thread limit finds it
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits
from tqdm.auto import tqdm

from tvpvar_hybrid.exceptions import ArgumentError

_this_thread = threading.local()


def configured(n_jobs: int | None) -> int:
    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1]
    return -1 if n_jobs is None else n_jobs


def worker_count(n_jobs: int | None) -> int:
    """As in joblib, except that None means every core unless `joblib.parallel_config` says otherwise."""
    n_jobs = configured(n_jobs)
    if isinstance(n_jobs, bool) or not hasattr(n_jobs, "__index__") or n_jobs == 0:
        raise ArgumentError(
            f"n_jobs must be a number of workers, or None or -1 for every core, not {n_jobs!r}."
        )
    return int(n_jobs) if n_jobs > 0 else max(1, joblib.cpu_count() + 1 + int(n_jobs))


def progress_bar(progress: bool | None, total: int, description: str, unit: str = "it") -> tqdm:
    """None shows the bar on a terminal or in a notebook only."""
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(total=total, desc=description, unit=unit, disable=not progress)


class _OneBlasThread:
    """The limit is on the whole process. So the first thread to enter sets it, and the last to leave lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limits = threadpool_limits(1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


ONE_BLAS_THREAD = _OneBlasThread()


@contextmanager
def executor(workers: int, processes: bool = False) -> Iterator[Executor]:
    """Threads suit kernels, which release the GIL. BLAS gets one thread: more only slow matrices this small."""
    with ONE_BLAS_THREAD:
        if processes and workers > 1:
            limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
            own = ProcessPoolExecutor(workers, env=limits)  # loky's reusable pool is joblib's, and others'
            try:
                yield own
            finally:
                own.shutdown(kill_workers=True)
            return
        abandoned = threading.Event()
        pool = ThreadPoolExecutor(
            workers, initializer=setattr, initargs=(_this_thread, "abandoned", abandoned)
        )
        try:
            yield pool
        finally:  # after an interrupt, running work is not waited for
            abandoned.set()
            pool.shutdown(wait=False, cancel_futures=True)


class Helpers(NamedTuple):
    """Idle threads of a pool, which a task in that pool may use."""

    pool: Executor
    threads: int

    def share[Task](self, work: Callable[[Task], None], tasks: list[Task]) -> None:
        """This thread and the helpers each take the next task until none is left."""
        waiting = iter(tasks)

        def take() -> None:
            for task in waiting:
                work(task)

        others = [self.pool.submit(take) for _ in range(min(self.threads, len(tasks) - 1))]
        take()
        for other in others:
            other.result()


def stop_if_abandoned() -> None:
    """Long work in a pool's thread calls this now and then, so that it does not outlive an interrupt."""
    if hasattr(_this_thread, "abandoned") and _this_thread.abandoned.is_set():
        raise CancelledError


def run_in_stages[Task](
    pool: Executor, work: Callable[[Task], Any], tasks: Iterable[Task], collect: Callable[[Any], Task | None]
) -> None:
    """Run each task. `collect` gets its outcome in this thread, and returns the task that follows it, if any."""
    pending = {pool.submit(work, task) for task in tasks}
    try:
        while pending:
            finished, pending = wait(pending, return_when=FIRST_COMPLETED)
            for future in finished:
                following = collect(future.result())
                if following is not None:
                    pending.add(pool.submit(work, following))
    finally:
        for future in pending:
            future.cancel()


def map_in_threads[Task, Outcome](
    work: Callable[[Task], Outcome], tasks: Iterable[Task], workers: int
) -> list[Outcome]:
    with executor(workers) as pool:
        return list(pool.map(work, tasks))
