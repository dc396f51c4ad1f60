"""Plots of a fit."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from tvpvar_hybrid._utils.display import band_name
from tvpvar_hybrid._utils.types import FigureSize, Floats
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.plotting.figures import band, label_units, name_panel, panels, plain, time_axis
from tvpvar_hybrid.plotting.fonts import with_fonts

BLOCK_TITLES = {
    "beta": "Intercept and lags",
    "own": "Intercept and own lags",
    "other": "Other variables' lags",
    "alpha": "Impact matrix",
}

LONGEST_AS_POINTS = 12  # imputed values in a row; more are drawn as a band


@with_fonts
def plot_gamma(gamma: pd.DataFrame, figsize: FigureSize) -> Figure:
    size = figsize or (2 + 3 * gamma.shape[1], 1.5 + 0.3 * len(gamma))
    figure, pair = plt.subplots(1, gamma.shape[1], figsize=size, sharey=True, layout="constrained")
    figure.suptitle("Posterior probability of drift")
    for axes, (block, values) in zip(pair, gamma.items(), strict=True):
        bars = axes.barh(range(len(values)), values.fillna(0), color=np.where(values > 0.5, "C0", "0.7"))
        axes.bar_label(bars, ["none" if np.isnan(p) else f"{p:.2f}" for p in values], padding=3, fontsize=8)
        axes.axvline(0.5, color="0.4", linewidth=0.6, linestyle=":")
        axes.set(xlim=(0, 1.12), xticks=[0, 0.25, 0.5, 0.75, 1], ylim=(len(values) - 0.4, -0.6))
        axes.spines[["top", "right"]].set_visible(False)
        name_panel(axes, f"{BLOCK_TITLES[block]} ({block})")
    pair[0].set_yticks(range(len(gamma)), [plain(name) for name in gamma.index])
    return figure


@with_fonts
def plot_bands(
    mean: pd.DataFrame,
    lower: pd.DataFrame,
    upper: pd.DataFrame,
    sd: pd.DataFrame,
    title: str,
    figsize: FigureSize,
    units: dict[str, str] | None = None,
) -> Figure:
    """One panel a column."""
    figure, grid = panels(len(mean.columns), title, figsize)
    for axes, column in zip(grid, mean.columns, strict=True):
        band(axes, time_axis(axes, mean.index), mean[column], lower[column], upper[column], sd[column])
        if lower[column].min() < 0 < upper[column].max():
            axes.axhline(0, color="0.4", linewidth=0.6)
        name_panel(axes, ": ".join(column) if isinstance(column, tuple) else column)
        label_units(axes, units, column)
    return figure


@with_fonts
def plot_trace(series: dict[tuple[str, str], Floats], figsize: FigureSize) -> Figure:
    figure, grid = panels(len(series), "Draws, one colour a chain", figsize)
    for axes, ((parameter, name), draws) in zip(grid, series.items(), strict=True):
        if parameter.startswith("gamma"):  # a trace of zeros and ones is a solid block
            axes.plot((draws.cumsum(axis=1) / np.arange(1, draws.shape[1] + 1)).T, linewidth=1)
            axes.set_ylim(-0.03, 1.03)
            parameter += ", running mean"
        else:
            axes.plot(draws.T, linewidth=0.4 if draws.shape[1] > 500 else 0.9, alpha=0.7)
        name_panel(axes, f"{name}\n{parameter}")
    return figure


@with_fonts
def plot_inefficiency(factors: pd.Series, figsize: FigureSize) -> Figure:
    groups = dict(list(factors.dropna().groupby(level="parameter", sort=False)))
    figure, (axes,) = panels(1, "Inefficiency factors: draws needed for one independent draw", figsize)
    for position, values in enumerate(groups.values()):
        axes.plot(values, np.full(len(values), position), "|", color="C0", alpha=0.6)
    if groups:
        style: dict[str, Any] = {
            "orientation": "horizontal",
            "showfliers": False,
            "medianprops": {"color": "C1"},
        }
        axes.boxplot(list(groups.values()), positions=range(len(groups)), tick_labels=list(groups), **style)
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(which="minor", labelbottom=False)
    axes.invert_yaxis()
    return figure


@with_fonts
def plot_probability(probability: pd.Series, title: str, figsize: FigureSize) -> Figure:
    figure, (axes,) = panels(1, title, figsize)
    axes.plot(time_axis(axes, probability.index), probability)
    axes.set_ylim(0, 1.02)
    axes.margins(x=0)
    return figure


@with_fonts
def plot_weights(weights: pd.DataFrame, figsize: FigureSize) -> Figure:
    figure, grid = panels(weights.shape[1], "Weight of each shock in the fit: outliers are near 0", figsize)
    for axes, (name, values) in zip(grid, weights.items(), strict=True):
        x = time_axis(axes, weights.index)
        lowest = values.argmin()
        axes.vlines(x, 1, values, color=np.where(values < 0.5, "C3", "0.6"), linewidth=1)
        side = "right" if lowest > len(x) / 2 else "left"
        axes.annotate(
            f" {label(weights.index[lowest])} ", (x[lowest], values.iloc[lowest]), ha=side, fontsize=8
        )
        axes.set_ylim(bottom=0)
        name_panel(axes, name)
    return figure


@with_fonts
def plot_imputed(
    data: pd.DataFrame,
    imputed: pd.DataFrame,
    alpha: float,
    history: int,
    figsize: FigureSize,
    units: dict[str, str] | None = None,
) -> Figure:
    """Each variable from `history` periods before its first missing value to as many after its last."""
    groups = {
        name: imputed.xs(name, level="variable", drop_level=False) for name in data if data[name].hasnans
    }
    figure, grid = panels(len(groups), f"Imputed values: posterior mean and {band_name(alpha)}", figsize)
    for axes, (name, values) in zip(grid, groups.items(), strict=True):
        x = time_axis(axes, data.index)
        rows = data.index.get_indexer(values.index.get_level_values("date"))
        shown = slice(max(0, rows.min() - history), rows.max() + history + 1)
        is_unbroken = len(rows) > LONGEST_AS_POINTS and (np.diff(rows) == 1).all()
        if is_unbroken:
            band(axes, x[rows], values["mean"], values["lower"], values["upper"], values["sd"])
        else:
            axes.vlines(x[rows], values["lower"], values["upper"], color="C0", alpha=0.4, linewidth=3)
            axes.plot(x[rows], values["mean"], "o", color="C0", markersize=3)
        size = 5 if is_unbroken else 2  # quarterly values are lone dots
        axes.plot(x[shown], data[name].iloc[shown], color="0.2", linewidth=1.1, marker=".", markersize=size)
        name_panel(axes, name)
        label_units(axes, units, name)
    return figure


@with_fonts
def plot_boxes(tables: dict[str, dict[str, pd.DataFrame]], title: str, figsize: FigureSize) -> Figure:
    """One panel a key. In it, each column of the first table gets a box from each table that has it."""
    names = list(next(iter(next(iter(tables.values())).values())).columns)
    figure, grid = panels(len(tables), title, figsize or (max(7.5, 0.55 * len(names)), 6.5))
    for axes, (heading, models) in zip(grid, tables.items(), strict=True):
        width = 0.8 / len(models)
        for place, (model, table) in enumerate(models.items()):
            axes.boxplot(
                table.reindex(columns=names),
                positions=np.arange(len(names)) - 0.4 + (place + 0.5) * width,
                widths=0.7 * width,
                whis=(0, 100),
                patch_artist=True,
                boxprops={"facecolor": f"C{place}", "alpha": 0.6},
                medianprops={"color": "black"},
                label=plain(model),
            )
        axes.set_xticks(range(len(names)), map(plain, names), rotation=30, ha="right")
        name_panel(axes, heading)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure
