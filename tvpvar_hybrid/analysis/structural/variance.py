"""The forecast error variance decomposition."""

import itertools

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed, counted
from tvpvar_hybrid._utils.horizons import validate_horizon
from tvpvar_hybrid._utils.tables import Table, number
from tvpvar_hybrid._utils.types import Bools, Date, FigureSize, Floats, Names
from tvpvar_hybrid.analysis.paths import tidy
from tvpvar_hybrid.analysis.recursion import responses
from tvpvar_hybrid.analysis.structural.kept import in_words
from tvpvar_hybrid.analysis.structural.scheme import Scheme, warn_of_lost_draws
from tvpvar_hybrid.analysis.structural.shadow_notes import describe_shadow_rates
from tvpvar_hybrid.data.dates import date_span, label
from tvpvar_hybrid.data.lookup import locate_or_last
from tvpvar_hybrid.mcmc.bands import Selection, Statistics
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm


def variance_shares(
    lags: Floats, impact: Floats, periods: int, persistence: Floats | None = None, levels: Bools | None = None
) -> Floats:
    """(..., periods, n, shocks): of the forecast error variance 1 to `periods` ahead.

    For the variables that `levels` marks, it is that of their cumulated values.
    Shares of correlated shocks do not add up to one by themselves, and are scaled so that they do.
    """
    effects = responses(lags, impact, periods - 1, persistence)
    if levels is not None:
        effects[..., levels, :] = effects[..., levels, :].cumsum(axis=-3)
    squares = np.square(effects).cumsum(axis=-3)
    return squares / squares.sum(axis=-1, keepdims=True)


class VarianceDecomposition(Displayed):
    """Each shock's share of the forecast error variance.

    Attributes
    ----------
    decomp, lower, upper : ndarray
        Posterior mean and band, as [variable, horizon, shock], where horizon 0 is one period ahead. If
        several dates were asked for, the date comes first.
    dates : Index
    names, shocks : list of str
    cumulative : list of str
        The variables whose shares are those of their levels.
    kind : {"shock", "surprise"}
    diagnostics : dict
        As in `ImpulseResponses`.
    """

    def __init__(
        self, values: Statistics, selection: Selection, scheme: Scheme, one_date: bool, cumulative: list[str]
    ) -> None:
        self._values = values
        self._description = f"{scheme.description} {selection.kind}s"
        self._shadow_note = describe_shadow_rates(selection)
        self.kind = selection.kind
        self.cumulative = cumulative
        self.dates = selection.dates
        self.names = selection.posterior.design.names
        self.shocks = scheme.names
        self.diagnostics = scheme.diagnostics()
        self.periods, self.neqs = values.mean.shape[1:3]
        parts = (part.swapaxes(1, 2).copy() for part in (values.mean, values.lower, values.upper))
        self.decomp, self.lower, self.upper = (part[0] if one_date else part for part in parts)

    def to_frame(self) -> pd.DataFrame:
        """A tidy table: one row for each date, number of periods ahead, variable and shock.

        Returns
        -------
        DataFrame
            The table.
        """
        axes = [pd.Index(self.names, name="variable"), pd.Index(self.shocks, name="shock")]
        return tidy(
            self._values._asdict(),
            [self.dates.rename("date"), pd.RangeIndex(1, self.periods + 1, name="ahead"), *axes],
            self.kind,
        )

    def summary(self, at: Date | None = None) -> None:
        """Print the mean shares at one date, by default the last of those computed. statsmodels' prints too.

        Parameters
        ----------
        at : date label, optional
            One of the dates computed. The default is the last.
        """
        place = locate_or_last(self.dates, at)
        for name, shares in zip(self.names, self._values.mean[place].swapaxes(0, 1), strict=True):
            rows = [[str(ahead), *map(number, row)] for ahead, row in enumerate(shares, 1)]
            title = f"FEVD for {self._label(name)} at {label(self.dates[place])}, by {self._description}"
            table = Table.of(title, ["Ahead", *self.shocks], rows)
            print(table.as_text(), end="\n\n")

    def plot(
        self,
        periods: int | None = None,
        figsize: FigureSize = None,
        *,
        variable: Names | None = None,
        at: Date | None = None,
    ) -> Figure:
        """The mean shares as stacked bars, one panel a variable.

        Parameters
        ----------
        periods : int, optional
            How many periods ahead to show. The default is all.
        figsize : (float, float), optional
            Width and height in inches.
        variable : str or list of str, optional
            The variables to include. The default is all.
        at : date label, optional
            One of the dates computed. The default is the last.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.structural_plots import stacked

        place = locate_or_last(self.dates, at)
        periods = self.periods if periods is None else validate_horizon("periods", periods)
        shares = self._values.mean[place, :periods]
        ahead = pd.RangeIndex(1, len(shares) + 1, name="periods ahead")
        frames = {
            self._label(self.names[i]): pd.DataFrame(shares[:, i], ahead, self.shocks)
            for i in arguments.positions("variable", variable, self.names)
        }
        title = f"Mean shares of forecast error variance at {label(self.dates[place])}, {self._description}"
        return stacked(frames, title, figsize)

    def _label(self, name: str) -> str:
        return f"{name} (level)" if name in self.cumulative else name

    def _headline(self) -> str:
        return (
            f"Variance decomposition by {self._description}, {date_span(self.dates)}.{in_words(self.diagnostics)}"
            f"{self._shadow_note} See decomp, to_frame() and plot(). "
            f"Mean shares {counted(self.periods, 'period')} ahead at {label(self.dates[-1])}:"
        )

    def _preview(self) -> pd.DataFrame:
        variables = pd.Index(map(self._label, self.names), name="variable")
        return pd.DataFrame(self._values.mean[-1, -1], variables, pd.Index(self.shocks, name="shock"))


def variance_decomposition(
    selection: Selection,
    scheme: Scheme,
    periods: int,
    alpha: float,
    one_date: bool,
    levels: Bools | None = None,
) -> VarianceDecomposition:
    def shares(parameters: ReducedForm) -> Floats:
        return variance_shares(
            parameters.lags, scheme.impact(parameters), periods, parameters.persistence, levels
        )

    values = scheme.weigh(selection).summarise(shares, alpha)
    names = selection.posterior.design.names
    in_levels = [] if levels is None else list(itertools.compress(names, levels))
    decomposition = VarianceDecomposition(values, selection, scheme, one_date, in_levels)
    warn_of_lost_draws(scheme, decomposition.diagnostics)
    return decomposition
