import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, AutoReg

from tvpvar_hybrid import HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.components.shrinkage import shrink_variance
from tvpvar_hybrid.data.design import checked_design
from tvpvar_hybrid.data.sample import checked_sample
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.models.hybrid.indicators import indicator_table
from tvpvar_hybrid.models.hybrid.minnesota import residual_variances
from tvpvar_hybrid.models.hybrid.options import Options
from tvpvar_hybrid.models.hybrid.sampler.system import build_system

DATA = example_data()


def test_minnesota_variances_follow_section_3_1():
    sample = checked_sample(DATA, None, None, None, "raise")
    prior = Prior(kappa3=0.7, kappa4=9, own_lag_mean={"rate": 1}, impact_drift_sd=0.02)
    system = build_system(
        checked_design(sample, 2, "c", None), prior, indicator_table(None, sample.names), Options()
    )
    a, b, c = (VAR(DATA).fit(4).resid ** 2).mean()
    own = 0.2
    other = 0.03
    first = np.array([other * c / a, other * c / b, own])
    actual = shrink_variance(system.prior_variance[2], system.shrinkage_group[2], np.array([own, other]))
    assert_allclose(actual, [9 * c, *first, *first / 4, 0.7 * c / a, 0.7 * c / b])
    assert_allclose(system.drift_sd[2], [0.1, *[0.01] * 6, 0.02, 0.02])
    assert np.argwhere(system.prior_mean).tolist() == [[2, 3]]
    assert_allclose(system.x[0], [1, *DATA.iloc[1], *DATA.iloc[0], *-DATA.iloc[2, :2]])


def test_short_samples_take_scales_from_own_lags():
    short = DATA.iloc[:25]
    expected = [AutoReg(short[name], 4).fit().sigma2 for name in short]
    assert_allclose(residual_variances(Prior(), HybridTVPVAR(short)._sample), expected)


@pytest.mark.parametrize(
    "wrong",
    [
        {"kappa1": 0},
        {"kappa4": "1"},
        {"h0_mean": np.nan},
        {"beta_inclusion": 0.5},
        {"residual_variances": [1, -1]},
    ],
)
def test_an_impossible_hyperparameter_is_named(wrong):
    with pytest.raises(ArgumentError, match=next(iter(wrong))):
        Prior(**wrong)


def test_a_prior_is_frozen_and_survives_replacement():
    import dataclasses

    prior = Prior(own_lag_mean={"rate": 1})
    assert {prior} == {dataclasses.replace(prior)}
    with pytest.raises(dataclasses.FrozenInstanceError):
        prior.kappa3 = 2
