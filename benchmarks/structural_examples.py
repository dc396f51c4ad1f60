"""The figures of the manual's pages on structural analysis: python -m benchmarks.structural_examples"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR

from benchmarks.common import LEARNT_SIZE_PRIOR, SHARED
from tvpvar_hybrid import HybridTVPVAR, PrimiceriTVPVAR, read_series
from tvpvar_hybrid.analysis.recursion import propagate

IMAGES = Path(__file__).parents[1] / "docs" / "images"
DATES = ["1975Q1", "1996Q1"]
SERIES = {"inf": "Inflation", "une": "Unemployment", "tbi": "Bill rate"}


def dy_data() -> pd.DataFrame:
    """Daily log volatilities of four US asset classes, from Diebold and Yilmaz (2012)."""
    return read_series(SHARED / "data" / "user_files" / "dy2012.xlsx")


def primiceri() -> None:
    data = read_series(SHARED / "data" / "bvarsv_usmacro.csv")
    hybrid = HybridTVPVAR(data, hold_back=4).fit(rng=0)
    his = PrimiceriTVPVAR(data).fit(rng=0)
    options = {"at": DATES, "size": "unit", "shock": "tbi", "alpha": 0.32, "draws": 4000}
    tables = {
        "Hybrid, shock": hybrid.irf(20, kind="shock", **options).to_frame(),
        "Hybrid, surprise": hybrid.irf(20, kind="surprise", **options).to_frame(),
        "Primiceri's model": his.irf(20, **options).to_frame(),
    }
    figure, grid = plt.subplots(len(DATES), len(SERIES), figsize=(10, 5.5), sharex=True, layout="constrained")
    for row, date in zip(grid, DATES, strict=True):
        for axes, (name, title) in zip(row, SERIES.items(), strict=True):
            for model, table in tables.items():
                response = table.loc[date].xs((name, "tbi"), level=["response", "impulse"])
                axes.plot(response["median"], label=model)
                axes.fill_between(response.index, response["lower"], response["upper"], alpha=0.15)
            axes.axhline(0, color="0.4", linewidth=0.6)
            axes.set_title(f"{title}, {date}", fontsize=10)
            axes.set_xticks(range(0, 21, 4))
    figure.suptitle("Responses to a one-point rise in the bill rate, by quarter: medians and 68% bands")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(IMAGES / "rate-shock.png", dpi=90)
    medians = pd.DataFrame({model: table["median"] for model, table in tables.items()})
    print(medians.query("horizon in [1, 4, 8]").round(2).to_string())
    print(hybrid.drift_share(DATES).median.round(2))


def rolling_total(
    data: pd.DataFrame, step: int = 1, window: int = 200, lags: int = 4, horizon: int = 10
) -> pd.Series:
    """Diebold and Yilmaz's own estimate, by statsmodels, dated at each window's last day."""
    totals = []
    for end in range(window, len(data) + 1, step):
        fit = VAR(data.to_numpy()[end - window : end]).fit(lags)
        squares = np.sum((fit.ma_rep(horizon - 1) @ fit.sigma_u) ** 2, axis=0) / np.diag(fit.sigma_u)
        totals.append(100 - 100 * np.mean(np.diag(squares) / squares.sum(axis=1)))
    return pd.Series(totals, data.index[window - 1 :: step])


def simulated_history(res, number: int, rng: np.random.Generator) -> pd.DataFrame:
    """New shocks, under one posterior draw's coefficients and volatilities. Its connectedness is that draw's."""
    draw = res._posterior.parameters_at(np.array([number]), np.arange(res.nobs))
    data = res._posterior.design.sample.endog
    inputs = draw.coefficients[..., :1] + draw.root @ rng.standard_normal((1, res.nobs, res.neqs, 1))
    y = propagate(draw.lags, inputs, data.to_numpy()[None, : res.k_ar, :, None])
    return pd.DataFrame(y[0, ..., 0], res.dates)


def diebold_yilmaz() -> None:
    data = dy_data()
    res = HybridTVPVAR(data, prior=LEARNT_SIZE_PRIOR).fit(4, draws=500, burn=300, chains=2, rng=0)
    totals = {kind: res.connectedness(10, kind=kind, alpha=0.1, draws=300) for kind in ("surprise", "shock")}
    lines = pd.DataFrame({kind: found.total.mean["total"] for kind, found in totals.items()})
    lines["rolling"] = rolling_total(data)
    rng = np.random.default_rng(0)
    simulated = [rolling_total(simulated_history(res, number, rng), 10) for number in range(0, 1000, 100)]
    lines["rolling, simulated"] = pd.concat(simulated, axis=1).mean(axis=1).reindex(lines.index).interpolate()
    figure = totals["surprise"].plot(figsize=(10, 3.8))
    axes = figure.axes[0]
    axes.plot(axes.lines[0].get_xdata(), lines["rolling"], color="C1", linewidth=1)
    axes.plot(axes.lines[0].get_xdata(), lines["rolling, simulated"], "--", color="0.3", linewidth=1)
    labels = ["Hybrid, adaptive prior", "200-day rolling VAR", "The same on data simulated from the hybrid"]
    axes.legend(axes.lines, labels, frameon=False, loc="upper left")
    figure.savefig(IMAGES / "connectedness.png", dpi=90)
    print(res.gamma.round(2), res.drift_size.round(1), res.diagnostics()["r_hat"].max(), sep="\n")
    print(lines.describe().round(1), lines.idxmax(), lines.corr().round(2), sep="\n")
    print(lines.loc["2008-10":"2009-03"].mean().round(1))
    print(lines.groupby(lines.index.year).mean().round(1))


if __name__ == "__main__":
    primiceri()
    diebold_yilmaz()
