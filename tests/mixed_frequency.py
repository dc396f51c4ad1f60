"""Monthly data whose last series is seen only by quarters."""

import numpy as np
import pandas as pd

from tvpvar_hybrid import HybridProcess

WEIGHTS = {
    "growth": np.array([1, 2, 3, 2, 1]) / 9,
    "mean": np.ones(3) / 3,
    "sum": np.ones(3),
    "last": np.ones(1),
}


def true_months(periods=120, seed=0):
    """From January 2000."""
    process = HybridProcess(
        coefs=[[[0.5, 0, 0.1], [0.2, 0.4, 0], [0.2, 0, 0.3]]],
        impact=[[1, 0, 0], [-0.3, 1, 0], [-0.8, 0.5, 1]],
        intercept=1,
        gamma=(0, 0),
        volatility_step_variance=0,
    )
    values = process.simulate(periods, rng=seed).endog.to_numpy()[-periods:]
    return pd.DataFrame(values, pd.period_range("2000-01", periods=periods, freq="M"), ["ip", "jobs", "gdp"])


def by_quarter(months, kind):
    """A Series' quarterly values in their last months, and NaN elsewhere."""
    weights = WEIGHTS[kind]
    return months.rolling(len(weights)).apply(lambda last: last @ weights).where(months.index.month % 3 == 0)


def hidden(months, kind="growth"):
    return months.assign(gdp=by_quarter(months["gdp"], kind))
