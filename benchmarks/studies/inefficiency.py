"""Inefficiency factors of both samplers on the 20 US series, as in appendix D of Chan (2023)."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import print_table, us_model
from benchmarks.studies.command import Study, main

SAMPLERS = ["collapsed", "paper"]
SEEDS = 2
GROUPS = {
    "gamma": "indicators",
    "kappa": "kappa",
    "volatility_step": "variance of h",
    "log_volatility": "h, mean and last",
    "initial": "initial coefficients",
    "last": "last coefficients",
    "drift_scale": "drift scales",
}


def factors(n: int, sampler: str, seed: int, draws: int, burn: int) -> np.ndarray:
    """Each parameter's place in GROUPS, and its factor: NaN if it never moved."""
    res = us_model(n).fit(
        draws=draws, burn=burn, chains=1, sampler=sampler, rng=seed, n_jobs=1, progress=False
    )
    table = res.diagnostics(coefficients=True)["inefficiency"]
    groups = [[name.startswith(start) for start in GROUPS].index(True) for name, _ in table.index]
    return np.array([groups, table])


def study(run: Study) -> None:
    n, draws, burn = (2, 20, 0) if run.quick else (20, 10_000, 1000)
    tasks = {
        f"{one}-{seed}": partial(factors, n, one, seed, draws, burn)
        for one in SAMPLERS
        for seed in range(SEEDS)
    }
    found = run.run("inefficiency", {"n": n, "draws": draws, "burn": burn}, tasks)
    rows = {}
    for place, group in enumerate(GROUPS.values()):
        row = rows[group] = {}
        for sampler in SAMPLERS:
            runs = [
                pd.Series(one[1][one[0] == place]) for key, one in found.items() if key.startswith(sampler)
            ]
            for name, measure in {"median": pd.Series.median, "largest": pd.Series.max}.items():
                values = pd.Series([measure(one) for one in runs])
                row[sampler, name] = f"{values.mean():.1f} ({values.sem():.1f})"
            row[sampler, "never moved"] = f"{np.mean([one.isna().sum() for one in runs]):g} of {len(runs[0])}"
    print_table(f"Inefficiency factors, mean of {SEEDS} chains (standard error)", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main(study, __doc__)
