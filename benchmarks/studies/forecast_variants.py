"""Appendix D of Chan (2023): what a drifting impact matrix, and correlated volatility, do for forecasts."""

import numpy as np
import pandas as pd

from benchmarks.common import median_gains, print_table, us_model
from benchmarks.studies.command import Study, main

# For correlated volatility; for the other comparison the paper gives only a chart.
PRINTED = [
    0.6,
    0.4,
    1.5,
    0.6,
]
SIZES = {"impact": (600, 150), "correlated": (350, 100)}  # draws and burn-in at each origin


def study(run: Study) -> None:
    n, start = (2, "2016Q4") if run.quick else (20, "1985Q1")
    comparisons = {
        "impact": ("HYB-(1,1) over HYB-(1,0)", us_model(n, gamma=(1, 1)), "HYB-(1,0)"),
        "correlated": (
            "Correlated over independent",
            us_model(n, correlated_volatility=True),
            {"independent": us_model(n)},
        ),
    }
    rows = {}
    for name, (title, model, benchmark) in comparisons.items():
        draws, burn = (10, 0) if run.quick else SIZES[name]
        evaluation = model.fit(draws=10, burn=0, rng=0).evaluate_forecasts(
            start,
            benchmarks=benchmark,
            draws=draws,
            burn=burn,
            folder=run.folder / f"forecasts-{name}",
            n_jobs=run.n_jobs,
        )
        rows[title, "ours"] = median_gains(evaluation, np.random.default_rng(0))
        print(f"{title}: {len(evaluation.failures)} failures")
    rows[title, "paper"] = pd.Series(map(str, PRINTED), rows[title, "ours"].index)
    print_table("Median gains over the variables, % (standard error)", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main(study, __doc__)
