import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.api import VAR

from tests.monte_carlo import assert_within_error
from tests.support import quick_fit, results_like, with_state
from tvpvar_hybrid import HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.analysis.forecast.densities import BATCHES
from tvpvar_hybrid.analysis.forecast.joint_density import compute_joint_density

DATA = example_data()


@pytest.mark.parametrize("horizon", [1, 4])
@pytest.mark.parametrize("scored", [[0, 1, 2], [0, 2]])
def test_known_parameters_give_the_normal_density_of_statsmodels(horizon, scored):
    ols = VAR(DATA.to_numpy()).fit(2)
    outcomes = np.full(3, np.nan)
    outcomes[scored] = np.array([1.0, 4.0, 2.0])[scored]
    normal = stats.multivariate_normal(
        ols.forecast(DATA.to_numpy(), horizon)[-1, scored], ols.mse(horizon)[-1][np.ix_(scored, scored)]
    )
    simulation = results_like(ols, DATA).get_forecast(5)._simulation
    assert_allclose(
        compute_joint_density(simulation, horizon, outcomes).value, normal.logpdf(outcomes[scored])
    )


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.PriorWarning")
def test_the_density_of_a_quarterly_aggregate_matches_the_frequency_in_simulated_paths():
    table = pd.DataFrame(
        DATA.to_numpy()[:61, :2], pd.period_range("2000-01", periods=61, freq="M"), ["q", "m"]
    )
    table["q"] = table["q"].where(table.index.month % 3 == 0)
    model = HybridTVPVAR(table, low_frequency={"q": "mean"}, prior=Prior())
    forecast = with_state(quick_fit(model), 20_000).get_forecast(2)
    simulation = forecast._simulation
    january = simulation.past(simulation.numbers, 1)[:, 0, 0]
    paths = np.column_stack([(january + forecast.draws[..., 0].sum(axis=1)) / 3, forecast.draws[:, 1, 1]])
    centre, width = np.median(paths, axis=0), 0.3 * stats.iqr(paths, axis=0)
    count = (np.abs(paths - centre) < width / 2).all(axis=1).sum()
    found = compute_joint_density(simulation, 2, centre)
    expected = np.log(count / len(paths) / width.prod())
    # `gap` bounds the curvature of the density within the box.
    assert_within_error(
        found.value, expected, np.hypot(count**-0.5, found.mcse), freedom=BATCHES - 1, gap=0.03
    )
