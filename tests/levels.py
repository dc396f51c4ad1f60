"""Raw levels and small fits for the tests of declared transformations."""

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

from tests.support import quick_fit
from tvpvar_hybrid import BayesianVAR

LEVELS = (
    macrodata.load_pandas()
    .data[["realgdp", "cpi", "unemp", "tbilrate"]]
    .set_axis(["gdp", "cpi", "unemp", "rate"], axis=1)
    .set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q"))
    .loc["1985":]
)
TRANSFORM = {"gdp": "growth", "cpi": "log", "unemp": "difference"}
TRANSFORMED = LEVELS.assign(
    gdp=400 * np.log(LEVELS["gdp"]).diff(), cpi=100 * np.log(LEVELS["cpi"]), unemp=LEVELS["unemp"].diff()
).iloc[1:]


def fit_small(data, **options):
    return quick_fit(BayesianVAR(data, **options), 1, chains=1, n_jobs=1)


def simulate_monthly_levels():
    """Monthly `ip`, `rate` and `gdp`, 2010 to 2019."""
    rng = np.random.default_rng(0)
    months = pd.period_range("2010-01", "2019-12", freq="M")
    shocks = rng.standard_normal((len(months), 3))
    columns = {
        "ip": 90 * np.exp(np.cumsum(0.002 + 0.005 * shocks[:, 0])),
        "rate": 3 + np.cumsum(0.1 * shocks[:, 1]),
        "gdp": 5000 * np.exp(np.cumsum(0.0024 + 0.001 * (shocks[:, 0] + shocks[:, 2]))),
    }
    return pd.DataFrame(columns, months)


def average_by_quarter(monthly):
    return monthly.groupby(monthly.index.asfreq("Q")).mean()


def write_fred_file(path, levels, codes):
    dates = [f"{date.month}/1/{date.year}" for date in levels.index.asfreq("M", "end")]
    header = pd.DataFrame([codes], ["transform"], levels.columns, dtype=object)
    pd.concat([header, levels.set_axis(dates).astype(object)]).to_csv(path, index_label="sasdate")
    return path
