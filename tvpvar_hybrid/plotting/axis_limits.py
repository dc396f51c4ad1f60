"""Vertical axes that neither outliers in the data nor explosive tails of a band can set."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.trimming import compute_fence

MAX_EXTENSION = 0.25  # of the axis' height, to show an outlier that is only just outside


def plot_unscaled(axes: Axes, x: Any, y: ArrayLike, **style: Any) -> None:
    """Draw a line that leaves the vertical limits as they are."""
    with _preserve_limits(axes):
        axes.plot(x, y, **style)


def shade_band(
    axes: Axes, x: Any, centre: ArrayLike, ends: ArrayLike, sd: ArrayLike, color: str, opacity: float
) -> None:
    """Draw a band between `ends`, (2, len(x)). It runs off the axis beyond the fence of the largest trimmed `sd`."""
    middle, ends = np.asarray(centre, float), np.asarray(ends, float)
    with _preserve_limits(axes):
        axes.fill_between(x, ends[0], ends[1], color=color, alpha=opacity, linewidth=0)
    fence = compute_fence(np.fmax.reduce(np.asarray(sd, float)), 0)
    _extend_limits(axes, middle + np.clip(ends - middle, -fence, fence))


def include_history(axes: Axes, x: Any, values: Floats) -> None:
    """Extend the limits to `values`, except for outliers. The most extreme one on each side is labelled."""
    if np.isnan(values).all():
        return
    lower, median, upper = np.nanquantile(values, [0.25, 0.5, 0.75])
    _extend_limits(axes, values[np.abs(values - median) <= compute_fence(upper - lower, 0)])
    bottom, top = axes.dataLim.intervaly
    margin = MAX_EXTENSION * (top - bottom)
    _extend_limits(axes, values[(bottom - margin <= values) & (values <= top + margin)])
    if np.nanmax(values) > top + margin:
        _label_outlier(axes, x[np.nanargmax(values)], np.nanmax(values), is_above=True)
    if np.nanmin(values) < bottom - margin:
        _label_outlier(axes, x[np.nanargmin(values)], np.nanmin(values), is_above=False)


def _label_outlier(axes: Axes, x: Any, value: float, is_above: bool) -> None:
    arrow = "\N{UPWARDS ARROW}" if is_above else "\N{DOWNWARDS ARROW}"
    axes.annotate(
        f"{arrow} {value:.3g}",
        (x, float(is_above)),
        (6, -2 if is_above else 2),
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
        va="top" if is_above else "bottom",
        fontsize=8,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        color="0.2",
    )


@contextmanager
def _preserve_limits(axes: Axes) -> Iterator[None]:
    limits = axes.dataLim.intervaly.copy()
    yield
    axes.dataLim.intervaly = limits


def _extend_limits(axes: Axes, values: Floats) -> None:
    axes.update_datalim(np.column_stack([np.zeros(values.size), values.ravel()]), updatex=False)
