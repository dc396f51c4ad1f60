"""US forecasts from 2009 to 2022, with the federal funds rate censored at 0.25 and without that bound."""

import numpy as np
import pandas as pd

from benchmarks.common import FRED_QD, print_table
from benchmarks.studies.adaptive_forecasts import format_mean
from benchmarks.studies.command import Study, main
from benchmarks.studies.spaced_backtest import spaced_backtest
from tvpvar_hybrid import HybridTVPVAR, Prior, read_fred

BOUND = 0.25
HORIZONS = [1, 4, 8]
LAGS = 2
DRAWS = 300
BURN = 120
ORIGIN_STEP = 2  # quarters. The origins include 2012Q4 and 2020Q2.


def read_data() -> pd.DataFrame:
    levels = read_fred(FRED_QD, ["GDPC1", "PCECTPI", "UNRATE", "FEDFUNDS"], transform="none")
    levels.columns = ["gdp", "infl", "unemp", "rate"]
    levels[["gdp", "infl"]] = 400 * np.log(levels[["gdp", "infl"]]).diff()
    return levels.dropna()


def summarize_gains(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Of "bounded" over "unbounded", by variable and horizon. Both score an outcome at the bound by its probability."""
    forecasts = forecasts.assign(square=(forecasts["actual"] - forecasts["forecast"]) ** 2)
    rows = {}
    for key, group in forecasts.groupby(["variable", "horizon"], sort=False):
        wide = group.pivot(index="origin", columns="model", values=["square", "crps", "log_score"])
        bounded, unbounded = (wide.xs(name, level="model", axis=1) for name in ("bounded", "unbounded"))
        ratios = bounded.mean() / unbounded.mean()
        rows[key] = {
            "RMSFE, %": 100 * (1 - ratios["square"] ** 0.5),
            "CRPS, %": 100 * (1 - ratios["crps"]),
            "Log score": format_mean(bounded["log_score"] - unbounded["log_score"]),
        }
    return pd.DataFrame(rows).T.sort_index()


def study(run: Study) -> None:
    data = read_data()
    quarters = pd.period_range("2009Q2", "2022Q4", freq="Q")[::ORIGIN_STEP]
    origins = np.flatnonzero(data.index.isin(quarters)).tolist()
    origins, draws, burn = (origins[::14], 10, 0) if run.quick else (origins, DRAWS, BURN)
    models = {
        "bounded": HybridTVPVAR(data, prior=Prior.adaptive(), lower_bound={"rate": BOUND}),
        "unbounded": HybridTVPVAR(data, prior=Prior.adaptive()),
    }
    forecasts = spaced_backtest(run, "lower-bound", models, LAGS, origins, HORIZONS, draws, burn).to_frame()
    samples = {"2009 to 2022": forecasts, "before 2020": forecasts[forecasts["date"].dt.year < 2020]}
    for name, sample in samples.items():
        print_table(f"Gains from the lower bound, {name} (standard error)", summarize_gains(sample))


if __name__ == "__main__":
    main(study, __doc__)
