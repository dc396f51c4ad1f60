"""What the benchmarks share: the paper's data and settings, and clocks.

The environment variables FRED_QD and FRED_MD name files of those databases, which then replace the project's own.
"""

import json
import os
import pickle
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tvpvar_hybrid import HybridTVPVAR, Prior, read_fred
from tvpvar_hybrid.mcmc.sampling import sample

SHARED = Path(__file__).resolve().parents[2] / "shared"
RUNS = Path(__file__).parent / "runs"
FRED_QD = Path(os.environ.get("FRED_QD", SHARED / "data" / "fredqd_raw_to2024Q4.csv"))
FRED_MD = Path(os.environ.get("FRED_MD", SHARED / "data" / "fredmd_raw_to2025-08.csv"))
AUTHORS_PRIOR = Prior(kappa3=0.2, kappa4=1)
LEARNT_SIZE_PRIOR = Prior.unit_free(drift_size_median=0.7, intercept_drift_sd=0.04)


def us_data(n: int) -> pd.DataFrame:
    """The paper's series over the paper's dates."""
    if "FRED_QD" in os.environ:
        return read_fred(FRED_QD, 20).loc["1959Q3":"2018Q4"].iloc[:, :n]
    return pd.read_csv(SHARED / "data" / "us20.csv", index_col=0).iloc[:, :n]


def read_complete_monthly_series() -> pd.DataFrame:
    """Those of FRED-MD that are complete from 1960 to 2024, under its codes in percent."""
    return read_fred(FRED_MD, scale=100).loc["1960":"2024"].dropna(axis=1)


def monthly_data(n: int) -> pd.DataFrame:
    """Evenly spaced ones, without the spreads of rates that are there too."""
    data = read_complete_monthly_series()
    data = data.drop(columns=[name for name in data if name.endswith("FFM")])
    return data.iloc[:, np.arange(n) * data.shape[1] // n]


def us_model(n: int, **options) -> HybridTVPVAR:
    """The model as the author's program runs it."""
    return HybridTVPVAR(us_data(n), prior=AUTHORS_PRIOR, hold_back=4, **options)


def reference(n: int) -> dict:
    return json.loads((SHARED / "reference" / "us_posterior.json").read_text())[str(n)]


def timed(function, *args, **kwargs):
    """The result, and the seconds it took."""
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


def sweeps_a_second(res, more: int, workers: int = 2) -> float:
    """Of carrying a fit's chains on by this many draws each."""
    posterior = res._posterior
    longer = replace(posterior, settings=posterior.settings.with_length(posterior.draws + more))
    return more * posterior.settings.chains / timed(sample, longer, workers, False)[1]


def run_task(python: str, task: str, *arguments, **environment: str) -> dict:
    """The figures of a function of `tasks.py`, run by this interpreter with its own version of the package."""
    done = subprocess.run(
        [python, "-W", "ignore", str(Path(__file__).with_name("tasks.py"))],
        input=pickle.dumps((task, arguments)),
        env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | environment,
        stdout=subprocess.PIPE,
        check=True,
    )
    return pickle.loads(done.stdout)


def remembered(name: str, compute):
    """A study's finished part, from benchmarks/runs if it is there. Delete that folder to start afresh."""
    path = RUNS / f"{name}.pickle"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        pd.to_pickle(compute(), path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)
    return pd.read_pickle(path)


def median_gains(evaluation, rng, benchmark: str | None = None) -> pd.Series:
    """As text, with standard errors from resampling the origins in blocks of eight."""
    forecasts = evaluation.to_frame()
    models = [evaluation.models[0], benchmark or evaluation.models[1]]
    forecasts["square"] = (forecasts["actual"] - forecasts["forecast"]) ** 2
    wide = forecasts.pivot(
        index="origin", columns=["model", "horizon", "variable"], values=["square", "log_score"]
    )

    def gains(rows) -> pd.Series:
        means = wide.iloc[rows].mean().sort_index()
        (ours, theirs), (our_score, their_score) = (
            [means[one, m] for m in models] for one in ("square", "log_score")
        )
        each = pd.concat({"RMSFE": 1 - np.sqrt(ours / theirs), "ALPL": our_score - their_score})
        return 100 * each.groupby(level=[0, 1], sort=False).median()

    blocks = (rng.integers(len(wide), size=(200, -(-len(wide) // 8), 1)) + np.arange(8)) % len(wide)
    errors = pd.DataFrame([gains(one.ravel()[: len(wide)]) for one in blocks]).std()
    return gains(slice(None)).combine(errors, lambda gain, error: f"{gain:.1f} ({error:.1f})")


def print_table(title: str, table: pd.DataFrame, digits: int = 2) -> None:
    """In Markdown, ready for the docs."""

    def text(value) -> str:
        if isinstance(value, tuple):
            return ", ".join(map(str, value))
        return ("-" if pd.isna(value) else f"{value:.{digits}f}") if isinstance(value, float) else str(value)

    rows = [["", *table.columns], ["---"] * (table.shape[1] + 1), *table.itertuples(name=None)]
    print(f"\n{title}\n", *("| " + " | ".join(map(text, row)) + " |" for row in rows), sep="\n", flush=True)
