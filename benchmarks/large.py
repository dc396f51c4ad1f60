"""The default fit of all FRED-MD series that are complete from 1960 to 2024: python -m benchmarks.large"""

import sys
from functools import partial

import pandas as pd

from benchmarks.common import print_table, read_complete_monthly_series, remembered, run_task

if __name__ == "__main__":
    data = read_complete_monthly_series()
    figures = remembered("large", partial(run_task, sys.executable, "fit", data, 2))
    print_table(f"{data.shape[1]} series with two lags", pd.Series(figures).to_frame("default fit"), 3)
