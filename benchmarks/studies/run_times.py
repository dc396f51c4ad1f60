"""Minutes for 1,000 draws, scaled from short runs, as in section 4 of Chan (2023). Run it on an idle machine."""

import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import print_table
from benchmarks.studies.command import Study, main
from tvpvar_hybrid import HybridProcess, HybridTVPVAR, PrimiceriPrior, PrimiceriTVPVAR, Prior
from tvpvar_hybrid.exceptions import TVPVARError
from tvpvar_hybrid.mcmc.run import Settings

SIZES = [(nobs, n) for nobs in (400, 800) for n in (10, 20, 30)]
PRINTED = {"Paper: hybrid": [4, 29, 94, 8, 59, 188], "Paper: Primiceri": [12, 209, None, 25, 415, None]}
METHODS = {"default": "Ours: default", "cholmod": "Ours: CHOLMOD", "primiceri": "Ours: Primiceri"}
TIMINGS = 2


def simulated(n: int, nobs: int) -> pd.DataFrame:
    """Section 4's pattern of drift. Its lag coefficients are not stable at n = 30, so these are plainer."""
    process = HybridProcess(
        coefs=[0.3 * np.eye(n), np.zeros((n, n))],
        gamma=[divmod(i % 4, 2) for i in range(n)],
        lag_drift_sd=0.003,
        volatility_step_variance=0.01,
    )
    return process.simulate(nobs, rng=0).endog


def seconds_a_sweep(method: str, n: int, nobs: int, burn: int, seconds: float) -> np.ndarray:
    """Of one chain on one core, over several stretches. NaN if 1,000 draws are refused."""
    warnings.simplefilter("ignore")
    options = {"draws": 1, "burn": 0, "thin": 1, "chains": 1, "rng": 0, "n_jobs": 1, "progress": False}
    if method == "primiceri":
        model = PrimiceriTVPVAR(simulated(n, nobs + 6 * n), prior=PrimiceriPrior(training=6 * n))
    else:
        model = HybridTVPVAR(simulated(n, nobs), prior=Prior())
        options |= {"burn": burn} if method == "default" else {"solver": "cholmod", "sampler": "paper"}
    if method == "primiceri":
        try:
            model._fitter().prepared(2, "c", Settings(1000, 0, 1, 1, "kalman", method, 0))
        except TVPVARError as refusal:
            print(refusal, file=sys.stderr)
            return np.full(TIMINGS, np.nan)
    posterior = model.fit(**options)._posterior
    sweep = posterior.sweeper(posterior.run.tuning)(posterior.run.chains[0])
    timings = []
    for _ in range(TIMINGS):
        start = time.perf_counter()
        count = 0
        while time.perf_counter() < start + seconds:
            sweep()
            count += 1
        timings.append((time.perf_counter() - start) / count)
    return np.array(timings)


def with_error(mean: float, error: float) -> str:
    digits = 0 if mean >= 10 else 1 if mean >= 2 else 2 if mean >= 0.5 else 3
    return f"{mean:.{digits}f} ({error:.{digits}f})"


def study(run: Study) -> None:
    sizes, burn, seconds = ([(40, 2)], 0, 0.01) if run.quick else (SIZES, 100, 1.0)
    tasks = {
        f"{method}-{nobs}-{n}": partial(seconds_a_sweep, method, n, nobs, burn, seconds)
        for method in METHODS
        for nobs, n in sizes
    }
    found = run._replace(n_jobs=1).run("run-times", {"burn": burn, "seconds": seconds}, tasks)
    rows = {} if run.quick else {name: [str(one or "-") for one in row] for name, row in PRINTED.items()}
    for method, name in METHODS.items():
        minutes = [pd.Series(found.get(f"{method}-{nobs}-{n}", np.nan)) * 1000 / 60 for nobs, n in sizes]
        rows[name] = ["-" if one.isna().any() else with_error(one.mean(), one.sem()) for one in minutes]
    columns = [f"T = {nobs}, n = {n}" for nobs, n in sizes]
    print_table("Minutes for 1,000 draws (standard error)", pd.DataFrame(rows, columns).T)


if __name__ == "__main__":
    main(study, __doc__)
