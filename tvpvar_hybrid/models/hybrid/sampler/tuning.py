"""The settings of the collapsed moves. Any values give the right posterior."""

import math
from typing import Any, NamedTuple

import numpy as np

from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_possible_jumps
from tvpvar_hybrid.models.hybrid.sampler.system import System

TUNING_VERSION = 3  # of saved tuning. Raise it when a field changes its meaning.
INITIAL_STEP_SIZE = 0.3
INITIAL_SPREAD = 0.5  # of a parameter that is not measured in prior standard deviations


class Tuning(NamedTuple):
    """For n equations in each of P patterns. M counts the parameters of a `Point`, in the largest equation."""

    precision: Floats  # (n, P, T): the first four fields are those of `TransportMap`
    linear: Floats  # (n, P, T)
    centre: Floats  # (n, P, M)
    spread: Floats  # (n, P, M)
    relative_step: Floats  # (n, P, M): each parameter's step size over that of h
    step_size: Floats  # (n, P)
    trajectory_length: Floats  # (n, P): the step size times the mean number of steps
    trajectory_rate: Floats  # (n, P): the mean number of trajectories in a sweep
    is_given_shocks: Bools  # (n, P): whether trajectories condition on the coefficient paths
    is_scanned: Bools  # (n, K): the coefficients that only the whitened scan updates
    scan_weights: Floats  # (n, K + T): a typical precision of each coefficient's prior, then of each shock
    jump_rate: Floats  # (n, P, P): the mean number of attempts in a sweep, from one pattern to another
    annealing_steps: Ints  # (n, P, P): of such an attempt; symmetric
    kappa_step: Floats  # (2,): the mean length of a random-walk step in each log kappa

    def copy(self) -> Tuning:
        return self.select_equations(list(range(len(self.step_size))))

    def select_equations(self, equations: list[int]) -> Tuning:
        """Return a copy for these equations, which may repeat."""
        fields: list[Any] = [field[equations] for field in self[:-1]]
        return Tuning._make([*fields, self.kappa_step.copy()])


def build_initial_tuning(system: System) -> Tuning:
    """No trajectories, and one plain jump to each possible pattern. All patterns have the same transport map."""
    n, periods = system.y.shape
    shape = n, 2 ** len(system.inclusion)

    def repeat_for_patterns(values: Floats) -> Floats:
        return np.repeat(values[:, None], shape[1], axis=1)

    level = np.log(system.residual_variance)
    priors = system.volatility_prior
    process_parameters = system.volatility_process.guess_parameters(level)
    tails = system.shocks.guess_tails(periods)
    centre = np.column_stack(
        [
            np.log(priors.step_scale / priors.step_shape),
            process_parameters,
            np.tile(tails, (n, 1)),
            np.zeros((n, system.learnt_sizes + system.x.shape[1])),
        ]
    )
    spread = np.ones(centre.shape)
    spread[:, : _get_first_multiplier(system)] = INITIAL_SPREAD
    precision = np.full((n, periods), 0.5)  # the information on h in a known shock
    return Tuning(
        precision=repeat_for_patterns(precision),
        linear=repeat_for_patterns(precision * level[:, None]),
        centre=repeat_for_patterns(centre),
        spread=repeat_for_patterns(spread),
        relative_step=repeat_for_patterns(np.ones(centre.shape)),
        step_size=np.full(shape, INITIAL_STEP_SIZE),
        trajectory_length=np.full(shape, math.pi / 2),  # which gives independent draws of a standard normal
        trajectory_rate=np.zeros(shape),
        is_given_shocks=np.zeros(shape, bool),
        is_scanned=np.zeros(system.block.shape, bool),
        scan_weights=np.ones((n, sum(system.x.shape))),
        jump_rate=get_possible_jumps(system.fixed_gamma).astype(float),
        annealing_steps=np.zeros((*shape, shape[1]), np.int64),
        kappa_step=np.full(2, INITIAL_SPREAD),
    )


def extend_tuning(tuning: Tuning, system: System) -> Tuning:
    """For a system with more periods at the end, which are taken to be like the last few."""
    old_periods = tuning.precision.shape[2]
    added = len(system.x) - old_periods
    padding = [(0, 0), (0, 0), (0, added)]
    indices = [_get_first_multiplier(system) + old_periods] * (added if system.shocks.student else 0)

    def insert_multipliers(values: Floats, value: float) -> Floats:
        return np.ascontiguousarray(np.insert(values, indices, value, axis=2))

    return tuning._replace(
        precision=np.pad(tuning.precision, padding, "mean", stat_length=8),
        linear=np.pad(tuning.linear, padding, "mean", stat_length=8),
        scan_weights=np.pad(tuning.scan_weights, padding[1:], "mean", stat_length=8),
        is_scanned=tuning.is_scanned & (not system.missing.size),
        centre=insert_multipliers(tuning.centre, 0.0),
        spread=insert_multipliers(tuning.spread, 1.0),
        relative_step=insert_multipliers(tuning.relative_step, 1.0),
    )


def validate_tuning(tuning: Tuning, system: System) -> None:
    """Raise unless settings that came from a file are safe for kernels, which check nothing."""
    for name, actual, expected in zip(Tuning._fields, tuning, build_initial_tuning(system), strict=True):
        if (actual.shape, actual.dtype) != (expected.shape, expected.dtype):
            raise ValueError(
                f"tuning.{name} is {actual.dtype} of shape {actual.shape}; "
                f"expected {expected.dtype} of shape {expected.shape}."
            )
        if not np.isfinite(actual).all():
            raise ValueError(f"tuning.{name} has a non-finite value.")


def _get_first_multiplier(system: System) -> int:
    """The index among a point's parameters that follows log q, the process's parameters and any log(nu - 2)."""
    return 1 + system.volatility_process.parameter_count + system.shocks.student
