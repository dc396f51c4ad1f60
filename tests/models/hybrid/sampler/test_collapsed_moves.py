"""Each collapsed move alone, since the Gibbs steps would repair most of a faulty move's damage."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.models.hybrid.sampler.geweke import (
    draw_arbitrary_tuning,
    draw_from_prior,
    failures,
    get_scale_sd,
)
from tvpvar_hybrid.mcmc.chain import Chain
from tvpvar_hybrid.mcmc.kernels import annealed_jump, hmc
from tvpvar_hybrid.models.hybrid.sampler import sweep as sweep_module
from tvpvar_hybrid.models.hybrid.sampler.collapsed import density, moves, pattern_jump, target
from tvpvar_hybrid.models.hybrid.sampler.sweep import NO_KAPPA, NO_SHOCKS, Method, Sweep
from tvpvar_hybrid.models.hybrid.sampler.system import on_coefficients, select_equations
from tvpvar_hybrid.models.hybrid.sampler.tuning import build_initial_tuning

MOVES = {
    "trajectory": {"trajectory_rate": 2},
    "refined trajectory": {"trajectory_rate": 2, "spread_factor": 4},
    "plain jump": {"jump_rate": 1},
    "annealed jump": {"jump_rate": 1, "annealing_steps": 3},
}
OPTIONS = {
    "default": {},
    "t shocks": {"errors": "t"},
    "adaptive prior": {"adaptive": True},
    "stationary volatility": {"volatility": "stationary"},
    "all": {"errors": "t", "adaptive": True, "volatility": "stationary", "split_lags": True, "large": True},
}


def compute_statistics(system, state):
    h = state.log_volatility
    is_drifting = on_coefficients(system, state.gamma)
    squared_scales = (state.drift_scale / get_scale_sd(system, state)) ** 2
    drift_variance = (is_drifting * state.drift_scale) ** 2 @ system.mean_square
    columns = [
        state.gamma,
        state.gamma.prod(axis=1),
        is_drifting * (squared_scales - 1),
        squared_scales.sum(axis=1),
        h[:, 0],
        h.mean(axis=1),
        h.mean(axis=1) ** 2,
        h.mean(axis=1) * np.log(system.y.var(axis=1)),
        (np.diff(h) ** 2).sum(axis=1) / state.volatility_step_variance,
        np.log(state.volatility_step_variance),
        drift_variance / (drift_variance + np.exp(h.mean(axis=1))),
        state.volatility_parameters,
        state.volatility_parameters**2,
    ]
    if system.shocks.student:
        logs = np.log(state.variance_multiplier)
        columns += [np.log(state.degrees_of_freedom - 2), logs.mean(axis=1), logs.std(axis=1), logs[:, 0]]
    if system.learnt_sizes:
        columns += [state.log_drift_size**2, state.gamma * state.log_drift_size]
    return np.column_stack(columns)


def compute_z_scores(
    copy_count,
    trajectory_rate=0,
    jump_rate=0,
    annealing_steps=0,
    spread_factor=1,
    is_compiled=True,
    **options,
):
    """A correct move changes no statistic on average, and an indicator's recorded probability is unbiased."""
    rng = np.random.default_rng(1)
    system, values = draw_from_prior(copy_count, rng, **options)
    tuning = draw_arbitrary_tuning(select_equations(system, [0]), rng).select_equations([0] * copy_count)
    tuning.trajectory_rate[:] = trajectory_rate
    tuning.jump_rate[:] *= jump_rate
    tuning.annealing_steps[:] = annealing_steps
    tuning.spread[:, 1:, -system.x.shape[1] :] *= 0.7
    tuning.spread[..., -2:] *= spread_factor
    sweep = Sweep(system, tuning, Method(), Chain(values, [rng] * copy_count))
    before = compute_statistics(system, sweep.state)
    with pytest.MonkeyPatch.context() as patch, np.errstate(all="ignore"):
        if not is_compiled:
            patch.setattr(sweep_module, "move_equations", moves.move_equations.__wrapped__)
            sweep._rngs = [rng] * copy_count
        sweep._move_equations(NO_KAPPA, NO_SHOCKS, np.arange(copy_count))
    probability_errors = sweep.state.gamma_probability - before[:, : len(system.inclusion)]
    changes = np.hstack([compute_statistics(system, sweep.state) - before, probability_errors])
    changes = changes[:, changes.std(axis=0) > 1e-12]
    assert changes.shape[1] >= 12
    return dict(enumerate(changes.mean(axis=0) / stats.sem(changes)))


@pytest.mark.long
@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("move", MOVES)
def test_move_preserves_joint_distribution(move, option):
    assert failures(compute_z_scores(40_000, **MOVES[move], **OPTIONS[option])) == {}


@pytest.mark.long
def test_jumps_after_conditioned_trajectories_preserve_joint_distribution():
    assert failures(compute_z_scores(40_000, trajectory_rate=2, jump_rate=1, large=True)) == {}


@pytest.mark.long
@pytest.mark.parametrize(
    ("move", "option", "module", "function"),
    [
        ("trajectory", "default", hmc, "compute_kinetic_energy"),
        ("trajectory", "default", density, "apply_map"),
        ("trajectory", "t shocks", target, "evaluate_tail_prior"),
        ("plain jump", "default", density, "apply_map"),
        ("plain jump", "default", pattern_jump, "compute_rate_correction"),
        ("plain jump", "default", pattern_jump, "compute_prior_log_odds"),
        ("annealed jump", "default", annealed_jump, "compute_kinetic_energy"),
    ],
)
def test_missing_term_is_detected(monkeypatch, move, option, module, function):
    correct = getattr(module, function)
    monkeypatch.setattr(module, function, lambda *args: 0 * correct(*args))
    assert failures(compute_z_scores(1500, **MOVES[move], **OPTIONS[option], is_compiled=False))


@pytest.mark.long
@pytest.mark.parametrize("option", ["default", "stationary volatility"])
def test_wrong_volatility_prior_is_detected(monkeypatch, option):
    correct = target.get_volatility

    def double_step_scale(*args):
        volatility = correct(*args)
        return volatility._replace(
            prior=volatility.prior._replace(step_scale=2 * volatility.prior.step_scale)
        )

    monkeypatch.setattr(target, "get_volatility", double_step_scale)
    assert failures(compute_z_scores(500, **MOVES["trajectory"], **OPTIONS[option], is_compiled=False))


@pytest.mark.long
def test_conditioning_on_wrong_coefficients_is_detected(monkeypatch):
    correct = moves.condition_on_large_blocks

    def condition_on_prior_mean(regression, coefficients, is_large):
        return correct(regression, coefficients._replace(initial=coefficients.prior_mean), is_large)

    monkeypatch.setattr(moves, "condition_on_large_blocks", condition_on_prior_mean)
    assert failures(compute_z_scores(3000, trajectory_rate=2, large=True, is_compiled=False))


def test_divergent_trajectory_is_counted_and_rejected():
    rng = np.random.default_rng(0)
    system, values = draw_from_prior(20, rng)
    tuning = build_initial_tuning(system)
    tuning.jump_rate[:] = 0
    tuning.trajectory_rate[:] = 1
    tuning.spread[..., 0] = 5000  # even the most refined step in log q is then far too long
    sweep = Sweep(system, tuning, Method(), Chain(values, [rng] * 20))
    before = values.copy()
    sweep._move_equations(NO_KAPPA, NO_SHOCKS, np.arange(20))
    assert sweep.state.divergences.tolist() == [1] * 20
    sweep.state.divergences[:] = sweep.state.gamma_probability[:] = 0
    assert_allclose(values, before, rtol=1e-12)
