"""The kernels on densities with known answers. They run as Python here."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from tests.monte_carlo import assert_within_error, z_limit
from tvpvar_hybrid.mcmc.kernels import hmc
from tvpvar_hybrid.mcmc.kernels.annealed_jump import run_annealed_jump
from tvpvar_hybrid.mcmc.kernels.metropolis import accept_proposal, draw_bactrian_step

FUNNEL_SD = 3.0


class Funnel:
    """Neal's: z[0] is normal, and is the log variance of z[1]."""

    def evaluate(self, z, gradient):
        precision = np.exp(-z[0])
        gradient[:] = -z[0] / FUNNEL_SD**2 + (z[1] ** 2 * precision - 1) / 2, -z[1] * precision
        return -((z[0] / FUNNEL_SD) ** 2 + z[0] + z[1] ** 2 * precision) / 2


class Normal(NamedTuple):
    mean: float
    sd: float

    def evaluate(self, z, gradient):
        gradient[:] = (self.mean - z) / self.sd**2
        return -np.sum((z - self.mean) ** 2) / (2 * self.sd**2)


def run_funnel_transitions(log_variances, rng):
    """Return the log variance after one transition from an exact draw given each of these."""
    results = []
    gradient = np.empty(2)
    for log_variance in log_variances:
        z = np.array([log_variance, np.exp(log_variance / 2) * rng.standard_normal()])
        with np.errstate(all="ignore"):
            transition = hmc.run_hmc(
                Funnel(), z, Funnel().evaluate(z, gradient), gradient, np.ones(2), 4, rng
            )
        results.append(transition.z[0])
    return np.array(results)


def compute_funnel_z_score():
    rng = np.random.default_rng(0)
    before = FUNNEL_SD * rng.standard_normal(12_000)
    change = run_funnel_transitions(before, rng) - before
    return change.mean() / stats.sem(change)


@pytest.mark.long
def test_hmc_preserves_funnel():
    assert abs(compute_funnel_z_score()) < z_limit(1)


@pytest.mark.long
def test_hmc_without_reversibility_check_is_detected(monkeypatch):
    monkeypatch.setattr(hmc, "is_reversible", lambda *args: True)
    assert abs(compute_funnel_z_score()) > z_limit(1)


def test_hmc_moves_in_funnel_neck_only_by_refining(monkeypatch):
    def measure_move_share():
        return np.mean(run_funnel_transitions(np.full(200, -4.0), np.random.default_rng(0)) != -4)

    assert measure_move_share() > 0.3
    monkeypatch.setattr(hmc, "MAX_HALVINGS", 0)
    assert measure_move_share() < 0.02


def test_annealed_jump_ratio_is_unbiased_for_normalising_constants():
    """Jarzynski's identity."""
    rng = np.random.default_rng(0)
    step_size = np.full(2, 0.5)
    log_ratios = [
        run_annealed_jump(Normal(0, 1), Normal(0.7, 0.6), z, step_size, 0.6 * step_size, 4, rng)
        for z in rng.standard_normal((4000, 2))
    ]
    ratios = np.exp(log_ratios)
    assert_within_error(ratios.mean(), 0.6**2, stats.sem(ratios))


def test_annealed_jump_to_non_finite_density_is_rejected_before_any_step():
    z = np.ones(2)
    log_ratio = run_annealed_jump(
        Normal(0, 1), Normal(np.nan, 1), z, z / 2, z / 2, 4, np.random.default_rng(0)
    )
    assert np.isnan(log_ratio)
    assert z.tolist() == [1, 1]


def test_bactrian_step_is_symmetric_and_never_short():
    rng = np.random.default_rng(0)
    steps = np.array([draw_bactrian_step(rng) for _ in range(4000)])
    assert np.abs(steps).min() >= 0.5
    assert_within_error(
        [steps.mean(), np.abs(steps).mean()], [0, 1], stats.sem([steps, np.abs(steps)], axis=1)
    )


def test_nan_ratio_rejects():
    assert not accept_proposal(np.nan, np.random.default_rng(0))
