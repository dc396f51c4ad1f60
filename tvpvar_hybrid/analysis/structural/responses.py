"""Impulse responses, as arrays and tables."""

import pandas as pd
from statsmodels.tsa.vector_ar.hypothesis_test_results import ErrorBand

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed
from tvpvar_hybrid._utils.types import Date, Floats, Seed
from tvpvar_hybrid._utils.units import add_units_column
from tvpvar_hybrid.analysis.paths import tidy
from tvpvar_hybrid.analysis.structural.kept import in_words
from tvpvar_hybrid.analysis.structural.response_plots import ResponsePlots
from tvpvar_hybrid.analysis.structural.response_terms import ResponseTerms
from tvpvar_hybrid.analysis.structural.response_values import Request, ResponseValues
from tvpvar_hybrid.analysis.structural.scheme import Scheme, warn_of_lost_draws
from tvpvar_hybrid.analysis.structural.shadow_notes import describe_shadow_rates
from tvpvar_hybrid.data.dates import date_span
from tvpvar_hybrid.mcmc.bands import Selection


class ImpulseResponses(ResponsePlots, ResponseTerms, Displayed):
    """Responses to shocks or surprises, with each date's coefficients held fixed over the horizon.

    Arrays are posterior medians, as [horizon, response, impulse]. If several dates were asked for, the date
    comes first. As in statsmodels, ``orth=True`` means the identified shocks, and ``orth=False`` a unit change
    in one reduced-form residual. Left out, `orth` is True if `irf` was given `identification`, `size` or `shock`.
    A numeric `size` scales both kinds of impulse. ``signif`` is by default the `alpha` given to `irf`.

    Attributes
    ----------
    dates : Index
    shocks : list of str
    periods : int
    cumulative : list of str
        The variables whose responses are cumulated in every array, table and plot. `cum_effects` and
        ``cumulative=True`` cumulate the other variables too, and these only once.
    kind : {"shock", "surprise"}
    diagnostics : dict
        Where draws may be left out or weighted: ``draws_kept``, ``share_kept`` and ``effective_draws``, each at the
        worst date. For restrictions, the ``acceptance_rate`` of rotations, and the ``narrative_rate`` at which
        those that meet the rest also meet the narratives. For an instrument, ``first_stage_f``. For `MaxShare`,
        ``eigenvalue_ratio``.
    """

    def __init__(self, selection: Selection, scheme: Scheme, request: Request) -> None:
        self._selection = selection
        self._values = ResponseValues(selection, scheme, request)
        self.dates = selection.dates
        self.periods = request.periods
        self.cumulative = list(self._values.cumulative_names)
        self.kind = selection.kind
        self.neqs = len(self._values.names)
        self.shocks = self._values.identified.labels
        if request.orth_by_default:
            self._values.statistics(orth=True)  # so that restrictions which cannot be met are reported now
        self.diagnostics = scheme.diagnostics()
        warn_of_lost_draws(scheme, self.diagnostics)

    @property
    def irfs(self) -> Floats:
        """Median responses to a change in each reduced-form residual, of one unit or of a numeric `size`."""
        return self._array(self._values.statistics(orth=False).median)

    @property
    def orth_irfs(self) -> Floats:
        """Median responses to the identified shocks."""
        return self._array(self._values.statistics(orth=True).median)

    @property
    def cum_effects(self) -> Floats:
        """The median of the cumulated `irfs`, which is not the sum of the medians."""
        return self._array(self._values.statistics(orth=False, cumulative=True).median)

    @property
    def orth_cum_effects(self) -> Floats:
        """The same as `cum_effects`, for the identified shocks."""
        return self._array(self._values.statistics(orth=True, cumulative=True).median)

    def draws(self, orth: bool | None = None) -> Floats:
        """Each draw's responses, along a new first axis. NaN where a draw was left out. See also `weights`.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.

        Returns
        -------
        ndarray
            As [draw, horizon, response, impulse], with the date second if there are several.
        """
        values = self._values.draws(orth)
        return (values[:, 0] if self._values.request.one_date else values).copy()

    def weights(self, orth: bool | None = None) -> Floats:
        """The weight of each of `draws` in the medians and bands. They add up to one at each date.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.

        Returns
        -------
        ndarray
            One a draw, with the date second if there are several.
        """
        weights = self._values.weights(orth)
        return weights[:, 0] if self._values.request.one_date else weights

    def stderr(self, orth: bool | None = None) -> Floats:
        """Posterior standard deviations, without the draws that explode.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.

        Returns
        -------
        ndarray
            Laid out as `irfs` is.
        """
        return self._array(self._values.statistics(orth).sd)

    def errband_mc(
        self,
        orth: bool | None = None,
        svar: bool = False,
        repl: int = 1000,
        signif: float | None = None,
        rng: Seed = None,
        burn: int = 100,
        seed: Seed = None,
    ) -> ErrorBand:
        """Lower and upper ends of the pointwise credible bands.

        They come from the posterior draws, so `svar`, `repl`, `rng`, `burn` and `seed` have no effect.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        svar : bool
            Accepted as in statsmodels, and not used.
        repl : int
            Accepted as in statsmodels, and not used.
        signif : float, optional
            The bands cover ``1 - signif``. The default is the `alpha` given to `irf`.
        rng : optional
            Accepted as in statsmodels, and not used.
        burn : optional
            Accepted as in statsmodels, and not used.
        seed : optional
            Accepted as in statsmodels, and not used.

        Returns
        -------
        ErrorBand
            The arrays ``lower`` and ``upper``, laid out as `irfs` is.
        """
        values = self._values.statistics(orth, signif=signif)
        return ErrorBand(self._array(values.lower), self._array(values.upper))

    def cum_errband_mc(
        self,
        orth: bool | None = None,
        repl: int = 1000,
        signif: float | None = None,
        rng: Seed = None,
        burn: int = 100,
        seed: Seed = None,
    ) -> ErrorBand:
        """Lower and upper ends of the pointwise credible bands of the cumulative responses.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        repl : int
            Accepted as in statsmodels, and not used.
        signif : float, optional
            The bands cover ``1 - signif``. The default is the `alpha` given to `irf`.
        rng : optional
            Accepted as in statsmodels, and not used.
        burn : optional
            Accepted as in statsmodels, and not used.
        seed : optional
            Accepted as in statsmodels, and not used.

        Returns
        -------
        ErrorBand
            The arrays ``lower`` and ``upper``, laid out as `irfs` is.
        """
        values = self._values.statistics(orth, cumulative=True, signif=signif)
        return ErrorBand(self._array(values.lower), self._array(values.upper))

    def to_frame(
        self, orth: bool | None = None, *, cumulative: bool = False, signif: float | None = None
    ) -> pd.DataFrame:
        """A tidy table: one row for each date, horizon, response and impulse.

        Parameters
        ----------
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        cumulative : bool
            Whether to add the responses up over the horizon.
        signif : float, optional
            The bands cover ``1 - signif``. The default is the `alpha` given to `irf`.

        Returns
        -------
        DataFrame
            The table.
        """
        table = tidy(
            self._values.statistics(orth, cumulative, signif)._asdict(),
            [self.dates.rename("date"), *self._values.axes(orth)],
            self.kind,
        )
        return add_units_column(table, self._values.get_units(cumulative), "response")

    def difference(
        self,
        first: Date,
        second: Date,
        orth: bool | None = None,
        *,
        cumulative: bool = False,
        signif: float | None = None,
    ) -> pd.DataFrame:
        """The response at the `second` date less that at the `first`, draw by draw. Any dates in the sample do.

        The table has ``prob_positive``, and ``prob_zero`` for draws in which nothing relevant drifts.

        Parameters
        ----------
        first : date label
            The date to compare with. Any date in the sample will do.
        second : date label
            The date to compare.
        orth : bool, optional
            True for the identified shocks, and False for unit changes in the reduced-form residuals. By
            default it is True if `irf` was given `identification`, `size` or `shock`.
        cumulative : bool
            Whether to add the responses up over the horizon.
        signif : float, optional
            The bands cover ``1 - signif``. The default is the `alpha` given to `irf`.

        Returns
        -------
        DataFrame
            One row for each horizon, response and impulse.
        """
        change = self._values.change(first, second, orth, cumulative)
        columns = change.statistics(self._values.alpha(signif))._asdict()
        columns["prob_positive"] = change.probability(change.draws > 0)
        columns["prob_zero"] = change.probability(change.draws == 0)
        table = tidy(columns, self._values.axes(orth), self.kind)
        return add_units_column(table, self._values.get_units(cumulative), "response")

    def _array(self, values: Floats) -> Floats:
        return (values[0] if self._values.request.one_date else values).copy()

    def _headline(self) -> str:
        impulses = self._values.impulses(None)
        cumulated = f" Cumulated: {arguments.listing(self.cumulative)}." if self.cumulative else ""
        return (
            f"Responses to {impulses.title}, {date_span(self.dates)}, up to horizon {self.periods}. "
            f"The impulses are {arguments.listing(impulses.labels)}.{cumulated}{in_words(self.diagnostics)}"
            f"{describe_shadow_rates(self._values.selection)} See to_frame() and plot()."
        )
