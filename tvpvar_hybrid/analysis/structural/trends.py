"""Where each date's VAR would settle, and how slowly (Cogley, Primiceri and Sargent, 2010)."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.paths import MedianPaths, attach_units, paths_of
from tvpvar_hybrid.analysis.recursion import squared_responses
from tvpvar_hybrid.analysis.structural.kept import KeptDraws
from tvpvar_hybrid.analysis.structural.stability import companion, long_run_multiplier, stable
from tvpvar_hybrid.analysis.structural.steady_exog import compute_steady_exog
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import ExplosiveWarning
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.trimming import trim_values

MOST_DOUBLINGS = 60
NEGLIGIBLE_POWER = 1e-16  # the squared norm of a power of the companion matrix


@dataclass(frozen=True, eq=False, repr=False)
class StablePaths(MedianPaths):
    """`Paths` of something that exists only in a stable VAR. Unstable draws are left out, date by date.

    Draws near a unit root have huge local means, which are left out of `mean` and `sd`.

    Attributes
    ----------
    unstable_share : Series
        The share of the draws that was left out at each date.
    """

    unstable_share: pd.Series = field(default_factory=pd.Series)

    def _remark(self) -> str:
        return f" Up to {self.unstable_share.max():.0%} of the draws are unstable and left out: see unstable_share."


def local_means(selection: Selection, alpha: float) -> StablePaths:
    design = selection.posterior.design
    exog = compute_steady_exog(design.sample.exog)
    terms = design.terms(np.arange(len(exog)), exog)[design.hold_back :]

    def settled(parameters: ReducedForm) -> Floats:
        constant = parameters.coefficients[..., : terms.shape[1]] @ terms[parameters.rows, :, None]
        return np.array([long_run_multiplier(lags) for lags in parameters.lags]) @ constant

    selection = replace(selection, trimming=trim_values(selection.typical_change))
    paths = _of_stable_draws(lambda parameters: settled(parameters)[..., 0], selection, alpha, "Local mean")
    return attach_units(paths, selection)


def persistence(selection: Selection, horizon: int, alpha: float) -> StablePaths:
    def of_each_draw(parameters: ReducedForm) -> Floats:
        pairs = zip(parameters.lags, parameters.root, strict=True)
        return np.array([predictable_share(lags, root, horizon) for lags, root in pairs])

    return _of_stable_draws(of_each_draw, selection, alpha, f"Share of variance predictable {horizon} ahead")


def predictable_share(lags: Floats, root: Floats, horizon: int) -> Floats:
    """(dates, n): one less the forecast error variance at this horizon over the unconditional variance."""
    shares = np.full(root.shape[:-1], np.nan)
    is_stable = stable(lags)
    if is_stable.any():
        lags = lags[is_stable]
        root = root[is_stable]
        unpredictable = squared_responses(lags, root, horizon - 1).sum(axis=-1)
        shares[is_stable] = np.maximum(1 - unpredictable / _unconditional_variance(lags, root), 0)
    return shares


def _unconditional_variance(lags: Floats, root: Floats) -> Floats:
    """(dates, n), by the doubling algorithm: each step doubles the terms in the sum of F^j V F^j'."""
    n = root.shape[-1]
    power = companion(lags)
    covariance = np.zeros(power.shape)
    covariance[:, :n, :n] = root @ root.mT
    variance = np.empty(root.shape[:-1])
    pending = np.arange(len(lags))
    for _ in range(MOST_DOUBLINGS):
        covariance += power @ covariance @ power.mT.copy()  # without the copy, numpy takes a slower routine
        variance[pending] = covariance.diagonal(0, 1, 2)[:, :n]
        power = power @ power
        is_pending = np.einsum("dij,dij->d", power, power) > NEGLIGIBLE_POWER
        if not is_pending.all():
            pending, power, covariance = pending[is_pending], power[is_pending], covariance[is_pending]
        if not len(pending):
            break
    return variance


def _of_stable_draws(
    quantity: Callable[[ReducedForm], Floats], selection: Selection, alpha: float, title: str
) -> StablePaths:
    """`quantity` is (draws, dates, n), and NaN where a draw is not stable."""
    kept = KeptDraws(selection, "had a stable VAR", "")

    def recorded(parameters: ReducedForm) -> Floats:
        values = quantity(parameters)
        kept.record(parameters.numbers, parameters.rows, ~np.isnan(values[..., 0]))
        return values

    paths = paths_of(recorded, {"variable": selection.posterior.design.names}, selection, alpha, title)
    share = (1 - kept.table(selection.rows)["kept"] / len(selection.numbers)).rename("unstable_share")
    if share.max() > 0.5:
        warn(
            f"At {label(share.idxmax())}, {share.max():.0%} of the draws are not stable, and the result rests on the "
            "others. See its unstable_share. Enter trending series as growth rates.",
            ExplosiveWarning,
        )
    return StablePaths(**vars(paths), unstable_share=share)
