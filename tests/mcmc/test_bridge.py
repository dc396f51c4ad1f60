"""Bridge sampling between two normals, whose ratio of normalising constants is known."""

import numpy as np
from scipy import stats

from tests.monte_carlo import assert_within_error
from tvpvar_hybrid.mcmc.bridge import GROUPS, bridge, jackknife_variance

REPEATS = 200
DRAWS = 50
TRUTH = 7 + np.log(0.5)


def repeated_bridges(standard_normals):
    """The estimates and their variances. `standard_normals` takes a generator, and gives (GROUPS, draws)."""
    rng = np.random.default_rng(0)
    results = []
    for _ in range(REPEATS):
        low = standard_normals(rng)
        high = 2 + 0.5 * standard_normals(rng)
        estimates = bridge(*(x**2 / 2 - 2 * (x - 2) ** 2 + 7 for x in (low, high))).log_ratio
        results.append([estimates[0], jackknife_variance(estimates)])
    return np.transpose(results)


def assert_variances_are_honest(values, variances):
    # The log of a sample variance has the variance 2 / (REPEATS - 1).
    error = np.hypot(np.sqrt(2 / (REPEATS - 1)), stats.sem(variances) / variances.mean())
    assert_within_error(np.log(variances.mean()), np.log(values.var(ddof=1)), error, count=2)


def test_a_bridge_between_normals_is_right_and_knows_its_error():
    values, variances = repeated_bridges(lambda rng: rng.standard_normal((GROUPS, DRAWS)))
    assert_within_error(values.mean(), TRUTH, stats.sem(values), count=2, freedom=REPEATS - 1)
    assert_variances_are_honest(values, variances)


def test_the_error_allows_for_chains_that_repeat_their_draws():
    values, variances = repeated_bridges(lambda rng: rng.standard_normal((GROUPS, DRAWS)).repeat(5, axis=1))
    assert_variances_are_honest(values, variances)


def test_groups_that_agree_by_chance_do_not_make_the_error_small():
    def nearly_the_same_in_all_groups(rng):
        return stats.norm.ppf((np.arange(DRAWS) + rng.random((GROUPS, DRAWS))) / DRAWS)

    independent, _ = repeated_bridges(lambda rng: rng.standard_normal((GROUPS, DRAWS)))
    _, variances = repeated_bridges(nearly_the_same_in_all_groups)
    assert_variances_are_honest(independent, variances)
