"""The one interface between identifying shocks and using them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Bools, Floats, Ints, Names
from tvpvar_hybrid.analysis.structural.kept import KeptDraws
from tvpvar_hybrid.exceptions import ArgumentError, IdentificationWarning
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm

FEW_EFFECTIVE_DRAWS = 100


@dataclass(frozen=True, eq=False)
class Scheme:
    """n shocks for one fit, of which the first `len(anchors)` are identified."""

    description: str
    names: list[str]
    anchors: list[int]  # for each identified shock, the variable that a unit shock moves by one on impact
    # (draws, dates, n, n) for one standard deviation; NaN where none is found.
    impact: Callable[[ReducedForm], Floats]
    orthogonal: bool = True  # whether impact @ impact' is the covariance
    # Figures that users should report, given the draws and dates computed so far. Raises if they are hopeless.
    diagnostics: Callable[[], dict[str, float]] = field(default=dict)
    kept: KeptDraws | None = None  # if some draws may be left out, or weighted
    # For impulses that also act after impact: (draws, dates, horizons, n, impulses), and zero at later horizons.
    input_path: Callable[[ReducedForm], Floats] | None = None
    restricts_long_run: bool = False  # whether it restricts the sum of the responses over all horizons

    def weigh(self, selection: Selection) -> Selection:
        """The selection with this scheme's weights, if it has any."""
        return (
            replace(selection, weights=self.kept.weights) if self.kept and self.kept.weighted else selection
        )

    def compute_scaled_impact(self, parameters: ReducedForm, size: str | float) -> Floats:
        """`impact`, with each identified shock scaled to `size`.

        "unit" keeps the sign of the shock's impact on its anchor. A number is that impact, including its sign.
        """
        if size == "sd":
            return self.impact(parameters)
        impact = self.impact(parameters).copy()
        identified = np.arange(len(self.anchors))
        own = impact[..., self.anchors, identified]
        if (
            np.abs(own) < 1e-10 * np.sqrt(parameters.covariance.diagonal(0, -2, -1))[..., self.anchors]
        ).any():
            raise ArgumentError(
                "A shock does not move its own variable on impact, so it has no unit size and cannot be scaled to "
                f'size={size!r}. Use size="sd".'
            )
        impact[..., identified] /= (np.abs(own) if isinstance(size, str) else own / size)[..., None, :]
        return impact


class Identification(ABC):
    """A way of telling shocks apart, as users pass it."""

    @abstractmethod
    def _scheme(self, selection: Selection, entropy: int) -> Scheme:
        """The same draw at the same date must get the same impact, whatever else is asked."""


def bind(identification: Identification, selection: Selection, entropy: int) -> Scheme:
    """The shocks that this identification gives for these draws."""
    return identification._scheme(selection, entropy)  # noqa: SLF001 - kept out of the public interface


def warn_of_lost_draws(scheme: Scheme, diagnostics: dict[str, float]) -> None:
    if scheme.kept is None:
        return
    share = diagnostics["share_kept"]
    effective = diagnostics["effective_draws"]
    if share < 0.5:
        message = f"At some date only {share:.1%} of the draws {scheme.kept.condition}. {scheme.kept.advice}"
        warn(message, IdentificationWarning)
    elif effective < min(FEW_EFFECTIVE_DRAWS, diagnostics["draws_kept"] / 2):
        warn(
            f"The weights are so uneven that at some date {diagnostics['draws_kept']:,.0f} draws are worth only "
            f"{effective:.0f}. Raise draws.",
            IdentificationWarning,
        )


def diagnostics_throughout(scheme: Scheme, rows: Ints) -> dict[str, float]:
    """For a result that needs a draw's shocks at all these dates. Raises or warns if few draws have them."""
    diagnostics = scheme.diagnostics()
    if scheme.kept:
        diagnostics |= scheme.kept.throughout(rows)
    warn_of_lost_draws(scheme, diagnostics)
    return diagnostics


def with_unidentified(names: list[str], n: int) -> list[str]:
    return names + [f"unidentified {k + 1}" for k in range(n - len(names))]


def completed(directions: Floats) -> Floats:
    """An orthogonal matrix whose first columns are these, (..., n, m), made orthonormal in turn."""
    basis, triangle = np.linalg.qr(directions, mode="complete")
    basis[..., : directions.shape[-1]] *= np.sign(triangle.diagonal(0, -2, -1))[..., None, :]
    return basis


def cumulated(names: list[str], cumulative: Names | bool | None) -> Bools:
    """(n,): which variables' responses are to be added up over the horizon. True means all."""
    if isinstance(cumulative, bool | np.bool_):
        return np.full(len(names), cumulative)
    chosen = [arguments.position("cumulative", name, names) for name in arguments.as_list(cumulative)]
    return np.isin(np.arange(len(names)), chosen)


def checked_order(order: Sequence[str] | None, names: list[str]) -> list[int]:
    places = arguments.positions("order", order, names)
    if sorted(places) != list(range(len(names))):
        raise ArgumentError(f"order must name each of {arguments.listing(names)} once.")
    return places


def require_orthogonal(scheme: Scheme, use: str) -> Scheme:
    """`use` completes "they cannot be"."""
    if not scheme.orthogonal:
        raise ArgumentError(
            f"Generalized shocks overlap, so they cannot be {use}. Use 'recursive' or any other."
        )
    return scheme
