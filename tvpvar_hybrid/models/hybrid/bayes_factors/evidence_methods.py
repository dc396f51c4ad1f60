"""The results' method for the marginal likelihood, which the hybrid model and the constant VAR share."""

import pandas as pd

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Seed
from tvpvar_hybrid.exceptions import ArgumentError, ConvergenceWarning
from tvpvar_hybrid.models.hybrid.bayes_factors.evidence import LogMarginal, log_marginal_likelihood
from tvpvar_hybrid.models.hybrid.bayes_factors.restrictions import no_marginal_likelihood
from tvpvar_hybrid.models.hybrid.bayes_factors.runs import checked_sweeps
from tvpvar_hybrid.results.base import ResultsBase


class EvidenceMethods(ResultsBase):
    _evidence: tuple[tuple[int, int], LogMarginal] | None = (
        None  # the last call's sweeps and seed, and its answer
    )

    def log_marginal_likelihood(
        self,
        *,
        sweeps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.Series:
        """The log density of the fitted rows given the initial ones, with every parameter integrated out.

        Of two models of the same rows, the data prefer the one for which it is higher. `compare` tabulates it.
        Indicators that are not fixed are averaged over.

        Parameters
        ----------
        sweeps : int, optional
            Length of each run behind the estimate; 600 by default. Four times as many halve the error.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.
        n_jobs : int, optional
            Cores to use, by default all. The results do not depend on it.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        Series
            The natural log, ``value``, and its Monte Carlo standard error, ``mcse``.

        Warns
        -----
        ConvergenceWarning
            The estimate fails its own checks.

        References
        ----------
        Chib, S. (1995). Marginal likelihood from the Gibbs output. Journal of the American Statistical
        Association, 90(432).

        Neal, R. M. (2001). Annealed importance sampling. Statistics and Computing, 11(2).

        Examples
        --------
        >>> list(res.log_marginal_likelihood(sweeps=200).index)
        ['value', 'mcse']
        """
        self._require_unfiltered("log_marginal_likelihood")
        posterior = self._posterior
        if reason := no_marginal_likelihood(posterior.spec, posterior.design.sample):
            raise ArgumentError(reason)
        asked = checked_sweeps(sweeps), self._entropy(rng)
        workers = parallel.worker_count(n_jobs)
        if self._evidence is None or self._evidence[0] != asked:
            self._evidence = asked, log_marginal_likelihood(posterior, *asked, workers, progress)
        _, found = self._evidence
        warn(found.doubts, ConvergenceWarning)
        return pd.Series({"value": found.value, "mcse": found.mcse}, name="log_marginal_likelihood")
