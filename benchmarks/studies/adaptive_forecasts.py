"""`Prior.adaptive()` against other packages on Chan's benchmark, and against the paper's hybrid on other data."""

import runpy

import numpy as np
import pandas as pd

from benchmarks.common import SHARED, print_table
from benchmarks.studies.command import Study, main
from benchmarks.studies.spaced_backtest import spaced_backtest
from tvpvar_hybrid import HybridTVPVAR, Prior, read_series

HORIZONS = [1, 4]
DRAWS = 500
BURN = 200
MAX_SMALL_SIZE = 10  # series. Larger models get shorter runs.
LARGE_DRAWS = 200
LARGE_BURN = 60
FIRST_MODEL_NUMBER = 7000
MODEL_COUNT = 12
BLOCK_LENGTH = 4  # origins, in the bootstrap


def run_backtest(
    run: Study, name: str, data: pd.DataFrame, lags: int, origins: pd.PeriodIndex, variants: dict[str, dict]
) -> pd.DataFrame:
    rows = np.flatnonzero(data.index[:-1].isin(origins)).tolist()
    rows, draws, burn = (rows[:: len(rows) // 2], 10, 0) if run.quick else (rows, DRAWS, BURN)
    if data.shape[1] > MAX_SMALL_SIZE:
        draws, burn = LARGE_DRAWS, LARGE_BURN
    models = {label: HybridTVPVAR(data, **options) for label, options in variants.items()}
    return spaced_backtest(run, name, models, lags, rows, HORIZONS, draws, burn).to_frame()


def format_mean(differences: pd.Series) -> str:
    """With a standard error from a circular block bootstrap of the origins."""
    values = differences.dropna().to_numpy()
    starts = np.random.default_rng(0).integers(len(values), size=(1000, -(-len(values) // BLOCK_LENGTH), 1))
    indices = ((starts + np.arange(BLOCK_LENGTH)) % len(values)).reshape(1000, -1)[:, : len(values)]
    return f"{values.mean():.2f} ({values[indices].mean(axis=1).std():.2f})"


def compare_with_peers(run: Study) -> None:
    """Forecasts made in or reaching 2020 are left out."""
    data = read_series(SHARED / "data/benchmarks/chan_tutorial.csv").loc["1972":]
    origins = pd.period_range("1989Q4", "2024Q3", freq="Q")
    variants = {
        "adaptive": {"prior": Prior.adaptive()},
        "adaptive, common volatility": {"prior": Prior.adaptive(), "volatility": "common"},
    }
    adaptive = run_backtest(run, "chan", data, 4, origins[origins.year != 2020], variants)
    peers = pd.read_csv(SHARED / "reference/chan_tutorial_scores.csv")
    peers["origin"] = pd.PeriodIndex(peers["origin"], freq="Q")
    forecasts = pd.concat([adaptive, peers])
    targets = pd.PeriodIndex(forecasts["origin"]) + forecasts["horizon"].to_numpy()
    forecasts = forecasts[(targets.year < 2020) | (forecasts["origin"].dt.year > 2020)]
    scores = forecasts.pivot_table("joint_log_score", ["horizon", "origin"], "model", sort=False).dropna()
    table = {}
    for horizon in HORIZONS:
        by_origin = scores.loc[horizon].sort_index()
        table[f"Score, {horizon}"] = by_origin.mean()
        table[f"Adaptive's gain, {horizon}"] = by_origin.rsub(by_origin["adaptive"], axis=0).apply(
            format_mean
        )
    print_table("Mean joint log scores on Chan's benchmark (standard error)", pd.DataFrame(table))


def summarize_gains(forecasts: pd.DataFrame) -> dict[str, list[str]]:
    """Of "adaptive" over "paper", averaged over the data sets, variables and horizons."""
    forecasts = forecasts.assign(square=(forecasts["actual"] - forecasts["forecast"]) ** 2)
    rows = {}
    for period, part in forecasts.groupby(
        np.where(forecasts["origin"].dt.year > 2020, "from 2021", "before 2020")
    ):
        wide = part.pivot(index="origin", columns=["model", "data", "horizon", "variable"])
        adaptive, paper = (wide.xs(name, level="model", axis=1) for name in ("adaptive", "paper"))
        squares = pd.concat({"adaptive": adaptive["square"], "paper": paper["square"]}, axis=1).astype(float)

        def compute_rmsfe_gain(sample: pd.DataFrame) -> float:
            means = sample.mean()
            return 100 * (1 - np.sqrt(means["adaptive"] / means["paper"])).mean()

        rng = np.random.default_rng(0)
        error = np.std(
            [compute_rmsfe_gain(squares.sample(frac=1, replace=True, random_state=rng)) for _ in range(200)]
        )
        rows[period] = [
            f"{compute_rmsfe_gain(squares):.2f} ({error:.2f})",
            format_mean(100 * (adaptive["log_score"] - paper["log_score"]).astype(float).mean(axis=1)),
            format_mean((adaptive["joint_log_score"] - paper["joint_log_score"]).astype(float).mean(axis=1)),
        ]
    return rows


def compare_with_paper(run: Study) -> None:
    draw_model = runpy.run_path(str(SHARED / "tools" / "random_models.py"))["random_model"]
    quarters = pd.period_range("2000Q1", "2024Q3", freq="Q")
    origins = quarters[(quarters.year > 2020) | ((quarters.year < 2019) & (quarters.quarter == 4))]
    variants = {"paper": {"prior": Prior()}, "adaptive": {"prior": Prior.adaptive()}}
    candidates = (
        (number, draw_model(number)) for number in range(FIRST_MODEL_NUMBER, FIRST_MODEL_NUMBER + 200)
    )
    models = [(number, model) for number, model in candidates if model.data.index[-1].year == 2024]
    forecasts = pd.concat(
        run_backtest(run, f"random-{number}", *model, origins, variants).assign(data=number)
        for number, model in models[: 1 if run.quick else MODEL_COUNT]
    )
    rows = {("Random models", period): row for period, row in summarize_gains(forecasts).items()}
    if not run.quick:
        data = 100 * read_series(SHARED / "data/benchmarks/gruber_kastner.csv")
        origins = origins[origins.year < 2019]
        forecasts = run_backtest(run, "gruber-kastner", data, 2, origins, variants).assign(data=0)
        rows["Gruber and Kastner", "before 2020"] = summarize_gains(forecasts)["before 2020"]
    table = pd.DataFrame(rows, ["RMSFE, %", "100 ALPL", "Joint log score"]).T
    print_table("Mean gains of the adaptive prior over the paper's (standard error)", table)


def study(run: Study) -> None:
    compare_with_peers(run)
    compare_with_paper(run)


if __name__ == "__main__":
    main(study, __doc__)
