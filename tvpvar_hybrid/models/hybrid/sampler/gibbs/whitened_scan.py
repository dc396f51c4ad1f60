"""Many constant coefficients without a Cholesky factor in each sweep.

An equation's theta_0 is a regression given its drift, in which the prior counts as K rows before the T periods. Its
precision is factored once, at typical weights of those rows. Along the directions that whiten it the coefficients
are nearly independent, so one Gibbs scan is nearly an exact draw. Any fixed directions give the right posterior.

The directions are also rotated until each depends on one kappa alone. A proposal of kappa then scales each coordinate
as far as the prior determines it, which is partial non-centring (Papaspiliopoulos, Roberts and Sköld, 2007).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular

from tvpvar_hybrid._numba.jit import jitable, kernel, no_refcount
from tvpvar_hybrid._numba.linalg import residuals
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.shrinkage import OTHER, OWN
from tvpvar_hybrid.components.volatility.process import compute_shock_variance
from tvpvar_hybrid.models.hybrid.sampler.equation import get_coefficients, get_volatility, is_included
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning


class ScanBasis(NamedTuple):
    """Equation i has `size[i]` directions, one for each coefficient that it includes."""

    size: Ints  # (n,)
    directions: Floats  # (n, K, K + T): the change in the coefficients, then that in the fitted values
    inverse: Floats  # (n, K, K): from the coefficients' deviations to each direction's coordinate
    prior_share: Floats  # (n, 2, K): of each direction's precision, that which each kappa supplies


def build_scan_basis(system: System, tuning: Tuning) -> ScanBasis | None:
    """None if the tuning scans no coefficient."""
    if not tuning.is_scanned.any():
        return None
    n, width = system.prior_mean.shape
    rows = np.vstack([np.eye(width), system.x])
    is_used = (system.prior_variance > 0) & (np.arange(width) < system.size[:, None])
    basis = ScanBasis(
        is_used.sum(axis=1),
        np.zeros((n, width, len(rows))),
        np.zeros((n, width, width)),
        np.zeros((n, 2, width)),
    )
    for i, count in enumerate(basis.size):
        columns = np.flatnonzero(is_used[i])
        weights = tuning.scan_weights[i]
        root = np.linalg.qr(np.sqrt(weights)[:, None] * rows[:, columns], "r")
        whitening = solve_triangular(root, np.eye(count))
        precisions = weights[columns] * (system.shrinkage_group[i, columns] == np.c_[[OWN, OTHER]])
        rotation = np.linalg.eigh(whitening.T * (precisions[OTHER] - precisions[OWN]) @ whitening)[1]
        directions = whitening @ rotation
        basis.directions[i, :count] = (rows[:, columns] @ directions).T
        basis.inverse[i][:count, columns] = rotation.T @ root
        basis.prior_share[i, :, :count] = precisions @ directions**2
    return basis


class KappaProposal(NamedTuple):
    """The scan fills in the last two fields."""

    log_factor: Floats  # (2,): the proposed change in each log kappa
    shift: Floats  # (n, K + T): in the coefficients and the fitted values, if it is accepted
    log_ratio: Floats  # (n,): with the Jacobian, and without kappa's own prior


@kernel
def scan_equations(
    equations: Ints,
    system: System,
    state: State,
    basis: ScanBasis,
    shocks: Floats,
    proposal: KappaProposal,
    rngs: Sequence[Generator],
) -> None:
    """Update theta_0, theta_T and the shocks in place, and score the proposal at the new values."""
    width = system.x.shape[1]
    for i in equations:
        coefficients = get_coefficients(system, state, i)
        noise_variance = compute_shock_variance(get_volatility(system, state, i))
        residual = np.zeros(width + len(noise_variance))
        weight = np.zeros(len(residual))
        for j in range(system.size[i]):
            if is_included(coefficients, j):
                residual[j] = coefficients.prior_mean[j] - coefficients.initial[j]
                weight[j] = 1 / coefficients.prior_variance[j]
        for t in range(len(noise_variance)):
            residual[width + t] = shocks[i, t]
            weight[width + t] = 1 / noise_variance[t]
        coordinates = residuals(np.zeros(basis.size[i]), basis.inverse[i], residual[: system.size[i]])
        shift = proposal.shift[i]
        for row in range(len(shift)):
            shift[row] = 0.0
        log_ratio = 0.0
        for j in range(basis.size[i]):
            direction = basis.directions[i, j]
            step = _draw_step(direction, residual, weight, rngs[i].standard_normal())
            log_scale = _get_log_scale(basis.prior_share[i], j, proposal.log_factor)
            change = (coordinates[j] + step) * math.expm1(log_scale)
            log_ratio += log_scale
            for row in range(len(residual)):
                residual[row] -= step * direction[row]
                shift[row] += change * direction[row]
        for t in range(len(noise_variance)):
            shocks[i, t] = residual[width + t]
        for j in range(system.size[i]):
            if is_included(coefficients, j):
                change = coefficients.prior_mean[j] - residual[j] - coefficients.initial[j]
                coefficients.initial[j] += change
                coefficients.last[j] += change
        groups = system.shrinkage_group[i, : system.size[i]]
        proposal.log_ratio[i] = log_ratio + _score_shift(residual, weight, shift, groups, proposal.log_factor)


def apply_shift(state: State, shocks: Floats, shift: Floats) -> None:
    """For an accepted proposal."""
    width = state.initial.shape[1]
    state.initial[:] += shift[:, :width]
    state.last[:] += shift[:, :width]
    shocks -= shift[:, width:]


@jitable
@no_refcount
def _draw_step(direction: Floats, residual: Floats, weight: Floats, normal: float) -> float:
    precision = 0.0
    linear = 0.0
    for row in range(len(direction)):
        weighted = weight[row] * direction[row]
        precision += weighted * direction[row]
        linear += weighted * residual[row]
    return linear / precision + normal / math.sqrt(precision)


@jitable
@no_refcount
def _get_log_scale(prior_share: Floats, j: int, log_factor: Floats) -> float:
    return (prior_share[OWN, j] * log_factor[OWN] + prior_share[OTHER, j] * log_factor[OTHER]) / 2


@jitable
@no_refcount
def _score_shift(residual: Floats, weight: Floats, shift: Floats, groups: Ints, log_factor: Floats) -> float:
    """The change in the log density of the coefficients and the data."""
    deviance = 0.0
    for row in range(len(residual)):
        deviance += weight[row] * shift[row] * (shift[row] - 2 * residual[row])
    for group in (OWN, OTHER):
        weight_change = math.expm1(-log_factor[group])
        for j in range(len(groups)):
            if groups[j] == group:
                deviance += log_factor[group] + weight_change * weight[j] * (residual[j] - shift[j]) ** 2
    return -deviance / 2
