"""The plot of shadow rates."""

import pandas as pd
from matplotlib.figure import Figure

from tvpvar_hybrid._utils.display import band_name
from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid.plotting.figures import legend_below, name_panel, panels, time_axis
from tvpvar_hybrid.plotting.fonts import with_fonts


@with_fonts
def plot_shadow_rates(
    observed: pd.DataFrame,
    mean: pd.DataFrame,
    lower: pd.DataFrame,
    upper: pd.DataFrame,
    *,
    bounds: dict[str, float],
    alpha: float,
    figsize: FigureSize,
) -> Figure:
    """One panel a bounded series."""
    figure, grid = panels(len(bounds), f"Shadow rates: posterior mean and {band_name(alpha)}", figsize)
    for axes, (name, bound) in zip(grid, bounds.items(), strict=True):
        x = time_axis(axes, observed.index)
        axes.fill_between(x, lower[name], upper[name], color="C0", alpha=0.2, linewidth=0)
        axes.plot(x, mean[name], color="C0", linewidth=1.4, label="shadow rate")
        axes.plot(x, observed[name], color="0.2", linewidth=1.4, label="observed")
        axes.axhline(bound, color="C3", linewidth=0.8, linestyle="--", label="lower bound")
        axes.margins(x=0)
        name_panel(axes, name)
    legend_below(figure, *grid[0].get_legend_handles_labels())
    return figure
