"""The paper's forecast comparison on 20 series, with the conventions of the author's program for a sister paper.

It takes s^2 from a VAR(4) however short the sample, scores targets from 1985Q1 at both horizons, and discards no draw.
"""

import warnings
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR

from benchmarks.common import AUTHORS_PRIOR, median_gains, print_table, us_data
from benchmarks.forecast_replication import PRINTED
from benchmarks.studies.command import Study, main
from benchmarks.studies.spaced_backtest import origins_from
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR

MODELS = {
    "hybrid": HybridTVPVAR,
    "BVAR": BayesianVAR,
    "HYB-(0,0)": partial(HybridTVPVAR, gamma=(0, 0)),
    "HYB-(1,1)": partial(HybridTVPVAR, gamma=(1, 1)),
}
HORIZONS = [1, 4]
FIRST_TARGET = "1985Q1"
STEP = 3  # between origins
DRAWS = 300
BURN = 60


def refit(data: pd.DataFrame, model: str, origin: int, draws: int, burn: int) -> np.ndarray:
    """(2, steps, n): the point forecasts and the log scores."""
    window = data.iloc[: origin + 1]
    outcomes = data.iloc[origin + 1 : origin + 1 + max(HORIZONS)].to_numpy()
    variances = np.mean(VAR(window.to_numpy()).fit(4).resid ** 2, axis=0)
    prior = replace(AUTHORS_PRIOR, residual_variances=variances)
    with warnings.catch_warnings(action="ignore"):
        res = MODELS[model](window, prior=prior, hold_back=4).fit(
            draws=draws, burn=burn, chains=1, rng=origin, n_jobs=1, progress=False
        )
        forecast = res.get_forecast(len(outcomes), explosive="keep")
        return np.array([forecast.predicted_mean, forecast.log_density(outcomes)])


def study(run: Study) -> None:
    data, start, draws, burn = (
        (us_data(3), "2016Q1", 10, 0) if run.quick else (us_data(20), "1984Q1", DRAWS, BURN)
    )
    origins = origins_from(data, start, STEP)
    rows = []
    for place, model in enumerate(MODELS):
        tasks = {
            f"model{place}-row{origin}": partial(refit, data, model, origin, draws, burn)
            for origin in origins
        }
        found = run.run("author-forecasts", {"draws": draws, "burn": burn}, tasks)
        for origin, (means, scores) in zip(origins, map(found.get, tasks), strict=True):
            for horizon in HORIZONS:
                if horizon <= len(means) and data.index[origin + horizon] >= FIRST_TARGET:
                    cells = zip(
                        data,
                        data.iloc[origin + horizon],
                        means[horizon - 1],
                        scores[horizon - 1],
                        strict=True,
                    )
                    rows += [(model, origin, horizon, *cell) for cell in cells]
    columns = ["model", "origin", "horizon", "variable", "actual", "forecast", "log_score"]
    evaluation = SimpleNamespace(models=list(MODELS), to_frame=partial(pd.DataFrame, rows, columns=columns))
    table = {}
    for rival, printed in PRINTED.items():
        table[rival, "paper"] = [str(one) for one in printed]
        table[rival, "ours"] = list(median_gains(evaluation, np.random.default_rng(0), rival))
    labels = ["RMSFE, 1", "RMSFE, 4", "ALPL, 1", "ALPL, 4"]
    print_table(
        f"Median gains of the hybrid model over {len(origins)} origins, %", pd.DataFrame(table, labels).T
    )


if __name__ == "__main__":
    main(study, __doc__)
