"""Running one chain through one adaptation window, and what it records."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.mcmc.adaptation.dual_averaging import DualAveraging
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.models.hybrid.sampler.gibbs.whitened_scan import ScanBasis
from tvpvar_hybrid.models.hybrid.sampler.state import State
from tvpvar_hybrid.models.hybrid.sampler.sweep import Method, Sweep
from tvpvar_hybrid.models.hybrid.sampler.system import System, drift_sizes
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning

TRAJECTORY_ACCEPTANCE = 0.75
MAX_STEP_SIZE = 1.0
KAPPA_ACCEPTANCE = 0.3  # the optimum for a Bactrian proposal
MAX_KAPPA_STEP = 3.0


class TrajectorySamples(NamedTuple):
    """One row a trajectory. The fields after the first are those of `MoveRecord`."""

    equation: Ints
    pattern: Ints
    summaries: Floats
    position: Floats
    gradient: Floats


class WindowRecord(NamedTuple):
    step_sizes: DualAveraging
    kappa_steps: DualAveraging
    h_moments: Floats  # as in `MoveRecord`
    trajectories: TrajectorySamples
    jump_log_ratios: Floats  # (sweeps, n, P, P), NaN where there was no attempt
    indicators: Floats  # (sweeps, n, B)
    continuous: Floats  # (sweeps, n, quantities): those that the diagnostics follow


def run_window(
    system: System,
    tuning: Tuning,
    chain: Chain,
    length: int,
    equations: Ints | None = None,
    helpers: parallel.Helpers | None = None,
    basis: ScanBasis | None = None,
) -> WindowRecord:
    """Advance the chain in place, adapting the step sizes of a copy of `tuning`. `equations` defaults to all."""
    tuning = tuning.copy()
    sweep = Sweep(system, tuning, Method(), chain, helpers, basis, is_adapting=True)
    if equations is not None:
        sweep.active_equations = equations
    record = sweep.move_record
    step_sizes = DualAveraging(tuning.step_size, TRAJECTORY_ACCEPTANCE, MAX_STEP_SIZE)
    kappa_steps = DualAveraging(tuning.kappa_step, KAPPA_ACCEPTANCE, MAX_KAPPA_STEP)
    trajectories = []
    traces = []
    for _ in range(length):
        parallel.stop_if_abandoned()
        record.pattern[:] = -1
        record.jump_log_ratio[:] = np.nan
        sweep.kappa_acceptance[:] = np.nan
        sweep()
        chain.sweeps += 1
        moved = np.flatnonzero(record.pattern >= 0)
        patterns = record.pattern[moved]
        step_sizes.update((moved, patterns), record.acceptance[moved])
        for group in np.flatnonzero(sweep.kappa_acceptance >= 0):
            kappa_steps.update(group, sweep.kappa_acceptance[group])
        trajectories.append(
            (moved, patterns, record.summaries[moved], record.position[moved], record.gradient[moved])
        )
        traces.append(
            (
                record.jump_log_ratio.copy(),
                sweep.state.gamma.copy(),
                _stack_continuous_quantities(system, sweep.state),
            )
        )
    return WindowRecord(
        step_sizes,
        kappa_steps,
        record.h_moments,
        TrajectorySamples(*map(np.concatenate, zip(*trajectories, strict=True))),
        *map(np.array, zip(*traces, strict=True)),
    )


def _stack_continuous_quantities(system: System, state: State) -> Floats:
    columns = [
        state.log_volatility.mean(axis=1),
        np.log(state.volatility_step_variance),
        state.volatility_parameters,
    ]
    if system.shocks.student:
        columns.append(np.log(state.degrees_of_freedom - 2))
    if system.learnt_sizes:
        columns.append(drift_sizes(system, state))
    return np.column_stack(columns)
