"""What all plots share. Importing this module imports matplotlib, so facades import it on first use."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import MONTHLY, AutoDateLocator, ConciseDateFormatter, num2date
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid._utils.units import get_unit_labels
from tvpvar_hybrid.data.dates import period_starts
from tvpvar_hybrid.plotting.axis_limits import shade_band
from tvpvar_hybrid.plotting.fonts import readable

UNITS_LINE_WIDTH = 26  # characters that fit beside the smallest panel


def plain(text: object) -> str:
    """A user's name as text, not as mathematics."""
    return readable(str(text)).replace("$", r"\$")


def panels(
    count: int, title: str, figsize: FigureSize, columns: int | None = None
) -> tuple[Figure, list[Axes]]:
    columns = columns or (1 if count <= 3 else min(math.ceil(math.sqrt(count) - 0.5), 5))
    rows = math.ceil(count / columns)
    height = 0.6 + rows * (3.6 if count == 1 else 2.9 if rows == 1 else 2.1)
    figure, grid = plt.subplots(
        rows,
        columns,
        figsize=figsize or (max(7.5, 3.1 * columns), height),
        squeeze=False,
        layout="constrained",
    )
    for spare in grid.flat[count:]:
        spare.remove()
    figure.suptitle(plain(title), wrap=True)
    for axes in grid.flat[:count]:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
    return figure, list(grid.flat[:count])


def name_panel(axes: Axes, title: object) -> None:
    axes.set_title(plain(title), fontsize=10)


def label_units(axes: Axes, units: Mapping[str, str] | None, name: object) -> None:
    """Label the vertical axis with the units of the series `name`, unless no series has known units."""
    set_units_label(axes, *get_unit_labels(units, [name]))


def set_units_label(axes: Axes, text: str) -> None:
    axes.set_ylabel(textwrap.fill(text, UNITS_LINE_WIDTH), fontsize=8)


def time_axis(axes: Axes, dates: pd.Index) -> Any:
    """Set up the horizontal axis for these dates, and return their coordinates."""
    if isinstance(dates, pd.PeriodIndex | pd.DatetimeIndex):
        locator = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        if isinstance(dates, pd.PeriodIndex) and dates.freqstr == "Q-DEC":
            locator.intervald[MONTHLY] = [3, 6]
            axes.xaxis.set_major_formatter(_quarter_label)
        else:
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        return (
            period_starts(dates) if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None)
        ).to_numpy()
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return np.asarray(dates)


def _quarter_label(coordinate: float, _: object) -> str:
    date = num2date(coordinate)
    return str(date.year) if date.month == 1 else f"{date.year}Q{(date.month + 2) // 3}"


def band(
    axes: Axes, x: Any, centre: Any, lower: Any, upper: Any, sd: Any, color: str = "C0", opacity: float = 0.2
) -> None:
    axes.plot(x, centre, color=color, linewidth=1.4)
    shade_band(axes, x, centre, [lower, upper], sd, color, opacity)
    axes.margins(x=0)


def legend_below(figure: Figure, handles: Any, labels: list[str]) -> None:
    figure.legend(
        handles,
        [plain(one) for one in labels],
        loc="outside lower center",
        ncols=min(len(labels), 6),
        frameon=False,
    )
