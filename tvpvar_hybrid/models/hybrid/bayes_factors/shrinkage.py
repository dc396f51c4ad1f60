"""What integrating kappa out adds to a model's log marginal likelihood at one fixed kappa.

The fixed value can lie far in the tail of a restricted model's posterior, where no density estimate holds.
So the model with kappa free is bridged to the model with it fixed, the latter extended by an independent
log-normal variable to match dimensions.
"""

import numpy as np
from numpy.random import SeedSequence
from scipy import stats

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.bridge import GROUPS, Bridge, bridge
from tvpvar_hybrid.mcmc.runner import Schedule
from tvpvar_hybrid.models.hybrid.bayes_factors.density import log_likelihoods
from tvpvar_hybrid.models.hybrid.bayes_factors.runs import independent_draws
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior
from tvpvar_hybrid.models.hybrid.sampler.patterns import get_possible_jumps
from tvpvar_hybrid.models.hybrid.sampler.system import System, view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning


def kappa_term(
    posterior: HybridPosterior,
    kappa: Floats,
    pattern: Floats,
    tuning: Tuning,
    sweeps: int,
    seed: SeedSequence,
) -> Bridge:
    system = posterior.system._replace(fixed_gamma=pattern)
    if not system.shrinkage.is_free.any():
        return Bridge(np.zeros(1 + GROUPS), 1.0)
    tuning = restrict_tuning(tuning, system)
    schedule = Schedule(sweeps // 5, 2 * (sweeps // 16), 3)
    moving = independent_draws(posterior, system, tuning, schedule, seed)
    held = independent_draws(
        posterior, system._replace(shrinkage=system.shrinkage.fix_at(kappa)), tuning, schedule, seed
    )
    return bridge_over_kappa(system, moving, held, seed)


def restrict_tuning(tuning: Tuning, system: System) -> Tuning:
    """For the system's fixed indicators. A pattern that was rare in the fit may now fill every sweep."""
    return tuning._replace(
        jump_rate=tuning.jump_rate * get_possible_jumps(system.fixed_gamma),
        trajectory_rate=tuning.trajectory_rate.clip(max=1),
    )


def bridge_over_kappa(system: System, moving: Floats, held: Floats, seed: SeedSequence) -> Bridge:
    """From states drawn with kappa free, and as many with it held."""
    free = system.shrinkage.is_free
    kappa = view_state(system, held).kappa[0]
    drawn = view_state(system, moving).kappa[:, free]
    stand_in = stats.lognorm(1.2 * np.log(drawn).std(axis=0), scale=np.exp(np.log(drawn).mean(axis=0)))
    prior = stats.gamma(system.shrinkage.shape[free], scale=1 / system.shrinkage.rate[free])

    def log_ratio(values: Floats, kappas: Floats) -> Floats:
        values = values.copy()
        slot = view_state(system, values).kappa
        slot[:] = kappa
        at_fixed = log_likelihoods(system, values).sum(axis=1) + stand_in.logpdf(kappas).sum(axis=1)
        slot[:, free] = kappas
        at_free = log_likelihoods(system, values).sum(axis=1) + prior.logpdf(kappas).sum(axis=1)
        return (at_free - at_fixed).reshape(GROUPS, -1)

    extension = stand_in.rvs(drawn.shape, random_state=np.random.default_rng(seed.spawn(1)[0]))
    return bridge(log_ratio(held, extension), log_ratio(moving, drawn))
