"""Plots of responses and decompositions."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tvpvar_hybrid._utils.types import FigureSize, Floats
from tvpvar_hybrid.mcmc.trimming import compute_fence
from tvpvar_hybrid.plotting.figures import (
    band,
    label_units,
    legend_below,
    name_panel,
    panels,
    plain,
    set_units_label,
    time_axis,
)
from tvpvar_hybrid.plotting.fonts import with_fonts

Cells = list[list[tuple[int, int, str]]]  # by response: its place, the impulse's place, a title
MOST_COLOURS = 7


class Curves(NamedTuple):
    """Arrays of (x, response, impulse)."""

    label: str
    centre: Floats
    lower: Floats
    upper: Floats
    sd: Floats


def _grid(cells: Cells, title: str, figsize: FigureSize) -> tuple[Figure, list[tuple[Axes, int, int]]]:
    flat = [cell for row in cells for cell in row]
    columns = None
    if len(cells) > 1 and len(cells[0]) > 1:
        columns = len(cells[0])
    elif len(flat) <= 3:
        columns = len(flat)
    figure, grid = panels(len(flat), title, figsize, columns)
    for axes, (_, _, name) in zip(grid, flat, strict=True):
        name_panel(axes, name)
    return figure, [(axes, i, k) for axes, (i, k, _) in zip(grid, flat, strict=True)]


@with_fonts
def curve_grid(
    x: pd.Index,
    curves: list[Curves],
    cells: Cells,
    title: str,
    bands: bool,
    figsize: FigureSize,
    units: list[str],
) -> Figure:
    """`units` has one label a response."""
    figure, grid = _grid(cells, title, figsize)
    for axes, i, k in grid:
        spots = time_axis(axes, x)
        opacity = 0.2 if len(curves) == 1 else 0.12
        if not bands:
            opacity = 0.0
        for colour, (_, centre, lower, upper, sd) in enumerate(curves):
            band(
                axes,
                spots,
                centre[:, i, k],
                lower[:, i, k],
                upper[:, i, k],
                sd[:, i, k],
                f"C{colour}",
                opacity,
            )
        axes.axhline(0, color="0.4", linewidth=0.6)
        if k == cells[0][0][1]:  # the first panel of each response
            set_units_label(axes, units[i])
    grid[-1][0].set_xlabel(x.name, fontsize=9)
    if len(curves) > 1:
        legend_below(figure, grid[0][0].lines[: len(curves)], [one.label for one in curves])
    return figure


@with_fonts
def heat_maps(
    dates: pd.Index, values: Floats, cells: Cells, title: str, figsize: FigureSize, units: list[str]
) -> Figure:
    """`values` is (date, horizon, response, impulse), and `units` has one label a response."""
    figure, grid = _grid(cells, title, figsize)
    for axes, i, k in grid:
        colours = values[:, :, i, k].T
        horizons = np.arange(values.shape[1])
        peaks = np.abs(colours).max(axis=0)  # by date; a few explosive dates must not set the colour scale
        limit = min(peaks.max(), float(compute_fence(np.median(peaks), 0))) or peaks.max() or 1
        mesh = axes.pcolormesh(
            time_axis(axes, dates), horizons, colours, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True
        )
        axes.locator_params(axis="y", integer=True)
        colorbar = figure.colorbar(mesh, ax=axes, extend="both" if limit < peaks.max() else "neither")
        colorbar.ax.tick_params(labelsize=8)
        set_units_label(colorbar.ax, units[i])
    figure.supylabel("horizon", fontsize=9)
    return figure


@with_fonts
def stacked(
    frames: dict[str, pd.DataFrame],
    title: str,
    figsize: FigureSize,
    with_sum: bool = False,
    units: dict[str, str] | None = None,
) -> Figure:
    """One panel a frame. Of many columns, each panel colours its largest and pools the rest."""
    figure, grid = panels(len(frames), title, figsize, 1 if with_sum and len(frames) <= 4 else None)
    for axes, (name, frame) in zip(grid, frames.items(), strict=True):
        crowded = frame.shape[1] > MOST_COLOURS
        shown = frame
        if crowded:
            largest = frame.abs().sum().nlargest(3).index
            shown = pd.concat(
                [frame[largest], frame.drop(columns=largest).sum(axis=1).rename("the rest")], axis=1
            )
        x = time_axis(axes, frame.index)
        handles = []
        colours = [f"C{j}" for j in range(shown.shape[1])]
        if crowded:
            colours[-1] = "0.8"
        for values in (shown.clip(lower=0).to_numpy(), shown.clip(upper=0).to_numpy()):
            handles += axes.stackplot(x, values.T, colors=colours, step="mid", linewidth=0)
        if with_sum:
            axes.plot(x, frame.sum(axis=1), color="black", linewidth=0.8)
        axes.margins(x=0, y=0.02)
        name_panel(axes, name)
        label_units(axes, units, name)
        if crowded:
            below: dict[str, Any] = {
                "loc": "upper center",
                "bbox_to_anchor": (0.5, -0.12),
                "ncols": 4 if with_sum else 2,
            }
            axes.legend(
                handles[: shown.shape[1]], map(plain, shown.columns), fontsize=8, frameon=False, **below
            )
    if crowded:
        figure.supxlabel(frame.index.name, fontsize=9)
    else:
        grid[-1].set_xlabel(frame.index.name, fontsize=9)
        legend_below(figure, handles[: shown.shape[1]], list(shown.columns))
    return figure


@with_fonts
def network(net_pairwise: pd.DataFrame, threshold: float, title: str, figsize: FigureSize) -> Figure:
    """Entry [i, j] is what j gives to i, less what it takes. `threshold` is a share of the largest."""
    figure, (axes,) = panels(1, title, figsize or (7.5, 7))
    flows = net_pairwise.to_numpy()
    net = flows.sum(axis=0)
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(net)) / len(net)
    spots = np.column_stack([np.cos(angles), np.sin(angles)])
    radii = 6 + min(18, 160 / len(net)) * np.sqrt(np.abs(net) / (np.abs(net).max() or 1))  # in points
    largest = flows.max()
    for receiver, giver in np.argwhere(flows > threshold * largest):
        strength = flows[receiver, giver] / largest
        arrow = {
            "arrowstyle": "-|>",
            "mutation_scale": 10 + 12 * strength,
            "linewidth": 0.5 + 3.5 * strength,
            "color": str(0.7 - 0.5 * strength),
            "shrinkA": radii[giver] + 2,
            "shrinkB": radii[receiver] + 2,
        }
        axes.annotate("", spots[receiver], spots[giver], arrowprops=arrow)
    axes.scatter(spots[:, 0], spots[:, 1], s=(2 * radii) ** 2, color=np.where(net > 0, "C0", "C1"))
    for name, spot, radius, value in zip(net_pairwise.index, spots, radii, net, strict=True):
        side = ["right", "center", "left"][1 + int(np.sign(np.round(spot[0], 1)))]
        text = f"{plain(name)} ({value:+.1f})"
        axes.annotate(
            text, spot, (radius + 9) * spot, textcoords="offset points", ha=side, va="center", fontsize=9
        )
    axes.set(xlim=(-1.7, 1.7), ylim=(-1.35, 1.35), aspect="equal")
    axes.set_axis_off()
    figure.supxlabel(
        f"Blue gives more than it takes, and orange takes more. The thickest arrow is {largest:.2g} points.",
        fontsize=9,
    )
    return figure
