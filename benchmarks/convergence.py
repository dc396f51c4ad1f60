"""Default fits of models drawn at random from public data: python -m benchmarks.convergence. Resumable.

Use a fresh --first for each claim. To compare with another version of the package, name the Python of that version's
environment with --against. The data reach it as a pickle, so it needs the same pandas.
"""

import argparse
import itertools
import runpy
import sys
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, print_table, remembered, run_task
from tvpvar_hybrid.mcmc.convergence import has_converged
from tvpvar_hybrid.mcmc.run import DEFAULT_MIN_ESS

BATCH_SIZE = 5  # models in one process. The versions alternate, since a machine's speed varies.
UNCERTAIN_RANGE = 0.02, 0.98  # of the indicators whose Monte Carlo errors are reliable


def run_fits(options: argparse.Namespace, is_monthly: bool, count: int) -> dict[str, dict[int, dict]]:
    """From each version to its figures by model number."""
    draw_model = runpy.run_path(str(SHARED / "tools" / "random_models.py"))["random_model"]
    pythons = {"this": sys.executable} | ({"other": options.against} if options.against else {})
    fits = {version: {} for version in pythons}
    for numbers in itertools.batched(range(options.first, options.first + count), BATCH_SIZE, strict=False):
        models = [tuple(draw_model(number, is_monthly)) for number in numbers]
        for version, python in pythons.items():
            kind = ("monthly" if is_monthly else "quarterly") + "-paper" * options.paper_prior
            task = partial(run_task, python, "fit_default_models", models, options.paper_prior)
            figures = remembered(f"convergence-{version}-{kind}-{numbers[0]}-{numbers[-1]}", task)
            fits[version] |= dict(zip(numbers, figures, strict=True))
    return fits


def summarize_fits(fits: dict[int, dict]) -> dict:
    seconds = pd.Series({number: fit["seconds"] for number, fit in fits.items()})
    failures = [number for number, fit in fits.items() if not has_converged(fit["table"], DEFAULT_MIN_ESS)]
    return {
        "converged": f"{len(fits) - len(failures)} of {len(fits)}",
        "total seconds": seconds.sum(),
        "median": seconds.median(),
        "longest": seconds.max(),
        "not converged": tuple(failures),
    }


def compare_versions(fits: dict[int, dict], other_fits: dict[int, dict]) -> dict:
    first, second = (
        pd.concat({number: fit["table"].filter(like="gamma_", axis=0) for number, fit in version.items()})
        for version in (fits, other_fits)
    )
    gaps = (first["mean"] - second["mean"]).abs()
    scores = (gaps / np.hypot(first["mcse"], second["mcse"]))[second["mean"].between(*UNCERTAIN_RANGE)]
    ratios = [fits[number]["seconds"] / other_fits[number]["seconds"] for number in fits]
    return {
        "median time ratio": np.median(ratios),
        "indicators": len(gaps),
        "largest gap": f"{gaps.max():.3f} at {gaps.idxmax()}",
        "uncertain indicators": len(scores),
        "their RMS gap, in errors": np.sqrt(np.mean(scores**2)),
        "their largest": f"{scores.max():.1f} at {scores.idxmax()}",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=10_000, help="the first model's number")
    parser.add_argument("--quarterly", type=int, default=20, help="how many quarterly models")
    parser.add_argument("--monthly", type=int, default=0, help="how many monthly models")
    parser.add_argument("--against", metavar="PYTHON", help="of an environment with another version")
    parser.add_argument(
        "--paper-prior", action="store_true", help="fit Prior(), and compare the two versions' indicators"
    )
    options = parser.parse_args()
    for title, count in {"Quarterly": options.quarterly, "Monthly": options.monthly}.items():
        if not count:
            continue
        fits = run_fits(options, title == "Monthly", count)
        print_table(title, pd.DataFrame({version: summarize_fits(one) for version, one in fits.items()}).T, 1)
        if options.against and options.paper_prior:
            print_table(
                "This version against the other", pd.Series(compare_versions(*fits.values())).to_frame(title)
            )
