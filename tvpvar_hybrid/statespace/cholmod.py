"""The precision sampler of Chan and Jeliazkov (2009), on CHOLMOD.

The unknowns are the states in time order, then the standardised initial values. Their precision matrix is a
band with a dense border, which the natural ordering factors without fill outside that shape.
"""

from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.exceptions import MissingDependencyError
from tvpvar_hybrid.statespace.protocol import LARGEST_CANCELLATION, Regression


def import_cholmod() -> ModuleType:
    try:
        from sksparse import cholmod
    except ImportError as error:
        raise MissingDependencyError(
            'solver="cholmod" needs scikit-sparse, which is compiled against SuiteSparse. Install SuiteSparse '
            "(Debian: apt-get install libsuitesparse-dev; macOS: brew install suite-sparse), then run "
            "pip install scikit-sparse, or pip install 'scikit-sparse<0.5' if SuiteSparse is older than 7.4. "
            'The default, solver="kalman", samples the same posterior and needs neither.'
        ) from error
    return cholmod


class CholmodSolver:
    """Keeps one symbolic analysis for each shape of problem that it meets."""

    def __init__(self) -> None:
        self._cholmod = import_cholmod()
        self._precisions: dict[tuple[int, int, int], _Precision] = {}

    def log_likelihood(self, regression: Regression) -> float:
        y, x, noise_variance, initial_variance, step_sd = regression
        drifting = np.flatnonzero(step_sd)
        uncertain = np.flatnonzero(initial_variance)
        noise_sd = np.sqrt(noise_variance)
        target = y / noise_sd
        on_states = x[:, drifting] * step_sd[drifting] / noise_sd[:, None]
        on_initial = x[:, uncertain] * np.sqrt(initial_variance[uncertain]) / noise_sd[:, None]

        shape = (len(y), len(drifting), len(uncertain))
        if shape not in self._precisions:
            self._precisions[shape] = _Precision(self._cholmod, *shape)
        self._precision = precision = self._precisions[shape]
        log_determinant = precision.factor(on_states, on_initial)
        if np.isnan(log_determinant):
            return np.nan
        self._mean = precision.solve(np.append(on_states * target[:, None], target @ on_initial))

        # A sum of squares at the mean, where y'y - mean'K mean would cancel.
        states, initial = precision.split(self._mean)
        residual = target - (on_states * states).sum(axis=1) - on_initial @ initial
        squares = residual @ residual + initial @ initial + (np.diff(states, axis=0, prepend=0) ** 2).sum()
        return float(-0.5 * (np.log(2 * np.pi * noise_variance).sum() + log_determinant + squares))

    def draw(self, regression: Regression, normals: Floats) -> tuple[Floats, Floats]:
        deviation = self._precision.correlate(normals[: len(self._mean)])
        states, standardised = self._precision.split(self._mean + deviation)
        initial = np.sqrt(regression.initial_variance)
        initial[initial != 0] *= standardised
        return initial, states


class _Precision:
    """The lower triangle of one shape of precision matrix, refilled and refactored in place."""

    def __init__(self, cholmod: ModuleType, periods: int, drifting: int, border: int) -> None:
        self._cholmod = cholmod
        self._periods = periods
        self._drifting = drifting
        self._new_api = hasattr(cholmod, "CholeskyFactor")  # scikit-sparse 0.5
        self._factor: Any = None
        band = periods * drifting
        self._size = band + border

        # One period's columns: state j meets states j and later, itself next period, and the border.
        link = drifting
        template = np.triu(np.ones((drifting, drifting + 1 + border), bool))
        self._column, self._row = np.nonzero(template)
        self._is_link = self._row == link
        self._is_diagonal = self._row == self._column
        self._corner = np.triu_indices(border)
        first = drifting * np.arange(periods)[:, None]
        within = first + self._row + np.where(self._is_link, self._column, 0)
        rows = np.where(self._row > link, band + self._row - link - 1, within)
        self._kept = np.ones(rows.shape, bool)
        self._kept[-1, self._is_link] = False
        indices = np.append(rows[self._kept], band + self._corner[1]).astype(np.int32)
        columns = np.append((first + self._column)[self._kept], band + self._corner[0])
        starts = np.searchsorted(columns, np.arange(self._size + 1)).astype(np.int32)
        container = sparse.csc_array if self._new_api else sparse.csc_matrix
        self._matrix = container((np.ones(len(indices)), indices, starts), shape=(self._size, self._size))

    def factor(self, on_states: Floats, on_initial: Floats) -> float:
        """Factor prior precision + Z'Z for these loadings, and return the log determinant."""
        if not self._size:
            return 0.0
        loadings = np.hstack([on_states, np.zeros((self._periods, 1)), on_initial])
        values = loadings[:, self._column] * loadings[:, self._row]
        values += 2.0 * self._is_diagonal - self._is_link
        values[-1] -= self._is_diagonal
        corner = on_initial.T @ on_initial + np.eye(on_initial.shape[1])
        self._matrix.data[:] = np.append(values[self._kept], corner[self._corner])
        try:
            self._refactor()
        except self._cholmod.CholmodNotPositiveDefiniteError:
            return np.nan
        with np.errstate(invalid="ignore"):  # a simplicial factor reports an indefinite matrix as NaN
            pivots = self._factor.L.diagonal() ** 2 if self._new_api else self._factor.D()
            cancellation = np.abs(self._matrix.data[self._matrix.indptr[:-1]] / pivots).sum()
            return float(self._factor.logdet()) if cancellation < LARGEST_CANCELLATION else np.nan

    def _refactor(self) -> None:
        if self._new_api:
            if self._factor is None:
                self._factor = self._cholmod.CholeskyFactor(self._matrix, lower=True, order="natural")
            self._factor.factorize(self._matrix, ldl=False)
        else:
            if self._factor is None:
                self._factor = self._cholmod.analyze(self._matrix, "simplicial", ordering_method="natural")
            self._factor.cholesky_inplace(self._matrix)

    def solve(self, vector: Floats) -> Floats:
        if not self._size:
            return vector
        return self._factor.solve(vector) if self._new_api else self._factor.solve_A(vector)

    def correlate(self, normals: Floats) -> Floats:
        """Standard normals to N(0, inverse of the matrix)."""
        if not self._size:
            return normals
        if self._new_api:
            return self._factor.solve(normals, system="Lt")
        return self._factor.solve_Lt(normals, use_LDLt_decomposition=False)

    def split(self, vector: Floats) -> tuple[Floats, Floats]:
        band = self._periods * self._drifting
        return vector[:band].reshape(self._periods, self._drifting), vector[band:]
