"""The remaining members of statsmodels' VARResults."""

from functools import cached_property
from types import SimpleNamespace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tsa.vector_ar import var_model
from statsmodels.tsa.vector_ar.hypothesis_test_results import (
    CausalityTestResults,
    NormalityTestResults,
    WhitenessTestResults,
)
from statsmodels.tsa.vector_ar.util import comp_matrix, varsim

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.horizons import MAX_SAMPLE_LENGTH, validate_horizon
from tvpvar_hybrid._utils.memory import require_memory
from tvpvar_hybrid._utils.types import Date, Floats, FrameOrArray, Names, Seed
from tvpvar_hybrid.analysis.causality import granger_causality
from tvpvar_hybrid.data.frames import order_by_name
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import DEFAULT_DRAWS
from tvpvar_hybrid.mcmc.structural_form import StructuralForm
from tvpvar_hybrid.results.base import ResultsBase


class VARMethods(ResultsBase):
    @property
    def endog(self) -> Floats:
        """The data as an array, with the rows that serve as initial lags."""
        return self._posterior.design.sample.endog.to_numpy(copy=True)

    @property
    def exog_names(self) -> list[str]:
        """The regressors of each equation, which are the rows of `params`."""
        return list(self._posterior.design.beta_names)

    @property
    def df_model(self) -> int:
        """The number of regressors. Drift and shrinkage are not counted."""
        return len(self.exog_names)

    @property
    def df_resid(self) -> int:
        """`nobs` less `df_model`. No result uses it."""
        return self.nobs - self.df_model

    @property
    def resid_corr(self) -> Floats:
        """The correlation matrix of `resid`, over the whole sample."""
        return pd.DataFrame(self.resid).corr().to_numpy()

    @property
    def roots(self) -> np.ndarray:
        """Inverse eigenvalues of the companion matrix of `coefs`, largest first."""
        roots = 1 / np.linalg.eigvals(comp_matrix(self.coefs))
        return roots[np.argsort(np.abs(roots))[::-1]]

    def is_stable(self, verbose: bool = False) -> bool:
        """Whether the VAR at `coefs` is stable. For the posterior probability, see `stability`.

        Parameters
        ----------
        verbose : bool
            Whether to print the eigenvalues.

        Returns
        -------
        bool
            True if every eigenvalue of the companion matrix is inside the unit circle.
        """
        return var_model.is_stable(self.coefs, verbose)

    def simulate_var(
        self,
        steps: int | None = None,
        offset: ArrayLike | None = None,
        rng: Seed = None,
        initial_values: ArrayLike | None = None,
        nsimulations: int | None = None,
        seed: Seed = None,
    ) -> Floats:
        """Simulate the constant VAR with `coefs` and `sigma_u`, as statsmodels does. The first rows are initial values.

        `offset` is the intercept, or one for each step; a model with trends or exog needs it. For paths that
        drift, and carry the uncertainty of the parameters, use ``get_forecast(steps).draws``. `seed` is an
        older name for `rng`.

        Parameters
        ----------
        steps : int, optional
            Rows to make, with the initial ones: at most 1,000,000. The default is 1,000, or the length of `offset`.
        offset : array_like, optional
            The intercept, or one for each step.
        rng : int or Generator, optional
            The seed.
        initial_values : array_like, optional
            The first rows, one for each lag.
        nsimulations : int, optional
            How many paths to make, along a new first axis.
        seed : int or Generator, optional
            An older name for `rng`.

        Returns
        -------
        ndarray
            One row a step.
        """
        if offset is None and (self.trend not in ("c", "n") or not self._posterior.design.sample.exog.empty):
            raise ArgumentError(
                "The model has trends or exog, so simulate_var needs offset: their effect at each step."
            )
        offset = order_by_name(offset, self.names, "offset")
        initial_values = order_by_name(initial_values, self.names, "initial_values")
        if offset is not None and (np.ndim(offset) not in (1, 2) or np.shape(offset)[-1] != self.neqs):
            raise ArgumentError(f"offset must have shape ({self.neqs},) or (steps, {self.neqs}).")
        if steps is not None:
            steps = validate_horizon("steps", steps, self.k_ar, MAX_SAMPLE_LENGTH)
        elif offset is not None and np.ndim(offset) == 2:
            steps = len(np.asarray(offset))
        else:
            steps = 1000
        path_count = 1 if nsimulations is None else arguments.whole("nsimulations", nsimulations)
        require_memory(24 * path_count * steps * self.neqs, "This simulation", "Lower steps or nsimulations.")
        options = {
            "initial_values": initial_values,
            "rng": arguments.generator(seed if rng is None else rng),
            "nsimulations": nsimulations,
        }
        return varsim(
            self.coefs,
            self.intercept if offset is None else offset,
            np.asarray(self.sigma_u),
            steps,
            **options,
        )

    @cached_property
    def standardized_resid(self) -> FrameOrArray:
        """Posterior mean of each structural shock over its standard deviation at that date."""
        design = self._posterior.design

        def standardised(parameters: StructuralForm) -> Floats:
            return parameters.shocks(design) / np.exp(parameters.log_volatility / 2)

        return self._labelled(
            self._select("all", DEFAULT_DRAWS).summarise(standardised, 0.05).mean, self.dates, self.names
        )

    def test_whiteness(
        self, nlags: int = 10, signif: float = 0.05, adjusted: bool = False
    ) -> WhitenessTestResults:
        """The portmanteau test of statsmodels, on `standardized_resid`. The p-value is a rough guide.

        Parameters
        ----------
        nlags : int
            How many autocorrelations to test. It must exceed the lag order.
        signif : float
            The level of the test.
        adjusted : bool
            Whether to adjust the statistic for a small sample.

        Returns
        -------
        WhitenessTestResults
            The statistic, its p-value and the conclusion.

        References
        ----------
        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.
        """
        nlags = validate_horizon("nlags", nlags, self.k_ar + 1, self.nobs - 1)
        return var_model.VARResults.test_whiteness(
            self._for_tests, nlags, arguments.fraction("signif", signif), adjusted
        )

    def test_normality(self, signif: float = 0.05) -> NormalityTestResults:
        """The Jarque-Bera test of statsmodels, on `standardized_resid`.

        Fitted volatility absorbs part of any fat tail.

        Parameters
        ----------
        signif : float
            The level of the test.

        Returns
        -------
        NormalityTestResults
            The statistic, its p-value and the conclusion.

        References
        ----------
        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.
        """
        return var_model.test_normality(self._for_tests, arguments.fraction("signif", signif))

    def test_causality(
        self,
        caused: Names,
        causing: Names | None = None,
        kind: str = "f",
        signif: float = 0.05,
        *,
        at: Date | None = None,
    ) -> CausalityTestResults:
        """Whether zero is a credible value for the reduced-form lags of `causing` in the equations of `caused`.

        The statistic is the squared Mahalanobis distance of zero from the posterior mean of those coefficients
        at one date, by default the last; ``kind="f"`` divides it by their number. ``pvalue`` is the posterior
        probability of lying further out than that, so "reject" means that zero is outside the ``1 - signif``
        credible ellipsoid. The prior shrinks these coefficients, so it rejects less often than least squares.

        Parameters
        ----------
        caused : str or list of str
            The equations tested.
        causing : str or list of str, optional
            The variables whose lags are tested. The default is all the others.
        kind : {"f", "wald"}
            The form of the statistic.
        signif : float
            The level of the test.
        at : date label, optional
            The date of the coefficients. The default is the last.

        Returns
        -------
        CausalityTestResults
            The statistic, its posterior tail probability and the conclusion.

        Examples
        --------
        >>> res.test_causality("gdp", "rate").conclusion
        'fail to reject'
        """
        kind = arguments.choice("kind", str(kind).lower(), ("f", "wald"))
        signif = arguments.fraction("signif", signif)
        rows = sorted(set(arguments.positions("caused", caused, self.names)))
        if causing is None:
            causing = [name for i, name in enumerate(self.names) if i not in rows]
        sources = sorted(set(arguments.positions("causing", causing, self.names)))
        return granger_causality(self._select(at, None), rows, sources, kind, signif)

    @property
    def _for_tests(self) -> SimpleNamespace:
        return SimpleNamespace(
            resid=np.asarray(self.standardized_resid), nobs=self.nobs, neqs=self.neqs, k_ar=self.k_ar
        )
