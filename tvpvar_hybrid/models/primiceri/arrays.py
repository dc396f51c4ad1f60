"""Primiceri's model as arrays: the data, the prior from the training sample, and the state.

y[t] = B[t] x[t] + A[t]^-1 exp(h[t] / 2) e[t], where B, the free elements of A, and h are random walks. His log
standard deviation is h / 2, so variances that concern h are four times his.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.volatility.process import VARIANCE_FLOOR
from tvpvar_hybrid.data.columns import check_independent
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.exceptions import DataError
from tvpvar_hybrid.mcmc.chain import views
from tvpvar_hybrid.models.primiceri.prior import PrimiceriPrior


class WalkPrior(NamedTuple):
    """Of the initial value, and of each diagonal block of the steps' covariance, which is inverse-Wishart."""

    mean: Floats
    variance: Floats
    edges: Ints  # block b runs from edges[b] to edges[b + 1]
    freedom: Floats  # of each block
    scale: Floats  # block diagonal


def walk_prior(mean: Floats, variance: Floats, freedom: list[int], scales: list[Floats]) -> WalkPrior:
    """The last two have an entry for each block."""
    return WalkPrior(
        np.ascontiguousarray(mean),
        np.ascontiguousarray(variance),
        np.cumsum([0, *map(len, scales)]),
        np.array(freedom, float),
        np.ascontiguousarray(block_diag(np.empty((0, 0)), *scales)),
    )


class PrimiceriSystem(NamedTuple):
    y: Floats  # (T, n)
    x: Floats  # (T, regressors)
    coefficients: WalkPrior
    impact: WalkPrior
    volatility: WalkPrior
    floor: Floats  # (n,): added to each shock's variance


class PrimiceriState(NamedTuple):
    """Paths run from period 0 to T. Saved files use these names."""

    coefficients: Floats  # (T + 1, n regressors): B, row after row
    impact: Floats  # (T + 1, n (n - 1) / 2): below A's diagonal, row after row
    log_volatility: Floats  # (n, T + 1)
    coefficient_covariance: Floats  # his Q
    impact_covariance: Floats  # his S
    volatility_covariance: Floats  # four times his W


def state_shapes(system: PrimiceriSystem) -> list[tuple[int, ...]]:
    periods, n = system.y.shape
    k = len(system.coefficients.mean)
    free = len(system.impact.mean)
    return [(periods + 1, k), (periods + 1, free), (n, periods + 1), (k, k), (free, free), (n, n)]


def view_paths(system: PrimiceriSystem, values: Floats) -> PrimiceriState:
    return PrimiceriState(*views(values, state_shapes(system)))


def impact_matrices(free: Floats, n: int) -> Floats:
    matrices = np.empty((*free.shape[:-1], n, n))
    matrices[:] = np.eye(n)
    matrices[..., *np.tril_indices(n, -1)] = free
    return matrices


def build_primiceri_system(design: Design, prior: PrimiceriPrior) -> PrimiceriSystem:
    """A's row i is the regression of residual i on the earlier ones, negated."""
    n = len(design.names)
    width = len(design.beta_names)
    periods = prior.training
    training = replace(design, hold_back=design.lags)
    y = training.y[:periods]
    x = training.x[:periods, :width]
    try:
        check_independent(np.hstack([x, y]), design.beta_names + design.names)
    except DataError as error:
        raise DataError(
            f"In the {periods} periods of the training sample: {error} Or raise training."
        ) from error
    size = np.linalg.norm(x, axis=0)
    solver = np.linalg.pinv(x / size) / size[:, None]
    estimates = solver @ y
    covariance = (y - x @ estimates).T @ (y - x @ estimates) / periods
    of_estimates = np.kron(covariance, solver @ solver.T)
    freedom = max(periods, n * width + 1)
    coefficients = walk_prior(
        estimates.T.ravel(),
        prior.coefficient_variance * of_estimates,
        [freedom],
        [prior.k_q**2 * freedom * of_estimates],
    )

    root = np.linalg.cholesky(covariance)
    variances = root.diagonal() ** 2
    of_rows = {i: variances[i] * np.linalg.inv(covariance[:i, :i]) / periods for i in range(1, n)}
    impact = walk_prior(
        np.linalg.inv(root / root.diagonal())[np.tril_indices(n, -1)].astype(float),
        prior.impact_variance * block_diag(np.empty((0, 0)), *of_rows.values()),
        [i + 1 for i in of_rows],
        [prior.k_s**2 * (i + 1) * one for i, one in of_rows.items()],
    )
    unit = 4 * np.eye(n)
    volatility = walk_prior(
        np.log(variances), prior.log_sd_variance * unit, [n + 1], [prior.k_w**2 * (n + 1) * unit]
    )
    return PrimiceriSystem(
        design.y.copy(),
        design.x[:, :width].copy(),
        coefficients,
        impact,
        volatility,
        VARIANCE_FLOOR * variances,
    )
