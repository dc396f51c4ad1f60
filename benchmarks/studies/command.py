"""What the studies share: their command line, and running tasks through the backtest's driver."""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import joblib

from tvpvar_hybrid import ConvergenceWarning
from tvpvar_hybrid.analysis.evaluation.driver import run_tasks
from tvpvar_hybrid.analysis.evaluation.folder import Folder


class Study(NamedTuple):
    quick: bool
    folder: Path
    n_jobs: int | None

    def run(self, name: str, sizes: dict, tasks: dict[str, Callable]) -> dict:
        """Each task's array, by name. `sizes` is what a resumed run must have in common with the first."""
        folder = Folder(self.folder / name)
        folder.claim(sizes)
        results, errors = run_tasks(tasks, folder, self.n_jobs, None)
        for task, error in errors.items():
            print(f"{task} failed: {error}")
        return results


def main(study: Callable[[Study], None], description: str, argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a run of seconds, whose figures mean nothing")
    parser.add_argument("--folder", type=Path, help="where finished work is kept (default: benchmarks/runs)")
    parser.add_argument("--n-jobs", type=int, help="worker processes (default: one a core)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler to run on")
    options = parser.parse_args(argv)
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore", category=ConvergenceWarning))
        if options.scheduler:
            from distributed import Client

            stack.enter_context(Client(options.scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask"))
        default = Path(__file__).parents[1] / "runs"
        if options.quick:
            default = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        study(Study(options.quick, options.folder or default, options.n_jobs))
