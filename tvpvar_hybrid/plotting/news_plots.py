"""The plot of what moved a nowcast."""

import pandas as pd
from matplotlib.figure import Figure

from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid.plotting.figures import name_panel, panels, plain
from tvpvar_hybrid.plotting.fonts import with_fonts

SOURCE_COLOURS = {"news": "C0", "revisions": "C1", "re-estimation": "C2", "simulation error": "0.7"}
MAX_BARS = 10  # of series in one panel; the smallest are summed by source


@with_fonts
def plot_impact_bars(impacts: dict[str, pd.Series], title: str, figsize: FigureSize) -> Figure:
    """One panel for each Series, whose index is (source, series)."""
    columns = min(len(impacts), 2 if len(impacts) == 4 else 3)
    bars = {name: _pool_smallest(values) for name, values in impacts.items()}
    row_height = 0.9 + 0.25 * max(map(len, bars.values()))
    size = figsize or (max(7.5, 4.2 * columns), 0.6 + row_height * -(-len(bars) // columns))
    figure, grid = panels(len(bars), title, size, columns)
    for axes, (name, values) in zip(grid, bars.items(), strict=True):
        colours = [SOURCE_COLOURS[source] for source, _ in values.index]
        drawn = axes.barh(range(len(values)), values, color=colours)
        axes.bar_label(drawn, [f"{value:+.2g}" if value else "0" for value in values], padding=3, fontsize=8)
        labels = [f"{source}: {series}" if series else source for source, series in values.index]
        axes.set_yticks(range(len(values)), map(plain, labels))
        axes.invert_yaxis()
        axes.use_sticky_edges = False
        axes.margins(x=0.3)
        axes.axvline(0, color="0.4", linewidth=0.6)
        name_panel(axes, name)
    return figure


def _pool_smallest(values: pd.Series) -> pd.Series:
    by_series = values[values.index.get_level_values(1) != ""]
    pooled = set(by_series.abs().sort_values(ascending=False).index[MAX_BARS:])
    keys = [(key[0], "other series") if key in pooled else key for key in values.index]
    totals = values.set_axis(pd.MultiIndex.from_tuples(keys)).groupby(level=[0, 1], sort=False).sum()
    order = sorted(
        totals.index, key=lambda key: (list(SOURCE_COLOURS).index(key[0]), key[1] == "other series")
    )
    return totals.reindex(order)
