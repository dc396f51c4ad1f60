"""Beside R's shrinkTVPVAR, bayesianVARs and bvarsv, if installed: python -m benchmarks.peers [NAME ...]. Resumable.

Each program has one core, and the two run at the same time. The measure is effective draws a CPU second, burn-in and
tuning included, of the last date's lag coefficients and log residual variances. One estimator serves both.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, print_table, remembered, us_data
from tvpvar_hybrid import HybridTVPVAR, PrimiceriTVPVAR, read_series
from tvpvar_hybrid.mcmc.diagnostics import effective_size

ConstantVAR = partial(HybridTVPVAR, gamma=(0, 0))
# Our model, the peer, the data, and the peer's sweeps. Ours has the default's sweeps. Neither thins.
CASES = {
    "3": (HybridTVPVAR, "shrinkTVPVAR", partial(us_data, 3), 3000),
    "6": (HybridTVPVAR, "shrinkTVPVAR", partial(us_data, 6), 2400),
    "20": (HybridTVPVAR, "shrinkTVPVAR", partial(us_data, 20), 600),
    "constant-6": (ConstantVAR, "bayesianVARs", partial(us_data, 6), 6000),
    "constant-20": (ConstantVAR, "bayesianVARs", partial(us_data, 20), 1800),
    "primiceri": (PrimiceriTVPVAR, "bvarsv", partial(read_series, SHARED / "data/bvarsv_usmacro.csv"), 9000),
}


def rates(draws: np.ndarray, seconds: float) -> dict:
    """`draws` are (chains, draws, quantities)."""
    sizes = [effective_size(one) for one in np.moveaxis(draws, 2, 0)]
    return {"seconds": seconds, "worst": np.min(sizes) / seconds, "median": np.median(sizes) / seconds}


def measure_model(model: Callable, data: pd.DataFrame) -> dict:
    options = {"draws": 5000, "thin": 1} if model is PrimiceriTVPVAR else {}
    model(data).fit(draws=1, burn=50, chains=1)  # loads or compiles the kernels
    start = time.process_time()
    res = model(data).fit(rng=0, n_jobs=1, **options)
    seconds = time.process_time() - start

    def quantities(one) -> np.ndarray:
        variances = np.log(one.covariance.diagonal(0, -2, -1))
        return np.concatenate([one.lags.reshape(*variances.shape[:2], -1), variances], axis=-1)

    draws = res._last_date.evaluate(quantities)
    return rates(draws.reshape(res._posterior.settings.chains, -1, draws.shape[-1]), seconds)


def theirs(package: str, data: pd.DataFrame, sweeps: int) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "data.csv")
        out = Path(folder, "draws.csv")
        data.to_csv(source, index=False)
        done = subprocess.run(
            ["Rscript", Path(__file__).with_suffix(".R"), package, source, str(sweeps), out],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            check=True,
        )
        return rates(pd.read_csv(out).to_numpy()[None], float(done.stdout.split()[-1]))


def is_installed(package: str) -> bool:
    if not shutil.which("Rscript"):
        return False
    check = f"quit(status = !requireNamespace('{package}', quietly = TRUE))"
    return subprocess.run(["Rscript", "-e", check]).returncode == 0


def side_by_side(model: Callable, package: str, data: pd.DataFrame, sweeps: int) -> dict:
    with ThreadPoolExecutor(1) as pool:
        peer = pool.submit(theirs, package, data, sweeps)
        return {"ours": measure_model(model, data), package: peer.result()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or CASES:
        model, package, load, sweeps = CASES[name]
        if not is_installed(package):
            print(f"{name}: skipped, since R or its package {package} is not installed.")
            continue
        table = pd.DataFrame(
            remembered(f"peers-{name}", partial(side_by_side, model, package, load(), sweeps))
        )
        print_table(f"{name}: effective draws a second", table.assign(ratio=table["ours"] / table[package]))
