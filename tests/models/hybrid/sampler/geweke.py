"""The joint-distribution test of Geweke (2004).

Alternating a sweep with a fresh simulation of the data leaves the joint distribution of parameters and data
invariant only if the sweep is right. Each statistic is uniform or Bernoulli under that distribution.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import SeedSequence
from scipy import special, stats

from tests.monte_carlo import z_limit
from tvpvar_hybrid import Prior
from tvpvar_hybrid.components.shrinkage import OTHER, OWN
from tvpvar_hybrid.data.design import checked_design
from tvpvar_hybrid.data.low_frequency import Aggregation, LowFrequency
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.mcmc.diagnostics import mean_error
from tvpvar_hybrid.models.hybrid.indicators import indicator_table
from tvpvar_hybrid.models.hybrid.options import Options
from tvpvar_hybrid.models.hybrid.sampler.imputation.unknowns import MULTIPLIER
from tvpvar_hybrid.models.hybrid.sampler.starting import start_chain
from tvpvar_hybrid.models.hybrid.sampler.sweep import Method, Sweep
from tvpvar_hybrid.models.hybrid.sampler.system import (
    build_system,
    on_coefficients,
    select_equations,
    state_size,
    view_state,
)
from tvpvar_hybrid.models.hybrid.sampler.tuning import build_initial_tuning

PERIODS = 10
N = 2
SIZE_SPREAD = 0.6
KAPPA = np.array([0.05, 0.03])
PERSISTENCE_PRIOR = stats.truncnorm(-19.5, 0.5, 0.95, 0.1)
MAX_SIMULATIONS = 10_000
LARGEST_VALUE = 1e8  # of the simulated data, which now and then explode
# Drift that ten periods can detect, no symmetry to hide a slip behind, and few explosive samples.
PRIOR = Prior(
    kappa1_shape=3, kappa1_rate=60, kappa2_shape=2, kappa2_rate=70, kappa3=0.3, kappa4=0.5, own_lag_mean=0.2,
    lag_drift_sd=0.06, impact_drift_sd=0.3, intercept_drift_sd=0.5, beta_inclusion=(2, 3), alpha_inclusion=(3, 1.5),
    volatility_shape=4, volatility_scale=0.3, h0_mean=-0.4, h0_variance=0.5, residual_variances=(1, 1.5),
    degrees_shape=3, degrees_rate=0.8,
)  # fmt: skip


# Period and variable: an initial row, runs, a whole row, the last row.
MISSING = [(-1, 0), (2, 0), (3, 0), (3, 1), (6, 1), (9, 1)]


# The first quarter reaches before the initial row, and the last months are in no quarter.
QUARTER_ENDS = [2, 5, 8]
GROWTH = Aggregation("growth", 3)


def small_system(
    missing=(), relative=False, adaptive=False, quarterly=None, large=False, gamma=None, **options
):
    data = np.random.default_rng(0).standard_normal((PERIODS + 1, N))
    options = Options(**options)
    for t, j in missing:
        data[t + 1, j] = np.nan
    months = pd.period_range("2000-01", periods=len(data), freq="M")
    endog = pd.DataFrame(data, months, ["y1", "y2"])
    low_frequency = {}
    if quarterly:
        endog[quarterly] = np.nan
        values = np.full(len(data), np.nan)
        values[QUARTER_ENDS] = [0.3, -0.2, 0.6]
        low_frequency[quarterly] = LowFrequency(GROWTH, values)
    sample = Sample(endog, pd.DataFrame(index=months), False, low_frequency)
    free = indicator_table(gamma, sample.names, blocks=options.blocks)
    prior = replace(PRIOR, relative=relative)
    if adaptive:
        prior = replace(prior, drift_size_median=0.8, drift_size_spread=SIZE_SPREAD)
    scales = np.array([0.5, 1.5]) if adaptive else None
    design = replace(checked_design(sample, 1, "c", None), lower_bound=options.lower_bound or {})
    system = build_system(design, prior, free, options, cross_lag_scale=scales)
    system.is_large[:-1] = large
    if adaptive and options.split_lags:
        # The other variable's lag would get a block's whole size, and the simulated data would explode.
        system.drift_sd[system.shrinkage_group == OTHER] = PRIOR.lag_drift_sd
    return system


def draw_arbitrary_tuning(system, rng):
    """No pattern's settings are like another's, and none is good. Jumps that flip only alpha are annealed."""
    tuning = build_initial_tuning(system)
    tuning.precision[:] = rng.uniform(0.05, 0.6, tuning.precision.shape)
    tuning.linear[:] = 0.3 * rng.standard_normal(tuning.linear.shape)
    tuning.centre[:] += 0.2 * rng.standard_normal(tuning.centre.shape)
    tuning.spread[:] *= rng.uniform(0.7, 1.3, tuning.spread.shape)
    tuning.relative_step[:] = rng.uniform(0.5, 1, tuning.relative_step.shape)
    tuning.step_size[:] = rng.uniform(0.5, 0.9, tuning.step_size.shape)
    tuning.trajectory_rate[:] = rng.uniform(0.3, 1.2, tuning.trajectory_rate.shape)
    tuning.jump_rate[:] *= rng.uniform(0.2, 1.5, tuning.jump_rate.shape)
    patterns = np.arange(tuning.step_size.shape[1])
    tuning.annealing_steps[:, patterns, patterns ^ 1] = 3
    tuning.kappa_step[:] = 0.8
    return tuning


def draw_from_prior(copy_count, rng, **options):
    """Return a system of many copies of the second equation, and a state. Each has its own parameters and y."""
    system = select_equations(small_system(**options), [1] * copy_count)
    values = np.zeros(state_size(system))
    state = view_state(system, values)
    state.kappa[:] = KAPPA
    state.success[:] = system.inclusion[:, 0] / system.inclusion.sum(axis=1)
    state.gamma[:] = rng.random(state.gamma.shape) < state.success
    state.log_drift_size[:] = rng.normal(0, SIZE_SPREAD, state.log_drift_size.shape)
    state.drift_scale[:] = rng.normal(0, get_scale_sd(system, state))
    _draw_volatility_from_prior(system, state, rng)
    system.variance_floor[:] = 0.05
    variance = np.exp(state.log_volatility[:, 1:]) + 0.05
    if system.shocks.student:
        nu = 2 + rng.gamma(PRIOR.degrees_shape, 1 / PRIOR.degrees_rate, (copy_count, 1))
        state.degrees_of_freedom[:] = nu[:, 0]
        state.variance_multiplier[:] = (nu - 2) / rng.chisquare(nu, variance.shape)
        variance *= state.variance_multiplier
    shrinkage = np.append(KAPPA, 1)[system.shrinkage_group[0]]
    state.initial[:] = rng.normal(system.prior_mean, np.sqrt(system.prior_variance * shrinkage))
    walks = rng.standard_normal((PERIODS, *state.initial.shape)).cumsum(axis=0)
    theta = state.initial + on_coefficients(system, state.gamma) * state.drift_scale * walks
    system.y[:] = np.einsum("tij,tj->it", theta, system.x) + rng.normal(0, np.sqrt(variance))
    return system, values


def _draw_volatility_from_prior(system, state, rng):
    count = len(system.size)
    state.volatility_step_variance[:] = PRIOR.volatility_scale / rng.gamma(PRIOR.volatility_shape, size=count)
    steps = np.sqrt(state.volatility_step_variance)[:, None] * rng.standard_normal((count, PERIODS + 1))
    level = rng.normal(system.volatility_prior.level_mean, np.sqrt(PRIOR.h0_variance))
    if state.volatility_parameters.size:
        persistence = PERSISTENCE_PRIOR.rvs(count, random_state=rng)
        state.volatility_parameters[:] = np.column_stack([level, np.arctanh(persistence)])
        steps[:, 0] /= np.sqrt(1 - persistence**2)
    else:
        persistence = 1
        steps[:, 0] = 0
    for t in range(PERIODS):
        steps[:, t + 1] += persistence * steps[:, t]
    state.log_volatility[:] = level[:, None] + steps


def get_scale_sd(system, state):
    """The prior standard deviation of each drift scale, given any sizes."""
    if not system.learnt_sizes:
        return np.broadcast_to(system.drift_sd, state.drift_scale.shape)
    return system.drift_sd * np.exp(
        state.log_drift_size[..., np.arange(len(system.block))[:, None], system.block]
    )


def simulate_data(system, state, rng):
    """A sample that double precision can hold.

    That restricts the joint distribution, and leaves the posterior as it is. The samples that it leaves out are too
    few to move a statistic by a tenth of its error.
    """
    for _ in range(MAX_SIMULATIONS):
        _simulate_any_data(system, state, rng)
        if np.abs(system.y).max() <= LARGEST_VALUE:
            return
    raise AssertionError(f"All {MAX_SIMULATIONS} samples from this state exceed {LARGEST_VALUE:g}.")


def _simulate_any_data(system, state, rng):
    """Overwrite y and x. Both samplers begin by integrating the paths out, so new ones are drawn here."""
    walks = rng.standard_normal((PERIODS, *state.initial.shape)).cumsum(axis=0)
    theta = (state.initial + on_coefficients(system, state.gamma) * state.drift_scale * walks).tolist()
    variance = (np.exp(state.log_volatility[:, 1:]) + system.variance_floor[:, None]) * (
        state.variance_multiplier if state.variance_multiplier.size else 1
    )
    shocks = (np.sqrt(variance.T) * rng.standard_normal((PERIODS, N))).tolist()
    unknowns = system.unknowns
    before = np.array([[0.5, -0.5]] * 3)  # the initial row, after two that only a quarterly value reaches
    for q in (unknowns.period < 0).nonzero()[0]:
        before[unknowns.period[q], unknowns.variable[q]] = rng.normal(*initial_prior(unknowns, q))
    rows = before.tolist()
    a, b = rows[-1]
    for (first, second), shock in zip(theta, shocks, strict=True):
        new_a = first[0] + first[1] * a + first[2] * b + shock[0]
        new_b = second[0] + second[1] * a + second[2] * b - second[3] * new_a + shock[1]
        rows.append([new_a, new_b])
        a = new_a
        b = new_b
    months = np.array(rows)
    system.y[:] = months[3:].T
    system.x[:, 1:3] = months[2:-1]
    system.x[:, 3] = -months[3:, 0]
    if not len(system.missing):
        return
    state.imputed[:] = months[3 + system.missing[:, 0], system.missing[:, 1]]
    for q in np.flatnonzero(unknowns.variable == MULTIPLIER):
        last = 3 + unknowns.period[q]
        unknowns.vector[q] = months[last - 4 : last + 1, unknowns.span.argmax()] @ [1, 2, 3, 2, 1] / 9


def initial_prior(unknowns, q):
    """The mean and standard deviation."""
    return unknowns.vector[q] / unknowns.band[q, 0], unknowns.band[q, 0] ** -0.5


def z_scores(sampler, solver_name, sweeps, compiled, seed=1, given_shocks=False, scanned=False, **options):
    """`given_shocks` says which patterns' trajectories are, and `scanned` which coefficients are."""
    rng = np.random.default_rng(seed)
    system = small_system(**options)
    chain = start_chain(system, SeedSequence(seed + 1))
    tuning = draw_arbitrary_tuning(system, rng)
    tuning.is_given_shocks[:] = np.resize(given_shocks, tuning.step_size.shape[1])
    tuning.is_scanned[:] = scanned
    tuning.scan_weights[:] = np.random.default_rng(0).uniform(0.5, 20, tuning.scan_weights.shape)
    tuning.scan_weights[:, -PERIODS:] /= (
        20  # so that the prior has a large share, and kappa's step a large Jacobian
    )
    sweep = Sweep(system, tuning, Method(solver_name, sampler), chain)
    if not compiled and solver_name == "kalman":  # around CHOLMOD it runs as Python anyway
        sweep.use_python_updates()
    values = np.empty((sweeps, len(chain.values)))
    shocks = np.empty((sweeps, N, PERIODS))
    data = sweep.system
    affected = sweep.record.periods
    for s in range(-200, sweeps):
        simulate_data(data, sweep.state, rng)
        if sweep._basis:  # the regressors have changed
            width = data.x.shape[1]
            sweep._basis.directions[..., width:] = sweep._basis.directions[..., :width] @ data.x.T
        for _ in range(2 if len(affected) else 1):  # so that imputed values reach the other steps
            sweep()
        values[s] = chain.values
        shocks[s] = sweep.record.shocks
        if len(affected):
            shocks[s][:, affected] = data.y[:, affected] - (sweep.record.theta * data.x[affected]).sum(axis=2)
        shocks[s, :, -1] = data.y[:, -1] - sweep.state.last @ data.x[-1]
    draws = view_state(system, values)
    return scores(*_statistics(system, draws, shocks))


