"""The adaptation rules on problems with known answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from tests.monte_carlo import assert_within_error
from tvpvar_hybrid.mcmc.adaptation.dual_averaging import DualAveraging, average_step_sizes
from tvpvar_hybrid.mcmc.adaptation.jump_statistics import (
    compute_route_acceptance,
    estimate_jump,
    fit_log_weights,
)
from tvpvar_hybrid.mcmc.adaptation.scaling import estimate_scaling
from tvpvar_hybrid.mcmc.adaptation.trajectory_length import estimate_inefficiency


def test_dual_averaging_reaches_target_acceptance_from_either_side():
    step_size = np.array([0.05, 0.9, 0.123])
    for length in (20, 40, 80):
        run = DualAveraging(step_size, 0.75, 1.0)
        for _ in range(length):
            run.update([0, 1], np.exp(-10 * step_size[:2] ** 2))
        step_size = average_step_sizes([run])
    assert_allclose(np.exp(-10 * step_size[:2] ** 2), 0.75, atol=0.01)
    assert step_size[2] == 0.123


def test_scaling_of_normal_coordinates_has_no_noise():
    mean = np.array([0.0, 3.0, 0.0])
    sd = np.array([1.0, 0.2, 4.0])
    x = np.random.default_rng(0).normal(mean, sd, (30, 3))
    scaling = estimate_scaling(x, (mean - x) / sd**2, np.array([False, False, True]))
    assert_allclose(scaling, [mean, sd, np.ones(3)], atol=1e-8)


def test_scaling_of_thin_shell_has_its_width_and_a_short_step():
    rng = np.random.default_rng(0)
    radius = rng.normal(2, 0.1, (4000, 1))
    sign = rng.choice([-1, 1], radius.shape)
    scaling = estimate_scaling(sign * radius, sign * (2 - radius) / 0.1**2, np.array([True]))
    assert_allclose([scaling.spread[0], scaling.relative_step[0]], [2, 0.05], rtol=0.06)


def test_inefficiency_is_that_of_slowest_autoregression():
    noise = np.random.default_rng(0).standard_normal(100_000)
    series = np.column_stack([noise, signal.lfilter([1], [1, -0.8], noise), np.zeros(len(noise))])
    assert estimate_inefficiency(series[:-1], series[1:]) == pytest.approx(1.8 / 0.2, rel=0.05)


def test_jump_statistics_match_gaussian_work_distribution():
    """By Crooks' theorem, normal log ratios of variance 4 have means 2 below the true log ratio."""
    rng = np.random.default_rng(0)
    count = 20_000
    statistics = estimate_jump(rng.normal(3 - 2, 2, count), rng.normal(-3 - 2, 2, count))
    assert_within_error(statistics, [3, 2 * stats.norm.cdf(-1)], np.array([2, 0.5]) / np.sqrt(count))


def test_log_weights_follow_the_best_measured_jumps():
    truth = np.array([0.0, 2.0, -1.0])
    log_ratio = truth - truth[:, None]
    log_ratio[[0, 2], [2, 0]] += 5, -5
    acceptance = np.array([[0, 0.5, 1e-9], [0.5, 0, 0.5], [1e-9, 0.5, 0]])
    weights = fit_log_weights(log_ratio, acceptance)
    assert_allclose(weights - weights[0], truth, atol=0.01)


@pytest.mark.parametrize(("middle_probability", "expected"), [(0.4, 0.5), (0.001, 0.01)])
def test_route_through_improbable_state_does_not_replace_direct_jump(middle_probability, expected):
    acceptance = np.array([[0, 0.5, 0.01], [0.5, 0, 0.5], [0.01, 0.5, 0]])
    route_acceptance = compute_route_acceptance(acceptance, np.array([0.3, middle_probability, 0.3]))
    assert route_acceptance[0, 2] == pytest.approx(expected)
