"""What the default call gives on models drawn at random: python -m benchmarks.defaults. Resumable.

It counts the warnings of a fit and its usual outputs. Under `Prior.adaptive()`, it compares an interest rate's response
to its own one-point rise with that of constant coefficients. Use a fresh --first for each claim.
"""

import argparse
import runpy
import time
import warnings
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from benchmarks.common import SHARED, print_table, remembered
from tvpvar_hybrid import HybridTVPVAR, Prior
from tvpvar_hybrid.mcmc.convergence import has_converged
from tvpvar_hybrid.mcmc.run import DEFAULT_MIN_ESS

RATES = ["FEDFUNDS", "TB3MS", "GS1", "GS10", "rate", "long"]
DATE_COUNT = 8  # over which a response is averaged


def run_default_call(model: tuple, plot_path: Path | None) -> dict:
    data, lags = model
    with warnings.catch_warnings(record=True, action="always") as caught:
        start = time.process_time()
        res = HybridTVPVAR(data).fit(lags, rng=0)
        seconds = time.process_time() - start
        outputs = {
            "irf": res.irf(20),
            "fevd": res.fevd(20),
            "history": res.historical_decomposition(),
            "forecast": res.get_forecast(12),
        }
    for name, output in outputs.items() if plot_path else ():
        output.plot().savefig(f"{plot_path}-{name}.png", dpi=60)
        plt.close("all")
    return {
        "series": data.shape[1],
        "last": str(data.index[-1]),
        "prior": "adaptive" if res.prior.robust else "paper's",
        "kind": res.default_kind,
        "converged": has_converged(res.diagnostics(), DEFAULT_MIN_ESS),
        "CPU seconds": seconds,
        "warnings": tuple(sorted({one.category.__name__ for one in caught})),
    }


def compare_responses(model: tuple, rate: str) -> dict:
    data, lags = model
    row = {}
    for label, gamma in {"hybrid": None, "constant": (0, 0)}.items():
        res = HybridTVPVAR(data, prior=Prior.adaptive(), gamma=gamma).fit(lags, draws=500, chains=2, rng=0)
        dates = list(res.dates[res.nobs // (2 * DATE_COUNT) :: res.nobs // DATE_COUNT])
        table = res.irf(16, at=dates, shock=rate, size="unit").to_frame()
        medians = table.xs(rate, level="response")["median"].groupby("horizon").mean()
        row |= {f"{label}, 1 year": medians[4], f"{label}, 4 years": medians[16]}
    is_close = abs(row["hybrid, 1 year"] / row["constant, 1 year"] - 1) <= 0.4
    return row | {"believable": is_close and row["hybrid, 4 years"] - row["constant, 4 years"] <= 0.5}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=8000, help="the first model's number")
    parser.add_argument("--quarterly", type=int, default=20)
    parser.add_argument("--monthly", type=int, default=6)
    parser.add_argument("--responses", type=int, default=10)
    parser.add_argument("--plots", type=Path, help="a directory for each fit's plots")
    options = parser.parse_args()
    draw_model = runpy.run_path(str(SHARED / "tools" / "random_models.py"))["random_model"]

    responses = {}
    number = options.first
    while len(responses) < options.responses:
        model = draw_model(number)
        if rate := next((name for name in RATES if name in model.data), None):
            responses[number, rate] = remembered(
                f"response-{number}", partial(compare_responses, model, rate)
            )
        number += 1
    print_table("A rate's response to its own one-point rise", pd.DataFrame(responses).T)

    calls = {}
    for frequency, count in {"quarterly": options.quarterly, "monthly": options.monthly}.items():
        for number in range(options.first, options.first + count):
            name = f"default-{frequency}-{number}"
            model = draw_model(number, frequency == "monthly")
            plot_path = options.plots and options.plots / name
            calls[frequency, number] = remembered(name, partial(run_default_call, model, plot_path))
    print_table("Default calls", pd.DataFrame(calls).T, 0)
