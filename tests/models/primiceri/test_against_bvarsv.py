"""The posterior on Primiceri's data beside that of R's bvarsv, which was run with our conventions."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.common import SHARED
from tests.monte_carlo import assert_within_error, error_of_mean
from tests.support import needs_shared
from tvpvar_hybrid import PrimiceriTVPVAR, read_series

pytestmark = [needs_shared, pytest.mark.long, pytest.mark.xdist_group("bvarsv")]
CHAINS = 4
FREEDOM = 19  # each side's error rests on about twenty independent stretches of its chains


@pytest.fixture(scope="module")
def res():
    return PrimiceriTVPVAR(read_series(SHARED / "data" / "bvarsv_usmacro.csv")).fit(2, chains=CHAINS, rng=0)


def test_the_default_fit_converges(res):
    table = res.diagnostics()
    assert table["ess"].min() >= 400
    assert table["r_hat"].max() <= 1.01


def test_the_standard_deviations_of_the_residuals(res):
    theirs = pd.read_csv(SHARED / "reference" / "bvarsv_sd_paths.csv", index_col="date")
    ours = res.volatility_paths(form="reduced", draws=None)
    assert list(ours.mean.index.astype(str)) == list(theirs.index)
    # A response on impact to each generalized shock of one standard deviation is that series' own.
    impacts = res.irf(0, at="all", identification="generalized", draws=None).draws()
    draws = np.diagonal(impacts[:, :, 0], axis1=-2, axis2=-1)
    error = np.hypot(error_of_mean(draws, CHAINS), theirs.filter(like="_mcse").to_numpy())
    assert_within_error(ours.mean, theirs[res.names], error, freedom=FREEDOM)


def test_the_responses_to_a_rate_shock(res):
    theirs = pd.read_csv(SHARED / "reference" / "bvarsv_responses.csv", index_col=[0, 1, 2])
    dates = list(theirs.index.unique("date"))
    theirs = theirs.loc[pd.MultiIndex.from_product([dates, range(21), res.names])]
    draws = res.irf(20, at=dates, shock="tbi", size="sd", draws=None).draws().reshape(-1, len(theirs))
    moving = draws.std(axis=0) > 0  # the series before the rate cannot respond on impact
    assert (theirs["mean"][~moving] == 0).all()
    error = np.hypot(error_of_mean(draws[:, moving], CHAINS), theirs["mcse"][moving])
    assert_within_error(draws.mean(axis=0)[moving], theirs["mean"][moving], error, freedom=FREEDOM)
