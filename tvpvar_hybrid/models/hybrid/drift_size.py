"""The size of a block's drift, and the prior that learns it.

Over T periods, steps of standard deviation sigma[j] change the fitted value by an amount whose variance is
T times the sum of sigma[j]^2 x[j]^2. The size is the root of that, at the regressors' mean squares, over the
equation's residual standard deviation. So it means the same at any frequency, lag order or number of series.
"""

import numpy as np

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.models.hybrid.prior import Prior


def mean_squares(x: Floats) -> Floats:
    """Of each regressor, or 1 for one that is always zero."""
    mean_square = np.mean(x**2, axis=0)
    mean_square[mean_square == 0] = 1
    return mean_square


def sized_drift_sd(design: Design, prior: Prior, s2: Floats, mean_square: Floats, block: Ints) -> Floats:
    """(n, K): prior standard deviations of the scales that give each block the prior's median size.

    `block` is -1 for a coefficient that cannot drift. A block's drift is shared out as follows:
    the weights fall with the lag, and the other variables together get what the equation's own gets.
    """
    n = len(s2)
    terms = len(design.term_names)
    of_terms = np.full((n, terms), prior.intercept_drift_sd)
    first_lag = prior.lag_drift_sd * np.where(np.eye(n), 1, 1 / np.sqrt(max(n - 1, 1)))
    of_lags = [first_lag / lag for lag in range(1, design.lags + 1)]
    of_alpha = np.full((n, n - 1), prior.impact_drift_sd)
    weight = np.hstack([of_terms, *of_lags, of_alpha])

    used = np.arange(weight.shape[1]) < len(design.beta_names) + np.arange(n)[:, None]
    for number in range(block.max() + 1):
        members = used & (block == number)
        total = np.sum(members * weight**2, axis=1, keepdims=True)
        np.divide(weight, np.sqrt(total), out=weight, where=members)
    assert prior.drift_size_median is not None
    return prior.drift_size_median * weight * np.sqrt(s2[:, None] / mean_square / len(design.dates))
