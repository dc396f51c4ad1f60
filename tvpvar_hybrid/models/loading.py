"""Opening a saved fit."""

from typing import Any, cast

from tvpvar_hybrid._utils.files import as_path, writable_folder
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import FilePath
from tvpvar_hybrid.exceptions import FileFormatError, InterruptWarning
from tvpvar_hybrid.io.storage.archive import open_archive
from tvpvar_hybrid.io.storage.fits import read_posterior, read_sample
from tvpvar_hybrid.mcmc.sampling import shortfall
from tvpvar_hybrid.models.bvar import BayesianVAR, BayesianVARResults
from tvpvar_hybrid.models.hybrid.model import HybridTVPVAR
from tvpvar_hybrid.models.hybrid.prior import Prior
from tvpvar_hybrid.models.hybrid.results import HybridTVPVARResults
from tvpvar_hybrid.models.hybrid.specification import HybridSpecification
from tvpvar_hybrid.models.model_base import restored_fitter
from tvpvar_hybrid.models.primiceri.model import PrimiceriResults, PrimiceriTVPVAR
from tvpvar_hybrid.results.saving_methods import restore

MODELS: dict[str, Any] = {model.__name__: model for model in (HybridTVPVAR, BayesianVAR, PrimiceriTVPVAR)}


def load_results(
    path: FilePath, *, draws_folder: FilePath | None = None
) -> HybridTVPVARResults | BayesianVARResults | PrimiceriResults:
    """Open a file written by a result's ``save``, or by ``fit(checkpoint=)``. No code in it is run.

    Parameters
    ----------
    path : path
        The file.
    draws_folder : path, optional
        Keep the draws in a temporary file in this folder, as ``fit`` can, if they would not fit in memory.

    Returns
    -------
    HybridTVPVARResults, BayesianVARResults or PrimiceriResults
        The results as they were saved.

    Raises
    ------
    FileFormatError
        The file is cut short, damaged, not a saved fit, or from a newer release.

    Examples
    --------
    >>> res.save(folder / "fit.tvpvar")
    >>> load_results(folder / "fit.tvpvar").gamma.equals(res.gamma)
    True
    """
    folder = writable_folder("draws_folder", draws_folder)
    with open_archive(as_path("path", path), folder is not None) as archive:
        manifest = archive.manifest
        sample = read_sample(archive)
        fitter = restored_fitter(MODELS[manifest["model"]["class"]], manifest["model"], sample)
        spec = fitter.specification(manifest["lags"], manifest["trend"])
        if choice := manifest["model"]["choice"]:  # as it was recorded, whatever the data would choose now
            spec = cast(HybridSpecification, spec).with_prior(
                Prior(**manifest["model"]["arguments"]["prior"]), str(choice["reason"])
            )
        posterior = read_posterior(archive, spec, sample, folder)
        results = fitter.results(posterior) if posterior.draws else None
        if results:
            restore(results, manifest["computed"])
    if not results:
        raise FileFormatError(
            f"{path} is a checkpoint with no draws yet. Repeat the fit that made it to resume."
        )
    warn(shortfall(posterior), InterruptWarning)
    return results
