"""Published structural VARs. Each target comes from a constant VAR that was computed apart from this package."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from benchmarks import published
from tests.monte_carlo import assert_within_error
from tests.support import needs_shared, results_like

pytestmark = [
    needs_shared,
    pytest.mark.long,
    pytest.mark.filterwarnings("ignore::tvpvar_hybrid.IdentificationWarning"),
]

ROUNDING = 0.005
THEIR_DRAWS = 1000  # taken to be behind each target that was simulated


def assert_same_median(table, expected):
    their_error = np.sqrt(np.pi / 2 / THEIR_DRAWS) * table["sd"]
    assert_within_error(table["median"], expected, np.hypot(table["mcse"], their_error), gap=ROUNDING)


def least_squares(data, lags):
    return results_like(VAR(data.to_numpy()).fit(lags), data, draws=published.BATCHES)


def at_the_posterior_mean(data, lags):
    """A flat prior centres on least squares. Shares are not linear in the parameters, so their medians do not."""
    res = published.flat_fit(data, lags)
    ols = VAR(data.to_numpy()).fit(lags)
    assert_within_error(res.params, ols.params, res.bse / np.sqrt(res._posterior.count))
    return res


def test_blanchard_and_quah():
    data = published.data_of("bq1989")
    expected = [99.4, 98.9, 82.5, 69.5, 43.3, 47.3, 76.7, 84.0, 83.3, 82.5]
    fevd = least_squares(data, 8).fevd(40, identification="long-run", cumulative="y")
    assert_allclose(100 * fevd.decomp[:, [0, 3, 7, 11, 39], 1].ravel(), expected, atol=0.05)
    table = published.blanchard_quah(at_the_posterior_mean(data, 8))
    assert (np.abs(table["median"] - expected) < table["sd"]).all()


def test_kilian_and_park():
    data = published.data_of("kilian_park2009")
    expected = [2.8, 6.8, 4.5, 85.8]
    assert_allclose(100 * least_squares(data, 24).fevd(12).decomp[-1, -1], expected, atol=0.05)
    table = published.kilian_park(at_the_posterior_mean(data, 24))
    assert (np.abs(table["median"] - expected) < 2 * table["sd"]).all()


def test_gertler_and_karadi():
    table, diagnostics = published.gertler_karadi(lambda data: published.flat_fit(data, 12))
    assert_within_error(table["median"], -0.43, table["mcse"], freedom=published.BATCHES - 1, gap=ROUNDING)
    _, exact = published.gertler_karadi(lambda data: least_squares(data, 12))
    assert exact["classical_f"] == pytest.approx(21.55, abs=0.05)
    assert diagnostics["first_stage_f"] < diagnostics["classical_f"]


def test_uhlig():
    assert_same_median(published.uhlig(), [0.21, -0.14, -0.40])


@pytest.mark.parametrize(
    ("weights", "expected"), [(True, [0.10, 0.26, 0.16, 0.19, 0.18]), (False, [0.09, 0.16, 0.16, 0.19, 0.17])]
)
@pytest.mark.xdist_group("optimism")
def test_the_optimism_shock(weights, expected):
    assert_same_median(published.optimism(weights), expected)


def test_october_1979():
    table, surviving = published.october_1979()
    assert_same_median(table, [0.06, -0.12])
    assert_within_error(surviving, 0.106, np.sqrt(0.106 * 0.894 / THEIR_DRAWS))
