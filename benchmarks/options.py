"""What each option adds to a sweep, and how soon Ctrl-C stops a fit: python -m benchmarks.options"""

import os
import signal
import threading
import time
import warnings

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.common import print_table, timed, us_data
from tvpvar_hybrid import HybridTVPVAR


def added_to_a_sweep(n: int) -> pd.Series:
    """In percent. The indicators are held, since an option could otherwise change the work by changing them."""
    data = us_data(n)
    ragged = data.copy()
    ragged.iloc[-1, ::2] = np.nan
    gamma = HybridTVPVAR(data).fit(draws=100, burn=100, chains=2, rng=0).modal_pattern
    models = {
        "none": HybridTVPVAR(data, gamma=gamma),
        "t errors": HybridTVPVAR(data, gamma=gamma, errors="t"),
        "half the last row imputed": HybridTVPVAR(ragged, gamma=gamma, missing="impute"),
        "correlated volatility": HybridTVPVAR(data, gamma=gamma, correlated_volatility=True),
    }
    posteriors = {
        name: model.fit(draws=1, burn=20, chains=1, rng=0)._posterior for name, model in models.items()
    }
    sweeps = {name: one.sweeper(one.run.tuning)(one.run.chains[0]) for name, one in posteriors.items()}
    with threadpool_limits(1):
        seconds = pd.DataFrame(
            [{name: timed(sweep)[1] for name, sweep in sweeps.items()} for _ in range(4000 // n)]
        ).median()
    return 100 * (seconds.drop("none") / seconds["none"] - 1)


def seconds_to_stop(after: float) -> float:
    threading.Timer(after, os.kill, [os.getpid(), signal.SIGINT]).start()
    start = time.perf_counter()
    HybridTVPVAR(us_data(20)).fit(burn=100, draws=5000, rng=0)
    return time.perf_counter() - start - after


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_table("Added to a sweep, %", pd.DataFrame({f"n = {n}": added_to_a_sweep(n) for n in (3, 6, 20)}), 0)
    print(f"Ctrl-C after 15 s of a fit of 20 series: results in {seconds_to_stop(15):.1f} s")
