"""The error and the cost of `log_marginal_likelihood`: python -m benchmarks.marginal_likelihood. Resumable."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference, remembered, timed, us_model

SEEDS = {3: 6, 6: 3, 20: 1}


def measure(n: int) -> dict:
    res = us_model(n).fit(
        draws=250, rng=0
    )  # the estimate makes its own runs, and only starts from these draws
    runs = [timed(res.log_marginal_likelihood, rng=seed) for seed in range(SEEDS[n])]
    estimates = pd.DataFrame([estimate for estimate, _ in runs])
    constant = us_model(n, gamma=(0, 0)).fit(draws=100, rng=0).log_marginal_likelihood()
    error = np.hypot(estimates["mcse"].iloc[0], constant["mcse"])
    return {
        "value": estimates["value"].mean(),
        "mcse": np.sqrt(np.mean(estimates["mcse"] ** 2)),
        "seeds": str(SEEDS[n]),
        "sd between them": estimates["value"].std(),
        "seconds": np.median([seconds for _, seconds in runs]),
        "less HYB-(0,0)'s": f"{estimates['value'].iloc[0] - constant['value']:.2f} ({error:.2f})",
        "reference": list(reference(n)["log_bf"].values())[-1],
    }


if __name__ == "__main__":
    us_model(3).fit(draws=10, burn=50).log_marginal_likelihood(sweeps=100)  # compiles
    rows = {f"n = {n}": remembered(f"marginal-likelihood-{n}", partial(measure, n)) for n in SEEDS}
    print_table("Log marginal likelihood of the hybrid model", pd.DataFrame(rows).T)
