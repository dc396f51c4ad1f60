"""The values at which a local mean holds exog: each date's own, without seasons and short events."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.data.lookup import bounds
from tvpvar_hybrid.data.seasonality import find_calendar_seasons, find_period

YEAR = pd.Timedelta(days=365.25)


def compute_steady_exog(exog: pd.DataFrame) -> Floats:
    """It reads the columns and never a formula, so a loaded fit gives the same values."""
    dates = bounds(exog.index)[0] if isinstance(exog.index, pd.PeriodIndex | pd.DatetimeIndex) else None
    steady = exog.to_numpy(float, copy=True)
    for column in steady.T:
        column[:] = _compute_steady_column(column, dates)
    return steady


def _compute_steady_column(values: Floats, dates: pd.DatetimeIndex | None) -> Floats | float:
    if period := find_period(values):
        return float(values[:period].mean())
    if dates is not None and (seasons := find_calendar_seasons(values, dates)) is not None:
        return float(seasons.mean())
    # A seasonal dummy times another variable is zero in the same rows of each cycle.
    if (period := find_period(np.trim_zeros(values != 0).astype(int), min_cycles=2)) and period > 1:
        return pd.Series(values).rolling(period).mean().bfill().to_numpy()
    median = float(np.median(values))
    return median if _marks_short_events(values != median, dates) else values


def _marks_short_events(is_event: Bools, dates: pd.DatetimeIndex | None) -> bool:
    """Whether a minority of rows is marked, in runs of one row or of less than a year.

    A run of several rows at either end of the sample may be a level shift, and does not count as short.
    """
    starts, stops = np.flatnonzero(np.diff(is_event, prepend=False, append=False)).reshape(-1, 2).T
    rows_per_year = 1 if dates is None else round((len(dates) - 1) * (YEAR / (dates[-1] - dates[0])))
    is_interior = (starts > 0) & (stops < len(is_event))
    is_short = (stops - starts == 1) | (is_interior & (stops - starts < rows_per_year))
    return bool(is_event.mean() < 0.5 and is_short.all())
