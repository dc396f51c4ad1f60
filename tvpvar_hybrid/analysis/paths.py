"""Labelled bands through time."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils.display import Displayed, band_name, counted
from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid._utils.units import add_units_column, record_units
from tvpvar_hybrid.data.dates import date_span
from tvpvar_hybrid.mcmc.bands import Quantity, Selection, Statistics

MAX_PANELS = 40  # the layout of hundreds takes minutes


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Displayed):
    """Posterior statistics through time. Each is a DataFrame with one row a date.

    Attributes
    ----------
    mean, sd, median : DataFrame
    lower, upper : DataFrame
        The ends of the pointwise credible band, which leaves ``alpha / 2`` in each tail.
    alpha : float
    draws : int
        How many posterior draws were used.
    title : str
        What the columns hold.
    kind : {"shock", "surprise"} or None
        Which of the two they are of, where there is a choice.
    units : dict
        Each series' units, where its transformation is declared and the values are in those units.
    """

    mean: pd.DataFrame
    sd: pd.DataFrame
    lower: pd.DataFrame
    median: pd.DataFrame
    upper: pd.DataFrame
    alpha: float
    draws: int
    title: str = "Paths"
    kind: str | None = None
    units: dict[str, str] = field(default_factory=dict)

    _centre: ClassVar[str] = "mean"  # what plots show

    def __post_init__(self) -> None:
        for name in Statistics._fields:
            record_units(getattr(self, name), self.units)

    def to_frame(self) -> pd.DataFrame:
        """A tidy table: one row for each date and column, and one column a statistic. Known `units` follow.

        Returns
        -------
        DataFrame
            The table.
        """
        dates = self.mean.index
        columns = self.mean.columns
        values = {name: getattr(self, name).to_numpy() for name in Statistics._fields}
        return add_units_column(tidy(values, [dates, columns], self.kind), self.units, str(columns.names[0]))

    def plot(self, *, figsize: FigureSize = None) -> Figure:
        """Plot the centre and its band, one panel a column. The title says whether that is the mean or the median.

        Of over 40 columns it shows the first 40, and says so. Select others in the call that makes these paths.

        Parameters
        ----------
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.fit_plots import plot_bands

        title = f"{self.title}: posterior {self._centre} and {band_name(self.alpha)}"
        centre = self._preview()
        if centre.shape[1] > MAX_PANELS:
            title += f" (the first {MAX_PANELS} of {centre.shape[1]:,} columns)"
        return plot_bands(
            centre.iloc[:, :MAX_PANELS], self.lower, self.upper, self.sd, title, figsize, self.units
        )

    def _headline(self) -> str:
        return (
            f"{self.title}, {date_span(self.mean.index)}, from {counted(self.draws, 'draw')}, with "
            f"{band_name(self.alpha)}s.{self._remark()} See mean, sd, lower, median, upper, to_frame() and plot(). "
            f"The {self._centre}:"
        )

    def _get_units(self) -> dict[str, str]:
        return self.units

    def _remark(self) -> str:
        """A sentence for the headline, after a space, or ""."""
        return ""

    def _preview(self) -> pd.DataFrame:
        return getattr(self, self._centre)


@dataclass(frozen=True, eq=False, repr=False)
class MedianPaths(Paths):
    """`Paths` with tails so long that plots show the median."""

    _centre: ClassVar[str] = "median"


def attach_units[P: Paths](paths: P, selection: Selection) -> P:
    """For `paths` that are in the model's units, and whose first column level names the series."""
    units = selection.posterior.design.sample.units
    return replace(paths, units={name: units[name] for name in paths.mean.columns.unique(0) if name in units})


def labelled_paths(
    values: Statistics, selection: Selection, columns: pd.Index, alpha: float, title: str
) -> Paths:
    frames = labelled_statistics(values, selection.dates, columns)
    return Paths(**frames, alpha=alpha, draws=len(selection.numbers), title=title, kind=selection.kind)


def labelled_statistics(values: Statistics, dates: pd.Index, columns: pd.Index) -> dict[str, Any]:
    """The first five fields of `Paths`."""
    index = dates.rename("date")
    return {
        name: pd.DataFrame(part.reshape(len(index), -1), index, columns)
        for name, part in values._asdict().items()
    }


def paths_of(
    quantity: Quantity, labels: dict[str, list[str]], selection: Selection, alpha: float, title: str
) -> Paths:
    """`labels` names each of the quantity's axes after (draws, dates), and their entries."""
    columns = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
    if len(labels) == 1:
        columns = columns.get_level_values(0)
    return labelled_paths(selection.summarise(quantity, alpha), selection, columns, alpha, title)


def tidy(values: dict, axes: list[pd.Index], kind: str | None = None) -> pd.DataFrame:
    """Arrays that share these named axes, as columns of one long table."""
    keys = axes[0].to_frame(index=False)
    for axis in axes[1:]:
        keys = keys.merge(axis.to_frame(index=False), how="cross")
    table = pd.DataFrame(
        {name: part.ravel() for name, part in values.items()}, pd.MultiIndex.from_frame(keys)
    )
    return marked(table, kind)


def marked(table: pd.DataFrame, kind: str | None) -> pd.DataFrame:
    """Record the kind in `attrs`, and in the corner of the printed table."""
    if kind:
        table.attrs["kind"] = kind
        table.columns.name = f"kind={kind}"
    return table
