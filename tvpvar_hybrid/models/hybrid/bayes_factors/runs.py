"""The further runs from which marginal likelihoods are estimated."""

import numpy as np
from numpy.random import SeedSequence

from tvpvar_hybrid._utils import arguments, parallel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.adaptation.windows import DEFAULT_WARMUP
from tvpvar_hybrid.mcmc.bridge import GROUPS
from tvpvar_hybrid.mcmc.runner import Schedule, run_here
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior
from tvpvar_hybrid.models.hybrid.sampler.starting import limit_idle_scales, start_chain
from tvpvar_hybrid.models.hybrid.sampler.sweep import Method, make_sweeper
from tvpvar_hybrid.models.hybrid.sampler.system import System
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning, build_initial_tuning
from tvpvar_hybrid.models.hybrid.sampler.warmup.schedule import warm_up

CHAINS = GROUPS // 2  # each counts as two groups, which halves the cost of burn-in
DEFAULT_SWEEPS = 600
FEWEST_SWEEPS = 100


def checked_sweeps(sweeps: int | None) -> int:
    return DEFAULT_SWEEPS if sweeps is None else arguments.whole("sweeps", sweeps, FEWEST_SWEEPS)


def seed_for(entropy: int, *key: int) -> SeedSequence:
    return SeedSequence(entropy, spawn_key=(2**31, *key))  # apart from the fit's own streams


def central_kappa(posterior: HybridPosterior) -> Floats:
    """Its geometric posterior mean."""
    return np.exp(np.log(posterior.pooled.kappa).mean(axis=0))


def tuning_for(posterior: HybridPosterior, entropy: int, workers: int) -> Tuning:
    """The fit's own, if its burn-in was long enough to tune it well."""
    settings = posterior.settings
    if settings.sampler == "constant":
        return build_initial_tuning(posterior.system)
    tuning = posterior.run.tuning
    if tuning is not None and settings.sampler == "collapsed" and settings.burn >= DEFAULT_WARMUP:
        return tuning
    return warm_up(posterior.system, DEFAULT_WARMUP, seed_for(entropy, 2), CHAINS, workers)[1]


def independent_draws(
    posterior: HybridPosterior,
    system: System,
    tuning: Tuning,
    schedule: Schedule,
    seed: SeedSequence,
    workers: int = 1,
) -> Floats:
    """The states of several chains on this system, one chain after another. They start from the fit's draws."""
    method = Method(sampler="constant" if posterior.settings.sampler == "constant" else "collapsed")
    draws = posterior.values[np.resize(posterior.spaced(CHAINS), CHAINS)]
    # The system may switch on blocks that are off in these draws.
    starts = [limit_idle_scales(system, draw) for draw in draws]
    chains = [
        start_chain(system, child, start) for child, start in zip(seed.spawn(CHAINS), starts, strict=True)
    ]
    sweeper = make_sweeper(system, tuning, method)
    return np.concatenate(
        parallel.map_in_threads(lambda chain: run_here(sweeper, chain, schedule)[0], chains, workers)
    )
