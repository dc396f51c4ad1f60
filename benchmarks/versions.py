"""This version beside another, where users wait: python -m benchmarks.versions PYTHON [PART ...]. Resumable.

PYTHON is that of an environment in which the other version is installed. The data reach it as a pickle, so it needs
the same pandas, and pyarrow if this one has that.
"""

import argparse
import sys
import tempfile
from functools import partial

import pandas as pd

from benchmarks.common import FRED_MD, monthly_data, print_table, remembered, run_task, timed, us_data
from tvpvar_hybrid import read_fred

BACKTEST_START = "2012Q1"
SMALL_MONTHLY = ["INDPRO", "CPIAUCSL", "FEDFUNDS"]


def backtest(python: str, draws: int = 1000) -> dict:
    return run_task(python, "backtest", us_data(6), BACKTEST_START, draws)


def first_fit(python: str) -> dict:
    """With the imports, and nothing compiled."""
    with tempfile.TemporaryDirectory() as cache:
        return {"seconds": timed(run_task, python, "first_fit", NUMBA_CACHE_DIR=cache)[1]}


PARTS = {
    "twenty": lambda python: run_task(python, "fit", us_data(20), 2),
    "monthly": lambda python: run_task(python, "fit", monthly_data(20), 12),
    "bayes-factors": lambda python: run_task(
        python, "fit", read_fred(FRED_MD, SMALL_MONTHLY, scale=100), 12, True
    ),
    "backtest": backtest,
    "first-fit": first_fit,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)} (default: all)")
    options = parser.parse_args()
    versions = {"this": sys.executable, "other": options.python}
    for part in options.parts or PARTS:
        table = pd.DataFrame(
            {
                name: remembered(f"versions-{part}-{name}", partial(PARTS[part], python))
                for name, python in versions.items()
            }
        )
        print_table(part, table.assign(ratio=table["this"] / table["other"]), 3)