def scores(uniforms, deviations):
    """Of series that should be uniform, and of series whose mean should be zero."""
    for name, u in uniforms.items():
        deviations[name] = u - 0.5
        deviations[name + ", spread"] = (u - 0.5) ** 2 - 1 / 12
    return {name: x.mean() / mean_error(x[None]) for name, x in deviations.items()}


def failures(z_scores):
    """The scores beyond the limit for a test that compares this many."""
    limit = z_limit(len(z_scores))
    return {name: round(z, 1) for name, z in z_scores.items() if not abs(z) < limit}


def _statistics(system, draws, shocks):
    uniforms = {}
    deviations = {}
    for group, (shape, rate) in enumerate(zip(system.shrinkage.shape, system.shrinkage.rate, strict=True)):
        uniforms[f"kappa{group + 1}"] = stats.gamma.cdf(draws.kappa[:, group], shape, scale=1 / rate)
    unknowns = system.unknowns
    for q in np.flatnonzero((unknowns.period < 0) & (unknowns.number >= 0)):
        uniforms[f"initial row {q}"] = stats.norm.cdf(
            draws.imputed[:, unknowns.number[q]], *initial_prior(unknowns, q)
        )
    for i in range(N):
        uniforms |= _of_volatility(system, draws, shocks[:, i], i)
        for j in range(system.size[i]):
            if not system.prior_variance[i, j]:
                assert not draws.initial[:, i, j].any() and not draws.last[:, i, j].any()
                continue
            group = system.shrinkage_group[i, j]
            scale = draws.drift_scale[:, i, j]
            variance = system.prior_variance[i, j] * (draws.kappa[:, group] if group in (OWN, OTHER) else 1)
            uniforms[f"initial {i} {j}"] = stats.norm.cdf(
                draws.initial[:, i, j], system.prior_mean[i, j], variance**0.5
            )
            size = stats.chi2.cdf((scale / get_scale_sd(system, draws)[:, i, j]) ** 2, 1)
            travel = (draws.last[:, i, j] - draws.initial[:, i, j]) / scale / np.sqrt(PERIODS)
            on = draws.gamma[:, i, system.block[i, j]] * system.may_drift[i, j]
            assert not travel[on == 0].any()
            uniforms[f"scale {i} {j}"] = size
            if system.may_drift[i, j]:
                deviations[f"scale while on {i} {j}"] = on * (size - 0.5)
                deviations[f"travel while on {i} {j}"] = on * (stats.chi2.cdf(travel**2, 1) - 0.5)
        for block in np.flatnonzero(np.isnan(system.fixed_gamma[i])):
            mean = system.inclusion[block, 0] / system.inclusion[block].sum()
            deviations[f"gamma {i} {block}"] = on = draws.gamma[:, i, block] - mean
            deviations[f"probability {i} {block}"] = draws.gamma_probability[:, i, block] - mean
            deviations[f"gamma by h0 {i} {block}"] = on * (uniforms[f"h0 {i}"] - 0.5)
            if system.learnt_sizes:
                uniforms[f"size {i} {block}"] = size = special.ndtr(
                    draws.log_drift_size[:, i, block] / SIZE_SPREAD
                )
                deviations[f"size while on {i} {block}"] = draws.gamma[:, i, block] * (size - 0.5)
    if system.volatility_process.has_factor:
        uniforms |= _transform_factor(draws)
    if system.volatility_process.has_covariance:
        covariance = draws.volatility_covariance
        steps = np.diff(draws.log_volatility)
        correlation = covariance[:, 0, 1] / np.sqrt(covariance[:, 0, 0] * covariance[:, 1, 1])
        uniforms["correlation"] = stats.beta.cdf(
            (1 + correlation) / 2, PRIOR.volatility_shape, PRIOR.volatility_shape
        )
        squares = (steps * np.linalg.solve(covariance, steps)).sum(axis=(1, 2))
        uniforms["correlated steps"] = stats.chi2.cdf(squares, N * PERIODS)
    return uniforms, deviations


