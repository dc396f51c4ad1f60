import numpy as np
import pytest

from tests.models.hybrid.sampler.geweke import MISSING, failures, z_scores
from tests.support import needs_cholmod
from tvpvar_hybrid.components.shrinkage import Shrinkage
from tvpvar_hybrid.components.volatility import common
from tvpvar_hybrid.components.volatility.correlated import CorrelatedRandomWalk
from tvpvar_hybrid.components.volatility.random_walk import RandomWalk
from tvpvar_hybrid.components.volatility.stationary import Stationary
from tvpvar_hybrid.models.hybrid.sampler import sweep
from tvpvar_hybrid.models.hybrid.sampler.gibbs import paper_steps, updates

OPTIONS = {
    "t errors": {"errors": "t"},
    "missing values": {"missing": MISSING},
    "unit-free prior": {"relative": True},
    "adaptive prior": {"adaptive": True},
    "large blocks": {"large": True},
    "trajectories given the shocks": {"given_shocks": [True, False, True, True]},
    "split lags": {"split_lags": True},
    "correlated volatility": {"correlated_volatility": True},
}
EVERY_OPTION = {key: value for options in OPTIONS.values() for key, value in options.items()}
OPTIONS["exogenous block"] = {
    "exogenous_block": ("y1",)
}  # apart, since it takes a coefficient out of the test
OPTIONS["stationary volatility"] = {"volatility": "stationary"}  # apart, since it excludes correlation
OPTIONS["common volatility"] = {"volatility": "common"}
OPTIONS["whitened scan"] = {"scanned": [False, True, True, False]}  # apart, since it excludes missing values
OPTIONS["whitened scan with options"] = OPTIONS["whitened scan"] | {
    "errors": "t", "volatility": "stationary", "exogenous_block": ("y1",), "given_shocks": True,
}  # fmt: skip
OPTIONS["quarterly first"] = {"quarterly": "y1"}
OPTIONS["quarterly last"] = {"quarterly": "y2"}


@pytest.mark.long
@pytest.mark.parametrize("sampler", ["collapsed", "paper"])
@pytest.mark.parametrize(
    ("solver", "count"), [("kalman", 60_000), pytest.param("cholmod", 4000, marks=needs_cholmod)]
)
def test_sweeps_leave_the_joint_distribution_invariant(sampler, solver, count):
    assert failures(z_scores(sampler, solver, count, compiled=solver == "kalman")) == {}


@pytest.mark.long
@pytest.mark.parametrize("option", OPTIONS)
def test_each_option_preserves_joint_distribution(option):
    assert failures(z_scores("collapsed", "kalman", 20_000, True, **OPTIONS[option])) == {}


@pytest.mark.long
@pytest.mark.parametrize("sampler", ["collapsed", "paper"])
@pytest.mark.parametrize(
    ("solver", "count"), [("kalman", 12_000), pytest.param("cholmod", 1200, marks=needs_cholmod)]
)
def test_all_options_together_preserve_joint_distribution(sampler, solver, count):
    assert failures(z_scores(sampler, solver, count, solver == "kalman", **EVERY_OPTION)) == {}


@pytest.mark.long
@pytest.mark.parametrize(
    ("sampler", "solver", "count"),
    [
        ("collapsed", "kalman", 8000),
        ("paper", "kalman", 8000),
        pytest.param("collapsed", "cholmod", 1000, marks=needs_cholmod),
    ],
)
def test_exogenous_block_with_all_options_preserves_joint_distribution(sampler, solver, count):
    options = EVERY_OPTION | OPTIONS["exogenous block"]
    assert failures(z_scores(sampler, solver, count, solver == "kalman", **options)) == {}


@pytest.mark.long
@pytest.mark.parametrize("sampler", ["collapsed", "paper"])
def test_quarterly_series_with_all_options_preserves_joint_distribution(sampler):
    assert failures(z_scores(sampler, "kalman", 8000, True, quarterly="y2", **EVERY_OPTION)) == {}


