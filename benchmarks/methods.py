"""The time of every public method and command: python -m benchmarks.methods [FIT ...] [--refits]. Resumable.

Each method runs on a freshly loaded fit, so that no earlier call has done its work. A result's own tables and plots
follow it. Run `tvpvar-hybrid compile` first. The methods that sample again run only with --refits.
"""

import argparse
import inspect
import io
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.common import RUNS, print_table, remembered, timed, us_data
from tvpvar_hybrid import HybridTVPVAR, HybridTVPVARResults, load_results
from tvpvar_hybrid.exceptions import ArgumentError

SAMPLE_MULTIPLE = 10
FIT_OPTIONS = {"draws": 250, "burn": 50, "rng": 0}  # the 1,000 draws that most methods use
REFITS = {
    "append", "bayes_factors", "bayes_factors_by_equation", "evaluate_forecasts", "log_marginal_likelihood",
    "news", "ordering_sensitivity", "sample_more", "update",
}  # fmt: skip
RESULT_METHODS = "to_frame", "summary", "summary_frame", "plot"


def build_long_data() -> pd.DataFrame:
    data = pd.concat([us_data(3)] * SAMPLE_MULTIPLE, ignore_index=True)
    return data + np.random.default_rng(0).normal(0, 0.1, data.shape)


DATA = {"small": partial(us_data, 3), "large": partial(us_data, 20), "long": build_long_data}


def get_arguments(data: pd.DataFrame, directory: Path) -> dict[str, dict]:
    """Of the methods that need any. The fit lacks the last row of `data`."""
    return {
        "append": {"endog": data.iloc[-1:]},
        "news": {"endog": data.iloc[-1:]},  # for the later fit that it needs
        "update": {"endog": data},
        "counterfactual": {"without": data.columns[-1]},
        "evaluate_forecasts": {"start": data.index[-10]},
        "forecast_interval": {"y": data.to_numpy()[-3:-1], "steps": 8},
        "get_forecast": {"steps": 8},
        "forecast": {"steps": 8},
        "plot_forecast": {"steps": 8},
        "save": {"path": directory / "saved.npz"},
        "test_causality": {"caused": data.columns[0], "causing": data.columns[1]},
    }


def call_and_render(function: Callable[[], Any]) -> Any:
    with redirect_stdout(io.StringIO()):
        result = function()
    if isinstance(result, Figure):
        result.savefig(io.BytesIO())
        plt.close(result)
    return result


def time_member(path: Path, name: str, arguments: dict) -> dict[str, float]:
    """Empty if this fit has no use for the member."""
    res = load_results(path)
    if name == "news":
        res, arguments = res.append(**arguments), {"comparison": res}

    def evaluate() -> Any:
        member = getattr(res, name)
        return member(**arguments) if inspect.ismethod(member) else member

    try:
        result, seconds = timed(call_and_render, evaluate)
    except ArgumentError as error:
        print(f"{name}: {error}")
        return {}
    times = {name: seconds}
    if type(result).__module__.startswith("tvpvar_hybrid.analysis"):
        for method in RESULT_METHODS:
            if hasattr(result, method):
                times[f"{name}().{method}"] = timed(call_and_render, getattr(result, method))[1]
    return times


def time_process(*arguments: object) -> float:
    command = [sys.executable, "-W", "ignore", *map(str, arguments)]
    return timed(subprocess.run, command, stdout=subprocess.DEVNULL, check=True)[1]


def time_fit(size: str, includes_refits: bool, directory: Path) -> dict[str, float]:
    data = DATA[size]()
    path = RUNS / f"methods-{size}.npz"

    def fit_and_save() -> dict[str, float]:
        res, seconds = timed(HybridTVPVAR(data.iloc[:-1]).fit, **FIT_OPTIONS)
        res.save(path)
        return {"fit": seconds}

    times = remembered(f"methods-{size}-fit", fit_and_save) | {"load_results": timed(load_results, path)[1]}
    arguments = get_arguments(data, directory)
    for name in dir(HybridTVPVARResults):
        if not name.startswith("_") and name != "initialize" and (includes_refits or name not in REFITS):
            times |= remembered(
                f"methods-{size}-{name}", partial(time_member, path, name, arguments.get(name, {}))
            )

    data.to_csv(directory / "data.csv", index=size != "long")
    commands = {name: [path] for name in ("forecast", "irf", "connectedness")}
    if includes_refits:
        commands["fit"] = [directory / "data.csv"]
        commands["evaluate"] = [directory / "data.csv", "--start", data.index[-10]]
        commands["compare"] = [path, directory / "saved.npz"]
    for name, inputs in commands.items():
        command = partial(time_process, "-m", "tvpvar_hybrid", name, *inputs, "--out", directory / name)
        times[f"command {name}"] = remembered(f"methods-{size}-command-{name}", command)
    return times


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fits", nargs="*", help=f"of {', '.join(DATA)} (default: all)")
    parser.add_argument("--refits", action="store_true", help="also time the methods that sample again")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    plt.switch_backend("Agg")
    RUNS.mkdir(exist_ok=True)
    print(f"Importing the package takes {time_process('-c', 'import tvpvar_hybrid'):.1f} s.")
    columns = {}
    for size in options.fits or DATA:
        with tempfile.TemporaryDirectory() as directory:
            columns[size] = time_fit(size, options.refits, Path(directory))
    table = pd.DataFrame(columns)
    print_table("Seconds", table.loc[table.max(axis=1).sort_values(ascending=False).index])
