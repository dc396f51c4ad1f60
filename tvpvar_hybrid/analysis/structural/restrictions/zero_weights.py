"""The importance weights that zero restrictions need (Arias, Rubio-Ramírez and Waggoner, 2018).

Columns drawn in turn from the spaces that the zeros leave do not have the distribution of the unrestricted
posterior, conditioned on the zeros in the structural parameters. The weight that corrects this is

    sqrt(det(J J')) / the product over the shocks of sqrt(det(M M')).

J is the Jacobian of the restricted responses with respect to the structural parameters. M holds a shock's restricted
rows, less their projections on the columns that were drawn before its own.
"""

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.structural.restrictions.columns import Unrotated
from tvpvar_hybrid.analysis.structural.restrictions.rules import LONG_RUN, Response, Rules

DEPENDENT = 1e-12  # a singular value of rows of length 1


def log_zero_weights(rules: Rules, effects: Unrotated, columns: Floats, lag_order: int) -> Floats:
    """One a date, from the columns, (dates, n, shocks). NaN if the zeros repeat each other."""
    jacobian = []
    log_weights = np.zeros(len(columns))
    for place, k in enumerate(rules.order):
        zeros = rules.shocks[k].zeros
        if zeros:
            earlier = columns[..., rules.order[:place]]
            rows = effects.rows(zeros)
            log_weights -= _log_volume(rows - rows @ earlier @ earlier.mT)
            jacobian += [derivative(zero, effects, columns, k, lag_order) for zero in zeros]
    return log_weights + _log_volume(np.stack(jacobian, axis=1).reshape(len(columns), len(jacobian), -1))


def derivative(response: Response, effects: Unrotated, columns: Floats, k: int, lag_order: int) -> Floats:
    """(dates, 1 + p, n, n): of a response to shock k, with respect to A[l] in A[0] y + A[1] y(-1) + ... = shocks.

    The responses are the coefficients of the inverse of the lag polynomial A(z), whose change is -A^-1 dA A^-1.
    The equations are those of the unrotated shocks, which leaves J J' as it is.
    """
    column = columns[..., k]
    if response.horizon == LONG_RUN:
        of_shock = np.vecdot(effects.long_run, column[:, None])
        outer = effects.long_run[:, response.variable, :, None] * of_shock[:, None]
        return -np.repeat(outer[:, None], 1 + lag_order, axis=1)
    last = int(response.horizon)
    of_variable = effects.by_horizon[:, : last + 1, response.variable]
    if response.cumulative:
        of_variable = of_variable.cumsum(axis=1)
    of_shock = np.vecdot(effects.by_horizon[:, : last + 1], column[:, None, None])
    result = np.zeros((len(column), 1 + lag_order, *effects.long_run.shape[1:]))
    for lag in range(min(lag_order, last) + 1):
        result[:, lag] = -of_variable[:, last - lag :: -1].mT @ of_shock[:, : last - lag + 1]
    return result


def _log_volume(rows: Floats) -> Floats:
    """Half the log determinant of rows @ rows'. NaN if the rows depend on each other."""
    lengths = np.linalg.norm(rows, axis=-1).clip(min=np.finfo(float).tiny)
    singular = np.linalg.svd(rows / lengths[..., None], compute_uv=False)
    return np.log(lengths * np.where(singular > DEPENDENT, singular, np.nan)).sum(axis=-1)
