import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.statespace import dense
from tests.support import SOLVERS
from tvpvar_hybrid.exceptions import MissingDependencyError
from tvpvar_hybrid.statespace.filter import change_constant_prior
from tvpvar_hybrid.statespace.plain import plain_log_likelihood
from tvpvar_hybrid.statespace.protocol import normal_count
from tvpvar_hybrid.statespace.smoother import draw_between
from tvpvar_hybrid.statespace.solvers import make_solver


def assert_matches_dense(solver, regression):
    def draw(normals):
        return np.append(*solver.draw(regression, normals))

    log_likelihood, mean, covariance = dense.posterior(regression)
    assert_allclose(solver.log_likelihood(regression), log_likelihood, rtol=0, atol=1e-8)
    drawn_mean, drawn_covariance = dense.moments(draw, normal_count(regression))
    assert_allclose(drawn_mean, mean, rtol=0, atol=1e-8)
    assert_allclose(drawn_covariance, covariance, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("initial_known", [False, True])
def test_every_pattern_matches_dense_algebra_with_one_reused_solver(name, initial_known):
    solver = make_solver(name, 30, 19)
    for seed, (beta, alpha) in enumerate([(1, 1), (0, 0), (0, 1), (1, 0), (1, 1), (0, 1)]):
        drifts = [beta] * 13 + [alpha] * 6
        assert_matches_dense(solver, dense.random_regression(seed, 30, drifts, [not initial_known] * 19))


@pytest.mark.parametrize("name", SOLVERS)
@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    periods=st.integers(1, 21),
    columns=st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=18),
)
def test_any_shape_matches_dense_algebra(name, periods, columns):
    regression = dense.random_regression(periods, periods, *zip(*columns, strict=True))
    assert_matches_dense(make_solver(name, periods, len(columns)), regression)


@pytest.mark.parametrize("drifting", [0, 5])
def test_a_new_prior_for_the_constant_coefficients_matches_dense_algebra(drifting):
    """With more rows and columns than the cross products take at once."""
    old = dense.random_regression(0, 70, [0] * 21 + [1] * drifting, [True] * (21 + drifting))
    variance = old.initial_variance.copy()
    variance[:21] *= np.linspace(0.3, 2, 21)
    before, after = (dense.posterior(one)[0] for one in (old, old._replace(initial_variance=variance)))
    solver = make_solver("kalman", *old.x.shape)
    assert_allclose(solver.log_likelihood(old), before, rtol=0, atol=1e-8)
    assert_allclose(change_constant_prior(solver, 70, variance), after - before, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_failure_is_nan_and_does_not_spoil_the_next_problem(name):
    solver = make_solver(name, 10, 9)
    regression = dense.random_regression(0, 10, [1] * 9, [1] * 9)
    assert np.isnan(solver.log_likelihood(regression._replace(noise_variance=np.full(10, -1e3))))
    assert_matches_dense(solver, regression)
    assert np.isnan(solver.log_likelihood(regression._replace(noise_variance=np.full(10, -1e3))))
    assert_matches_dense(solver, dense.random_regression(1, 10, [1, 0, 0], [1, 1, 1]))


def test_cholmod_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sksparse", None)
    with pytest.raises(MissingDependencyError, match="libsuitesparse-dev"):
        make_solver("cholmod", 10, 2)


@pytest.mark.parametrize("periods", [1, 7, 12])
def test_draws_between_two_ends_match_dense_conditioning(periods):
    regression = dense.random_regression(3, periods, [1, 0] * 10, [0] * 20)
    end = np.random.default_rng(0).standard_normal(20) * regression.step_sd
    _, mean, covariance = dense.posterior(regression)
    gain = covariance[:, -10:] @ np.linalg.inv(covariance[-10:, -10:])
    mean = mean + gain @ (end[::2] / regression.step_sd[::2] - mean[-10:])
    covariance = covariance - gain @ covariance[-10:]

    solver = make_solver("kalman", periods, 20)
    solver.log_likelihood(regression)
    drawn = dense.moments(
        lambda z: draw_between(solver, regression, z, end).ravel(), normal_count(regression)
    )
    assert_allclose(drawn[0], mean[20:], rtol=0, atol=1e-8)
    assert_allclose(drawn[1], covariance[20:, 20:], rtol=0, atol=1e-8)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    periods=st.integers(1, 60),
    columns=st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=30),
)
def test_the_tuned_filter_agrees_with_the_plain_one(periods, columns):
    regression = dense.random_regression(periods, periods, *zip(*columns, strict=True))
    tuned = make_solver("kalman", periods, len(columns)).log_likelihood(regression)
    assert_allclose(tuned, plain_log_likelihood(regression), rtol=0, atol=1e-8)
