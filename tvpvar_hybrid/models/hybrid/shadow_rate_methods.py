"""The shadow rates of a fit with `lower_bound`."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import FigureSize
from tvpvar_hybrid.analysis.paths import Paths, labelled_statistics
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Statistics, statistics
from tvpvar_hybrid.results.base import ResultsBase


@dataclass(frozen=True, eq=False, repr=False)
class ShadowRates(Paths):
    """`Paths` of the latent value of each series in ``lower_bound``. Above the bound, that is the observed value.

    Attributes
    ----------
    observed : DataFrame
        The data, at the same dates.
    lower_bound : dict
        Each series' bound.
    """

    observed: pd.DataFrame = field(default_factory=pd.DataFrame)
    lower_bound: dict[str, float] = field(default_factory=dict)

    def plot(self, *, history: int | None = None, figsize: FigureSize = None) -> Figure:
        """Plot each shadow rate's mean and band, with the data and the bound.

        Parameters
        ----------
        history : int, optional
            Periods to show before the first date at the bound. The default is half as many as follow it, and at
            least 20.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.shadow_rate_plots import plot_shadow_rates

        first = int((self.observed <= pd.Series(self.lower_bound)).to_numpy().any(axis=1).argmax())
        if history is None:
            history = max(20, (len(self.observed) - first) // 2)
        start = max(first - arguments.whole("history", history, 0), 0)
        frames = (one.iloc[start:] for one in (self.observed, self.mean, self.lower, self.upper))
        return plot_shadow_rates(*frames, bounds=self.lower_bound, alpha=self.alpha, figsize=figsize)


class ShadowRateMethods(ResultsBase):
    def get_shadow_rates(self, alpha: float = 0.05) -> ShadowRates:
        """The value that each series in ``lower_bound`` would have taken without its bound, at every fitted date.

        Parameters
        ----------
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.

        Returns
        -------
        ShadowRates
            `Paths` with one column a bounded series. ``plot()`` draws them with the data.

        References
        ----------
        Carriero, A., Clark, T. E., Marcellino, M. and Mertens, E. (2025). Forecasting with shadow rate VARs.
        Quantitative Economics, 16(3).

        Examples
        --------
        >>> fit = HybridTVPVAR(example_data(), lower_bound={"rate": 0.25}).fit(draws=500, rng=0)
        >>> bool(fit.get_shadow_rates().upper.loc["2009Q3", "rate"] < 0.25)
        True
        """
        design = self._posterior.design
        if not design.lower_bound:
            raise ArgumentError(
                'get_shadow_rates needs a model with a bound, as in lower_bound={"rate": 0.25}.'
            )
        alpha = arguments.fraction("alpha", alpha)
        names = pd.Index(list(design.lower_bound), name="variable")
        observed = design.sample.endog.iloc[design.hold_back :][names].rename_axis(index="date")
        indices = design.missing_numbers[design.hold_back :, np.isfinite(design.bounds)]
        is_latent = indices >= 0
        values = Statistics(*(observed.to_numpy(copy=True) for _ in Statistics._fields))
        values.sd[:] = 0
        if is_latent.any():
            latent = statistics(self._posterior.pooled.imputed[:, indices[is_latent]], alpha)
            for array, latent_values in zip(values, latent, strict=True):
                array[is_latent] = latent_values
        return ShadowRates(
            **labelled_statistics(values, design.dates, names),
            alpha=alpha,
            draws=self._posterior.count,
            title="Shadow rates",
            observed=observed,
            lower_bound=dict(design.lower_bound),
        )

    def _describe_lower_bound(self) -> list[str]:
        """One note for the summary for each bounded series."""
        design = self._posterior.design
        counts = dict(zip(design.names, design.is_censored.sum(axis=0), strict=True))
        return [
            f"{name!r} is at or below its lower bound of {bound:g} in {counts[name]} of {self.nobs} periods. The "
            "equations are those of its shadow rate. See get_shadow_rates()."
            for name, bound in design.lower_bound.items()
        ]
