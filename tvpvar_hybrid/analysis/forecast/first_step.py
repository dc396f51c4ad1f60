"""Densities one period ahead, with that period's drift integrated out rather than simulated.

An equation's drift adds x' diag(step variances) x to the variance of its shock. What is left to simulate is the
volatility, and each draw averages over many values of it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.analysis.forecast.densities import LogDensity, compute_log_score, normal_log_density
from tvpvar_hybrid.analysis.forecast.mixture import Mixture
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.mcmc.streams import Purpose, stream
from tvpvar_hybrid.mcmc.structural_form import NextPeriod, StructuralForm

BATCH = 250  # draws
REPEATS = 32  # values of the volatility for each draw


def marginal_terms(simulation: Simulation, outcomes: Floats, bounds: Floats) -> Floats:
    """(draws, n): each draw's log score of each variable on its own. The steps of A are simulated."""
    parts = []
    for last, x, period, rng in _batches(simulation):
        betas = x.shape[1]
        theta = last.theta.copy()
        theta[..., betas:] += period.step_sd[..., betas:] * rng.standard_normal(theta[..., betas:].shape)
        moved = replace(last, theta=theta)
        drift = period.step_sd[..., :betas] ** 2 @ x[..., None] ** 2
        variances = moved.a_inverse**2 @ (drift + np.exp(period.log_variances))
        means = moved.coefficients @ x[..., None]
        parts.append(_log_mean(compute_log_score(outcomes[:, None], means, variances, bounds[:, None])))
    return np.concatenate(parts)


def joint_terms(simulation: Simulation, outcomes: Floats) -> Floats:
    """(draws,): each draw's log density of the first variables together, as many as there are outcomes."""
    parts = []
    count = len(outcomes)
    for last, x, period, _ in _batches(simulation):
        regressors = np.hstack([x, np.tile(-outcomes[:-1], (len(x), 1))])[..., None]
        used = np.s_[:, :count, : regressors.shape[1]]
        errors = outcomes[:, None] - last.theta[used] @ regressors
        variances = period.step_sd[used] ** 2 @ regressors**2 + np.exp(period.log_variances[:, :count])
        terms = normal_log_density(errors, variances)
        parts.append(_log_mean(terms).sum(axis=1) if period.independent else _log_mean(terms.sum(axis=1)))
    return np.concatenate(parts)


def _batches(
    simulation: Simulation,
) -> Iterator[tuple[StructuralForm, Floats, NextPeriod, np.random.Generator]]:
    """The parameters at the last date, with no axis of dates; the next period's regressors; and its changes."""
    posterior = simulation.posterior
    design = posterior.design
    terms = design.terms(np.array([len(design.sample.endog)]), simulation.exog[:1])
    rng = stream(simulation.entropy, Purpose.DENSITIES)
    for start in range(0, len(simulation.numbers), BATCH):
        numbers = simulation.numbers[start : start + BATCH]
        last = posterior.parameters_at(numbers, np.array([len(design.dates) - 1]))
        lags = simulation.last_rows(numbers)[..., ::-1, :].reshape(-1, design.lags * len(design.names))
        x = np.hstack([np.broadcast_to(part, (len(numbers), part.shape[1])) for part in (terms, lags)])
        yield replace(last, theta=last.theta[:, 0]), x, posterior.next_period(numbers, REPEATS, rng), rng


def _log_mean(terms: Floats) -> Floats:
    return logsumexp(terms, axis=-1) - np.log(terms.shape[-1])


def log_densities(simulation: Simulation, mixture: Mixture, outcomes: Floats, bounds: Floats) -> LogDensity:
    """Of each outcome on its own, for a forecast without conditions. Later steps are the mixture's."""
    terms = mixture.log_terms(outcomes, bounds)
    if simulation.posterior.has_surprises:
        terms[:, 0] = marginal_terms(simulation, outcomes[0], bounds)
    return mixture.average(terms)
