"""The estimator of Chan (2023), appendix B: a pattern's prior probability over its posterior one."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, logsumexp

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc.diagnostics import mean_error
from tvpvar_hybrid.models.hybrid.bayes_factors.density import log_likelihoods
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior
from tvpvar_hybrid.models.hybrid.sampler.patterns import allowed, pattern_prior, pattern_table
from tvpvar_hybrid.models.hybrid.sampler.system import view_state

FEWEST_EFFECTIVE_DRAWS = 100
BATCH = 100


class Ratio(NamedTuple):
    log_bayes_factor: float
    error: float
    effective_draws: float  # how many equal terms would be as concentrated as the average's terms are


def conditional_log_probabilities(posterior: HybridPosterior, workers: int, progress: bool | None) -> Floats:
    """(chains, draws, n, patterns): of each pattern, given the draw's h, scales, theta_0 and p."""
    system = posterior.system
    stored = posterior.values
    possible = allowed(system.fixed_gamma) > 0

    def score(start: int) -> Floats:
        values = stored[start : start + BATCH].copy()
        draws = view_state(system, values)
        weights = []
        for pattern in pattern_table(len(system.inclusion)):
            draws.gamma[:] = pattern
            with np.errstate(divide="ignore"):
                log_prior = np.log(np.where(pattern, draws.success, 1 - draws.success)).sum(axis=2)
            weights.append(log_likelihoods(system, values, given_initial=True) + log_prior)
        bar.update(len(values))
        return log_softmax(np.where(possible, np.stack(weights, axis=2), -np.inf), axis=2)

    with parallel.progress_bar(progress, len(stored), "Savage-Dickey", "draw") as bar:
        scores = parallel.map_in_threads(score, range(0, len(stored), BATCH), workers)
    return np.concatenate(scores).reshape(*posterior.run.values.shape[:2], *possible.shape)


def savage_dickey(
    posterior: HybridPosterior, log_probabilities: Floats, favoured: Floats, other: Floats
) -> Ratio:
    prior = pattern_prior(posterior.system.fixed_gamma, posterior.system.inclusion)
    logs = []
    terms = []
    for pattern in (favoured, other):
        log_terms = logsumexp(np.where(allowed(pattern), log_probabilities, -np.inf), axis=3).sum(axis=2)
        log_mean = logsumexp(log_terms) - np.log(log_terms.size)
        logs.append(log_mean - np.log((prior * allowed(pattern)).sum(axis=1)).sum())
        terms.append(np.exp(log_terms - log_mean))
    effective = min(term.size / np.mean(term**2) for term in terms)
    return Ratio(logs[0] - logs[1], mean_error(terms[0] - terms[1]), effective)
