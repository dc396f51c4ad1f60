"""Draws of a recursive structural VAR, and the reduced form that they imply."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._numba.simd import WIDTH, fma, load, spread, store, vector_start
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm


class NextPeriod(NamedTuple):
    """How some draws' parameters may change in the period after the sample."""

    step_sd: Floats  # (draws, n, K): of the coefficients' independent steps
    log_variances: Floats  # (draws, n, repeats): simulated, of the shocks
    independent: bool  # whether those of different equations are


class Surprises(NamedTuple):
    """Of each structural equation, as (draws, dates, n)."""

    errors: Floats  # of its one-step predictions
    drift_variance: Floats  # what drift adds to the shock's variance, to give theirs

    def log_variance(self, of_shocks: Floats) -> Floats:
        """Of the surprises, from that of the shocks. With no drift the two are exactly equal."""
        with np.errstate(divide="ignore"):
            return np.logaddexp(of_shocks, np.log(self.drift_variance))

    def drift_share(self, of_shocks: Floats) -> Floats:
        """From the log variance of the shocks."""
        return self.drift_variance / (self.drift_variance + np.exp(of_shocks))


@dataclass(frozen=True, eq=False)
class StructuralForm(ReducedForm):
    """Some draws of A y = B x + shocks, where A is lower triangular with a unit diagonal."""

    theta: Floats  # (..., n, K): each equation's row of B, then of A without its last column and its diagonal
    log_volatility: Floats  # (..., n)

    @property
    def n(self) -> int:
        return self.theta.shape[-2]

    @property
    def b(self) -> Floats:
        """(..., n, regressors): B."""
        return self.theta[..., : self.theta.shape[-1] - self.n + 1]

    @property
    def a(self) -> Floats:
        """(..., n, n): A."""
        a = np.broadcast_to(np.eye(self.n), (*self.theta.shape[:-1], self.n)).copy()
        a[..., :-1] += self.theta[..., self.b.shape[-1] :]
        return a

    @cached_property
    def a_inverse(self) -> Floats:
        return self.solve_a(np.eye(self.n))

    @cached_property
    def coefficients(self) -> Floats:
        return self.solve_a(self.b)

    @cached_property
    def root(self) -> Floats:
        return self.a_inverse * np.exp(self.log_volatility / 2)[..., None, :]

    @property
    def cholesky(self) -> Floats:
        return self.root

    def at(self, places: slice) -> StructuralForm:
        """Some of these dates."""
        return replace(
            self,
            theta=self.theta[:, places],
            log_volatility=self.log_volatility[:, places],
            rows=self.rows[places],
        )

    def shocks(self, design: Design) -> Floats:
        """(..., n): the structural residuals."""
        x = design.regressors(self.rows, self.imputed)[..., None]
        return self.data(design) - (self.theta @ x)[..., 0]

    def residuals(self, design: Design) -> Floats:
        return self.solve_a(self.shocks(design)[..., None])[..., 0]

    def solve_a(self, matrix: Floats) -> Floats:
        """A^-1 matrix"""
        solved = np.array(np.broadcast_to(matrix, (*self.theta.shape[:-1], matrix.shape[-1])), order="C")
        theta = np.ascontiguousarray(self.theta)
        _forward_substitute(theta.reshape(-1, *theta.shape[-2:]), solved.reshape(-1, *solved.shape[-2:]))
        return solved


@dataclass(frozen=True, eq=False)
class SurpriseForm(StructuralForm):
    """The same draws, with each equation's whole one-step surprise in place of its shock.

    A surprise also moves the estimate of the coefficients. So the share of it that is drift stays in the
    equation's fitted value in every later period, if the regressors are held as they were.
    """

    errors: Floats  # (..., n)
    drift_share: Floats  # (..., n)

    @classmethod
    def of(cls, form: StructuralForm, surprises: Surprises) -> Self:
        return cls(
            form.theta,
            surprises.log_variance(form.log_volatility),
            surprises.errors,
            surprises.drift_share(form.log_volatility),
            numbers=form.numbers,
            rows=form.rows,
            lag_order=form.lag_order,
            imputed=form.imputed,
        )

    @cached_property
    def persistence(self) -> Floats:
        """A^-1 S A, where S holds the shares on its diagonal."""
        return self.solve_a(self.drift_share[..., None] * self.a)

    def shocks(self, design: Design) -> Floats:
        return self.errors


@kernel
def _forward_substitute(theta: Floats, solved: Floats) -> None:
    n = theta.shape[1]
    first_alpha = theta.shape[2] - n + 1
    columns = solved.shape[2]
    for d in range(len(theta)):
        matrix = solved[d]
        for i in range(1, n):
            for column in range(0, vector_start(columns), WIDTH):
                row = load(matrix, i, column)
                for j in range(i):
                    row = fma(spread(-theta[d, i, np.uintp(first_alpha + j)]), load(matrix, j, column), row)
                store(matrix, i, column, row)
            for column in range(vector_start(columns), columns):
                explained = 0.0
                for j in range(i):
                    explained += theta[d, i, np.uintp(first_alpha + j)] * matrix[j, np.uintp(column)]
                matrix[i, column] -= explained
