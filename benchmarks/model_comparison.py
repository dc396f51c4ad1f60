"""The tables of docs/model-comparison.md: python -m benchmarks.model_comparison. Resumable."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference, remembered, timed, us_model

SIZES = (3, 6, 20)
# Chan (2023): log Bayes factors, and posterior means of the indicators at n = 20.
PRINTED_FACTORS = {3: [18, 12, 10, 8], 6: [60, 89, 54, 181], 20: [1003, 1035, 401, 2540]}
PRINTED_BETA = [0.97, 0.72, 0, 0, 1, 0.02, 0.99, 0.01, 0, 0, 0, 0, 0, 0, 0, 0.47, 0, 0, 0, 1]
PRINTED_ALPHA = [np.nan, 0.41, 0.33, 1, 0.46, 1, 0.89, 0.97, 0.49, 0.24]
PRINTED_ALPHA += [0.07, 0.95, 0.35, 0, 1, 1, 1, 0, 0, 0.94]


def compute(n: int, sampler: str, seed: int) -> dict:
    res, seconds = timed(us_model(n).fit, sampler=sampler, rng=seed)
    found = {
        "gamma": res.gamma,
        "indicators": res.diagnostics().loc[["gamma_beta", "gamma_alpha"]],
        "seconds": seconds,
    }
    if seed == 0 or sampler == "paper":
        found["savage-dickey"] = res.bayes_factors(method="savage-dickey")
    if sampler == "collapsed" and (seed == 0 or n == 6):
        found["ladder"], found["ladder seconds"] = timed(res.bayes_factors)
        found["by equation"] = res.bayes_factors_by_equation()
    return found


def run(n: int, sampler: str = "collapsed", seed: int = 0) -> dict:
    return remembered(f"comparison-{n}-{sampler}-{seed}", partial(compute, n, sampler, seed))


def factors() -> pd.DataFrame:
    rows = {}
    for n in SIZES:
        rows[n, "printed in the paper"] = PRINTED_FACTORS[n]
        for sampler in ("paper", "collapsed"):
            rows[n, f"Savage-Dickey, {sampler} sampler"] = run(n, sampler)["savage-dickey"]["log_bf"].tolist()
        rows[n, "ladder (mcse)"] = [
            f"{value:.1f} ({error:.2f})" for value, error in run(n)["ladder"].to_numpy()
        ]
        rows[n, "separate program"] = list(reference(n)["log_bf"].values())
    return pd.DataFrame(rows, run(3)["ladder"].index, dtype=object).T


def indicators() -> pd.DataFrame:
    columns = {}
    for block, printed in {"beta": PRINTED_BETA, "alpha": PRINTED_ALPHA}.items():
        columns[block, "printed"] = printed
        columns.update(
            {(block, sampler): run(20, sampler)["gamma"][block] for sampler in ("paper", "collapsed")}
        )
    return pd.DataFrame(columns)


def mixing(n: int) -> dict:
    runs = [run(n, seed=seed) for seed in range(4)]
    return {
        "largest inefficiency factor": max(one["indicators"]["inefficiency"].max() for one in runs),
        "largest range across seeds": np.nanmax(np.ptp([one["gamma"] for one in runs], axis=0)),
        "worst ESS a second": runs[0]["indicators"]["ess"].min() / runs[0]["seconds"],
        "seconds, fit": runs[0]["seconds"],
        "seconds, Bayes factors": runs[0]["ladder seconds"],
    }


def honesty() -> pd.DataFrame:
    tables = pd.concat([run(6, seed=seed)["ladder"] for seed in range(10)]).groupby(level=0, sort=False)
    return pd.DataFrame({"sd across seeds": tables["log_bf"].std(), "mean mcse": tables["mcse"].mean()}).T


def instability() -> pd.DataFrame:
    estimates = pd.DataFrame([run(3, "paper", seed)["savage-dickey"]["log_bf"] for seed in range(10)])
    return estimates.agg(["min", "median", "max"])


def longer_runs() -> pd.DataFrame:
    fits = {seed: us_model(3).fit(sampler="paper", draws=12_500, burn=1000, rng=seed) for seed in range(3)}
    return pd.DataFrame(
        {f"seed {s}": res.bayes_factors(method="savage-dickey")["log_bf"] for s, res in fits.items()}
    ).T


if __name__ == "__main__":
    print_table("Log Bayes factors", factors(), 1)
    print_table("Indicators at n = 20", indicators())
    print_table("Mixing over four seeds", pd.DataFrame({f"n = {n}": mixing(n) for n in SIZES}), 3)
    print_table("Ten seeds at n = 6", honesty())
    print_table("The paper's method, ten seeds at n = 3", instability(), 1)
    print_table("The same with 50,000 draws", remembered("comparison-longer", longer_runs), 1)
