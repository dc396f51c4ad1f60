"""The interface of a volatility process, and one equation's view of its volatility.

Given the process's parameters, an equation's h is a known offset plus a Gaussian AR(1), whose step variance q has an
inverse-gamma prior. The samplers know no more than that.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tvpvar_hybrid._numba.functions import exp
from tvpvar_hybrid._numba.jit import jitable, kernel, kernel_method, no_refcount
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.statespace.autoregression import Autoregression, evaluate_path_density

# A residual of exactly zero would leave the volatility no lower bound. So at least this share of a series' usual
# residual variance is added to the shock's variance and to squared residuals.
VARIANCE_FLOOR = 1e-8

type Transition = Callable[[Floats, Generator], Floats]  # from h to the next period's h


class VolatilityPrior(NamedTuple):
    level_mean: float  # of the normal prior that locates h: of h[0] for a random walk
    level_variance: float
    step_shape: float  # of the inverse-gamma prior of q
    step_scale: float
    floor: float  # added to exp(h)


class VolatilityPriors(NamedTuple):
    """The fields of `VolatilityPrior`, with one value an equation."""

    level_mean: Floats
    level_variance: Floats
    step_shape: Floats
    step_scale: Floats
    floor: Floats

    def select_equations(self, equations: list[int] | Ints) -> VolatilityPriors:
        return VolatilityPriors(*(values[equations] for values in self))


class VolatilityState(NamedTuple):
    """What a chain stores of the volatilities. Stored draws have leading axes."""

    path: Floats  # (n, T + 1)
    step_variance: Floats  # (n,)
    parameters: Floats  # (n, parameter_count)
    covariance: Floats  # (n, n) if the process `has_covariance`, and otherwise (n, 0)
    factor: Floats  # (T + 1,) if the process `has_factor`, and otherwise empty
    factor_parameters: Floats  # (2,) or empty: the factor's persistence and step variance


class VolatilityProcess(NamedTuple):
    """A subclass defines the first three methods as kernels, and is passed to `register_process`.

    The other methods have defaults that suit independent equations with no parameter but q.
    """

    parameter_count: int = 0  # of each equation, besides q. They are stored on an unbounded scale.

    def get_dynamics(
        self, prior: VolatilityPrior, parameters: Floats, step_variance: float
    ) -> Autoregression:
        raise NotImplementedError

    def evaluate_parameter_prior(
        self,
        prior: VolatilityPrior,
        parameters: Floats,
        dynamics: Autoregression,
        derivatives: Autoregression,
        gradient: Floats,
    ) -> float:
        """Return the parameters' normalised log density.

        `derivatives` are those of the path's log density by the fields of `dynamics`. Fill `gradient` with that of
        the sum of the two densities, by log q and then by the parameters.
        """
        raise NotImplementedError

    def draw_parameters(self, volatility: Volatility, rng: Generator) -> None:
        """Draw one equation's q and parameters given its path, in place."""
        raise NotImplementedError

    @property
    def is_scale_relative(self) -> bool:
        """Whether `level_mean` is counted from the log residual variance under every prior."""
        return False

    @property
    def is_coupled(self) -> bool:
        """Whether the equations' paths depend on each other, so that each is updated given the rest."""
        return self.has_covariance or self.has_factor

    @property
    def has_covariance(self) -> bool:
        """Whether the steps are correlated across equations."""
        return False

    @property
    def has_factor(self) -> bool:
        """Whether all paths contain one common path."""
        return False

    def get_conditional_process(self) -> VolatilityProcess:
        """The process of one equation given the others, which is the one that kernels receive."""
        return self

    def condition_equations(
        self, priors: VolatilityPriors, offset: Floats, state: VolatilityState, equations: Ints
    ) -> Iterator[Ints]:
        """Yield groups of independent equations, while the other arguments describe each given the rest."""
        yield equations

    def draw_shared_parameters(
        self,
        priors: VolatilityPriors,
        state: VolatilityState,
        shocks: Floats,
        variance_multiplier: Floats,
        rng: Generator,
    ) -> None:
        """Draw what the equations have in common, in place. `shocks` is (n, T)."""

    def initialize_shared_parameters(self, state: VolatilityState) -> None:
        """Make what the equations have in common agree with their own starting values, in place."""

    def guess_parameters(self, level: Floats) -> Floats:
        """(n, parameter_count): starting values for paths near `level`."""
        return np.empty((len(level), 0))

    def label_parameters(self, parameters: Floats) -> dict[str, Floats]:
        """From (..., n, parameter_count) to the arrays of (..., n) that users see, by name."""
        return {}

    def make_transition(self, draws: VolatilityState, draw_indices: Ints) -> Transition:
        """For one forecast from these draws, called once a period. Its arrays are (..., draws, n)."""
        raise NotImplementedError


def register_process(process_type: type[VolatilityProcess]) -> None:
    """Let kernels call the three compiled methods of this class."""
    for name in ("get_dynamics", "evaluate_parameter_prior", "draw_parameters"):
        kernel_method(process_type, name, getattr(process_type, name))


class Volatility(NamedTuple):
    """One equation's volatility. The last four fields are views into the state, which steps write to."""

    process: VolatilityProcess
    prior: VolatilityPrior
    offset: Floats  # (T,): added to h
    variance_multiplier: Floats  # (T,), or empty for Gaussian shocks
    path: Floats  # h[0] to h[T]
    step_variance: Floats  # (1,)
    parameters: Floats


@jitable
@no_refcount
def get_volatility_prior(priors: VolatilityPriors, i: int) -> VolatilityPrior:
    return VolatilityPrior(
        priors.level_mean[i],
        priors.level_variance[i],
        priors.step_shape[i],
        priors.step_scale[i],
        priors.floor[i],
    )


@jitable
def get_dynamics(volatility: Volatility, step_variance: float) -> Autoregression:
    return volatility.process.get_dynamics(volatility.prior, volatility.parameters, step_variance)


@jitable
def evaluate_step_prior(step_variance: float, prior: VolatilityPrior) -> float:
    """The log density of log q."""
    ratio = prior.step_scale / step_variance
    return prior.step_shape * np.log(ratio) - ratio - math.lgamma(prior.step_shape)


@jitable
def evaluate_path_prior(volatility: Volatility, h: Floats, step_variance: float) -> float:
    """The log density of h and log q, given the process's parameters. With q = 0, that of the constant h."""
    prior = volatility.prior
    if step_variance == 0:
        return -((h[0] - prior.level_mean) ** 2) / (2 * prior.level_variance)
    density, _ = evaluate_path_density(get_dynamics(volatility, step_variance), h, np.empty(len(h)))
    return density + evaluate_step_prior(step_variance, prior)


@kernel
def compute_shock_variance(volatility: Volatility) -> Floats:
    return compute_path_variance(volatility.path, volatility)


@jitable
def compute_path_variance(h: Floats, volatility: Volatility) -> Floats:
    """The shocks' variances if the log volatility took the path h."""
    offset = volatility.offset
    variance_multiplier = volatility.variance_multiplier
    floor = volatility.prior.floor
    variance = np.empty(len(offset))
    for t in range(len(variance)):
        variance[t] = exp(h[t + 1] + offset[t]) + floor
    for t in range(len(variance_multiplier)):
        variance[t] *= variance_multiplier[t]
    return variance
