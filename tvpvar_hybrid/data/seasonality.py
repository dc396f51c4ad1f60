"""Detecting columns that repeat by row or by calendar."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvpvar_hybrid._utils.types import Floats

MAX_PERIOD = 366
RELATIVE_TOLERANCE = 1e-8  # of a column's range; it allows for the rounding in sines and cosines


def find_period(values: NDArray, min_cycles: float = 3) -> int | None:
    """The least number of rows after which `values` repeat, over at least `min_cycles` cycles."""
    tolerance = RELATIVE_TOLERANCE * np.ptp(values)
    for period in range(1, min(int(len(values) / min_cycles), MAX_PERIOD) + 1):
        if (np.abs(values[period:] - values[:-period]) <= tolerance).all():
            return period
    return None


def find_calendar_seasons(values: Floats, dates: pd.DatetimeIndex) -> Floats | None:
    """One value for each season that recurs, if `values` depend only on the weekday, the month or the week."""
    tolerance = RELATIVE_TOLERANCE * np.ptp(values)
    for seasons in (
        dates.day_of_week.to_numpy(),
        dates.month.to_numpy(),
        dates.isocalendar().week.to_numpy(int),
    ):
        run_seasons = seasons[np.diff(seasons, prepend=-1) != 0]
        groups = pd.Series(values).groupby(seasons)
        means = groups.mean()[np.unique(run_seasons, return_counts=True)[1] > 1].to_numpy()
        if len(means) and np.ptp(means) > tolerance >= (groups.max() - groups.min()).max():
            return means
    return None
