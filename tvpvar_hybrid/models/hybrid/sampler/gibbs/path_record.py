"""The shocks and coefficients that later steps of a sweep need, since the state holds no coefficient paths."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._numba.jit import jitable
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.models.hybrid.sampler.equation import Coefficients, is_drifting
from tvpvar_hybrid.models.hybrid.sampler.system import System


class PathRecord(NamedTuple):
    shocks: Floats  # (n, T)
    periods: Ints  # those in which a missing value is an outcome or a regressor
    theta: Floats  # (n, periods, K)


def allocate_path_record(system: System) -> PathRecord:
    periods = np.unique(system.missing[:, :1] + np.arange(system.lags + 1))
    periods = periods[(periods >= 0) & (periods < len(system.x))]
    if system.latent.size:  # the moves of `latent_series` change every period
        periods = np.arange(len(system.x))
    return PathRecord(
        np.zeros(system.y.shape), periods, np.zeros((len(system.y), len(periods), system.x.shape[1]))
    )


def refresh_shocks(system: System, record: PathRecord) -> None:
    """After the missing values have changed."""
    periods = record.periods
    record.shocks[:, periods] = system.y[:, periods] - np.vecdot(record.theta, system.x[periods])


@jitable
def record_path(
    record: PathRecord, i: int, coefficients: Coefficients, states: Floats, shocks: Floats
) -> None:
    for t in range(len(shocks)):
        record.shocks[i, t] = shocks[t]
    theta = record.theta[i]
    for index in range(len(record.periods)):
        for j in range(len(coefficients.initial)):
            theta[index, j] = coefficients.initial[j]
    column = 0
    for j in range(len(coefficients.initial)):
        step = is_drifting(coefficients, j) * coefficients.drift_scale[j]
        if step != 0:
            for index in range(len(record.periods)):
                theta[index, j] += step * states[record.periods[index], column]
            column += 1
