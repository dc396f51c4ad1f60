"""The length and thinning of each round of a run until convergence.

Both depend on the draws and the settings alone, so any machine and any resumed run go through the same rounds.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from tvpvar_hybrid.mcmc.convergence import estimate_growth_factors
from tvpvar_hybrid.mcmc.posterior import Posterior
from tvpvar_hybrid.mcmc.run import Settings, StoppingRule

MIN_SWEEPS = 1000  # of a chain past its burn-in, before convergence is tested
MIN_GROWTH = 1.15  # of the chains' length in one round
MAX_GROWTH = 1.5
MAX_STORED_DRAWS = 2500  # in a chain
MAX_STORED_BYTES = 400_000_000  # over all chains
# These two override the limits above, so that thinned chains can still meet the stopping rule.
MIN_STORED_DRAWS = 600  # in a chain
STORED_DRAWS_PER_ESS = 6  # over all chains


def compute_capacity(posterior: Posterior, rule: StoppingRule) -> int:
    """The number of draws in a chain beyond which `thin` doubles."""
    chain_count = posterior.settings.chains
    within_limits = min(MAX_STORED_DRAWS, MAX_STORED_BYTES // (8 * posterior.state_size * chain_count))
    return max(within_limits, MIN_STORED_DRAWS, math.ceil(STORED_DRAWS_PER_ESS * rule.min_ess / chain_count))


def plan_first_round[AnyPosterior: Posterior](posterior: AnyPosterior) -> AnyPosterior:
    """With the settings of the first round, if `draws` was None. That covers any draws that it already has."""
    rule = posterior.settings.stopping_rule
    if rule is None or rule.requested_draws is not None:
        return posterior
    if not posterior.run.chains:
        return replace(posterior, settings=_plan_round(posterior, rule, MIN_SWEEPS))
    draws = max(posterior.draws, math.ceil(MIN_SWEEPS / posterior.settings.thin))
    return replace(posterior, settings=replace(posterior.settings, draws=draws))


def plan_next_round(posterior: Posterior, rule: StoppingRule, table: pd.DataFrame) -> Settings | None:
    """From the diagnostics of the round that has ended. None if the chains are at the cap."""
    ess_factor, r_hat_factor = estimate_growth_factors(table, rule.min_ess)
    # R-hat's excess is the largest of many noisy estimates, so it overstates the length that is needed.
    factor = np.clip(np.maximum(ess_factor, np.sqrt(r_hat_factor)), MIN_GROWTH, MAX_GROWTH)
    sweeps = posterior.draws * posterior.settings.thin
    settings = _plan_round(posterior, rule, min(math.ceil(factor * sweeps), rule.max_sweeps))
    return settings if settings.draws * settings.thin > sweeps else None


def _plan_round(posterior: Posterior, rule: StoppingRule, sweeps: int) -> Settings:
    """For chains of `sweeps` past the burn-in, rounded up to a whole draw unless that passes the cap."""
    thin = posterior.settings.thin
    capacity = compute_capacity(posterior, rule)
    while rule.adapts_thin and sweeps > capacity * thin:
        thin *= 2
    draws = min(math.ceil(sweeps / thin), rule.max_sweeps // thin)
    return replace(posterior.settings, draws=draws, thin=thin)
