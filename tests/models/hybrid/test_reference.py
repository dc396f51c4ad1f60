"""The posterior on the US data, against a separate program's."""

import numpy as np
import pytest

from benchmarks.reference import comparison
from tests.monte_carlo import z_limit
from tests.support import needs_shared, us_fit

pytestmark = [needs_shared, pytest.mark.xdist_group("us")]


@pytest.mark.long
@pytest.mark.parametrize("n", [3, 6])
def test_posterior_matches_the_reference(n):
    table = comparison(us_fit(n))
    assert len(table) == 6 * n + 1
    assert table[~(np.abs(table["z"]) < z_limit(len(table)))].empty