def _transform_factor(draws):
    g = draws.volatility_factor
    persistence, step = draws.volatility_factor_parameters.T
    steps = g[:, 1:] - persistence[:, None] * g[:, :-1]
    return {
        "factor persistence": stats.truncnorm.cdf(persistence, -9, 1, 0.8, 0.2),
        "factor step variance": stats.invgamma.cdf(
            step, PRIOR.volatility_shape, scale=PRIOR.volatility_scale
        ),
        "factor start": special.ndtr(g[:, 0] * np.sqrt((1 - persistence**2) / step)),
        "factor steps": stats.chi2.cdf((steps**2).sum(axis=1) / step, PERIODS),
        "factor travel": special.ndtr(steps.sum(axis=1) / np.sqrt(PERIODS * step)),
    }


def _of_volatility(system, draws, shocks, i):
    h = draws.log_volatility[:, i]
    step = draws.volatility_step_variance[:, i]
    standardised = shocks / np.sqrt(np.exp(h[:, 1:]) + system.variance_floor[i])
    if draws.volatility_factor.size:
        h = h - draws.volatility_factor
    level = stats.norm(system.volatility_prior.level_mean[i], np.sqrt(PRIOR.h0_variance))
    uniforms = {
        "step variance": stats.invgamma.cdf(step, PRIOR.volatility_shape, scale=PRIOR.volatility_scale)
    }
    if draws.volatility_parameters.size:
        mean = draws.volatility_parameters[:, i, 0]
        persistence = np.tanh(draws.volatility_parameters[:, i, 1])
        deviations = h - mean[:, None]
        steps = deviations[:, 1:] - persistence[:, None] * deviations[:, :-1]
        uniforms["h0"] = special.ndtr(deviations[:, 0] * np.sqrt((1 - persistence**2) / step))
        uniforms["long-run mean"] = level.cdf(mean)
        uniforms["persistence"] = PERSISTENCE_PRIOR.cdf(persistence)
    else:
        steps = np.diff(h)
        uniforms["h0"] = level.cdf(h[:, 0])
    uniforms["h steps"] = stats.chi2.cdf((steps**2).sum(axis=1) / step, PERIODS)
    uniforms["h travel"] = special.ndtr(steps.sum(axis=1) / np.sqrt(PERIODS * step))
    if draws.variance_multiplier.size:
        nu = draws.degrees_of_freedom[:, i]
        inflation = draws.variance_multiplier[:, i]
        uniforms["degrees"] = stats.gamma.cdf(nu - 2, PRIOR.degrees_shape, scale=1 / PRIOR.degrees_rate)
        uniforms["inflation"] = stats.chi2.cdf((nu - 2) * (1 / inflation).sum(axis=1), nu * PERIODS)
        uniforms["t shock"] = stats.t.cdf(standardised[:, 4] * np.sqrt(nu / (nu - 2)), nu)
        standardised = standardised / np.sqrt(inflation)
    uniforms["shocks"] = stats.chi2.cdf((standardised**2).sum(axis=1), PERIODS)
    for t in {PERIODS - 1, *system.missing[:, 0].clip(0), *np.minimum(system.missing[:, 0] + 1, PERIODS - 1)}:
        uniforms[f"shock {t}"] = special.ndtr(standardised[:, t])
    return {f"{name} {i}": u for name, u in uniforms.items()}
