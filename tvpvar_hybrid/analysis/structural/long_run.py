"""Identification by long-run effects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.structural.kept import KeptDraws
from tvpvar_hybrid.analysis.structural.scheme import Identification, Scheme, checked_order, completed
from tvpvar_hybrid.analysis.structural.stability import long_run_multiplier
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm

ADVICE = "Long-run effects exist only in a stable VAR. Enter trending series in differences; see stability()."


@dataclass(frozen=True)
class LongRun(Identification):
    """Each shock has a lasting effect on the level of its own variable and of later ones, and none on earlier ones.

    The level is the cumulated response, so a series such as output enters as a growth rate. A shock takes the
    name of its own variable, whose level it raises. A draw is left out at a date where its VAR is not stable.
    A surprise has no finite long-run effect, so `kind` defaults to "shock".

    Parameters
    ----------
    order : sequence of str, optional
        All the variables. Only the first one's shock moves the first one's level for good. The default is the order
        of the data, as with ``identification="long-run"``. Arrays keep the data's order.

    References
    ----------
    Blanchard, O. J. and Quah, D. (1989). The dynamic effects of aggregate demand and supply disturbances.
    American Economic Review, 79(4).

    Examples
    --------
    >>> irf = res.irf(400, identification=LongRun(["gdp", "rate", "infl"]), kind="shock")
    >>> bool(abs(irf.orth_cum_effects[-1, 0, 2]) < 0.01)
    True
    """

    order: Sequence[str] | None = None

    def _scheme(self, selection: Selection, entropy: int) -> Scheme:
        names = selection.posterior.design.names
        order = checked_order(self.order, names)
        kept = KeptDraws(selection, "had a stable VAR", ADVICE)

        def impact(parameters: ReducedForm) -> Floats:
            effects = long_run_multiplier(parameters.lags) @ parameters.root
            is_stable = np.isfinite(effects.sum(axis=(-2, -1)))
            kept.record(parameters.numbers, parameters.rows, is_stable)
            rotation = np.full(effects.shape, np.nan)
            rotation[is_stable] = completed(effects[is_stable][:, order].mT)
            return parameters.root @ rotation[..., np.argsort(order)]

        return Scheme(
            "long-run",
            names,
            list(range(len(names))),
            impact,
            diagnostics=kept.diagnostics,
            kept=kept,
            restricts_long_run=True,
        )
