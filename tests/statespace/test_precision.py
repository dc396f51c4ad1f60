"""The solvers on hard input, against a plain Kalman filter in 60-digit arithmetic."""

import decimal

import numpy as np
import pytest

from tests.support import SOLVERS
from tvpvar_hybrid import HybridTVPVAR, Prior, example_data
from tvpvar_hybrid._numba import functions
from tvpvar_hybrid.exceptions import NumericalError
from tvpvar_hybrid.statespace.protocol import Regression, normal_count
from tvpvar_hybrid.statespace.solvers import make_solver

PATTERNS = {"constant": [0] * 6, "beta": [1] * 5 + [0], "alpha": [0] * 5 + [1], "both": [1] * 6}


def exact(regression):
    """The log likelihood, and the last period's fitted value with its standard deviation."""
    with decimal.localcontext(prec=60):
        y, x, noise, initial, step = (np.vectorize(decimal.Decimal, [object])(part) for part in regression)
        mean = 0 * initial
        covariance = np.diag(initial)
        total = 0
        for t in range(len(y)):
            covariance = covariance + np.diag(step**2)
            gain = covariance @ x[t]
            error = y[t] - x[t] @ mean
            variance = x[t] @ gain + noise[t]
            mean = mean + gain * error / variance
            covariance = covariance - np.outer(gain, gain) / variance
            total += variance.ln() + error**2 / variance
        return (
            -(float(total) + len(y) * np.log(2 * np.pi)) / 2,
            float(x[-1] @ mean),
            float((x[-1] @ covariance @ x[-1]).sqrt()),
        )


def regression(pattern, periods=240, level=0.0, floor=False, variance=0.1, step=0.01):
    """The second equation of a VAR(2) in output and a rate."""
    rng = np.random.default_rng(0)
    output = rng.normal(0.8, 0.8, periods + 2)
    rate = 4 + 0.3 * rng.standard_normal(periods + 2).cumsum()
    output = level + output.cumsum() if level else output
    noise = np.full(periods, 0.09)
    if floor:
        rate[-60:-20] = 0.125
        noise[-59:-20] = 1e-9
    x = np.column_stack([np.ones(periods), output[1:-1], rate[1:-1], output[:-2], rate[:-2], -output[2:]])
    return Regression(rate[2:], x, noise, np.full(6, variance), step * np.array(PATTERNS[pattern], float))


def errors(name, problem):
    """In the log likelihood, and in the mean of the draws in posterior standard deviations. None if it says so."""
    solver = make_solver(name, *problem.x.shape)
    if np.isnan(found := solver.log_likelihood(problem)):
        return None
    log_likelihood, fitted, sd = exact(problem)
    last, states = solver.draw(problem, np.zeros(normal_count(problem)))
    last[problem.step_sd != 0] += problem.step_sd[problem.step_sd != 0] * states[-1]
    return abs(found - log_likelihood), abs(problem.x[-1] @ last - fitted) / sd


def typical_errors(name, problem):
    """A large error is as random as the rounding, so its root mean square is taken over nearly equal problems."""
    found = errors(name, problem)
    if found is None or max(found) < 0.03:
        return found
    variances = np.outer(1 + 1e-9 * np.arange(150), problem.initial_variance)
    repeats = [errors(name, problem._replace(initial_variance=one)) for one in variances]
    answered = [one for one in repeats if one is not None]
    return tuple(np.sqrt(np.mean(np.square(answered), axis=0)))


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(
    ("case", "tolerance"),
    [
        ({"level": 900}, 1e-6),
        ({"floor": True}, 1e-5),
        ({"level": 900, "floor": True}, 1e-5),
        ({"level": 900, "periods": 10_000}, 1e-5),
        ({"variance": 1e8}, 1e-3),
    ],
)
def test_hard_input_is_solved_accurately(pattern, case, tolerance):
    assert max(errors("kalman", regression(pattern, **case))) < tolerance


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("pattern", PATTERNS)
def test_past_the_limit_the_answer_is_nan_and_never_wrong(name, pattern):
    found = [
        typical_errors(name, regression(pattern, 80, level, floor, variance, step))
        for level in (0, 900, 1e6, 1e9)
        for floor in (False, True)
        for variance in (0.1, 1e6, 1e12, 1e18)
        for step in ((1e-2, 1e-5) if pattern != "constant" else (0,))
    ]
    assert None in found
    assert np.max([one for one in found if one]) < 0.1


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ScaleWarning")
def test_a_fit_past_the_limit_says_so():
    flat = Prior(kappa1=1e16, kappa2=1e16, kappa3=1e16, kappa4=1e16)
    with pytest.raises(NumericalError, match="Non-finite log likelihood"):
        HybridTVPVAR(example_data(), prior=flat, gamma=(1, 1)).fit(draws=5, burn=0, rng=0)


def test_the_vectorised_exp_and_log():
    powers = np.random.default_rng(0).uniform(-690, 690, 2000)
    np.testing.assert_allclose([*map(functions.exp, powers)], np.exp(powers), rtol=1e-12)
    np.testing.assert_allclose([*map(functions.log, np.exp(powers))], powers, rtol=1e-14, atol=1e-15)
    assert np.isnan([*map(functions.log, [0.0, np.inf, np.nan])]).all()


def test_a_hopeless_proposal_gets_a_value_so_that_it_can_be_refused():
    problem = regression("constant", level=3600)
    problem = problem._replace(
        y=-problem.x[:, -1], x=problem.x * [1, 1, 1, 1, 1, 0], noise_variance=np.full(240, 1e-8)
    )
    assert make_solver("kalman", 240, 6).log_likelihood(problem) == pytest.approx(exact(problem)[0], rel=1e-4)


def test_an_almost_exact_fit_of_large_values():
    problem = regression("constant", level=900)
    y = problem.x @ [1, 0.5, 2, 0.3, 1, 0.4] + 1e-4 * np.random.default_rng(1).standard_normal(240)
    assert max(errors("kalman", problem._replace(y=y, noise_variance=np.full(240, 1e-8)))) < 1e-3
