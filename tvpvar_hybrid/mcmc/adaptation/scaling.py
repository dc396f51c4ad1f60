"""Each coordinate's centre, spread and relative step size, from draws and the log density's gradients there.

Two identities give control variates: the gradient has a mean of 0, and its product with the centred coordinate has
a mean of -1 (Mira, Solgi and Imparato, 2013). They remove all the noise of a coordinate that is normal.
"""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils.types import Bools, Floats

MAX_CORRECTION = 3.0  # the factor by which a control variate may change a variance


class Scaling(NamedTuple):
    centre: Floats
    spread: Floats
    relative_step: Floats  # at most 1


def estimate_scaling(x: Floats, gradient: Floats, is_symmetric: Bools) -> Scaling:
    """Both arrays are (draws, coordinates). A symmetric coordinate's centre is zero.

    An estimate that is within its noise of a standard normal's is set to that, since a jump adds up the errors of all
    coordinates.
    """
    mean, mean_error = _estimate_mean(x, gradient)
    centre = np.where(is_symmetric, 0.0, _shrink_to_zero(mean, mean_error))
    squares = (x - centre) ** 2
    variance, variance_error = _estimate_mean(squares, (x - centre) * gradient + 1)
    sample_variance = squares.mean(axis=0)
    variance = np.clip(variance, sample_variance / MAX_CORRECTION, sample_variance * MAX_CORRECTION)
    spread = np.sqrt(1 + _shrink_to_zero(variance - 1, variance_error))
    spread = np.maximum(spread, 1e-3)
    # The mean curvature. A curved ridge has more of it than its spread implies.
    curvature = 1 + np.mean((gradient * spread + (x - centre) / spread) ** 2, axis=0)
    return Scaling(centre, spread, 1 / np.sqrt(curvature))


def _estimate_mean(values: Floats, control: Floats) -> tuple[Floats, Floats]:
    """By regression on a control variate of mean zero. Also return the standard error."""
    centred = control - control.mean(axis=0)
    slope = (values * centred).sum(axis=0) / ((centred**2).sum(axis=0) + 1e-12)
    adjusted = values - slope * control
    return adjusted.mean(axis=0), adjusted.std(axis=0) / np.sqrt(len(values))


def _shrink_to_zero(estimate: Floats, error: Floats) -> Floats:
    """Zero within two standard errors, and hardly changed far beyond: the non-negative garrote."""
    return estimate * np.maximum(1 - (2 * error) ** 2 / (estimate**2 + 1e-300), 0)