@pytest.mark.long
@pytest.mark.parametrize(
    ("volatility", "sampler", "solver", "count"),
    [
        ("stationary", "collapsed", "kalman", 20_000),
        ("stationary", "paper", "kalman", 20_000),
        pytest.param("stationary", "collapsed", "cholmod", 1500, marks=needs_cholmod),
        ("common", "collapsed", "kalman", 10_000),
    ],
)
def test_mean_reverting_volatility_with_all_options_preserves_joint_distribution(
    volatility, sampler, solver, count
):
    options = EVERY_OPTION | {"correlated_volatility": False, "volatility": volatility, "quarterly": "y2"}
    assert failures(z_scores(sampler, solver, count, solver == "kalman", **options)) == {}


@pytest.mark.long
@pytest.mark.parametrize("scanned", [False, True])
def test_kappa_random_walk_without_its_gibbs_step_preserves_joint_distribution(monkeypatch, scanned):
    monkeypatch.setattr(sweep, "_update_kappa", lambda *args: None)
    assert failures(z_scores("collapsed", "kalman", 30_000, True, scanned=scanned)) == {}


@pytest.mark.long
def test_kappa_random_walk_with_wrong_prior_is_detected(monkeypatch):
    """Without the Gibbs step for kappa, which would repair most of the damage."""
    correct = Shrinkage.evaluate_log_prior
    monkeypatch.setattr(sweep, "_update_kappa", lambda *args: None)
    monkeypatch.setattr(Shrinkage, "evaluate_log_prior", lambda *args: 2 * correct(*args))
    assert any(name.startswith("kappa") for name in failures(z_scores("collapsed", "kalman", 6000, True)))


@pytest.mark.long
def test_scanned_kappa_step_with_wrong_jacobian_is_detected(monkeypatch):
    monkeypatch.setattr(sweep, "_update_kappa", lambda *args: None)
    monkeypatch.setattr(sweep, "scan_equations", with_jacobian_doubled(sweep.scan_equations))
    detected = failures(z_scores("collapsed", "kalman", 6000, True, scanned=True))
    assert any(name.startswith("kappa") for name in detected)


@pytest.mark.long
def test_gibbs_steps_without_collapsed_moves_preserve_joint_distribution(monkeypatch):
    monkeypatch.setattr(sweep.Sweep, "run_collapsed_moves", lambda self: None)
    scores = z_scores("collapsed", "kalman", 30_000, True, gamma=(1, 1), errors="t", adaptive=True)
    assert failures(scores) == {}


def with_shocks_halved(step):
    def broken(equations, system, state, record, rngs):
        step(equations, system, state, record._replace(shocks=record.shocks / 2), rngs)

    return broken


def with_scanned_shocks_shrunk(step):
    def broken(equations, system, state, basis, shocks, *rest):
        shocks *= 0.5
        step(equations, system, state, basis, shocks, *rest)

    return broken


def with_jacobian_doubled(step):
    def broken(equations, system, state, basis, shocks, proposal, rngs):
        step(equations, system, state, basis, shocks, proposal, rngs)
        proposal.log_ratio[:] += basis.prior_share.sum(axis=2) @ proposal.log_factor / 2

    return broken


def with_given_shocks_shrunk(step):
    def broken(equations, system, tuning, state, kappa, shocks, *rest):
        return step(equations, system, tuning, state, kappa, 0.8 * shocks, *rest)

    return broken


def with_later_periods_ignored(step):
    def broken(system, state, record, rngs):
        theta = record.theta.copy()
        theta[..., 1:3] = 0
        step(system, state, record._replace(theta=theta), rngs)

    return broken


def with_quarters_misread(step):
    def broken(system, state, record, rngs):
        unknowns = system.unknowns._replace(vector=system.unknowns.vector / 2)
        step(system._replace(unknowns=unknowns), state, record, rngs)

    return broken


def with_the_prior_forgotten(step):
    return lambda system, *rest: step(system._replace(prior_variance=100 * system.prior_variance), *rest)


def with_the_others_ignored(step):
    def broken(process, priors, offset, state, equations):
        state.covariance[:] = np.diag(state.step_variance)
        return step(process, priors, offset, state, equations)

    return broken


