"""One sweep: the collapsed moves, each equation's steps given its paths, then those that involve all equations."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba.typed import List
from numpy.random import Generator

from tvpvar_hybrid._numba.jit import kernel
from tvpvar_hybrid._numba.pinning import pinned
from tvpvar_hybrid._utils.parallel import Helpers
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.components.shrinkage import OTHER, OWN, draw_kappa
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal, draw_bactrian_step
from tvpvar_hybrid.mcmc.runner import Sweeper
from tvpvar_hybrid.models.hybrid.sampler.collapsed.moves import move_equations
from tvpvar_hybrid.models.hybrid.sampler.collapsed.record import allocate_move_record
from tvpvar_hybrid.models.hybrid.sampler.costs import estimate_sweep_costs
from tvpvar_hybrid.models.hybrid.sampler.gibbs.path_record import allocate_path_record, refresh_shocks
from tvpvar_hybrid.models.hybrid.sampler.gibbs.updates import EQUATION_UPDATES, update_shock_distributions
from tvpvar_hybrid.models.hybrid.sampler.gibbs.whitened_scan import (
    KappaProposal,
    ScanBasis,
    apply_shift,
    build_scan_basis,
    scan_equations,
)
from tvpvar_hybrid.models.hybrid.sampler.imputation.latent_proposals import build_latent_series
from tvpvar_hybrid.models.hybrid.sampler.imputation.latent_regression import draw_latent_regression
from tvpvar_hybrid.models.hybrid.sampler.imputation.latent_series import move_latent_series
from tvpvar_hybrid.models.hybrid.sampler.imputation.missing_values import (
    draw_missing,
    normal_equations,
    write_imputed_values,
)
from tvpvar_hybrid.models.hybrid.sampler.imputation.shadow_rates import ShadowRateStep
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_pattern
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.system import System, get_kernel_system, view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning
from tvpvar_hybrid.statespace.solvers import get_thread_solver

NO_KAPPA = np.empty(0)
NO_SHOCKS = np.empty((0, 0))
MIN_TASK_COST = 4e6  # of the equations that a thread takes at a time: about a fifth of a millisecond


class Method(NamedTuple):
    solver: str = "kalman"
    sampler: str = "collapsed"


class Sweep:
    """Calling it advances the chain by one sweep, in place."""

    def __init__(
        self,
        system: System,
        tuning: Tuning,
        method: Method,
        chain: Chain,
        helpers: Helpers | None = None,
        basis: ScanBasis | None = None,
        is_adapting: bool = False,
    ) -> None:
        """`basis` is the tuning's, if it has been built already."""
        # Imputation and a coupled volatility process write to these parts of the system.
        own_system = get_kernel_system(system)._replace(
            y=system.y.copy(),
            x=system.x.copy(),
            volatility_prior=copy.deepcopy(system.volatility_prior),
            volatility_offset=system.volatility_offset.copy(),
            is_conditioned=tuning.is_scanned,
        )
        state = view_state(system, chain.values)
        self.system = pinned(own_system)
        self.tuning = pinned(tuning)
        self.chain = chain
        self.state = pinned(state)
        self.record = pinned(allocate_path_record(system))
        self.move_record = pinned(allocate_move_record(tuning, is_adapting))
        self.kappa_acceptance = np.full(2, np.nan)  # of the latest proposal of each kappa
        self.active_equations = np.arange(len(system.size))
        self._process = system.volatility_process
        self._volatility_state = state.volatility
        self._latent_series = [pinned(series) for series in build_latent_series(system)]
        self._shadow_rate_step = None
        if np.isfinite(system.censoring_limit).any():
            self._shadow_rate_step = ShadowRateStep(own_system, not self._process.is_coupled)
        self._method = method
        self._kappa_weights = system.shrinkage.get_proposal_weights(system.shrinkage_group)
        self._basis = basis or build_scan_basis(system, tuning)
        self._proposal = KappaProposal(
            np.zeros(2), np.zeros(tuning.scan_weights.shape), np.zeros(len(system.y))
        )
        self._helpers = helpers
        self._tasks = _partition_equations(system, tuning, state, 1 + helpers.threads) if helpers else []
        self._rngs = _convert_generators(chain.rngs)
        self._update: Any = EQUATION_UPDATES[method.sampler]
        self._update_rngs = self._rngs
        if method.solver != "kalman":
            self.use_python_updates()
        if state.imputed.size:
            write_imputed_values(self.system, state.imputed)

    def use_python_updates(self) -> None:
        """Leave the Gibbs steps uncompiled, as a solver that is not a kernel needs."""
        self._update = self._update.__wrapped__
        self._update_rngs = self.chain.rngs

    def __call__(self) -> None:
        system = self.system
        state = self.state
        rng = self.chain.rngs[-1]
        if self._method.sampler == "collapsed":
            self.run_collapsed_moves()
        self._map_equations(self.run_gibbs_steps)
        if self._basis:
            self.run_whitened_scan()
        if self._method.sampler == "collapsed":
            self._map_equations(partial(self._move_equations, NO_KAPPA, self.record.shocks))
        if system.shocks.student:
            for equations in self._condition_equations():
                update_shock_distributions(equations, system, state, self.record, self._rngs)
        # After the last conditioning, which leaves conditional step variances in the state.
        self._process.draw_shared_parameters(
            system.volatility_prior,
            self._volatility_state,
            self.record.shocks,
            state.variance_multiplier,
            rng,
        )
        if state.imputed.size:
            self._update_missing()
        _update_kappa(system, state, self._rngs)

    def run_collapsed_moves(self) -> None:
        """Each equation makes its own moves, then scores a random-walk step in one log kappa.

        The Gibbs step for kappa is slow where most coefficients are weakly identified, since those only repeat the
        kappa that they were drawn under. This step has them integrated out.
        """
        if self._basis or not self._kappa_weights.any():
            self._map_equations(partial(self._move_equations, NO_KAPPA, NO_SHOCKS))
            return
        group, proposed = self._propose_kappa()
        self._map_equations(partial(self._move_equations, proposed, NO_SHOCKS))
        self._accept_kappa(group, proposed, self.move_record.kappa_log_ratio.sum())

    def run_whitened_scan(self) -> None:
        """It takes over the random-walk step in kappa, since no move integrates its coefficients out."""
        proposal = self._proposal
        if not self._kappa_weights.any():
            self._map_equations(self._scan_equations)
            return
        group, proposed = self._propose_kappa()
        proposal.log_factor[:] = np.log(proposed / self.state.kappa)
        self._map_equations(self._scan_equations)
        if self._accept_kappa(group, proposed, proposal.log_ratio.sum()):
            apply_shift(self.state, self.record.shocks, proposal.shift)

    def _propose_kappa(self) -> tuple[int, Floats]:
        rng = self.chain.rngs[-1]
        group = OWN if rng.random() < self._kappa_weights[OWN] else OTHER
        proposed = self.state.kappa.copy()
        proposed[group] *= math.exp(self.tuning.kappa_step[group] * draw_bactrian_step(rng))
        return group, proposed

    def _accept_kappa(self, group: int, proposed: Floats, log_ratio: float) -> bool:
        """`log_ratio` lacks kappa's prior. Return whether kappa changed."""
        kappa = self.state.kappa
        log_ratio += self.system.shrinkage.evaluate_log_prior(group, proposed[group])
        log_ratio -= self.system.shrinkage.evaluate_log_prior(group, kappa[group])
        self.kappa_acceptance[group] = 0.0 if math.isnan(log_ratio) else math.exp(min(log_ratio, 0.0))
        if is_accepted := accept_proposal(log_ratio, self.chain.rngs[-1]):
            kappa[:] = proposed
        return is_accepted

    def run_gibbs_steps(self, equations: Ints) -> None:
        solver = get_thread_solver(self._method.solver, *self.system.x.shape)
        self._check_status(
            self._update(equations, self.system, self.state, self.record, solver, self._update_rngs)
        )

    def _move_equations(self, proposed_kappa: Floats, shocks: Floats, equations: Ints) -> None:
        solver: Any = get_thread_solver("kalman", *self.system.x.shape)
        arguments = self.system, self.tuning, self.state, proposed_kappa, shocks, self.move_record
        self._check_status(move_equations(equations, *arguments, solver, self._rngs))

    def _scan_equations(self, equations: Ints) -> None:
        assert self._basis
        arguments = self.system, self.state, self._basis, self.record.shocks, self._proposal
        scan_equations(equations, *arguments, self._rngs)

    def _map_equations(self, update: Callable[[Ints], None]) -> None:
        if self._helpers and len(self._tasks) > 2 and not self._process.is_coupled:
            self._helpers.share(update, self._tasks)
            return
        for equations in self._condition_equations():
            update(equations)

    def _condition_equations(self) -> Iterator[Ints]:
        return self._process.condition_equations(
            self.system.volatility_prior,
            self.system.volatility_offset,
            self._volatility_state,
            self.active_equations,
        )

    def _update_missing(self) -> None:
        """A quarterly series' regression is drawn given all other missing values, so those are drawn in between."""
        arguments = self.system, self.state, self.record
        may_stretch = self._method.sampler != "constant" and not self._process.is_coupled
        if self._shadow_rate_step:
            self._shadow_rate_step(self.state, self.record, self._rngs)
        for index, series in enumerate(self._latent_series):
            if index:
                draw_missing(*arguments, self._rngs)
                refresh_shocks(self.system, self.record)
            others = normal_equations(*arguments, self.record.shocks, series.equation)
            draw_latent_regression(*arguments, series, others, self._rngs)
            move_latent_series(*arguments, series, others, may_stretch, self._rngs)
        draw_missing(*arguments, self._rngs)
        if not np.isfinite(self.state.imputed.sum()):
            raise self._build_error("Non-finite draw of the missing values")

    def _check_status(self, failed_equation: int) -> None:
        if failed_equation >= 0:
            raise self._build_error(
                f"Non-finite log likelihood in the equation of column {failed_equation} (counting from 0)"
            )

    def _build_error(self, failure: str) -> NumericalError:
        return NumericalError(
            f"{failure} in sweep {self.chain.sweeps + 1}. This happens when the units of the data are far from "
            "those of the prior, or the prior is nearly flat. Put the data in percent and take growth rates of "
            "levels, or pass prior=Prior.adaptive()."
        )


