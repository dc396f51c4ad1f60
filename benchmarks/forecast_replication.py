"""The paper's forecast comparison on the 20 US series: python -m benchmarks.forecast_replication. Resumable."""

from functools import partial
from pathlib import Path

import pandas as pd
from joblib.externals.loky import get_reusable_executor

from benchmarks.common import AUTHORS_PRIOR, print_table, remembered, timed, us_data
from tvpvar_hybrid import HybridTVPVAR

# Chan (2023), section 5.4: median gains in RMSFE and then ALPL, at 1 and 4 quarters.
PRINTED = {"BVAR": [5.1, 6.0, 14, 13], "HYB-(0,0)": [1.7, 4.1, 0.8, 3.1], "HYB-(1,1)": [1.0, 1.4, 2.4, 2.8]}
DRAWS = 500
BURN = 150
SECOND_SEED_END = "1999Q4"  # the noise between seeds is measured on the early, cheaper origins


def replicate(seed: int, end: str = "2018Q4"):
    import resource  # absent on Windows, where the tests still import this module

    model = HybridTVPVAR(us_data(20).loc[:end], prior=AUTHORS_PRIOR, hold_back=4)
    res = model.fit(draws=10, burn=0, rng=seed)
    folder = Path(__file__).parent / "runs" / f"forecasts-{seed}"
    options = {"benchmarks": list(PRINTED), "draws": DRAWS, "burn": BURN, "folder": folder}
    evaluation, seconds = timed(res.evaluate_forecasts, "1985Q1", **options)
    get_reusable_executor(reuse=True).shutdown()  # a worker's peak is counted once it has ended
    return evaluation, seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6


def table_rows(evaluation, tag: str) -> dict:
    return {(name, tag): evaluation.gains(name).median().tolist() for name in PRINTED}


if __name__ == "__main__":
    whole, seconds, peak = remembered("forecasts-0", partial(replicate, 0))
    print(f"{seconds / 60:.0f} minutes, {peak:.2f} GB a worker, {len(whole.failures)} failures")
    print(f"90% bands cover {whole.coverage(0.1).mean().round(3).to_dict()}")
    forecasts = whole.to_frame()
    early = type(whole)(forecasts[forecasts["date"] <= SECOND_SEED_END], whole.failures, whole.models, "")
    again = remembered("forecasts-1", partial(replicate, 1, SECOND_SEED_END))[0]
    rows = {(name, "paper"): values for name, values in PRINTED.items()} | table_rows(whole, "ours")
    rows |= table_rows(early, f"to {SECOND_SEED_END}, seed 0") | table_rows(
        again, f"to {SECOND_SEED_END}, seed 1"
    )
    table = pd.DataFrame(rows, ["RMSFE, 1", "RMSFE, 4", "ALPL, 1", "ALPL, 4"], dtype=float).T
    print_table("Median gains of the hybrid model, %", table, 1)
