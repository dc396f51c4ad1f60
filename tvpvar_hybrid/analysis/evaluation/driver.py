"""Running many independent fits through joblib, so that one failure or one crash loses no others."""

import hashlib
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any, NamedTuple

import joblib
lazy import distributed

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.types import FilePath, Floats, Json, Seed
from tvpvar_hybrid.analysis.evaluation.folder import Folder
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.sample import Sample

Tasks = dict[str, Callable[[], Floats]]
Outcome = tuple[str, Floats | str]  # a task's name, and its result or what went wrong


def fingerprint(samples: list[Sample]) -> str:
    """Of data that share their dates."""
    data = hashlib.sha256(repr([label(date) for date in samples[0].endog.index]).encode())
    for sample in samples:
        for table in (sample.endog, sample.exog):
            data.update(repr(list(table.columns)).encode() + table.to_numpy(float).tobytes())
        for name, low in sample.low_frequency.items():
            data.update(repr([name, *low.aggregation]).encode() + low.values.tobytes())
    return data.hexdigest()


class Execution(NamedTuple):
    """Where and how a set of refits is to be run, as the user asked."""

    folder: FilePath | None
    rng: Seed
    default_entropy: int  # for when neither `rng` nor the folder has a seed
    n_jobs: int | None
    progress: bool | None


def seeded_folder(execution: Execution, manifest: Json) -> tuple[Folder | None, int]:
    """The folder for this work, if there is to be one, and the entropy: `rng`'s, the folder's, or the default."""
    folder = None if execution.folder is None else Folder(execution.folder)
    entropy = execution.default_entropy
    if execution.rng is not None:
        entropy = arguments.entropy(execution.rng)
    elif folder:
        entropy = folder.manifest.get("rng", entropy)
    if folder:
        folder.claim(manifest | {"rng": entropy})
    return folder, entropy


def run_tasks(
    tasks: Tasks, folder: Folder | None, n_jobs: int | None, progress: bool | None
) -> tuple[dict[str, Floats], dict[str, str]]:
    """Results and error messages, by task name. Only this process touches the folder."""
    results = {name: saved for name in tasks if folder and (saved := folder.load(name)) is not None}
    errors = {}
    with parallel.progress_bar(progress, len(tasks), "Refitting", "fit") as bar:
        bar.update(len(results))
        waiting = {name: task for name, task in tasks.items() if name not in results}
        for name, outcome in _retry_crashed_workers(waiting, parallel.configured(n_jobs)):
            if isinstance(outcome, str):
                errors[name] = outcome
            else:
                results[name] = outcome
                if folder:
                    folder.save(name, outcome)
            bar.update()
    return results, errors


def _retry_crashed_workers(waiting: Tasks, n_jobs: int) -> Iterator[Outcome]:
    """A worker that dies takes the pool with it. The oldest unfinished task is then run alone, and the rest anew."""
    alone = False
    while waiting:
        oldest = next(iter(waiting))
        try:
            for name, outcome in _outcomes({oldest: waiting[oldest]} if alone else dict(waiting), n_jobs):
                del waiting[name]
                yield name, outcome
            alone = False
        except BrokenProcessPool:
            if alone:
                del waiting[oldest]
                yield (
                    oldest,
                    "Its worker process died, even when it ran alone. It may have run out of memory.",
                )
            alone = not alone


def _outcomes(tasks: Tasks, n_jobs: int) -> Iterator[Outcome]:
    backend = joblib.parallel.get_active_backend()[0]
    if type(backend).__name__ == "DaskDistributedBackend" and n_jobs != 1:
        yield from _run_on_dask(tasks, backend)
        return
    calls = [joblib.delayed(_attempt)(name, task) for name, task in tasks.items()]
    if backend.supports_return_generator:
        yield from joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)(calls)
        return
    # This backend returns results only all at once, so it gets a few at a time and a crash loses little.
    size = 4 * parallel.worker_count(n_jobs)
    with joblib.Parallel(n_jobs, batch_size=1) as run:
        for start in range(0, len(calls), size):
            yield from run(calls[start : start + size])


def _run_on_dask(tasks: Tasks, backend: Any) -> Iterator[Outcome]:
    """Through the backend's client, since joblib waits forever for a task that ends in `KilledWorker`."""
    futures = [
        backend.client.submit(partial(_attempt, name, task), pure=False, **backend.submit_kwargs)
        for name, task in tasks.items()
    ]
    has_crashed = False
    try:
        for future in distributed.as_completed(futures, loop=backend.client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                has_crashed = True
    finally:
        backend.client.cancel(futures)
    if has_crashed:
        raise BrokenProcessPool


def _attempt(name: str, task: Callable[[], Floats]) -> Outcome:
    try:
        with parallel.ONE_BLAS_THREAD:  # the same rounding on every backend
            return name, task()
    except Exception as error:
        return name, f"{type(error).__name__}: {error}"
