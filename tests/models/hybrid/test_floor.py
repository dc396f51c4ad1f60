import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tests.support import quick_fit
from tvpvar_hybrid import DataWarning, HybridTVPVAR, Prior, example_data, load_results
from tvpvar_hybrid.models.hybrid.floor import variance_floors

RATE = np.repeat([5] * 6 + [4.75, 4.5, 4.25, 4], 25)
FLAT = pd.DataFrame({"y": np.random.default_rng(0).normal(size=250), "rate": RATE})
ROUNDING_SD = 0.25 / np.sqrt(12)


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.ScaleWarning")
@pytest.mark.parametrize("prior", [None, Prior()], ids=["default", "paper"])
def test_a_flat_rate_gets_finite_results_that_keep_to_its_rounding(prior, tmp_path):
    with pytest.warns(DataWarning, match="'rate' stays exactly flat.*above 0.072"):
        res = HybridTVPVAR(FLAT, prior=prior).fit(draws=300, burn=200, chains=2, rng=0)
    for sd in (
        res.volatility_paths().lower["rate"],
        res.volatility_paths(form="reduced").lower["rate"],
        np.exp(res.log_volatility["rate"] / 2),
        res.get_forecast(1).se_mean["rate"],
    ):
        assert ROUNDING_SD * (1 - 1e-12) <= sd.min() < 2 * ROUNDING_SD
    assert abs(res.forecast(1)["rate"].iloc[0] - 4) < 0.125
    res.save(tmp_path / "fit")
    assert str(load_results(tmp_path / "fit").summary()) == str(res.summary())
    assert "exactly flat" in str(res.summary())


@pytest.mark.filterwarnings("error::tvpvar_hybrid.DataWarning")
def test_a_short_stay_leaves_the_floor_alone():
    data = example_data()
    data.iloc[50:59, 2] = 5.0
    system = quick_fit(HybridTVPVAR(data))._posterior.system
    assert_array_equal(system.variance_floor, 1e-8 * system.residual_variance)


def floor_of(series):
    return variance_floors(np.asarray(series)[:, None], np.ones(1))[0]


def test_the_changes_of_a_rounded_rate_keep_its_step_despite_rounding_errors():
    rng = np.random.default_rng(0)
    changes = np.diff(np.round(5 + np.cumsum(rng.normal(0, 0.2, 300)), 1))
    changes[100:120] = 0
    assert 0 < np.abs(np.diff(changes))[np.diff(changes) != 0].min() < 1e-14
    assert floor_of(changes) == pytest.approx(0.1**2 / 12)


def test_the_growth_of_a_posted_price_has_the_step_of_that_price():
    """It moves by a cent at a time from three dollars, and later floats freely."""
    rng = np.random.default_rng(0)
    posted = np.append(np.repeat(3 + 0.01 * np.arange(7), 15), 3.07)
    floating = posted[-1] * np.exp(np.cumsum(rng.normal(0, 0.01, 400)))
    growth = 100 * np.diff(np.log(np.append(posted, floating)))
    assert floor_of(growth) == pytest.approx((100 * np.log(3.07 / 3.06)) ** 2 / 12)


def test_one_large_cut_to_a_lower_bound_is_not_taken_for_the_step():
    rate = np.append(np.round(np.linspace(3, 2, 101), 2), np.zeros(20))
    assert floor_of(rate) == pytest.approx(0.01**2 / 12)
