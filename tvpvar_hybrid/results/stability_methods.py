"""Whether each date's VAR is stable, and keeping the draws that are."""

from typing import Self

import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils.types import Dates, FigureSize
from tvpvar_hybrid.analysis.structural.stability import stable_draws
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import NoDrawsError
from tvpvar_hybrid.mcmc.bands import DEFAULT_DRAWS
from tvpvar_hybrid.results.base import ResultsBase


class StabilityMethods(ResultsBase):
    def stability(
        self, at: Dates | None = "all", *, draws: int | None = DEFAULT_DRAWS, progress: bool | None = None
    ) -> pd.Series:
        """The posterior probability that the VAR with each date's coefficients is stable.

        Parameters
        ----------
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Series
            One probability a date.

        Examples
        --------
        >>> bool(res.stability("1995Q1").iloc[0] > 0.5)
        True
        """
        selection = self._select(at, draws, progress)
        return pd.Series(selection.mean(stable_draws(selection)), selection.dates, name="stability")

    def plot_stability(self, *, figsize: FigureSize = None) -> Figure:
        """Plot `stability`.

        Parameters
        ----------
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.fit_plots import plot_probability

        return plot_probability(self.stability(), "Posterior probability that the VAR is stable", figsize)

    def keep_stable(
        self, at: Dates | None = None, *, draws: int | None = None, progress: bool | None = None
    ) -> Self:
        """New results from only the draws that are stable at these dates: by default the last, or "all".

        `draws` limits how many are examined. The new results' `share_kept` and summary say how many passed.

        Parameters
        ----------
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        draws : int, optional
            How many evenly spaced draws to examine. The default is all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        results
            Of the same class as these, with the draws as one chain.

        Examples
        --------
        >>> bool(0 < res.keep_stable("1981Q3").share_kept < 1)
        True
        """
        selection = self._select(at, draws, progress)
        verdicts = stable_draws(selection)
        passed = verdicts.all(axis=1)
        if not passed.any():
            rates = verdicts.mean(axis=0)
            raise NoDrawsError(
                f"None of {len(verdicts):,} draws is stable at all these dates: the acceptance rate is 0%. The worst "
                f"date is {label(selection.dates[rates.argmin()])}, with {rates.min():.1%}. See stability()."
            )
        kept = self._posterior.keeping(selection.numbers[passed], passed.mean())
        return type(self)(self.model, kept, self._fitter)

    @property
    def share_kept(self) -> float:
        """The share of draws that `keep_stable` kept; 1 for a fit that it has not filtered."""
        return self._posterior.share_kept
