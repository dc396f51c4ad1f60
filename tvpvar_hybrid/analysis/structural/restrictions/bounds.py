"""Bounds on the size of a response, or on how it compares with another."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.horizons import check_horizon_limit
from tvpvar_hybrid.analysis.structural.restrictions.rules import Limit, Response, checked_horizons
from tvpvar_hybrid.exceptions import ArgumentError


@dataclass(frozen=True)
class Bound:
    """A bound on a response to a one-standard-deviation shock, for `SignRestrictions`.

    Parameters
    ----------
    shock : str
        One of the shocks that have signs.
    variable : str
        The variable whose response is bounded.
    lower, upper : float, optional
        At least one is needed.
    over : str or (str, str), optional
        Bound the ratio to another response, such as an elasticity. Name a variable for its response to the same
        shock, or give a pair (shock, variable).
    minus : str or (str, str), optional
        Bound the difference from another response instead. With ``lower=0`` this ranks the two.
    horizons : int, "long-run" or a sequence of those
        Where the bound holds; by default on impact.

    References
    ----------
    Kilian, L. and Murphy, D. P. (2012). Why agnostic sign restrictions are not enough: understanding the dynamics
    of oil market VAR models. Journal of the European Economic Association, 10(5).

    Examples
    --------
    >>> elasticity = Bound("policy", "infl", lower=-0.5, over="rate")
    >>> signs = SignRestrictions({"policy": {"rate": "+", "infl": "-"}}, bounds=[elasticity])
    >>> bool(res.irf(0, identification=signs, size="unit", kind="shock").orth_irfs[0, 1, 0] > -0.5)
    True
    """

    shock: str
    variable: str
    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    over: str | tuple[str, str] | None = None
    minus: str | tuple[str, str] | None = None
    horizons: int | str | Sequence[int | str] = 0

    def __post_init__(self) -> None:
        check_horizon_limit("horizons", self.horizons)


def limits_of(
    bound: Bound, shocks: list[str], response: Callable[[str, str, float], Response]
) -> list[Limit]:
    """One for each horizon. `response` takes the argument's name, a variable and a horizon."""
    if not isinstance(bound, Bound):
        raise ArgumentError(f"bounds must hold Bound objects, not {bound!r}.")
    if bound.lower is None and bound.upper is None:
        raise ArgumentError(f"The bound on {bound.variable!r} needs lower, upper or both.")
    lower, upper = arguments.interval(f"The bound on {bound.variable!r}", bound.lower, bound.upper)
    if bound.over is not None and bound.minus is not None:
        raise ArgumentError("A Bound takes over or minus, not both.")
    other = bound.minus if bound.over is None else bound.over
    if other is not None and not (isinstance(other, tuple | list) and len(other) == 2):
        other = bound.shock, other

    def part(shock: str, variable: str, horizon: float) -> tuple[int, Response]:
        return arguments.position("A Bound", shock, shocks), response("A Bound", variable, horizon)

    limits = []
    for horizon in checked_horizons(bound.horizons):
        first = part(bound.shock, bound.variable, horizon)
        second = None if other is None else part(other[0], other[1], horizon)
        if first == second:
            raise ArgumentError(f"The bound on {bound.variable!r} compares a response with itself.")
        limits.append(Limit(first, second, bound.over is not None, lower, upper))
    if not limits:
        raise ArgumentError(f"The bound on {bound.variable!r} has no horizons.")
    return limits
