"""A counterfactual history, labelled."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed, band_name
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Date, FigureSize, Floats, Names
from tvpvar_hybrid._utils.units import add_units_column
from tvpvar_hybrid.analysis.paths import Paths, attach_units, paths_of
from tvpvar_hybrid.analysis.recursion import has_exploded
from tvpvar_hybrid.analysis.structural.kept import in_words
from tvpvar_hybrid.analysis.structural.replay import Replay
from tvpvar_hybrid.analysis.structural.scheme import diagnostics_throughout
from tvpvar_hybrid.data.dates import date_span
from tvpvar_hybrid.data.lookup import locate_span
from tvpvar_hybrid.exceptions import ArgumentError, ExplosiveWarning
from tvpvar_hybrid.mcmc.bands import Quantity, statistics
from tvpvar_hybrid.mcmc.structural_form import StructuralForm
from tvpvar_hybrid.mcmc.trimming import trim_values

MANY_EXPLOSIVE = 0.05
MOST_PANELS = 6


class Counterfactual(Displayed):
    """What the series would have been, at every fitted date.

    Attributes
    ----------
    paths : Paths
        The counterfactual series. Draws that explode are left out of its `mean` and `sd`.
    actual : DataFrame
        The data, with posterior means in place of missing values. Here and in `paths`, a series in ``lower_bound`` is
        censored at its bound.
    explosive_share : float
        The share of the draws in which some series strays ten times as far from its mean as it ever has.
    diagnostics : dict
        Of the identification, as in `ImpulseResponses`.
    """

    def __init__(self, replay: Replay, description: str, alpha: float) -> None:
        self._replay = replay
        self._description = f"of {date_span(replay.selection.dates[replay.window])} {description}"
        self._alpha = alpha
        self._selection = replace(
            replay.selection, from_start=True, trimming=trim_values(replay.selection.typical_change)
        )
        scheme = replay.scheme
        weights = scheme.weigh(replay.selection).weights if scheme else None
        if weights:  # a draw keeps the weight that it had when the changes ended
            first, last = replay.window[[0, -1]]
            self._selection = replace(self._selection, weights=lambda row: weights(np.clip(row, first, last)))
        posterior = replay.selection.posterior
        self.actual = (
            posterior.completed().loc[replay.selection.dates].clip(lower=posterior.design.bounds, axis=1)
        )
        exploded = np.zeros(len(replay.selection.numbers), bool)

        def watched(parameters: StructuralForm) -> Floats:
            y = replay(parameters)
            places = np.searchsorted(replay.selection.numbers, parameters.numbers)
            exploded[places] = has_exploded(y, np.vstack([self.actual, replay.held])).any(axis=1)
            return y

        self.paths = self._paths_of(watched, "Counterfactual")
        self.diagnostics = diagnostics_throughout(scheme, replay.window) if scheme else {}
        self.explosive_share = float(exploded.mean())
        if self.explosive_share > MANY_EXPLOSIVE:
            warn(
                f"The counterfactual explodes in {self.explosive_share:.0%} of the draws, which widens its bands. "
                "A shorter stretch from start to end explodes less.",
                ExplosiveWarning,
            )

    @cached_property
    def effect(self) -> Paths:
        """The counterfactual less the data."""
        design = self._selection.posterior.design
        return self._paths_of(
            lambda draws: self._replay(draws) - np.maximum(draws.data(design), design.bounds),
            "Counterfactual less actual",
        )

    def to_frame(self) -> pd.DataFrame:
        """A tidy table: one row for each date and variable, with the actual value first.

        Returns
        -------
        DataFrame
            The table.
        """
        table = self.paths.to_frame()
        table.insert(0, "actual", self.actual.to_numpy().ravel())
        return table

    def standard_deviations(self, start: Date | None = None, end: Date | None = None) -> pd.DataFrame:
        """How variable each series would have been over a stretch of time, computed draw by draw.

        Parameters
        ----------
        start, end : date label, optional
            The stretch. By default it is the one in which things were changed.

        Returns
        -------
        DataFrame
            One row a variable: the ``actual`` standard deviation, then the posterior of the counterfactual one.
        """
        selection = self._selection
        first, last = selection.dates[self._replay.window[[0, -1]]]
        rows = locate_span(selection.dates, first if start is None else start, last if end is None else end)
        if len(rows) < 2:
            raise ArgumentError("A standard deviation needs two dates or more from start to end.")
        parts = selection.in_batches(lambda draws: self._replay(draws)[:, rows].std(axis=1, ddof=1))
        weights = selection.weights(rows[-1]) if selection.weights else None
        found = statistics(np.concatenate(parts), self._alpha, weights, selection.trimming)
        table = pd.DataFrame({"actual": self.actual.iloc[rows].std(), **found._asdict()})
        return add_units_column(table.rename_axis("variable"), self.paths.units, "variable")

    def plot(self, variable: Names | None = None, *, figsize: FigureSize = None) -> Figure:
        """The median and its band beside the data, from a little before the changes begin.

        Parameters
        ----------
        variable : str or list of str, optional
            The variables to show. The default is the first six.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.forecast_plots import Fan, compare_paths

        columns = arguments.positions("variable", variable, list(self.actual))
        window = self._replay.window
        margin = max(8, len(window) // 2)
        rows = slice(max(window[0] - margin, 0), window[-1] + 1 + margin)
        fan = Fan(
            *(
                part.iloc[rows]
                for part in (self.paths.median, self.paths.lower, self.paths.upper, self.paths.sd)
            )
        )
        actual = self.actual.iloc[rows, columns[:MOST_PANELS] if variable is None else columns]
        title = f"History {self._description}\nPosterior median and {band_name(self._alpha)}"
        return compare_paths(actual, {"counterfactual": fan}, title, figsize, self.paths.units)

    def _paths_of(self, quantity: Quantity, title: str) -> Paths:
        paths = paths_of(quantity, {"variable": list(self.actual)}, self._selection, self._alpha, title)
        return attach_units(paths, self._selection)

    def _get_units(self) -> dict[str, str]:
        return self.paths.units

    def _headline(self) -> str:
        return (
            f"History {self._description}.{in_words(self.diagnostics)} See paths, effect, standard_deviations(), "
            "to_frame() and plot(). The median:"
        )

    def _preview(self) -> pd.DataFrame:
        return self.paths.median.iloc[self._replay.window]
