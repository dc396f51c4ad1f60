"""Identification of the shock that explains most of one variable."""

from dataclasses import dataclass

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.chunks import split_into_chunks
from tvpvar_hybrid._utils.horizons import check_horizon_limit, validate_horizon
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.recursion import responses
from tvpvar_hybrid.analysis.structural.scheme import Identification, Scheme, completed, with_unidentified
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm


@dataclass(frozen=True)
class MaxShare(Identification):
    """The one shock that explains the largest share of a variable's forecast error variance.

    It takes the variable's name, and raises it on average over the horizon. The result's ``diagnostics`` gives the
    ``eigenvalue_ratio``: how many times more it explains than the best other shock, as a posterior median at the
    worst date. Near 1, the shock is poorly determined and may jump between dates.

    Parameters
    ----------
    variable : str
        The variable to explain.
    horizon : int
        The forecast error is this many periods ahead.
    cumulative : bool
        Whether to explain the variable's level, for one that enters as a difference or a growth rate.

    References
    ----------
    Uhlig, H. (2004). Do technology shocks lead to a fall in total hours worked? Journal of the European Economic
    Association, 2(2-3).

    Examples
    --------
    >>> fevd = res.fevd(20, identification=MaxShare("infl", horizon=20), kind="shock")
    >>> bool(fevd.decomp[1, -1, 0] > 0.5)
    True
    """

    variable: str
    horizon: int = 40
    cumulative: bool = False

    def __post_init__(self) -> None:
        check_horizon_limit("horizon", self.horizon)

    def _scheme(self, selection: Selection, entropy: int) -> Scheme:
        design = selection.posterior.design
        target = arguments.position("variable", self.variable, design.names)
        horizon = validate_horizon("horizon", self.horizon)
        cumulative = arguments.flag("cumulative", self.cumulative)
        runner_up = np.zeros(
            (len(selection.calendar), len(selection.numbers))
        )  # the second eigenvalue over the first
        seen = np.zeros(runner_up.shape, bool)

        def impact(parameters: ReducedForm) -> Floats:
            cross_products, totals = _compute_response_moments(parameters, target, horizon, cumulative)
            values, vectors = np.linalg.eigh(cross_products)
            direction = vectors[..., -1:]
            direction *= np.where(totals @ direction < 0, -1, 1)
            place = parameters.rows, np.searchsorted(selection.numbers, parameters.numbers)[:, None]
            runner_up[place] = values[..., :-1].max(axis=-1, initial=0) / values[..., -1]
            seen[place] = True
            return parameters.root @ completed(direction)

        def diagnostics() -> dict[str, float]:
            closest = np.median(runner_up[seen.all(axis=1)], axis=1).max(initial=0)
            return {"eigenvalue_ratio": float(1 / closest) if closest > 0 else np.inf}

        names = with_unidentified([design.names[target]], len(design.names))
        return Scheme("max-share", names, [target], impact, diagnostics=diagnostics)


def _compute_response_moments(
    parameters: ReducedForm, target: int, horizon: int, cumulative: bool
) -> tuple[Floats, Floats]:
    """Sums over the horizon of the target's responses: cross products (..., n, n) and totals (..., 1, n).

    Each draw and date has an arbitrary positive scale, so that explosive responses can be squared.
    """
    draw_count, date_count, n, _ = parameters.root.shape
    cross_products = np.empty((draw_count, date_count, n, n))
    totals = np.empty((draw_count, date_count, 1, n))
    indices = np.indices((draw_count, date_count)).reshape(2, -1)
    for chunk in split_into_chunks(draw_count * date_count, 16 * horizon * n**2):
        index = tuple(indices[:, chunk])
        persistence = None if parameters.persistence is None else parameters.persistence[index]
        effects = responses(parameters.lags[index], parameters.root[index], horizon - 1, persistence)
        effects = effects[..., target, :]
        scale = np.abs(effects).max(axis=(1, 2), keepdims=True)
        if not np.isfinite(scale).all():
            raise NumericalError(
                f"An explosive draw's responses overflow within horizon={horizon} of MaxShare. Lower horizon."
            )
        effects = (effects / scale).cumsum(axis=1) if cumulative else effects / scale
        cross_products[index] = effects.mT @ effects
        totals[index] = effects.sum(axis=1, keepdims=True)
    return cross_products, totals
