"""Plots of forecasts, scenarios and counterfactuals, and of the evaluation of forecasts."""

from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid.plotting.axis_limits import include_history, plot_unscaled, shade_band
from tvpvar_hybrid.plotting.figures import (
    band,
    label_units,
    legend_below,
    name_panel,
    panels,
    plain,
    time_axis,
)
from tvpvar_hybrid.plotting.fonts import with_fonts


class Fan(NamedTuple):
    centre: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    sd: pd.DataFrame


@with_fonts
def compare_paths(
    actual: pd.DataFrame,
    fans: dict[str, Fan],
    title: str,
    figsize: FigureSize,
    units: dict[str, str] | None = None,
) -> Figure:
    """One panel a column of `actual`. A fan that begins after the data is joined to their last value."""
    figure, grid = panels(actual.shape[1], title, figsize)
    for axes, (name, values) in zip(grid, actual.items(), strict=True):
        x = time_axis(axes, actual.index)
        plot_unscaled(axes, x, values, color="0.2", linewidth=1.1, zorder=3)
        for colour, fan in enumerate(fans.values()):
            parts = [part[name] for part in (fan.centre, fan.lower, fan.upper)]
            if len(values) and fan.centre.index[0] > values.index[-1]:
                parts = [pd.concat([values.iloc[-1:], part]) for part in parts]
            centre, lower, upper = parts
            band(
                axes,
                time_axis(axes, centre.index),
                centre,
                lower,
                upper,
                fan.sd[name],
                f"C{colour}",
                0.3 / (1 + len(fans)),
            )
        include_history(axes, x, values.to_numpy())
        name_panel(axes, name)
        label_units(axes, units, name)
    legend_below(figure, grid[0].lines, ["data", *fans])
    return figure


@with_fonts
def fan_chart(
    history: pd.DataFrame,
    completed: pd.DataFrame,
    mean: pd.DataFrame,
    sd: pd.DataFrame,
    bands: dict[float, tuple[pd.DataFrame, pd.DataFrame]],
    figsize: FigureSize,
    units: dict[str, str] | None = None,
) -> Figure:
    levels = ", ".join(f"{100 * (1 - alpha):g}%" for alpha in bands)
    title = "Forecast: mean"
    if bands:
        title += f" and {levels} {'band' if len(bands) == 1 else 'bands'}"
    figure, grid = panels(history.shape[1], title, figsize)
    for axes, (name, past) in zip(grid, history.items(), strict=True):
        x = time_axis(axes, history.index.append(mean.index))
        ahead = x[len(past) - 1 :]
        last = past.iloc[-1]
        plot_unscaled(axes, x[: len(past)], past, color="0.2", linewidth=1.1)
        if past.hasnans:
            joined = [*completed[name], mean[name].iloc[0]]
            plot_unscaled(axes, x[: len(past) + 1], joined, linestyle=":", color="C0", linewidth=1.1)
        centre = [last, *mean[name]]
        axes.plot(ahead, centre, color="C0", linewidth=1.5)
        for lower, upper in bands.values():
            shade_band(axes, ahead, centre, [[last, *lower[name]], [last, *upper[name]]], sd[name], "C0", 0.2)
        include_history(axes, x[: len(past)], completed[name].to_numpy())
        axes.margins(x=0)
        name_panel(axes, name)
        label_units(axes, units, name)
    return figure


@with_fonts
def gain_chart(
    gains: pd.DataFrame, significant: pd.DataFrame, title: str, legend: str, figsize: FigureSize
) -> Figure:
    """Both tables have one row a variable, and the columns (measure, horizon)."""
    size = figsize or (max(7, 1.5 + 0.5 * len(gains)), 6.5)
    figure, pair = plt.subplots(2, 1, figsize=size, sharex=True, layout="constrained")
    figure.suptitle(plain(title))
    figure.supxlabel(legend, fontsize=9)
    for axes, measure in zip(pair, ("rmsfe", "alpl"), strict=True):
        horizons = gains[measure].columns
        width = 0.8 / len(horizons)
        for place, horizon in enumerate(horizons):
            x = np.arange(len(gains)) - 0.4 + (place + 0.5) * width
            bars = axes.bar(x, gains[measure, horizon], width, label=f"{horizon} ahead")
            axes.bar_label(bars, np.where(significant[measure, horizon], "*", "").tolist())
        axes.axhline(0, color="0.3", linewidth=0.7)
        axes.set_ylabel(f"Gain in {measure.upper()}, %")
        axes.spines[["top", "right"]].set_visible(False)
        axes.margins(y=0.12)
    pair[0].legend(frameon=False, ncols=len(horizons), loc="lower right", bbox_to_anchor=(1, 1))
    pair[1].set_xticks(range(len(gains)), [plain(name) for name in gains.index], rotation=45, ha="right")
    return figure