def with_pooled_shocks_shrunk(step):
    return lambda process, priors, state, shocks, *rest: step(process, priors, state, 0.85 * shocks, *rest)


def with_own_step_variances_doubled(step):
    return lambda state, rng: step(state._replace(step_variance=2 * state.step_variance), rng)


@pytest.mark.long
@pytest.mark.parametrize(
    ("option", "owner", "step", "fault"),
    [
        ("t errors", sweep, "update_shock_distributions", with_shocks_halved),
        ("whitened scan", sweep, "scan_equations", with_scanned_shocks_shrunk),
        ("trajectories given the shocks", sweep, "move_equations", with_given_shocks_shrunk),
        ("missing values", sweep, "draw_missing", with_later_periods_ignored),
        ("quarterly last", sweep, "draw_missing", with_quarters_misread),
        ("quarterly last", sweep, "move_latent_series", with_the_prior_forgotten),
        ("quarterly last", sweep, "draw_latent_regression", with_the_prior_forgotten),
        ("correlated volatility", CorrelatedRandomWalk, "condition_equations", with_the_others_ignored),
        ("common volatility", common, "_update_factor_given_shocks", with_pooled_shocks_shrunk),
        ("common volatility", common, "_draw_factor_given_paths", with_own_step_variances_doubled),
    ],
)
def test_broken_option_is_detected(monkeypatch, option, owner, step, fault):
    monkeypatch.setattr(owner, step, fault(getattr(owner, step)))
    assert failures(z_scores("collapsed", "kalman", 3000, True, **OPTIONS[option]))


def with_level_mean_shifted(step):
    def broken(*args):
        *process, volatility, rng = args
        prior = volatility.prior._replace(level_mean=volatility.prior.level_mean + 1)
        step(*process, volatility._replace(prior=prior), rng)

    return broken


def with_step_scale_doubled(step):
    def broken(process, volatility, rng):
        prior = volatility.prior._replace(step_scale=2 * volatility.prior.step_scale)
        step(process, volatility._replace(prior=prior), rng)

    return broken


def with_shocks_shrunk(step):
    return lambda volatility, shocks, rng: step(volatility, 0.8 * shocks, rng)


def with_drift_prior_doubled(step):
    return lambda coefficients, *rest: step(coefficients._replace(drift_sd=2 * coefficients.drift_sd), *rest)


def with_initial_prior_doubled(step):
    return lambda y, x, coefficients, *rest: step(
        y, x, coefficients._replace(prior_variance=4 * coefficients.prior_variance), *rest
    )


def with_prior_mean_ignored(step):
    return lambda system, *rest: step(system._replace(prior_mean=0 * system.prior_mean), *rest)


@pytest.mark.long
@pytest.mark.parametrize(
    ("sampler", "module", "step", "fault", "symptom"),
    [
        ("collapsed", sweep, "_update_kappa", with_prior_mean_ignored, "kappa1"),
        ("collapsed", updates, "build_regression", with_initial_prior_doubled, "initial"),
        ("collapsed", updates, "draw_initial_and_scales", with_drift_prior_doubled, "scale"),
        ("collapsed", updates, "update_path_and_step_variance", with_shocks_shrunk, "h0"),
        ("collapsed", RandomWalk, "draw_parameters", with_step_scale_doubled, "step variance"),
        ("collapsed", Stationary, "draw_parameters", with_level_mean_shifted, "long-run mean"),
        ("paper", paper_steps, "draw_initial_volatility", with_level_mean_shifted, "h0"),
    ],
)
def test_broken_step_is_detected(monkeypatch, sampler, module, step, fault, symptom):
    is_compiled = module is sweep
    volatility = "stationary" if module is Stationary else "random-walk"
    z_scores(
        sampler, "kalman", 200, is_compiled, volatility=volatility
    )  # compiles before the fault is injected
    monkeypatch.setattr(module, step, fault(getattr(module, step)))
    detected = failures(z_scores(sampler, "kalman", 6000, is_compiled, volatility=volatility))
    assert any(name.startswith(symptom) for name in detected)
