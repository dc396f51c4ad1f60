"""Identifications that need only the covariance matrix, and those that can be asked for by name."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.structural.long_run import LongRun
from tvpvar_hybrid.analysis.structural.scheme import Identification, Scheme, bind, checked_order
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm, triangular_root


@dataclass(frozen=True)
class Recursive(Identification):
    """Each shock moves its own variable and later ones on impact, and not earlier ones.

    Parameters
    ----------
    order : sequence of str, optional
        All the variables, slowest to react first. The default is the order of the data. Another order
        factors each draw's covariance anew; the model is not refitted, and arrays keep the data's order.

    Examples
    --------
    >>> irf = res.irf(8, identification=Recursive(["rate", "gdp", "infl"]))
    >>> bool(abs(irf.orth_irfs[0, 2, 0]) < 1e-12)
    True
    """

    order: Sequence[str] | None = None

    def _scheme(self, selection: Selection, entropy: int) -> Scheme:
        names = selection.posterior.design.names
        impact = partial(_recursive_impact, checked_order(self.order, names))
        return Scheme("recursive", names, list(range(len(names))), impact)


def _recursive_impact(order: list[int], parameters: ReducedForm) -> Floats:
    if order == sorted(order):
        return parameters.cholesky
    back = np.argsort(order)
    return triangular_root(parameters.root[..., order, :])[..., back, :][..., back]


class Generalized(Identification):
    """Pesaran and Shin (1998): each variable's innovation, with the others at their conditional means."""

    def _scheme(self, selection: Selection, entropy: int) -> Scheme:
        names = selection.posterior.design.names
        return Scheme("generalized", names, list(range(len(names))), generalized_impact, orthogonal=False)


def generalized_impact(parameters: ReducedForm) -> Floats:
    covariance = parameters.covariance
    return covariance / np.sqrt(covariance.diagonal(0, -2, -1))[..., None, :]


def innovations(names: list[str]) -> Scheme:
    """A unit change in one reduced-form residual alone: statsmodels' ``orth=False``."""
    return Scheme("reduced-form", names, list(range(len(names))), _identity, orthogonal=False)


def _identity(parameters: ReducedForm) -> Floats:
    return np.broadcast_to(np.eye(parameters.n), parameters.root.shape)


_BY_NAME = {
    "recursive": Recursive(),
    "generalized": Generalized(),
    "generalised": Generalized(),
    "long-run": LongRun(),
}


def scheme_for(identification: Any, selection: Selection, entropy: int) -> Scheme:
    if isinstance(identification, str) and identification in _BY_NAME:
        identification = _BY_NAME[identification]
    if not isinstance(identification, Identification):
        raise ArgumentError(
            "identification must be 'recursive', 'generalized', 'long-run', or a Recursive, LongRun, MaxShare, "
            f"SignRestrictions or ExternalInstrument, not {identification!r}."
        )
    return bind(identification, selection, entropy)
