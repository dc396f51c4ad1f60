"""How fits under `Prior()` converge on the data that economists use: python -m benchmarks.ordinary_fits. Resumable.

To time them beside another version of the package, name the Python of that version's environment with --against.
The data reach it as a pickle, so it needs the same pandas, and pyarrow if this one has that.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import (
    FRED_MD,
    FRED_QD,
    RUNS,
    SHARED,
    print_table,
    remembered,
    run_task,
    timed,
    us_data,
)
from tvpvar_hybrid import HybridTVPVAR, Prior, example_data, load_results, read_fred, read_series

DATA = SHARED / "data"
BAYES_SEEDS = 2


def monthly_series() -> pd.DataFrame:
    return read_fred(
        FRED_MD,
        ["INDPRO", "CPIAUCSL", "UNRATE", "FEDFUNDS"],
        transform={"CPIAUCSL": 5, "UNRATE": 1, "FEDFUNDS": 1},
        scale=1200,
    ).dropna()


def quarterly_series(growth: list[str], rates: list[str]) -> pd.DataFrame:
    codes = dict.fromkeys(growth, 5) | dict.fromkeys(rates, 1)
    return read_fred(FRED_QD, list(codes), transform=codes, scale=400).dropna()


def cases() -> dict[str, tuple[pd.DataFrame, int, dict]]:
    """From each name to the data, the lag order and the model's keywords."""
    to_2024 = read_fred(FRED_QD, 6).loc[:"2024"].dropna()
    policy = read_series(DATA / "user_files/gertler_karadi_VAR_data.csv", ["gs1", "logcpi", "logip", "ebp"])
    steps = np.repeat([5] * 6 + [4.75, 4.5, 4.25, 4], 25)
    flat = pd.DataFrame({"y": np.random.default_rng(0).normal(size=250), "rate": steps})
    return {
        "demo": (example_data(), 2, {}),
        "paper-6": (us_data(6), 2, {}),
        "paper-20": (us_data(20), 2, {}),
        "primiceri": (read_series(DATA / "bvarsv_usmacro.csv"), 2, {}),
        "stock-watson": (read_series(DATA / "user_files/SW2001_Data.xlsx"), 4, {}),
        "nakajima": (read_series(DATA / "user_files/nakajima_tvpvar_ex.xlsx"), 2, {}),
        "euro-area": (read_series(DATA / "euro_area.csv"), 2, {}),
        "to-2024-3": (to_2024.iloc[:, :3], 2, {}),
        "to-2024-6": (to_2024, 2, {}),
        "to-2024-6-t": (to_2024, 2, {"errors": "t"}),
        "monthly": (monthly_series().loc[:"2019-12"], 12, {}),
        "gertler-karadi": (policy, 12, {}),
        "daily": (read_series(DATA / "user_files/dy2012.xlsx"), 4, {}),
        "flat-rate": (flat, 2, {}),
        # In these two, the last rate drifts under tight shrinkage, or is constant under loose.
        "long-rate": (quarterly_series(["GDPC1", "PCECTPI"], ["TB3MS", "GS10"]), 4, {}),
        "corporate-rate": (quarterly_series(["INDPRO", "PPIACO"], ["GS1", "BAA"]), 3, {}),
    }


def measure(name: str, case: tuple, seed: int) -> dict:
    data, lags, keywords = case
    res, seconds = timed(HybridTVPVAR(data, **keywords).fit, lags, rng=seed)
    if seed < BAYES_SEEDS:
        RUNS.mkdir(exist_ok=True)
        res.save(RUNS / f"ordinary-{name}-{seed}.tvpvar")
    return {
        "seconds": seconds,
        "diagnostics": res.diagnostics(),
        "divergences": res.divergences.sum(),
        "gamma by chain": res._posterior.by_chain.gamma_probability.mean(axis=1),
    }


def bayes_factors(name: str, seed: int, sweeps: int | None) -> pd.DataFrame:
    res = load_results(RUNS / f"ordinary-{name}-{seed}.tvpvar")
    table, seconds = timed(res.bayes_factors, sweeps=sweeps)
    return table.assign(seconds=seconds)


def seconds_in(python: str, case: tuple, seed: int) -> float:
    data, lags, keywords = case
    return run_task(python, "fit", data, keywords, {"maxlags": lags, "rng": seed})["seconds"]


def row(name: str, case: tuple, options: argparse.Namespace) -> dict:
    runs = []
    theirs = []
    for seed in range(options.seeds):
        runs.append(remembered(f"ordinary-{name}-{seed}", partial(measure, name, case, seed)))
        if options.against and seed < options.timed_seeds:
            theirs.append(
                remembered(f"ordinary-other-{name}-{seed}", partial(seconds_in, options.against, case, seed))
            )
    gamma = np.array([run["gamma by chain"] for run in runs])
    seconds = np.median([run["seconds"] for run in runs])
    found = {
        "seconds": f"{seconds:.0f}",
        "time ratio": f"{seconds / np.median(theirs):.1f}" if theirs else "-",
        "least ESS": ", ".join(f"{run['diagnostics']['ess'].min():.0f}" for run in runs),
        "largest R-hat": max(run["diagnostics"]["r_hat"].max() for run in runs),
        "gap between seeds": np.ptp(gamma.mean(axis=1), axis=0).max(),
        "gap between chains": np.ptp(gamma.mean(axis=0), axis=0).max(),
        "divergences": f"{np.mean([run['divergences'] for run in runs]):.0f}",
    }
    factors = [
        remembered(
            f"ordinary-factors-{name}-{seed}", partial(bayes_factors, name, seed, options.bayes_sweeps)
        )
        for seed in range(min(options.bayes_seeds, options.seeds))
    ]
    if factors:
        found["Bayes factors' seconds"] = f"{factors[0]['seconds'].max():.0f}"
        found["Bayes factors' mcse"] = max(table["mcse"].max() for table in factors)
    if len(factors) > 1:
        first, second, *_ = factors
        gaps = (first["log_bf"] - second["log_bf"]) / np.hypot(first["mcse"], second["mcse"])
        found["their gap, in errors"] = gaps.abs().max()
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the fits to run (default: all)")
    parser.add_argument("--against", metavar="PYTHON", help="of an environment with another version")
    parser.add_argument("--adaptive", action="store_true", help="under Prior.adaptive()")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--timed-seeds", type=int, default=1, help="how many also run in the other version")
    parser.add_argument(
        "--bayes-seeds",
        type=int,
        choices=range(BAYES_SEEDS + 1),
        default=BAYES_SEEDS,
        help="how many also get Bayes factors",
    )
    parser.add_argument("--bayes-sweeps", type=int, help="for those (default: the library's)")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    HybridTVPVAR(example_data(), errors="t").fit(draws=10, burn=50)  # compiles
    every = cases()
    rows = {}
    for name in options.names or every:
        data, lags, keywords = every[name]
        if options.adaptive:
            rows[name] = row(
                f"adaptive-{name}", (data, lags, keywords | {"prior": Prior.adaptive()}), options
            )
        else:
            rows[name] = row(name, (data, lags, keywords | {"prior": Prior()}), options)
    print_table("Default fits", pd.DataFrame(rows).T, 3)
