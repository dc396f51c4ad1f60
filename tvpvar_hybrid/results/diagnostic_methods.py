"""How well the chains mixed."""

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import FigureSize, Names
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc import diagnostics, export
from tvpvar_hybrid.results.base import ResultsBase

if TYPE_CHECKING:
    import xarray


MOST_TRACES = 12


class DiagnosticMethods(ResultsBase):
    def diagnostics(self, coefficients: bool = False) -> pd.DataFrame:
        """Convergence statistics, one row a parameter.

        Parameters
        ----------
        coefficients : bool
            Also cover each structural coefficient's initial value, last value and absolute drift scale.

        Returns
        -------
        DataFrame
            ``mean`` and ``sd`` of the posterior; ``mcse``, the Monte Carlo error of that mean; ``ess``, the
            lesser of the bulk and the tail effective sample size, or for an indicator that of its mean; split
            ``r_hat``; and the paper's ``inefficiency`` factor, draws over the effective sample size of the mean.
            The last three are NaN for an indicator that never changed. Its ``mcse`` does not
            cover a pattern too rare for the chains to have met, so read 1.000000 as "nearly certain".

        References
        ----------
        Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021). Rank-normalization,
        folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis,
        16(2).

        Examples
        --------
        >>> bool(res.diagnostics().loc[("kappa", "own"), "r_hat"] < 1.1)
        True
        """
        return diagnostics.diagnostics(self._posterior, True) if coefficients else self._diagnostics.copy()

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        return diagnostics.diagnostics(self._posterior)

    def to_arviz(self) -> "xarray.DataTree":  # noqa: UP037 - xarray is optional
        """The draws as the ``DataTree`` that ArviZ reads.

        Periods become timestamps, and the first equation's alpha indicator is zero.

        Returns
        -------
        DataTree
            The groups ``posterior`` and ``observed_data``.
        """
        return export.to_arviz(self._posterior)

    def plot_trace(
        self, parameter: Names | None = None, variable: Names | None = None, *, figsize: FigureSize = None
    ) -> Figure:
        """Plot draws by chain, for the rows of `diagnostics` that match. By default, the 12 slowest to mix.

        Parameters
        ----------
        parameter : str or list of str, optional
            The kinds of parameter to show, such as ``"kappa"``.
        variable : str or list of str, optional
            The variables whose parameters are shown.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.fit_plots import plot_trace

        series = self._posterior.monitored()
        if parameter is None and variable is None:
            keys = list(self._diagnostics.sort_values("inefficiency", ascending=False).index[:MOST_TRACES])
        else:
            parameters = _chosen("parameter", parameter, [key[0] for key in series])
            variables = _chosen("variable", variable, [key[1] for key in series])
            keys = [key for key in series if key[0] in parameters and key[1] in variables]
        if not keys:
            raise ArgumentError(
                f"diagnostics() has no row for parameter={parameter!r}, variable={variable!r}."
            )
        return plot_trace({key: series[key] for key in keys}, figsize)

    def plot_inefficiency(self, *, figsize: FigureSize = None) -> Figure:
        """Box plots of the inefficiency factors of each kind of parameter.

        Parameters
        ----------
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting import fit_plots

        return fit_plots.plot_inefficiency(self.diagnostics(coefficients=True)["inefficiency"], figsize)


def _chosen(argument: str, wanted: Names | None, labels: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(labels))
    return [distinct[i] for i in arguments.positions(argument, wanted, distinct)]
