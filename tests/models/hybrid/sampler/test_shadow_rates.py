"""The joint-distribution test of the shadow rates' steps."""

import numpy as np
import pytest

from tests.models.hybrid.sampler.geweke import MISSING, failures, z_scores
from tvpvar_hybrid.models.hybrid.sampler import sweep
from tvpvar_hybrid.models.hybrid.sampler.imputation import shadow_rates

ONE_BOUND = {"lower_bound": {"y2": 0.5}}
TWO_BOUNDS = {"lower_bound": {"y1": -0.6, "y2": 0.5}}


class StepForSimulatedData:
    """Each simulation censors other dates. Of the system's censored cells, those above the bound are observed."""

    def __init__(self, system, rescales_volatility):
        self.system = system
        self.rescales_volatility = rescales_volatility
        self.steps = {}

    def __call__(self, state, record, rngs):
        limit = np.where(state.imputed <= self.system.censoring_limit, self.system.censoring_limit, np.inf)
        if np.isinf(limit).all():
            return
        key = limit.tobytes()
        if key not in self.steps:
            system = self.system._replace(censoring_limit=limit)
            self.steps[key] = shadow_rates.ShadowRateStep(system, self.rescales_volatility)
        self.steps[key](state, record, rngs)
        assert (state.imputed <= limit).all()


@pytest.fixture(autouse=True)
def censor_simulated_data(monkeypatch):
    monkeypatch.setattr(sweep, "ShadowRateStep", StepForSimulatedData)


@pytest.mark.long
@pytest.mark.parametrize(
    ("sampler", "options"),
    [
        ("collapsed", ONE_BOUND | {"errors": "t", "volatility": "stationary", "adaptive": True}),
        ("collapsed", TWO_BOUNDS | {"missing": MISSING}),
        ("paper", ONE_BOUND | {"quarterly": "y1"}),
    ],
    ids=["default options", "two bounds and missing values", "quarterly series"],
)
def test_shadow_rate_steps_preserve_joint_distribution(sampler, options):
    assert failures(z_scores(sampler, "kalman", 10_000, True, **options)) == {}


@pytest.mark.long
def test_trajectory_with_wrong_precision_is_detected(monkeypatch):
    draw = shadow_rates.draw_shadow_rates

    def draw_with_doubled_precision(system, state, record, band, shift, rngs):
        draw(system, state, record, 2 * band, 2 * shift, rngs)

    monkeypatch.setattr(shadow_rates, "draw_shadow_rates", draw_with_doubled_precision)
    assert failures(z_scores("collapsed", "kalman", 3000, True, **ONE_BOUND))
