"""Keeping a fit, and carrying it on."""

from dataclasses import replace
from typing import Any, Self

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.files import writable
from tvpvar_hybrid._utils.types import FilePath, Json
from tvpvar_hybrid.io.storage.fits import write_posterior
from tvpvar_hybrid.mcmc.rounds import plan_first_round
from tvpvar_hybrid.results.base import ResultsBase


class SavingMethods(ResultsBase):
    def save(self, path: FilePath) -> None:
        """Write the data, settings, draws and chains to one file, which `load_results` opens in any later release.

        A file that is already there is replaced, and only once the new one is whole.

        Parameters
        ----------
        path : path
            The file.

        Examples
        --------
        >>> res.save(folder / "fit.tvpvar")
        """
        model = self._fitter.record(self._posterior.spec)
        write_posterior(writable("path", path), self._posterior, model, self._computed())

    def sample_more(
        self, draws: int | None = None, *, n_jobs: int | None = None, progress: bool | None = None
    ) -> Self:
        """New results with more draws in each chain: exactly those of one longer run.

        Parameters
        ----------
        draws : int, optional
            Draws to add to each chain, at this fit's last `thin`. By default the chains run until they have
            converged, as in ``fit``, which finishes an interrupted fit.
        n_jobs : int, optional
            Cores to use, by default all. The results do not depend on it.
        progress : bool, optional
            Whether to show a bar. By default it shows on a terminal or in a notebook.

        Returns
        -------
        results
            Of the same class as these, which are left as they are.

        Examples
        --------
        >>> res.sample_more(100).get_forecast(1).draws.shape
        (4400, 1, 3)
        """
        self._require_unfiltered("sample_more")
        posterior = self._posterior
        settings = posterior.settings
        if draws is not None:
            settings = settings.with_length(posterior.draws + arguments.whole("draws", draws))
            longer = replace(posterior, settings=settings)
        elif settings.stopping_rule is None:
            longer = plan_first_round(replace(posterior, settings=settings.with_length(None)))
        else:
            longer = posterior
        longer.check_feasible()
        return self._fitter.sampled(longer, n_jobs, progress)

    def _computed(self) -> dict[str, Any]:
        """As JSON, whatever the summary shows that was computed after the fit."""
        return {}

    def _restore(self, manifest: dict[str, Any]) -> None:
        """Take back what `_computed` gave."""


def restore(results: SavingMethods, computed: Json) -> None:
    """Give loaded results what was computed after the fit and saved with it."""
    results._restore(computed)  # noqa: SLF001 - kept out of the public interface
