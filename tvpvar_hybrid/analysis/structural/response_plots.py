"""Plotting impulse responses."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import band_name
from tvpvar_hybrid._utils.horizons import check_horizon_limit
from tvpvar_hybrid._utils.types import Date, Dates, FigureSize, Names
from tvpvar_hybrid._utils.units import get_unit_labels
from tvpvar_hybrid.analysis.structural.response_values import ResponseValues
from tvpvar_hybrid.analysis.structural.shadow_notes import describe_shadow_rates
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.lookup import locate_all
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Statistics

MOST_PANELS = 36
MOST_OVERLAID = 6
# Accepted by statsmodels' plots, where they steer asymptotic or bootstrap bands and styling.
_UNUSED_OPTIONS = {"plot_params", "subplot_params", "stderr_type", "repl", "seed", "rng", "component"}


class ResponsePlots:
    """The methods of `ImpulseResponses` that draw."""

    _values: ResponseValues
    dates: pd.Index
    periods: int

    def plot(
        self,
        orth: bool | None = None,
        *,
        impulse: Names | None = None,
        response: Names | None = None,
        signif: float | None = None,
        at: Dates = "all",
        cumulative: bool = False,
        plot_stderr: bool = True,
        figsize: FigureSize = None,
        **statsmodels_options: Any,
    ) -> Figure:
        """A grid of responses by impulses, with up to six of the dates overlaid.

        Where the whole grid would be too large to read, the default is the first impulse alone.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        impulse : str or list of str, optional
            The shocks to show. The default is all the identified ones, or the first if they are too many.
        response : str or list of str, optional
            The responding variables to show. The default is all.
        signif : float, optional
            The bands cover ``1 - signif``. The default is the `alpha` given to `irf`.
        at : date label, list, slice or "all"
            Which of the dates computed to overlay.
        cumulative : bool
            Whether to add the responses up over the horizon.
        plot_stderr : bool
            Whether to draw the bands.
        figsize : (float, float), optional
            Width and height in inches.
        **statsmodels_options
            The options of statsmodels' plot that steer its bands and styling. They are not used.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.structural_plots import Curves, curve_grid

        if unknown := set(statsmodels_options) - _UNUSED_OPTIONS:
            raise TypeError(f"plot() got an unexpected keyword argument {unknown.pop()!r}")
        places = locate_all(self.dates, at)
        if len(places) > MOST_OVERLAID:
            raise ArgumentError(
                f"{len(places)} dates are too many to overlay. Pick up to {MOST_OVERLAID} with at=, or use "
                "plot_through_time() or plot_heatmap()."
            )
        values = self._values.statistics(orth, cumulative, signif)
        curves = [
            Curves(label(self.dates[d]), values.median[d], values.lower[d], values.upper[d], values.sd[d])
            for d in places
        ]
        when = curves[0].label if len(curves) == 1 else ""
        title = self._title(orth, cumulative, when, self._values.alpha(signif) if plot_stderr else None)
        return curve_grid(
            self._values.axes(orth)[0],
            curves,
            self._cells(orth, impulse, response),
            title,
            plot_stderr,
            figsize,
            self._list_units(cumulative),
        )

    def plot_cum_effects(self, orth: bool | None = None, **options: Any) -> Figure:
        """`plot`, for cumulative responses.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        **options
            Passed to `plot`.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        return self.plot(orth, cumulative=True, **options)

    def plot_difference(
        self,
        first: Date,
        second: Date,
        orth: bool | None = None,
        *,
        impulse: Names | None = None,
        response: Names | None = None,
        cumulative: bool = False,
        signif: float | None = None,
        figsize: FigureSize = None,
    ) -> Figure:
        """Plot `difference`.

        Parameters
        ----------
        first : date label
            The date to compare with. Any date in the sample will do.
        second : date label
            The date to compare.
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        impulse : str or list of str, optional
            The shocks to show. The default is all the identified ones, or the first if they are too many.
        response : str or list of str, optional
            The responding variables to show. The default is all.
        cumulative : bool
            Whether to add the responses up over the horizon.
        signif : float, optional
            The bands cover ``1 - signif``. The default is the `alpha` given to `irf`.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.structural_plots import Curves, curve_grid

        alpha = self._values.alpha(signif)
        values = self._values.change(first, second, orth, cumulative).statistics(alpha)
        title = self._title(orth, cumulative, f"{second} less {first}", alpha)
        curves = [Curves("", values.median, values.lower, values.upper, values.sd)]
        return curve_grid(
            self._values.axes(orth)[0],
            curves,
            self._cells(orth, impulse, response),
            title,
            True,
            figsize,
            self._list_units(cumulative),
        )

    def plot_through_time(
        self,
        horizons: int | Sequence[int] | None = None,
        orth: bool | None = None,
        *,
        impulse: Names | None = None,
        response: Names | None = None,
        cumulative: bool = False,
        signif: float | None = None,
        figsize: FigureSize = None,
    ) -> Figure:
        """The responses at chosen horizons, by default 1, 4 and 8, against the date of the shock.

        Parameters
        ----------
        horizons : int or sequence of int, optional
            The horizons to show.
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        impulse : str or list of str, optional
            The shocks to show. The default is all the identified ones, or the first if they are too many.
        response : str or list of str, optional
            The responding variables to show. The default is all.
        cumulative : bool
            Whether to add the responses up over the horizon.
        signif : float, optional
            The bands cover ``1 - signif``. The default is the `alpha` given to `irf`.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.structural_plots import Curves, curve_grid

        horizons = sorted({min(h, self.periods) for h in (1, 4, 8)}) if horizons is None else horizons
        check_horizon_limit("horizons", horizons)
        chosen = arguments.positions("horizons", horizons, [str(h) for h in range(self.periods + 1)])
        dates, values = self._in_time_order(orth, cumulative, signif)
        curves = [
            Curves(
                f"horizon {h}", values.median[:, h], values.lower[:, h], values.upper[:, h], values.sd[:, h]
            )
            for h in chosen
        ]
        when = curves[0].label if len(curves) == 1 else ""
        title = self._title(orth, cumulative, when, self._values.alpha(signif))
        return curve_grid(
            dates,
            curves,
            self._cells(orth, impulse, response),
            title,
            True,
            figsize,
            self._list_units(cumulative),
        )

    def plot_heatmap(
        self,
        orth: bool | None = None,
        *,
        impulse: Names | None = None,
        response: Names | None = None,
        cumulative: bool = False,
        figsize: FigureSize = None,
    ) -> Figure:
        """The median response as a colour, by date and horizon.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        impulse : str or list of str, optional
            The shocks to show. The default is all the identified ones, or the first if they are too many.
        response : str or list of str, optional
            The responding variables to show. The default is all.
        cumulative : bool
            Whether to add the responses up over the horizon.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.structural_plots import heat_maps

        dates, values = self._in_time_order(orth, cumulative, None)
        return heat_maps(
            dates,
            values.median,
            self._cells(orth, impulse, response),
            self._title(orth, cumulative, "", None),
            figsize,
            self._list_units(cumulative),
        )

    def _list_units(self, cumulative: bool) -> list[str]:
        return get_unit_labels(self._values.get_units(cumulative), self._values.names)

    def _in_time_order(
        self, orth: bool | None, cumulative: bool, signif: float | None
    ) -> tuple[pd.Index, Statistics]:
        if len(self.dates) < 2:
            raise ArgumentError('This plot needs responses at several dates: call irf(periods, at="all").')
        order = self.dates.argsort()
        values = self._values.statistics(orth, cumulative, signif)
        return self.dates[order].rename("date"), Statistics(*(part[order] for part in values))

    def _cells(self, orth: bool | None, impulse: Any, response: Any) -> list[list[tuple[int, int, str]]]:
        """For each response, its panels: the response's place, the impulse's, and a title."""
        impulses = self._values.impulses(orth)
        rows = arguments.positions("response", response, self._values.names)
        columns = (
            impulses.shown if impulse is None else arguments.positions("impulse", impulse, impulses.labels)
        )
        if impulse is None and len(rows) * len(columns) > MOST_PANELS:
            columns = columns[:1]
        cumulated = self._values.cumulative_names
        names = [f"{name} (cumulated)" if name in cumulated else name for name in self._values.names]
        return [
            [(i, k, f"{impulses.labels[k]} \N{RIGHTWARDS ARROW} {names[i]}") for k in columns] for i in rows
        ]

    def _title(self, orth: bool | None, cumulative: bool, when: str, alpha: float | None) -> str:
        """`alpha` is None if no band is drawn."""
        what = "Cumulative responses" if cumulative else "Responses"
        detail = "posterior median" if alpha is None else f"posterior median and {band_name(alpha)}"
        if when:
            detail = f"{when}: {detail}"
        detail += describe_shadow_rates(self._values.selection, "\n")
        return f"{what} to {self._values.impulses(orth).title}\n{detail}"
