"""The Diebold-Mariano test, with an equally weighted cosine (EWC) variance and Student t critical values."""

from typing import NamedTuple

import numpy as np
from scipy import special
lazy from scipy import fft

from tvpvar_hybrid._utils.types import Floats

MIN_EXTRA_FORECASTS = 8  # beyond the horizon


class DieboldMarianoResult(NamedTuple):
    statistic: float
    pvalue: float


def compute_diebold_mariano(differentials: Floats, horizon: int) -> DieboldMarianoResult:
    """Test that loss `differentials`, in time order, have mean zero. NaN if they are too few or constant.

    `horizon` is the number of consecutive forecasts whose errors share a shock.
    """
    forecast_count = len(differentials)
    cosine_count = choose_cosine_count(forecast_count, horizon)
    if (
        forecast_count < horizon + MIN_EXTRA_FORECASTS
        or cosine_count < 1
        or not np.isfinite(differentials).all()
        or np.ptp(differentials) == 0
    ):
        return DieboldMarianoResult(np.nan, np.nan)
    # Term 0 is sqrt(n) times the mean. Under the null it and the next terms are nearly i.i.d. normal.
    terms = fft.dct(differentials, norm="ortho")
    statistic = terms[0] / np.sqrt(np.mean(terms[1 : cosine_count + 1] ** 2))
    return DieboldMarianoResult(statistic, 2 * special.stdtr(cosine_count, -abs(statistic)))


def choose_cosine_count(forecast_count: int, horizon: int) -> int:
    """The degrees of freedom: 0.4 n^(2/3), limited to cosines whose period is at least four horizons.

    The spectrum of overlapping errors falls at higher frequencies, which would bias the variance down.
    """
    return min(round(0.4 * forecast_count ** (2 / 3)), forecast_count // (2 * horizon))
