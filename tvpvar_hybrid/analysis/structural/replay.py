"""Running history again, draw by draw, with other shocks or other parameters."""

from dataclasses import dataclass, replace

import numpy as np

from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.analysis.recursion import HUGE
from tvpvar_hybrid.analysis.structural.scheme import Scheme
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.structural_form import StructuralForm

NO_EFFECT = 1e-8  # of a driver on a held variable, as a share of that variable's residual standard deviation


@dataclass(frozen=True, eq=False)
class Replay:
    """Called with draws from the first date on, it gives the history that each would have had."""

    selection: Selection
    window: Ints  # the consecutive rows in which things are changed
    scheme: Scheme | None  # if any shock is named
    removed: list[int]  # shocks
    held: Floats  # (window, n), with NaN where a variable is free
    drivers: list[int]  # the shocks that hold them
    coefficient_rows: Ints | None  # the dates whose average replaces the window's
    volatility_rows: Ints | None
    equations: list[int]  # in which it does

    def __call__(self, parameters: StructuralForm) -> Floats:
        """(draws, dates, n). NaN from the first date at which a draw's shocks are not identified.

        A series with a lower bound is replayed as its shadow rate, and then censored.
        """
        return np.maximum(self._replay_latent(parameters), self.selection.posterior.design.bounds)

    def _replay_latent(self, parameters: StructuralForm) -> Floats:
        design = self.selection.posterior.design
        lags = design.lags
        before = design.values(np.arange(-lags, len(parameters.rows)), parameters.imputed)
        y = np.array(np.broadcast_to(before, (len(parameters.numbers), *before.shape[1:])))
        first = self.window[0]
        if len(parameters.rows) <= first:
            return y[:, lags:]

        actual = parameters.at(slice(first, None))
        changed = slice(len(self.window))
        shocks = actual.shocks(design) * np.exp(-actual.log_volatility / 2)
        spliced = self._spliced(actual, changed)
        rotation = np.zeros((len(y), 0, actual.n, actual.n))
        if self.scheme:
            inside = actual.at(changed)
            rotation = np.linalg.solve(inside.root, self.scheme.impact(inside)).astype(float)
            removed = rotation[..., self.removed]
            shocks[:, changed] -= (removed @ (removed.mT @ shocks[:, changed, :, None]))[..., 0]
            shocks[:, changed][np.isnan(rotation).any(axis=(2, 3))] = np.nan

        terms = design.x[actual.rows, : len(design.term_names), None]
        inputs = (spliced.coefficients[..., : terms.shape[1]] @ terms + spliced.root @ shocks[..., None])[
            ..., 0
        ]
        for step, row in enumerate(actual.rows):
            latest_first = y[:, row : row + lags][:, ::-1].reshape(len(y), -1, 1)
            now = inputs[:, step] + (spliced.lags[:, step] @ latest_first)[..., 0]
            if step < rotation.shape[1] and not np.isnan(self.held[step]).all():
                now = self._held(now, step, spliced.root[:, step], rotation[:, step])
            y[:, lags + row] = np.clip(now, -HUGE, HUGE)
        return y[:, lags:]

    def _spliced(self, actual: StructuralForm, changed: slice) -> StructuralForm:
        theta = actual.theta.copy()
        h = actual.log_volatility.copy()
        if self.coefficient_rows is not None:
            other = self.selection.parameters_at(actual.numbers, self.coefficient_rows)
            theta[:, changed, self.equations] = other.theta.mean(axis=1, keepdims=True)[:, :, self.equations]
        if self.volatility_rows is not None:
            variance = np.exp(
                self.selection.posterior.shock_log_variance(actual.numbers, self.volatility_rows)
            )
            h[:, changed, self.equations] = np.log(variance.mean(axis=1, keepdims=True))[..., self.equations]
        return replace(actual, theta=theta, log_volatility=h)

    def _held(self, now: Floats, step: int, root: Floats, rotation: Floats) -> Floats:
        """This period's values, after the smallest change in the drivers that puts the held ones on their path."""
        is_held: Bools = ~np.isnan(self.held[step])
        known = ~np.isnan(now).any(axis=1)
        impact = root[known] @ rotation[known][..., self.drivers]
        scaled = impact[:, is_held] / np.linalg.norm(root[known][:, is_held], axis=2, keepdims=True)
        if (np.linalg.matrix_rank(scaled, tol=NO_EFFECT) < is_held.sum()).any():
            raise ArgumentError(self._cannot_hold(step, is_held))
        gap = self.held[step, is_held] - now[known][:, is_held]
        now[known] += (impact @ (np.linalg.pinv(impact[:, is_held]) @ gap[..., None]))[..., 0]
        now[np.ix_(known, is_held)] = self.held[step, is_held]
        return now

    def _cannot_hold(self, step: int, is_held: Bools) -> str:
        design = self.selection.posterior.design
        assert self.scheme is not None
        variables = [name for name, held in zip(design.names, is_held, strict=True) if held]
        return (
            f"The shocks {[self.scheme.names[k] for k in self.drivers]} cannot hold {variables} at "
            f"{label(design.dates[self.window[step]])}. Each held variable needs a shock of its own that moves it "
            "within the period. Name more in driven_by, or use another identification."
        )
