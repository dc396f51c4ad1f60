"""A model's log marginal likelihood.

With kappa held at one value the equations are independent, and each has its own marginal likelihood. By Bayes' rule
that is the one of any pattern, times the pattern's prior probability over its posterior one (Chib, 1995). The most
probable pattern is used, and its integral is found by annealing. `shrinkage` then integrates kappa out.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence
from scipy import stats
from scipy.special import logsumexp

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.annealing import log_integral
from tvpvar_hybrid.mcmc.bridge import GROUPS, LEAST_OVERLAP, Bridge, jackknife_variance
from tvpvar_hybrid.mcmc.runner import Schedule
from tvpvar_hybrid.models.hybrid.bayes_factors.density import log_likelihoods
from tvpvar_hybrid.models.hybrid.bayes_factors.marginal import LARGE_ERROR, doubts_about
from tvpvar_hybrid.models.hybrid.bayes_factors.pattern_density import BatchDensity
from tvpvar_hybrid.models.hybrid.bayes_factors.runs import (
    central_kappa,
    independent_draws,
    seed_for,
    tuning_for,
)
from tvpvar_hybrid.models.hybrid.bayes_factors.shrinkage import bridge_over_kappa
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior
from tvpvar_hybrid.models.hybrid.sampler.patterns import pattern_prior
from tvpvar_hybrid.models.hybrid.sampler.system import System, select_equations, state_size, view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning

THIN = 3
QUADRATURE_GRID = np.linspace(-10, 10, 81)  # in posterior standard deviations of a constant log variance


class LogMarginal(NamedTuple):
    value: float
    mcse: float
    doubts: str


def log_marginal_likelihood(
    posterior: HybridPosterior, sweeps: int, entropy: int, workers: int, progress: bool | None
) -> LogMarginal:
    system = posterior.system
    held_system = system._replace(shrinkage=system.shrinkage.fix_at(central_kappa(posterior)))
    kappa_is_free = system.shrinkage.is_free.any()
    tuning = tuning_for(posterior, entropy, workers)
    schedule = Schedule(sweeps // 5, 2 * (sweeps // (2 * THIN)), THIN)
    equations = range(len(system.size))

    with parallel.progress_bar(progress, len(equations) + 2, "Marginal likelihood", "part") as bar:
        held = independent_draws(posterior, held_system, tuning, schedule, seed_for(entropy, 4, 0), workers)
        bar.update()
        parts = {}
        if kappa_is_free:
            moving = independent_draws(posterior, system, tuning, schedule, seed_for(entropy, 4, 1), workers)
            parts["kappa"] = bridge_over_kappa(system, moving, held, seed_for(entropy, 4, 2))
        bar.update()

        def of_equation(i: int) -> Bridge:
            if posterior.settings.sampler == "constant":
                found = _with_constant_variance(held_system, held, i)
            else:
                found = _with_stochastic_volatility(held_system, tuning, held, i, seed_for(entropy, 5, i))
            bar.update()
            return found

        largest_first = equations[::-1]
        by_equation = parallel.map_in_threads(of_equation, list(largest_first), workers)
    labelled = [*zip(posterior.design.names[::-1], by_equation, strict=True), *parts.items()]
    terms = np.column_stack([part.log_ratio for _, part in labelled])
    variances = jackknife_variance(terms)
    doubtful = [
        name
        for (name, part), variance in zip(labelled, variances, strict=True)
        if part.overlap < LEAST_OVERLAP or variance > LARGE_ERROR**2
    ]
    return LogMarginal(
        float(terms[0].sum()),
        float(np.sqrt(variances.sum())),
        doubts_about("marginal likelihood", doubtful),
    )


def _with_stochastic_volatility(
    system: System, tuning: Tuning, values: Floats, i: int, seed: SeedSequence
) -> Bridge:
    """Equation i's log marginal likelihood, from GROUPS runs in which kappa was held."""
    draws = view_state(system, values)
    digits = 2 ** np.arange(len(system.inclusion))[::-1]
    visited = (draws.gamma[:, i] @ digits).astype(int)
    pattern = int(np.bincount(visited).argmax())
    in_pattern = (visited == pattern).reshape(GROUPS, -1)
    shares = in_pattern.mean(axis=1)
    # From all groups, then with each left out. A chain that was never in the pattern gives a large error.
    left_out = (shares.sum() - shares) / (GROUPS - 1)
    log_posterior = np.log(np.append(shares.mean(), left_out).clip(min=1 / len(visited)))
    log_prior = np.log(pattern_prior(system.fixed_gamma, system.inclusion)[i, pattern])

    count = in_pattern.shape[1] // 2
    numbers = np.flatnonzero(in_pattern)
    chosen = numbers[np.arange(GROUPS * count) * len(numbers) // (GROUPS * count)]
    density = BatchDensity(system, tuning, values[chosen[0]], i, pattern)
    positions = density.positions(values[chosen]).reshape(GROUPS, count, -1)
    integral = log_integral(density, positions, density.step_size, np.random.default_rng(seed))
    return Bridge(integral.log_ratio + log_prior - log_posterior, integral.overlap)


def _with_constant_variance(system: System, values: Floats, i: int) -> Bridge:
    """The same where the log variance is one number, which the trapezoid rule integrates out."""
    draws = view_state(system, values)
    drawn = draws.log_volatility[:, i, 0]
    grid = drawn.mean() + drawn.std() * QUADRATURE_GRID
    alone = select_equations(system, [i])
    points = np.zeros((len(grid), state_size(alone)))
    state = view_state(alone, points)
    state.kappa[:] = system.shrinkage.fixed
    state.log_volatility[:] = grid[:, None, None]
    priors = system.volatility_prior
    log_prior = stats.norm.logpdf(grid, priors.level_mean[i], np.sqrt(priors.level_variance[i]))
    value = logsumexp(log_likelihoods(alone, points)[:, 0] + log_prior) + np.log(grid[1] - grid[0])
    return Bridge(np.full(1 + GROUPS, value), 1.0)
