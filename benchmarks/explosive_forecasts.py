"""Explosive forecasts of the 20 US series: python -m benchmarks.explosive_forecasts"""

import warnings

import numpy as np
import pandas as pd

from benchmarks.common import print_table, us_data
from tvpvar_hybrid import HybridTVPVAR


def explosions(res) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):
        trimmed, kept = (res.get_forecast(40, explosive=choice) for choice in ("trim", "keep"))
    shift = (np.abs(kept.predicted_mean - trimmed.predicted_mean) / trimmed.se_mean).max(axis=1)
    table = pd.DataFrame(
        {"explosive, %": 100 * trimmed.explosive_share, "largest shift in a mean, in sd": shift}
    )
    return table.set_axis(range(1, 41)).loc[[4, 8, 12, 20, 30, 40]].T


if __name__ == "__main__":
    print_table("Explosive forecasts by horizon", explosions(HybridTVPVAR(us_data(20)).fit(rng=0)))
