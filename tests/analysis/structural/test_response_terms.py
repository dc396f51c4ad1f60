import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.levels import (
    LEVELS,
    TRANSFORM,
    TRANSFORMED,
    average_by_quarter,
    fit_small,
    simulate_monthly_levels,
)
from tests.support import with_state
from tvpvar_hybrid.exceptions import ArgumentError

IMPULSE = 1e-4


@pytest.mark.parametrize("terms", ["levels", "quarterly", "year_on_year", "annual"])
def test_response_equals_difference_of_converted_forecasts(terms):
    res = with_state(fit_small(LEVELS[:"2008Q4"], transform=TRANSFORM | {"rate": 3}), 1)
    irf = res.irf(7, shock="gdp", size="unit")
    baseline = res.forecast(8)
    before, after = (
        getattr(res.get_forecast(8, conditions=baseline + size * irf.orth_irfs[..., 0]), terms)().median
        for size in (0, IMPULSE)
    )
    expected = (after - before) / IMPULSE
    for name in ("gdp", "cpi"):  # responses are in log points
        expected[name] *= 100 / (before[name] if terms == "levels" else 100 + before[name])
    actual = getattr(irf, terms)().orth_irfs[..., 0]
    if terms == "annual":  # the forecast weights a year's quarters by their levels
        assert_allclose(actual[3::4], expected, atol=0.005)
    else:
        assert_allclose(actual, expected, atol=1e-5)


def test_quarterly_series_responds_in_percent_of_its_level():
    monthly = simulate_monthly_levels()
    tables = [monthly[["ip"]], average_by_quarter(monthly)[["gdp"]]]
    irf = fit_small(tables, transform={"ip": 5, "gdp": "growth"}, low_frequency={"gdp": "growth"}).irf(8)
    assert_allclose(irf.levels().draws(), irf.draws().cumsum(axis=1) / np.array([[1], [12]]))
    weights = np.array([1, 2, 3, 2, 1]) / 9
    assert_allclose(irf.quarterly().draws()[:, 5, 1, 0], irf.draws()[:, 1:6, 1, 0] @ weights)


def test_responses_name_units():
    irf = fit_small(LEVELS, transform=TRANSFORM).irf(4, shock="rate")
    expected = ["% of the level", "% of the level", "level", "level"]
    assert [axes.get_ylabel() for axes in irf.levels().plot().axes] == expected
    assert list(irf.levels().to_frame()["units"][:4]) == expected
    assert irf.to_frame(cumulative=True)["units"].iloc[0] == "cumulated growth, % a year"
    with pytest.raises(ArgumentError, match="transform="):
        fit_small(TRANSFORMED).irf().levels()


def test_cumulated_response_is_labelled_and_not_converted_again():
    irf = fit_small(LEVELS, transform=TRANSFORM).irf(4, cumulative=["gdp"])
    assert irf.to_frame()["units"].iloc[0] == "cumulated growth, % a year"
    with pytest.raises(ArgumentError, match="out of cumulative"):
        irf.levels()


def test_difference_of_forecasts_names_units():
    res = fit_small(LEVELS, transform=TRANSFORM)
    baseline = res.get_forecast(4)
    difference = res.get_forecast(4, conditions=baseline.predicted_mean[["rate"]] + 1).subtract(baseline)
    assert difference.units == baseline.units
    assert difference.quarterly().units == baseline.quarterly().units
