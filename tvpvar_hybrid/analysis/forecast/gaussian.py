"""Future values given future parameters, which are jointly Gaussian. Arrays lead with (draws, steps)."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.recursion import propagate


class Future(NamedTuple):
    """y[s] = offset[s] + lags[s] @ (y[s-1], ..., y[s-p]) + root[s] @ standard normals."""

    offset: Floats  # (..., n)
    lags: Floats  # (..., n, n p)
    root: Floats  # (..., n, n)


class Gaussians(NamedTuple):
    mean: Floats  # (..., n)
    variance: Floats  # (..., n)
    path: Floats  # (..., n): one joint draw
    log_density: Floats  # (draws,): of the conditions

    def equalize_weights(self) -> Gaussians:
        """Replace each log density by zero, except in draws that cannot meet the conditions."""
        return self._replace(log_density=np.where(np.isfinite(self.log_density), 0.0, -np.inf))


def distribution(future: Future, history: Floats, conditions: Floats, normals: Floats) -> Gaussians:
    """`history` is the last p rows, of each draw or of all. `conditions` is (steps, n), with NaN where free."""
    mean = mean_of(future, history)
    variance = variance_of(future)
    log_density = np.zeros(len(mean))
    normals = normals.reshape(len(mean), -1, 1)
    held = ~np.isnan(conditions)
    if held.any():
        cells = np.zeros((*held.shape, held.sum()))
        cells[held] = np.eye(held.sum())
        # The conditions fix the standard normals along the orthonormal directions `basis`, and leave the rest.
        basis, triangle = np.linalg.qr(loadings_of(future, cells))
        pinned = np.linalg.solve(triangle.mT, (conditions[held] - mean[:, held])[..., None])
        log_density = -0.5 * (held.sum() * np.log(2 * np.pi) + (pinned**2).sum(axis=(1, 2)))
        log_density -= np.log(np.abs(triangle.diagonal(0, 1, 2))).sum(axis=1)
        effects = effects_of(future, basis)
        mean = np.where(held, conditions, mean + (effects @ pinned[:, None])[..., 0])
        variance = np.where(held, 0, np.maximum(variance - (effects**2).sum(axis=-1), 1e-15 * variance))
        normals = normals - basis @ (basis.mT @ normals)
    path = np.where(held, conditions, mean + effects_of(future, normals)[..., 0])
    return Gaussians(mean, variance, path, log_density)


def mean_of(future: Future, history: Floats) -> Floats:
    return propagate(future.lags, future.offset[..., None], history.reshape(-1, *history.shape[-2:], 1))[
        ..., 0
    ]


def effects_of(future: Future, normals: Floats) -> Floats:
    """On y, of each column of standard normals, (draws, steps n, columns)."""
    return propagate(future.lags, future.root @ normals.reshape(*future.offset.shape, -1))


def variance_of(future: Future) -> Floats:
    draws, steps, n, width = future.lags.shape
    variance = np.empty((draws, steps, n))
    state = np.zeros((draws, width, width))
    for step in range(steps):
        lags = future.lags[:, step]
        root = future.root[:, step]
        cross = lags @ state
        older = state[:, : width - n, : width - n].copy()
        state[:, :n, :n] = cross @ lags.mT + root @ root.mT
        state[:, :n, n:] = cross[..., : width - n]
        state[:, n:, :n] = cross[..., : width - n].mT
        state[:, n:, n:] = older
        variance[:, step] = state.diagonal(0, 1, 2)[:, :n]
    return variance


def loadings_of(future: Future, combinations: Floats) -> Floats:
    """(draws, steps n, m): how each of m linear combinations of the path, (steps, n, m), moves with each normal."""
    draws, steps, n, width = future.lags.shape
    lags = width // n
    # On each period's y, passed back through the lags.
    weights = np.zeros((draws, lags + steps, *combinations.shape[1:]))
    weights[:, lags:] = combinations
    for step in reversed(range(steps)):
        passed = future.lags[:, step].mT @ weights[:, lags + step]
        weights[:, step : step + lags] += passed.reshape(draws, lags, n, -1)[:, ::-1]
    return (future.root.mT @ weights[:, lags:]).reshape(draws, steps * n, -1)