def make_sweeper(system: System, tuning: Tuning, method: Method | None = None) -> Sweeper:
    """By default with the default sampler and solver."""
    return partial(Sweep, system, tuning, method or Method(), basis=build_scan_basis(system, tuning))


def _partition_equations(system: System, tuning: Tuning, state: State, thread_count: int) -> list[Ints]:
    """Into tasks of falling cost, so that threads which take them in turn finish together."""
    patterns = [get_pattern(gamma) for gamma in state.gamma]
    costs = estimate_sweep_costs(system, tuning)[np.arange(len(patterns)), patterns]
    tasks = []
    remaining = np.argsort(-costs)
    while len(remaining):
        task_cost = max(MIN_TASK_COST, costs[remaining].sum() / (2 * thread_count))
        count = 1 + int(np.searchsorted(np.cumsum(costs[remaining]), task_cost))
        tasks.append(remaining[:count])
        remaining = remaining[count:]
    return tasks


@kernel
def _update_kappa(system: System, state: State, rngs: Sequence[Generator]) -> None:
    draw_kappa(
        system.shrinkage,
        system.shrinkage_group,
        system.prior_mean,
        system.prior_variance,
        state.initial,
        state.kappa,
        rngs[len(system.size)],
    )


def _convert_generators(rngs: list[Generator]) -> Sequence[Generator]:
    """The same generators in a numba list. Kernels build it, since the list's own methods are not cached."""
    typed = _create_list(rngs[0])
    for rng in rngs[1:]:
        _append_generator(typed, rng)
    return typed


@kernel
def _create_list(rng: Generator) -> Any:
    typed = List()
    typed.append(rng)
    return typed


@kernel
def _append_generator(typed: Any, rng: Generator) -> None:
    typed.append(rng)
