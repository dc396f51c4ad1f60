"""The results' methods for Bayes factors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Floats, Seed
from tvpvar_hybrid.exceptions import ArgumentError, ConvergenceWarning
from tvpvar_hybrid.mcmc.bridge import jackknife_variance
from tvpvar_hybrid.models.hybrid.bayes_factors import savage_dickey
from tvpvar_hybrid.models.hybrid.bayes_factors.marginal import MarginalLikelihoods
from tvpvar_hybrid.models.hybrid.bayes_factors.restrictions import labelled_patterns, no_bayes_factors
from tvpvar_hybrid.models.hybrid.bayes_factors.runs import checked_sweeps
from tvpvar_hybrid.models.hybrid.indicators import Pattern, indicator_table, restricted
from tvpvar_hybrid.models.hybrid.sampler.patterns import allowed
from tvpvar_hybrid.models.hybrid.summary import BayesFactors
from tvpvar_hybrid.results.saving_methods import SavingMethods

METHODS = ("ladder", "savage-dickey")


class BayesFactorMethods(SavingMethods):
    _marginals: MarginalLikelihoods | None = None
    _conditionals: Floats | None = None
    _for_summary: BayesFactors | None = None

    def bayes_factors(
        self,
        patterns: Pattern | Sequence[str] | Mapping[str, Pattern] | None = None,
        *,
        against: Pattern | None = None,
        method: str = "ladder",
        sweeps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Log Bayes factors of the hybrid model over models whose indicators are fixed.

        The work is kept, so asking again, or about other patterns, is quick. `summary` then shows the result.

        Parameters
        ----------
        patterns : pattern, list of str or mapping, optional
            The models in the rows. By default, the four HYB models, or eight if the lags are split. Otherwise
            their names, one pattern as ``gamma=`` takes it, or a mapping from labels to patterns. Indicators
            left free are averaged over.
        against : pattern, optional
            A pattern to take the hybrid model's place.
        method : {"ladder", "savage-dickey"}
            "ladder" estimates each marginal likelihood by bridge sampling, with kappa integrated out.
            "savage-dickey" is the paper's estimator, which can overstate the evidence many times over.
        sweeps : int, optional
            Length of each of the ladder's runs; 600 by default. Four times as many halve the error.
        rng : int or Generator, optional
            By default it follows from the fit's.
        n_jobs : int, optional
            Cores to use, by default all. The results do not depend on it.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        DataFrame
            ``log_bf`` is a natural log, positive if the hybrid model (or `against`) is favoured over the
            row's model. ``mcse`` is its Monte Carlo standard error.

        Warns
        -----
        ConvergenceWarning
            The estimate rests on too few draws, or fails its own checks.

        References
        ----------
        Chan, J. C. C. (2023). Large hybrid time-varying parameter VARs. Journal of Business & Economic
        Statistics, 41(3).

        Meng, X.-L. and Wong, W. H. (1996). Simulating ratios of normalizing constants via a simple identity:
        a theoretical exploration. Statistica Sinica, 6(4).

        Examples
        --------
        >>> list(res.bayes_factors(sweeps=200).index)
        ['HYB-(1,1)', 'HYB-(1,0)', 'HYB-(0,1)', 'HYB-(0,0)']
        >>> bool(res.bayes_factors((0, 0), against=(1, 0), sweeps=200)["log_bf"].iloc[0] > 0)
        True
        """
        self._require_free_indicators()
        arguments.choice("method", method, METHODS)
        rows = labelled_patterns(patterns, self.names, self._posterior.blocks)
        favoured = indicator_table(against, self.names, "against", self._posterior.blocks)
        workers = parallel.worker_count(n_jobs)
        if method == "ladder":
            marginals = self._marginal_likelihoods(sweeps, rng)
            models = [favoured, *rows.values()]
            marginals.prepare(models, workers, progress)
            values = [marginals.log_bayes_factor(favoured, one) for one in rows.values()]
            doubts = marginals.doubts(models)
        else:
            values, doubts = self._savage_dickey(favoured, rows, workers, progress)
        table = pd.DataFrame(values, list(rows), ["log_bf", "mcse"])
        shown = self._for_summary
        is_default_table = patterns is None and against is None
        if is_default_table and (method == "ladder" or not shown or shown.method == method):
            self._for_summary = BayesFactors(table.copy(), method, doubts)
        warn(doubts, ConvergenceWarning)
        return table

    def bayes_factors_by_equation(
        self,
        *,
        sweeps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Each equation's log Bayes factors for its four pairs (beta, alpha), over no drift.

        They hold kappa at its geometric posterior mean, ``.attrs["kappa"]``, given which the equations are
        independent. The arguments are those of `bayes_factors`, with which the work is shared.

        Parameters
        ----------
        sweeps : int, optional
            Length of each run behind the estimates. Four times as many halve the error.
        rng : int or Generator, optional
            The seed. By default it follows from the fit's, so that asking twice gives the same answer.
        n_jobs : int, optional
            Cores to use, by default all. The results do not depend on it.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        DataFrame
            One row an equation. Columns are ``log_bf`` and ``mcse``, each for "(0,0)" to "(1,1)", or for
            the eight triples if the lags are split.

        References
        ----------
        Meng, X.-L. and Wong, W. H. (1996). Simulating ratios of normalizing constants via a simple identity:
        a theoretical exploration. Statistica Sinica, 6(4).

        Examples
        --------
        >>> bool(res.bayes_factors_by_equation(sweeps=200).loc["infl", ("log_bf", "(1,0)")] > 3)
        True
        """
        self._require_free_indicators()
        marginals = self._marginal_likelihoods(sweeps, rng)
        marginals.prepare([], parallel.worker_count(n_jobs), progress)
        warn(marginals.doubts([]), ConvergenceWarning)
        estimates = marginals.by_equation()
        blocks = self._posterior.blocks
        labels = [name.removeprefix("HYB-") for name in reversed(restricted(blocks))]
        columns = pd.MultiIndex.from_product([["log_bf", "mcse"], labels])
        table = pd.DataFrame(
            np.hstack([estimates[0], np.sqrt(jackknife_variance(estimates))]), self.names, columns
        )
        table = table.where(np.tile(allowed(indicator_table(None, self.names, blocks=blocks)), 2) > 0)
        table.attrs["kappa"] = tuple(marginals.kappa.tolist())
        return table

    def _no_bayes_factors(self) -> str:
        """Why this fit has none, or ""."""
        return no_bayes_factors(self._posterior.spec, self._posterior.design.sample)

    def _require_free_indicators(self) -> None:
        self._require_unfiltered("bayes_factors")
        if reason := self._no_bayes_factors():
            raise ArgumentError(reason)

    def _computed(self) -> dict[str, Any]:
        shown = self._for_summary
        if not shown:
            return super()._computed()
        values = {
            name: [None if np.isnan(one) else one for one in row] for name, *row in shown.table.itertuples()
        }
        record: dict[str, Any] = {"method": shown.method, "doubts": shown.doubts, "values": values}
        if self._marginals:
            record |= {"sweeps": self._marginals.sweeps, "entropy": self._marginals.entropy}
        return super()._computed() | {"bayes_factors": record}

    def _restore(self, manifest: dict[str, Any]) -> None:
        super()._restore(manifest)
        if record := manifest.get("bayes_factors"):
            table = pd.DataFrame(record["values"], ["log_bf", "mcse"], dtype=float).T
            self._for_summary = BayesFactors(table, str(record["method"]), str(record["doubts"]))
            if "sweeps" in record:
                self._marginals = MarginalLikelihoods(
                    self._posterior, int(record["sweeps"]), int(record["entropy"])
                )

    def _marginal_likelihoods(self, sweeps: int | None, rng: Seed) -> MarginalLikelihoods:
        """The last call's runs serve again if they were asked for in the same way."""
        kept = self._marginals
        sweeps = checked_sweeps(sweeps)
        entropy = self._entropy(rng)
        if kept is None or (sweeps, entropy) != (kept.sweeps, kept.entropy):
            kept = self._marginals = MarginalLikelihoods(self._posterior, sweeps, entropy)
        return kept

    def _savage_dickey(
        self, favoured: Floats, rows: dict[str, Floats], workers: int, progress: bool | None
    ) -> tuple[list[tuple[float, float]], str]:
        if self._conditionals is None:
            self._conditionals = savage_dickey.conditional_log_probabilities(
                self._posterior, workers, progress
            )
        ratios = {
            label: savage_dickey.savage_dickey(self._posterior, self._conditionals, favoured, pattern)
            for label, pattern in rows.items()
        }
        thin = ", ".join(
            f"{label} on about {ratio.effective_draws:.0f}"
            for label, ratio in ratios.items()
            if ratio.effective_draws < savage_dickey.FEWEST_EFFECTIVE_DRAWS
        )
        doubts = thin and (
            f"A few draws dominate the Savage-Dickey average ({thin} of {self._posterior.count:,}). Such estimates "
            'usually overstate the evidence, by far more than their mcse. Use method="ladder".'
        )
        return [ratio[:2] for ratio in ratios.values()], doubts
