"""Choosing the lag order by the marginal likelihood, for the models that have one."""

import copy
import warnings
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Seed
from tvpvar_hybrid.exceptions import ArgumentError, ConvergenceWarning
from tvpvar_hybrid.models.comparison import compare
from tvpvar_hybrid.models.hybrid.bayes_factors.restrictions import no_marginal_likelihood
from tvpvar_hybrid.models.hybrid.bayes_factors.runs import checked_sweeps
from tvpvar_hybrid.models.hybrid.specification import HybridSpecification
from tvpvar_hybrid.models.model_base import BayesianModel


class MinnesotaModel(BayesianModel):
    hold_back: int | None

    @abstractmethod
    def fit(self, *args: Any, **keywords: Any) -> Any: ...

    def _apply_prior[Spec: HybridSpecification](self, spec: Spec) -> Spec:
        """The user's prior, or else the one that the data choose."""
        return spec.choose_prior(self._sample) if self.prior is None else spec.with_prior(self.prior)

    def compare_lags(
        self,
        lags: int | Sequence[int] = 4,
        *,
        trend: str = "c",
        draws: int = 500,
        sweeps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Fit the model with each lag order, on the same rows, and rank the orders by their marginal likelihoods.

        A model without a prior uses the one that the data choose at the longest order for all orders.

        Parameters
        ----------
        lags : int or sequence of int
            The orders to try. One number stands for all orders up to it.
        trend : {"c", "ct", "ctt", "n"}
            An intercept; with a linear trend; with a quadratic one too; or none.
        draws : int
            Draws that each chain of each fit keeps. The fits only show the estimates where to start.
        sweeps : int, optional
            Length of each run behind the estimates; 600 by default. Four times as many halve the errors.
        rng : int or Generator, optional
            The seed.
        n_jobs : int, optional
            Cores to use, by default all. The results do not depend on it.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        DataFrame
            The table of `compare`, with one row a lag order. The first is the order that the data prefer.

        See Also
        --------
        select_order : Information criteria for a constant VAR by least squares.

        Examples
        --------
        >>> BayesianVAR(example_data()).compare_lags([1, 3], sweeps=200, rng=0).index.tolist()
        [3, 1]
        """
        if np.ndim(lags) == 0:
            lags = range(1, arguments.whole("lags", lags) + 1)
        orders = sorted({arguments.whole("Each of lags", order) for order in np.ravel(lags).tolist()})
        if not orders:
            raise ArgumentError("lags is empty.")
        model = copy.copy(self)
        model.hold_back = max(orders[-1], self.hold_back or 0)
        longest: Any = model._specification(orders[-1], trend)  # noqa: SLF001 - a copy of this model
        longest.design(self._sample)
        model.prior = longest.prior  # one choice for all orders
        if reason := no_marginal_likelihood(longest, self._sample):
            raise ArgumentError(reason)
        checked_sweeps(sweeps)

        entropy = arguments.entropy(rng)
        fits = {}
        for order in orders:
            with warnings.catch_warnings(
                action="ignore", category=ConvergenceWarning
            ):  # the estimates check themselves
                fits[order] = model.fit(
                    order, trend=trend, draws=draws, rng=[entropy, order], n_jobs=n_jobs, progress=progress
                )
        return compare(fits, sweeps=sweeps, n_jobs=n_jobs, progress=progress).rename_axis("lags")
