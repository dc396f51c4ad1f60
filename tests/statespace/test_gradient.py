import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.statespace import dense
from tvpvar_hybrid.statespace.gradient import Gradient, fill_gradient
from tvpvar_hybrid.statespace.plain import plain_log_likelihood
from tvpvar_hybrid.statespace.solvers import make_solver


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    periods=st.integers(1, 21),
    columns=st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=26),
)
def test_the_gradient_matches_finite_differences_of_the_plain_filter(periods, columns):
    regression = dense.random_regression(periods, periods, *zip(*columns, strict=True))
    solver = make_solver("kalman", periods, len(columns))
    gradient = Gradient(np.empty(periods), np.empty(len(columns)), np.empty(periods))
    solver.log_likelihood(regression._replace(noise_variance=np.full(periods, np.nan)))
    fill_gradient(solver, gradient)  # a failure must leave nothing behind
    solver.log_likelihood(regression)
    fill_gradient(solver, gradient)

    def differences(name):
        values = getattr(regression, name)
        up, down = (
            [
                plain_log_likelihood(regression._replace(**{name: values + step}))
                for step in size * np.eye(len(values))
            ]
            for size in (1e-5, -1e-5)
        )
        return np.subtract(up, down) / 2e-5

    assert_allclose(gradient.noise_variance, differences("noise_variance"), rtol=0, atol=1e-6)
    assert_allclose(
        2 * regression.step_sd * gradient.step_variance, differences("step_sd"), rtol=1e-6, atol=1e-6
    )
    x = regression.x[:, : len(columns)]
    time = np.arange(1, periods + 1)
    covariance = (x * regression.initial_variance * (regression.step_sd != 0)) @ x.T + np.diag(
        regression.noise_variance
    )
    covariance += np.minimum.outer(time, time) * ((x * regression.step_sd**2) @ x.T)
    assert_allclose(gradient.precision, np.linalg.inv(covariance).diagonal(), rtol=0, atol=1e-8)
