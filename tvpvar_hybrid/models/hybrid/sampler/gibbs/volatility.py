"""The log volatility given the shocks, by the auxiliary mixture sampler (Kim, Shephard and Chib, 1998)."""

import math

from numpy.random import Generator

from tvpvar_hybrid._numba.jit import jitable, kernel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.components.volatility.mixture import MixtureDraw, compute_mixture_weights, draw_mixture
from tvpvar_hybrid.components.volatility.process import Volatility, evaluate_step_prior, get_dynamics
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal
from tvpvar_hybrid.mcmc.variates import standard_normals
from tvpvar_hybrid.statespace.autoregression import Autoregression, FilterOutput, filter_path, sample_path

STEP_VARIANCE_PROPOSAL = (
    2.7  # the sd of a step in log q, times the fourth root of T, as its posterior narrows
)


@kernel
def update_path_and_step_variance(volatility: Volatility, shocks: Floats, rng: Generator) -> None:
    """A random-walk step in log q with h integrated out, then a draw of h.

    It is interwoven with the process's own draw of q given h, which follows it.
    """
    mixture = draw_mixture(volatility, shocks, rng)
    current_q = volatility.step_variance[0]
    proposed_q = current_q * math.exp(STEP_VARIANCE_PROPOSAL * len(shocks) ** -0.25 * rng.standard_normal())
    current_dynamics = get_dynamics(volatility, current_q)
    proposed_dynamics = get_dynamics(volatility, proposed_q)
    current = filter_path(current_dynamics, mixture.y, mixture.noise_variance)
    proposed = filter_path(proposed_dynamics, mixture.y, mixture.noise_variance)
    log_ratio = proposed.log_evidence + evaluate_step_prior(proposed_q, volatility.prior)
    log_ratio -= current.log_evidence + evaluate_step_prior(current_q, volatility.prior)
    if accept_proposal(log_ratio, rng):
        _propose_path(volatility, mixture, proposed_dynamics, proposed, rng)
    else:
        _propose_path(volatility, mixture, current_dynamics, current, rng)


@kernel
def update_path_given_initial(volatility: Volatility, shocks: Floats, rng: Generator) -> None:
    """Step 2 of the paper."""
    mixture = draw_mixture(volatility, shocks, rng)
    free = get_dynamics(volatility, volatility.step_variance[0])
    dynamics = Autoregression(volatility.path[0], 0.0, free.mean, free.persistence, free.step_variance)
    _propose_path(
        volatility, mixture, dynamics, filter_path(dynamics, mixture.y, mixture.noise_variance), rng
    )


@jitable
def _propose_path(
    volatility: Volatility,
    mixture: MixtureDraw,
    dynamics: Autoregression,
    filtered: FilterOutput,
    rng: Generator,
) -> None:
    """Draw h under the mixture, and accept or reject it together with the step variance of `dynamics`.

    The mixture's right tail is too heavy, so alone it understates the volatility around an outlier. The draw
    is reversible for the mixture's posterior, so this test on the two likelihoods makes it exact for the true one.
    """
    h = sample_path(dynamics, filtered, standard_normals(len(volatility.path), rng))
    _, log_weight = compute_mixture_weights(h, mixture.squares, mixture.logs, volatility)
    if accept_proposal(log_weight - mixture.log_weight, rng):
        volatility.step_variance[0] = dynamics.step_variance
        for t in range(len(h)):
            volatility.path[t] = h[t]


@jitable
def draw_initial_volatility(volatility: Volatility, rng: Generator) -> None:
    """Step 5 of the paper: h[0] given h[1]."""
    h = volatility.path
    dynamics = get_dynamics(volatility, volatility.step_variance[0])
    persistence = dynamics.persistence
    precision = 1 / dynamics.initial_variance + persistence**2 / dynamics.step_variance
    linear = dynamics.initial_mean / dynamics.initial_variance
    linear += persistence * (h[1] - (1 - persistence) * dynamics.mean) / dynamics.step_variance
    h[0] = linear / precision + rng.standard_normal() / math.sqrt(precision)


@kernel
def update_constant_volatility(volatility: Volatility, shocks: Floats, rng: Generator) -> None:
    """For an h that never moves: propose from its likelihood alone, and accept by its prior."""
    h = volatility.path
    prior = volatility.prior
    square_sum = 0.0
    for t in range(len(shocks)):
        square_sum += shocks[t] ** 2
    proposed = math.log(square_sum / 2 / rng.standard_gamma(len(shocks) / 2))
    log_ratio = ((h[0] - prior.level_mean) ** 2 - (proposed - prior.level_mean) ** 2) / (
        2 * prior.level_variance
    )
    if accept_proposal(log_ratio, rng):
        for t in range(len(h)):
            h[t] = proposed
    volatility.step_variance[0] = 0.0
