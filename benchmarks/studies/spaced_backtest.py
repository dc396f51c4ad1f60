"""A backtest at every few origins, for models that are too slow to refit at all of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.studies.command import Study
from tvpvar_hybrid.analysis.evaluation.backtest import SCORES, Backtest
from tvpvar_hybrid.analysis.evaluation.scores import ForecastEvaluation
from tvpvar_hybrid.mcmc.run import Settings


def spaced_backtest(
    run: Study,
    name: str,
    models: dict,
    lags: int,
    origins: Sequence[int],
    horizons: list[int],
    draws: int,
    burn: int,
) -> ForecastEvaluation:
    """The first of the labelled `models` is the one under test. `origins` are rows of the data."""
    settings = Settings(draws, burn, 1, 1, "kalman", "collapsed", 0)
    competitors = {label: model._competitor(lags, "c", settings) for label, model in models.items()}
    backtest = Backtest(competitors, origins[0], horizons, None)
    rows = []
    for label, competitor in competitors.items():
        tasks = {f"row{origin}": backtest._task(label, origin, 0) for origin in origins}
        folder = "".join(filter(str.isalnum, label))
        found = run.run(f"{name}-{folder}", {"horizons": horizons, **competitor.forecaster.describe()}, tasks)
        for origin in origins:
            rows += backtest._rows(label, origin, found[f"row{origin}"])
    forecasts = pd.DataFrame(rows, columns=["model", "origin", "horizon", "date", "variable", *SCORES])
    return ForecastEvaluation(forecasts, pd.DataFrame(columns=["model", "origin", "error"]), list(models), "")


def origins_from(data: pd.DataFrame, start: str, step: int) -> range:
    first = int(np.flatnonzero(data.index.astype(str) >= start)[0])
    return range(first, len(data) - 1, step)
