"""The hybrid model's results: what drifts, and the summary."""

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Dates, FigureSize, Names
from tvpvar_hybrid.analysis.paths import Paths, labelled_paths
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import DEFAULT_DRAWS
from tvpvar_hybrid.models.hybrid.bayes_factors.evidence_methods import EvidenceMethods
from tvpvar_hybrid.models.hybrid.bayes_factors.methods import BayesFactorMethods
from tvpvar_hybrid.models.hybrid.indicators import indicator_frame
from tvpvar_hybrid.models.hybrid.minnesota_methods import MinnesotaMethods
from tvpvar_hybrid.models.hybrid.shadow_rate_methods import ShadowRateMethods
from tvpvar_hybrid.models.hybrid.summary import correlation_table, fit_summary
from tvpvar_hybrid.results.facade import BayesianResults


class HybridTVPVARResults(
    BayesFactorMethods, EvidenceMethods, MinnesotaMethods, ShadowRateMethods, BayesianResults
):
    """The posterior of a `HybridTVPVAR`.

    Attributes
    ----------
    params : DataFrame or ndarray
        Posterior mean of the reduced form at the last date, with one column an equation.
    names : list of str
    neqs, k_ar, nobs, n_totobs : int
        Variables, lags, periods fitted, and those with the initial rows.
    dates : Index
        The periods fitted.

    Examples
    --------
    >>> res.gamma.shape, res.params.shape
    ((3, 2), (7, 3))
    """

    @property
    def gamma(self) -> pd.DataFrame:
        """Posterior probability that each equation's ``beta`` and ``alpha`` drift. The first has no alpha.

        With ``split_lags=True`` the columns are ``own``, ``other`` and ``alpha``.
        """
        return indicator_frame(self._posterior.gamma, self.names, self._posterior.blocks)

    @property
    def drift_size(self) -> pd.DataFrame:
        """Posterior mean size of each block's drift, laid out as `gamma`. A draw without drift counts as zero.

        The size is how far drift typically moves the equation's fitted value over the whole sample, in residual
        standard deviations. Under 0.3 is hard to detect, and 3 is large. `Prior.adaptive` learns it from the data;
        under other priors it is mostly the prior's.
        """
        return indicator_frame(self._posterior.drift_size, self.names, self._posterior.blocks)

    @property
    def modal_pattern(self) -> pd.DataFrame:
        """Each equation's most probable indicators, in a form that ``gamma=`` accepts."""
        return indicator_frame(self._posterior.modal_pattern, self.names, self._posterior.blocks)

    @property
    def divergences(self) -> pd.Series:
        """How many of each equation's Hamiltonian trajectories broke down, in the sweeps that were kept.

        Each is refused, and other steps move the same parameters, so they cost time and not accuracy.
        """
        counts = self._posterior.pooled.divergences.sum(axis=0)
        return pd.Series(counts, self.names, dtype=int, name="divergences")

    @property
    def degrees_of_freedom(self) -> pd.Series:
        """Posterior means, with ``errors="t"``. Gaussian shocks have infinitely many."""
        means = self._posterior.system.shocks.average_degrees(self._posterior.pooled.degrees_of_freedom)
        return pd.Series(means, self.names, name="degrees_of_freedom")

    @property
    def shock_weights(self) -> pd.DataFrame:
        """The weight that each structural shock gets in the fit, dates by equations.

        It is the posterior mean of the shock's precision over its prior mean: about 1 for an ordinary shock,
        and near 0 for an outlier. With Gaussian shocks every weight is 1.
        """
        return pd.DataFrame(self._posterior.shock_weights.T.copy(), self.dates, self.names)

    def outliers(self, below: float = 0.5) -> pd.Series:
        """The `shock_weights` below this value, lowest first, by date and equation.

        Parameters
        ----------
        below : float
            The weight under which a shock counts as an outlier.

        Returns
        -------
        Series
            The weights.

        Examples
        --------
        >>> data = example_data()
        >>> data.loc["1995Q1", "gdp"] = -40
        >>> HybridTVPVAR(data, errors="t").fit(draws=200, rng=0).outliers().index[0]
        (Period('1995Q1', 'Q-DEC'), 'gdp')
        """
        weights = self._require_t("outliers").stack().rename_axis(["date", "equation"]).rename("weight")
        return weights[weights < arguments.positive("below", below)].sort_values()

    def plot_shock_weights(self, *, figsize: FigureSize = None) -> Figure:
        """Plot `shock_weights`, one panel an equation.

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

        return fit_plots.plot_weights(self._require_t("plot_shock_weights"), figsize)

    def _require_t(self, action: str) -> pd.DataFrame:
        if not self._posterior.system.shocks.student:
            raise ArgumentError(
                f'{action} needs a model with errors="t": Gaussian shocks all have the same weight.'
            )
        return self.shock_weights

    @property
    def volatility_correlation(self) -> pd.DataFrame:
        """Posterior mean correlation of the log volatilities' steps: zero unless ``correlated_volatility=True``."""
        draws = self._posterior.pooled
        mean = np.eye(self.neqs)
        if self._posterior.system.volatility_process.has_covariance:
            sd = np.sqrt(draws.volatility_step_variance)
            mean = (draws.volatility_covariance / sd[:, :, None] / sd[:, None]).mean(axis=0)
        return pd.DataFrame(mean, self.names, self.names)

    def drift_share(
        self,
        at: Dates | None = "all",
        *,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> Paths:
        """The share of the variance of each equation's one-step surprise that is drift, and not the shock.

        It is also the share of a surprise that stays in the equation's fitted value. It is zero in a draw in which
        the equation does not drift.

        Parameters
        ----------
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Paths
            One column an equation. ``plot()`` draws them.

        Notes
        -----
        The share is :math:`1 - \\exp(h_t) / F_t`, where :math:`F_t` is the variance of the Kalman filter's one-step
        error, given a draw's initial coefficients, drift scales and volatility.

        Examples
        --------
        >>> bool(0 < res.drift_share("1995Q1").mean["infl"].iloc[0] < 1)
        True
        """
        selection = self._select(at, draws, progress)
        values = selection.statistics(selection.drift_shares(), alpha)
        equations = pd.Index(self.names, name="equation")
        return labelled_paths(values, selection, equations, alpha, "Drift's share of the surprise variance")

    def summary(self, equation: Names | None = None, alpha: float = 0.05) -> Summary:
        """Which equations drift, any Bayes factors, then the sample, the volatilities and the shrinkage.

        Parameters
        ----------
        equation : str or list, optional
            Equations whose last-date coefficients are listed. The default is all if there are at most four.
        alpha : float
            Their intervals cover ``1 - alpha``.

        Returns
        -------
        Summary
            Tables that print as text, with ``as_latex``, ``as_html`` and ``as_csv``.

        Examples
        --------
        >>> res.summary().tables[0].title
        'Hybrid TVP-VAR: which equations drift'
        """
        tables = self._imputed_tables(alpha) + self._coefficient_tables(equation, alpha)
        notes = self._summary_notes(equation) + self._describe_lower_bound()
        if self._posterior.system.volatility_process.has_covariance:
            tables.insert(0, correlation_table(self.volatility_correlation))
        if diverged := self.divergences.sum():
            notes.append(f"Divergent trajectories, which are refused: {diverged:,}. See divergences.")
        if not self._no_bayes_factors() and self._posterior.origins is None and not self._for_summary:
            notes.append("For Bayes factors, call bayes_factors(); they then appear here.")
        notes.append(f'Responses, variance shares and volatilities default to kind="{self.default_kind}".')
        shares = self._mean_drift_share
        return fit_summary(self._posterior, self._diagnostics, shares, self._for_summary, tables, notes)

    def plot_gamma(self, *, figsize: FigureSize = None) -> Figure:
        """Plot each equation's probabilities of drift.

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

        return fit_plots.plot_gamma(self.gamma, figsize)

    _preview_title = "The probabilities of drift"

    def _preview(self) -> pd.DataFrame:
        return self.gamma
