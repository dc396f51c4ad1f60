"""What the results of the hybrid model and of the constant VAR share: shrinkage, and imputed values."""

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.tables import Table
from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid._utils.units import add_units_column
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Statistics, statistics
from tvpvar_hybrid.models.hybrid.monitoring import KAPPAS
from tvpvar_hybrid.models.hybrid.news.methods import NewsMethods
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.summary import imputed_table


class MinnesotaMethods(NewsMethods):
    @property
    def prior(self) -> Prior:
        """The prior of this fit: the model's, or else the one that the data chose."""
        return self._posterior.spec.prior

    @property
    def kappa(self) -> pd.Series:
        """Posterior means of kappa1 (``own``) and kappa2 (``other``)."""
        return pd.Series(self._posterior.pooled.kappa.mean(axis=0), KAPPAS, name="kappa")

    def imputed(self, alpha: float = 0.05) -> pd.DataFrame:
        """The posterior of each missing value, by date and variable. At the last date it is a nowcast.

        The columns are ``mean``, ``sd``, ``median``, and the ``lower`` and ``upper`` ends of a band that
        covers ``1 - alpha``.

        Parameters
        ----------
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        DataFrame
            One row a missing value.

        Examples
        --------
        >>> ragged = example_data()
        >>> ragged.loc["2009Q3", "gdp"] = None
        >>> HybridTVPVAR(ragged, missing="impute").fit(draws=200, rng=0).imputed().shape
        (1, 5)
        """
        design = self._posterior.design
        is_missing = np.isinf(design.censoring_limit)  # the others are shadow rates
        variables = design.missing[is_missing, 1]
        index = pd.MultiIndex.from_arrays(
            [design.missing_dates[is_missing], pd.Index(self.names)[variables]], names=["date", "variable"]
        )
        if not len(index):
            return pd.DataFrame(index=index, columns=list(Statistics._fields), dtype=float)
        draws = self._posterior.pooled.imputed
        if design.lower_bound:
            draws = np.maximum(draws[:, is_missing], design.bounds[variables])
        table = pd.DataFrame(statistics(draws, alpha)._asdict(), index)
        return add_units_column(table, self.units, "variable")

    @property
    def completed_endog(self) -> pd.DataFrame:
        """The data, with posterior means in place of missing values and in the months of a quarterly series."""
        return self._posterior.completed()

    def plot_imputed(self, *, alpha: float = 0.05, history: int = 20, figsize: FigureSize = None) -> Figure:
        """Plot `imputed` among the data, with `history` periods on either side.

        Parameters
        ----------
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        history : int
            Periods of data to show on either side.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.fit_plots import plot_imputed

        imputed = self.imputed(alpha)
        if imputed.empty:
            raise ArgumentError("No value was missing, so none was imputed.")
        data = self._posterior.design.sample.typical_months
        return plot_imputed(data, imputed, alpha, arguments.whole("history", history), figsize, self.units)

    def _imputed_tables(self, alpha: float) -> list[Table]:
        if self._has_nowcast:
            return self._nowcast_tables(alpha)
        imputed = self.imputed(alpha)
        return [] if imputed.empty else [imputed_table(imputed, alpha)]
