"""Timed tasks that use only the public interface, so that any version of the package can run them.

`common.run_task` starts this file, hands it a function's name and arguments, and reads back a dict of figures.
"""

import pickle
import resource
import sys
import time

import numpy as np

from tvpvar_hybrid import HybridTVPVAR, Prior, example_data


def timed(function, *args, **kwargs):
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


def peak_gigabytes() -> float:
    unit = 1e-9 if sys.platform == "darwin" else 1.024e-6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def compiled():
    return HybridTVPVAR(example_data()).fit(draws=10, burn=50, chains=1)


def fit(data, lags: int, includes_bayes_factors: bool = False) -> dict:
    HybridTVPVAR(data.iloc[:, :3]).fit(12, draws=10, burn=50, chains=1)  # these load the kernels
    compiled()
    res, seconds = timed(HybridTVPVAR(data).fit, lags, rng=0)
    table = res.diagnostics()
    figures = {
        "seconds": seconds,
        "GB": peak_gigabytes(),
        "least ESS": table["ess"].min(),
        "median ESS": table["ess"].median(),
        "largest R-hat": table["r_hat"].max(),
    }
    if includes_bayes_factors:
        figures["Bayes factors, seconds"] = timed(res.bayes_factors)[1]
    return figures


def fit_default_models(models: list[tuple], uses_paper_prior: bool) -> list[dict]:
    """From each pair of data and lag order to the seconds and diagnostics of its fit."""
    for data, lags in models:  # loads every kernel
        HybridTVPVAR(data.iloc[:, :2]).fit(lags, draws=1, burn=50, chains=1)
    compiled()
    keywords = {"prior": Prior()} if uses_paper_prior else {}
    figures = []
    for data, lags in models:
        res, seconds = timed(HybridTVPVAR(data, **keywords).fit, lags, rng=0)
        figures.append({"seconds": seconds, "table": res.diagnostics()})
    return figures


def backtest(data, start: str, draws: int) -> dict:
    """Two seeds. The noise is the root mean square of their differences, over the square root of two."""
    res = HybridTVPVAR(data).fit(draws=10, burn=0)
    options = {"benchmarks": None, "draws": draws}
    res.evaluate_forecasts(data.index[-5], (1, 4), None, draws=10, burn=50)  # starts the workers
    runs = [timed(res.evaluate_forecasts, start, rng=seed, **options) for seed in range(2)]
    first, second = (evaluation.to_frame() for evaluation, _ in runs)
    gaps = {
        "noise in a forecast, % of its sd": 100 * (first["forecast"] - second["forecast"]) / first["sd"],
        "noise in a log score, times 100": 100 * (first["log_score"] - second["log_score"]),
    }
    noise = {name: np.sqrt(np.mean(gap**2) / 2) for name, gap in gaps.items()}
    return {"seconds": np.mean([seconds for _, seconds in runs]), **noise}


def first_fit() -> dict:
    HybridTVPVAR(example_data()).fit(draws=100, rng=0)
    return {}


if __name__ == "__main__":
    name, arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(globals()[name](*arguments), sys.stdout.buffer)
