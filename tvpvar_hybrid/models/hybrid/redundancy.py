"""Series whose shocks are tiny beside the scale of their prior, as a total's are if all its parts come before it.

The lags of such an equation must be almost exactly zero. They then outweigh all other equations in the estimate of
kappa2, which is common to them all. One huge outlier does the same, since it inflates the prior's scale.
"""

import numpy as np

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid.components.shrinkage import OTHER
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System

COLLAPSED = 1e-3  # kappa2 over its prior mean
TINY = 0.05  # a shock's typical standard deviation, over the paper's s
DRAWS = 50  # from which that is judged


def redundancy_notice(names: list[str], system: System, draws: State) -> str:
    """What to tell the user if such series have pulled kappa2 to zero, or ""."""
    kappa2 = np.median(draws.kappa[:, OTHER])
    prior_mean = system.shrinkage.shape[OTHER] / system.shrinkage.rate[OTHER]
    if not np.isnan(system.shrinkage.fixed[OTHER]) or kappa2 > COLLAPSED * prior_mean:
        return ""
    some = draws.log_volatility[:: max(len(draws.kappa) // DRAWS, 1)]
    typical_variance = np.exp(np.median(some, axis=(0, 2)))
    found = np.array(names)[typical_variance < TINY**2 * system.residual_variance].tolist()
    if not found:
        return ""
    return (
        f"kappa2 has fallen to {kappa2:.0e}, so other variables' lags are in effect left out of every structural "
        f"equation. The likely cause is {listing(found)}, whose usual shock is tiny beside the variation of the "
        "series. That happens where earlier columns almost determine a series, as parts do a total, or where it has a "
        "huge outlier. Leave out what is redundant, or fix kappa2 in the prior."
    )
