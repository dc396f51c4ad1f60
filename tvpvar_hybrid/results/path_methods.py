"""Parameters through time."""

from functools import cached_property

import numpy as np
import pandas as pd
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Dates, FigureSize, Floats, Names
from tvpvar_hybrid.analysis.paths import Paths, attach_units, labelled_paths, paths_of
from tvpvar_hybrid.mcmc.bands import DEFAULT_DRAWS
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.structural_form import StructuralForm
from tvpvar_hybrid.results.kinds import KindMethods

FORMS = {"reduced": "reduced-form", "structural": "structural"}  # and their names in titles
MOST_PANELS = 12


def _is_reduced(form: str) -> bool:
    return arguments.choice("form", form, FORMS) == "reduced"


def _coefficients_title(form: str) -> str:
    return f"{FORMS[form].capitalize()} coefficients"


class PathMethods(KindMethods):
    @cached_property
    def log_volatility(self) -> pd.DataFrame:
        """Posterior mean of h, the log variance of each structural shock."""
        h = self._posterior.pooled.log_volatility[:, :, 1:]
        means = {
            name: self._posterior.log_variance(h[:, i], i).mean(axis=0) for i, name in enumerate(self.names)
        }
        return pd.DataFrame(means, self.dates)

    def coefficient_paths(
        self,
        equation: Names | None = None,
        regressor: Names | None = None,
        *,
        form: str = "reduced",
        at: Dates | None = "all",
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> Paths:
        """Intercepts, exogenous and lag coefficients through time, with credible bands.

        Parameters
        ----------
        equation, regressor : str or list, optional
            Columns and rows of `params` to include. The default is all of them.
        form : {"reduced", "structural"}
            The reduced form is A^-1 B, taken draw by draw; the structural form is B.
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        alpha : float
            The bands cover ``1 - alpha``.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            By default a bar shows on a terminal or in a notebook.

        Returns
        -------
        Paths
            Its columns are (equation, regressor).

        Examples
        --------
        >>> paths = res.coefficient_paths("infl", "L1.infl", at=["1975Q1", "2005Q1"])
        >>> paths.lower.shape
        (2, 1)
        """
        reduced = _is_reduced(form)
        regressors = self._posterior.design.beta_names
        rows = arguments.positions("equation", equation, self.names)
        columns = arguments.positions("regressor", regressor, regressors)

        def chosen(parameters: StructuralForm) -> Floats:
            block = parameters.b[..., columns]
            return (parameters.solve_a(block) if reduced else block)[..., rows, :]

        labels = {"equation": [self.names[i] for i in rows], "regressor": [regressors[j] for j in columns]}
        return paths_of(chosen, labels, self._select(at, draws, progress), alpha, _coefficients_title(form))

    def impact_paths(
        self,
        *,
        form: str = "structural",
        at: Dates | None = "all",
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> Paths:
        """The impact matrix A through time, or with ``form="reduced"`` its inverse.

        Parameters
        ----------
        form : {"reduced", "structural"}
            The reduced form, or the structural form in which the model is written.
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
            Its columns are (equation, variable).

        Examples
        --------
        >>> float(res.impact_paths(at="1981Q3").mean["rate", "rate"].iloc[0])
        1.0
        """
        reduced = _is_reduced(form)

        def matrix(parameters: StructuralForm) -> Floats:
            return parameters.a_inverse if reduced else parameters.a

        labels = {"equation": self.names, "variable": self.names}
        title = "Inverse of the impact matrix" if reduced else "Impact matrix"
        return paths_of(matrix, labels, self._select(at, draws, progress), alpha, title)

    def covariance_paths(
        self,
        *,
        form: str = "reduced",
        at: Dates | None = "all",
        kind: str | None = None,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> Paths:
        """The covariance of the shocks or surprises through time. That of the structural form is diagonal.

        Parameters
        ----------
        form : {"reduced", "structural"}
            The reduced form, or the structural form in which the model is written.
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        kind : {"shock", "surprise"}, optional
            "shock" is the part of a one-step surprise that passes. "surprise" is the whole, with the part that
            moved the coefficients. The default is the fit's `default_kind`.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Paths
            Its columns are (equation, variable).

        Examples
        --------
        >>> res.covariance_paths(at="1981Q3").to_frame().shape
        (9, 5)
        """
        reduced = _is_reduced(form)

        def covariance(parameters: StructuralForm) -> Floats:
            if reduced:
                return parameters.covariance
            return np.exp(parameters.log_volatility)[..., None] * np.eye(self.neqs)

        labels = {"equation": self.names, "variable": self.names}
        selection = self._of_kind(self._select(at, draws, progress), kind)
        return paths_of(
            covariance, labels, selection, alpha, f"Covariance of {FORMS[form]} {selection.kind}s"
        )

    def volatility_paths(
        self,
        equation: Names | None = None,
        *,
        form: str = "structural",
        at: Dates | None = "all",
        kind: str | None = None,
        alpha: float = 0.05,
        draws: int | None = DEFAULT_DRAWS,
        progress: bool | None = None,
    ) -> Paths:
        """Standard deviations of the shocks or surprises through time. A structural shock's is exp(h / 2).

        Parameters
        ----------
        equation : str or list of str, optional
            The equations to include. The default is all.
        form : {"reduced", "structural"}
            The reduced form, or the structural form in which the model is written.
        at : date label, list, slice or "all"
            The dates, such as ``"1981Q3"``. None is the last one.
        kind : {"shock", "surprise"}, optional
            "shock" is the part of a one-step surprise that passes. "surprise" is the whole, with the part that
            moved the coefficients. The default is the fit's `default_kind`.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        draws : int or None
            How many evenly spaced posterior draws to use. None uses all.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Paths
            One column an equation.

        Examples
        --------
        >>> str(res.volatility_paths().mean["rate"].idxmax())[:3]
        '198'
        """
        reduced = _is_reduced(form)
        rows = arguments.positions("equation", equation, self.names)
        names = [self.names[i] for i in rows]
        selection = self._of_kind(self._select(at, draws, progress), kind)
        title = f"Standard deviation of {FORMS[form]} {selection.kind}s"

        def reduced_form_sd(parameters: ReducedForm) -> Floats:
            return np.linalg.norm(parameters.root[..., rows, :], axis=-1)

        if reduced:
            return attach_units(
                paths_of(reduced_form_sd, {"equation": names}, selection, alpha, title), selection
            )
        values = selection.statistics(np.exp(selection.log_variances()[..., rows] / 2), alpha)
        paths = labelled_paths(values, selection, pd.Index(names, name="equation"), alpha, title)
        return attach_units(paths, selection)

    def plot_volatility(
        self,
        equation: Names | None = None,
        *,
        form: str = "structural",
        kind: str | None = None,
        alpha: float = 0.05,
        figsize: FigureSize = None,
    ) -> Figure:
        """Plot `volatility_paths`, one panel an equation.

        Parameters
        ----------
        equation : str or list of str, optional
            The equations to include. The default is all.
        form : {"reduced", "structural"}
            The reduced form, or the structural form in which the model is written.
        kind : {"shock", "surprise"}, optional
            "shock" is the part of a one-step surprise that passes. "surprise" is the whole, with the part that
            moved the coefficients. The default is the fit's `default_kind`.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        return self.volatility_paths(equation, form=form, kind=kind, alpha=alpha).plot(figsize=figsize)

    def plot_coefficients(
        self,
        equation: Names | None = None,
        regressor: Names | None = None,
        *,
        form: str = "reduced",
        alpha: float = 0.05,
        figsize: FigureSize = None,
    ) -> Figure:
        """Plot `coefficient_paths`, one panel a coefficient.

        With no arguments it shows each equation's own first lag, and every coefficient if there are few.

        Parameters
        ----------
        equation : str or list of str, optional
            The equations to include. The default is all.
        regressor : str or list of str, optional
            The rows of `params` to include. The default is all.
        form : {"reduced", "structural"}
            The reduced form, or the structural form in which the model is written.
        alpha : float
            The bands cover ``1 - alpha``, with equal tails.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        reduced = _is_reduced(form)
        if equation is not None or regressor is not None or np.size(self.params) <= MOST_PANELS:
            return self.coefficient_paths(equation, regressor, form=form, alpha=alpha).plot(figsize=figsize)
        first_lag = len(self._posterior.design.term_names)
        each = np.arange(self.neqs)

        def own_lags(parameters: StructuralForm) -> Floats:
            coefficients = parameters.coefficients if reduced else parameters.b
            return coefficients[..., each, first_lag + each]

        selection = self._select("all", DEFAULT_DRAWS, None)
        title = f"{_coefficients_title(form)} on the own first lag"
        return paths_of(own_lags, {"equation": self.names}, selection, alpha, title).plot(figsize=figsize)
