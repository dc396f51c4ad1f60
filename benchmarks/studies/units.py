"""The unit-free prior against the paper's, in a backtest on the 6 US series: as growth rates, and as log levels."""

import warnings

import numpy as np
import pandas as pd

from benchmarks.common import median_gains, print_table, us_data
from benchmarks.studies.command import Study, main
from tvpvar_hybrid import HybridTVPVAR, Prior, ScaleWarning

RATES = ["UNRATE", "FEDFUNDS"]


def study(run: Study) -> None:
    start, draws, burn = ("2017Q3", 10, 0) if run.quick else ("1985Q1", 400, 100)
    growth = us_data(6)
    # Each growth rate is the first difference of its level, so errors one quarter ahead compare directly.
    levels = (3600 + growth.cumsum()).assign(**growth[RATES])
    warnings.simplefilter("ignore", ScaleWarning)
    scores = {}
    for form, data in {"growth": growth, "levels": levels}.items():
        evaluation = (
            HybridTVPVAR(data, prior=Prior.unit_free())
            .fit(draws=10, burn=0, rng=0)
            .evaluate_forecasts(
                start,
                benchmarks={"paper's": HybridTVPVAR(data, prior=Prior())},
                draws=draws,
                burn=burn,
                folder=run.folder / f"units-{form}",
                n_jobs=run.n_jobs,
            )
        )
        print_table(f"{form}: gains of the unit-free prior, %", evaluation.gains(), 1)
        print_table(
            "Their median (standard error)", median_gains(evaluation, np.random.default_rng(0)).to_frame("").T
        )
        scores |= {
            (form, "unit-free"): evaluation.rmsfe[1],
            (form, "paper's"): evaluation["paper's"].rmsfe[1],
        }
    print_table("RMSFE one quarter ahead", pd.DataFrame(scores).T)


if __name__ == "__main__":
    main(study, __doc__)
