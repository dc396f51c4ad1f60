"""Connectedness: how much of each variable's forecast error comes from the others."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed, band_name
from tvpvar_hybrid._utils.tables import Report, Table, number
from tvpvar_hybrid._utils.types import Date, FigureSize, Floats
from tvpvar_hybrid.analysis.paths import Paths, marked
from tvpvar_hybrid.analysis.structural.scheme import Scheme, warn_of_lost_draws
from tvpvar_hybrid.analysis.structural.spillover_paths import Columns, Measured, measured
from tvpvar_hybrid.analysis.structural.spillover_tables import (
    Cycles,
    Tables,
    between_pairs,
    checked_bands,
    checked_groups,
    directional,
)
from tvpvar_hybrid.data.dates import date_span, label
from tvpvar_hybrid.data.lookup import locate_or_last
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Selection, Statistics
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm

MEASURES = (
    "total", "corrected_total", "within", "to_others", "from_others", "net", "pairwise", "net_pairwise",
    "pairwise_index",
)  # fmt: skip
AVERAGE = "average"

Measures = Callable[[Floats], dict[str, Floats]]  # from tables


class Connectedness(Displayed):
    """The spillover measures of Diebold and Yilmaz (2012), in percent of forecast error variance.

    Attributes
    ----------
    from_others, to_others, net : Paths
        Row and column sums of the `pairwise` shares without the diagonal, and the second less the first.
    total : Paths
        The mean of `from_others` over the variables. The totals of bands add up to that of the whole.
    corrected_total : Paths
        `total` times n / (n - 1), which reaches 100 when every source counts alike.
    within : Paths
        `total` as a percentage of the variance that lies in this band of cycles. For the whole it is `total`.
    bands : dict
        The shortest and longest cycle of each band that was asked for. See `band`.
    names : list of str
        The variables, or their groups.
    kind : {"shock", "surprise"}
    diagnostics : dict
        Of the identification, as in `ImpulseResponses`.
    """

    def __init__(self, selection: Selection, tables: Tables, alpha: float, bands: dict[str, Cycles]) -> None:
        self._selection = selection
        self._tables = tables
        self._alpha = alpha
        self._of_bands: dict[str, Connectedness] = {}
        self.bands = bands
        self.names = tables.names
        self.kind = selection.kind
        self._subject = f"Connectedness of {self.kind}s"
        if tables.cycles:
            shortest, longest = tables.cycles
            span = (
                f"{shortest:g} to {longest:g} periods" if longest < np.inf else f"over {shortest:g} periods"
            )
            self._subject += f" in cycles of {span}"

        variables = pd.Index(self.names, name="variable")
        columns = dict.fromkeys(["total", "corrected_total", "within"], pd.Index(["total"], name="variable"))
        columns |= dict.fromkeys(["to_others", "from_others", "net"], variables)
        self._cells = {"pairwise": pd.MultiIndex.from_product([self.names] * 2, names=["variable", "source"])}
        self._directional = self._measure(directional, columns, self._cells)
        paths = self._directional.paths
        self.total = paths["total"]
        self.corrected_total = paths["corrected_total"]
        self.within = paths["within"]
        self.to_others = paths["to_others"]
        self.from_others = paths["from_others"]
        self.net = paths["net"]
        self.diagnostics = tables.scheme.diagnostics()

    @cached_property
    def pairwise(self) -> Paths:
        """The share of each variable's variance that comes from each source. Columns are (variable, source)."""
        # Its bands take most of the time and memory, so they wait until they are asked for.
        return self._measure(directional, self._cells).paths["pairwise"]

    @property
    def net_pairwise(self) -> Paths:
        """What a variable gives to a later one, less what it takes from it. Columns are (variable, other)."""
        return self._between_pairs.paths["net_pairwise"]

    @property
    def pairwise_index(self) -> Paths:
        """How closely two variables are tied, whichever way: twice their cross shares over all four of their shares."""
        return self._between_pairs.paths["pairwise_index"]

    def band(self, name: str) -> Connectedness:
        """The part that lies in one band of cycles. The bands' tables add up to the whole table.

        Parameters
        ----------
        name : str
            One of the ``bands`` that were asked for.

        Returns
        -------
        Connectedness
            With the same members as this one.

        References
        ----------
        Baruník, J. and Křehlík, T. (2018). Measuring the frequency dynamics of financial connectedness and systemic
        risk. Journal of Financial Econometrics, 16(2).
        """
        if not self.bands:
            raise ArgumentError('No bands were asked for. Pass bands={"short": (2, 8), "long": (8, np.inf)}.')
        if arguments.choice("name", name, self.bands) not in self._of_bands:
            tables = replace(self._tables, cycles=self.bands[name])
            self._of_bands[name] = Connectedness(self._selection, tables, self._alpha, {})
        return self._of_bands[name]

    def to_frame(self) -> pd.DataFrame:
        """A tidy table of the total and directional measures. For another, use its own ``to_frame()``.

        Returns
        -------
        DataFrame
            The table.
        """
        measures = ("total", "to_others", "from_others", "net")
        return pd.concat(
            {measure: getattr(self, measure).to_frame() for measure in measures}, names=["measure"]
        )

    def average(self, measure: str = "total") -> pd.DataFrame:
        """The posterior of a measure's average over the dates computed.

        Parameters
        ----------
        measure : str
            The name of any attribute that holds `Paths`, such as "net" or "pairwise_index".

        Returns
        -------
        DataFrame
            One row for each column of that measure, and one column a statistic.
        """
        arguments.choice("measure", measure, MEASURES)
        source = self._directional if measure in self._directional.averages else self._between_pairs
        return marked(source.averages[measure].copy(), self.kind)

    def table(self, at: Date | None = None) -> pd.DataFrame:
        """The connectedness table of posterior means. The total is in the corner.

        Parameters
        ----------
        at : date label or "average", optional
            One of the dates computed, by default the last, or the average over them all.

        Returns
        -------
        DataFrame
            Rows receive and columns transmit, in percent.
        """
        shares = self._shares(at)
        found = directional(shares)
        table = pd.DataFrame(
            [*np.column_stack([shares, found["from_others"]]), np.append(found["to_others"], found["total"])],
            [*self.names, "to others"],
            [*self.names, "from others"],
        )
        return marked(table, self.kind)

    def summary(self, at: Date = AVERAGE) -> Summary:
        """The table that spillover papers print, with net spillovers, and the totals with their bands.

        Parameters
        ----------
        at : date label or "average"
            One of the dates computed, or by default the average over them all.

        Returns
        -------
        Summary
            Tables that print as text, with ``as_latex``, ``as_html`` and ``as_csv``.
        """
        shares = self._shares(at)
        rows = [[name, *(number(value, 1) for value in row)] for name, *row in self.table(at).itertuples()]
        rows.append(["net", *(number(value, 1) for value in directional(shares)["net"]), ""])
        rows.append(["dominates", *map(str, (shares > shares.T).sum(axis=0)), ""])
        totals = []
        for measure in ["total", "corrected_total", *["within"] * bool(self._tables.cycles)]:
            found = self._at(measure, at)
            cells = (number(part[0], 1) for part in (found.mean, found.lower, found.upper))
            totals.append([measure.replace("_", " "), *cells])
        return Report(
            [
                Table.of(f"{self._subject}, {self._when(at)} (%)", ["", *self.names, "from others"], rows),
                Table.of(
                    f"Posterior mean and {band_name(self._alpha)}", ["", "mean", "lower", "upper"], totals
                ),
            ],
            [
                f"Each row splits a forecast error variance {self._tables.horizon} periods ahead among "
                f"{self._tables.scheme.description} {self.kind}s. The corner is the total. A variable dominates those "
                "to which it gives more than it takes."
            ],
        )

    def plot(self, measure: str = "total", *, figsize: FigureSize = None) -> Figure:
        """One measure through time.

        Parameters
        ----------
        measure : str
            The name of any attribute that holds `Paths`, such as "total", "net" or "net_pairwise".
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        return getattr(self, arguments.choice("measure", measure, MEASURES)).plot(figsize=figsize)

    def plot_network(
        self, at: Date = AVERAGE, *, threshold: float = 0.1, figsize: FigureSize = None
    ) -> Figure:
        """An arrow for each mean net pairwise spillover, from the variable that gives more to the one that takes more.

        Parameters
        ----------
        at : date label or "average"
            One of the dates computed, or by default the average over them all.
        threshold : float
            Arrows under this share of the largest are left out.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.structural_plots import network

        if not 0 <= arguments.finite("threshold", threshold) < 1:
            raise ArgumentError(f"threshold must be at least 0 and below 1, not {threshold!r}.")
        shares = self._shares(at)
        flows = pd.DataFrame(shares - shares.T, self.names, self.names)
        return network(flows, threshold, f"{self._subject}\nNet spillovers, {self._when(at)}", figsize)

    @cached_property
    def _between_pairs(self) -> Measured:
        if len(self.names) < 2:
            raise ArgumentError("One variable makes no pairs.")
        pairs = pd.MultiIndex.from_tuples(itertools.combinations(self.names, 2), names=["variable", "other"])
        return self._measure(between_pairs, dict.fromkeys(["net_pairwise", "pairwise_index"], pairs))

    def _measure(
        self, function: Measures, columns: Columns, only_averaged: Columns | None = None
    ) -> Measured:
        def of_draws(parameters: ReducedForm) -> dict[str, Floats]:
            return function(self._tables(parameters))

        return measured(self._selection, of_draws, columns, only_averaged or {}, self._alpha, self._subject)

    def _at(self, measure: str, at: Date | None) -> Statistics:
        if isinstance(at, str) and at == AVERAGE:
            return Statistics(*self._directional.averages[measure].to_numpy().T)
        place = locate_or_last(self._selection.dates, at)
        paths = getattr(self, measure)
        return Statistics(*(getattr(paths, name).to_numpy()[place] for name in Statistics._fields))

    def _shares(self, at: Date | None) -> Floats:
        if at is None:
            return self._last_shares
        return self._at("pairwise", at).mean.reshape(len(self.names), -1)

    @cached_property
    def _last_shares(self) -> Floats:
        last = replace(self._selection, rows=self._selection.rows[-1:], progress=False)
        return last.summarise(self._tables, self._alpha).mean[0]

    def _when(self, at: Date | None) -> str:
        dates = self._selection.dates
        if isinstance(at, str) and at == AVERAGE:
            return f"average of {date_span(dates)}"
        return label(dates[locate_or_last(dates, at)])

    def _headline(self) -> str:
        return (
            f"{self._subject}, {date_span(self._selection.dates)}. See summary(), total, to_others, from_others, net, "
            f"pairwise, plot() and plot_network(). The table at {self._when(None)}, in percent:"
        )

    def _preview(self) -> pd.DataFrame:
        return self.table()


def connectedness(
    selection: Selection, scheme: Scheme, horizon: int, alpha: float, bands: Any = None, groups: Any = None
) -> Connectedness:
    names = selection.posterior.design.names
    if scheme.names != names or len(scheme.anchors) < len(names):
        raise ArgumentError(
            "connectedness needs a shock for each variable: 'generalized', 'recursive', 'long-run' or Recursive(order)."
        )
    tables = Tables(scheme, horizon, *checked_groups(groups, names))
    found = Connectedness(scheme.weigh(selection), tables, alpha, checked_bands(bands))
    warn_of_lost_draws(scheme, found.diagnostics)
    return found
