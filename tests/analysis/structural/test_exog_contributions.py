"""Exogenous regressors as parts of a historical decomposition."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from tests.support import quick_fit, results_like
from tvpvar_hybrid import HybridTVPVAR, SignRestrictions, example_data
from tvpvar_hybrid.exceptions import ArgumentError

DATA = example_data().iloc[:80]
EXOG = pd.DataFrame(np.random.default_rng(0).normal(1, 1, (len(DATA), 3)), DATA.index, ["oil", "gas", "tax"])


@pytest.fixture(scope="module")
def fit():
    return quick_fit(HybridTVPVAR(DATA, EXOG), 2, trend="ct", draws=9)  # too few draws to trim any


def test_contribution_is_regressor_convolved_with_statsmodels_multipliers():
    ols = VAR(DATA, EXOG).fit(2, trend="ct")
    parts = results_like(ols, DATA, EXOG).historical_decomposition(exog=["tax", "oil"])
    for name in ("tax", "oil"):
        multipliers = ols.ma_rep(ols.nobs - 1) @ ols.params.loc[name].to_numpy()
        expected = EXOG[name].to_numpy()[:1:-1] @ multipliers
        assert_allclose(parts.mean.xs(name, axis=1, level="part").iloc[-1], expected, atol=1e-10)
    assert [text.get_text() for text in parts.plot().legends[0].texts] == ["tax", "oil", *DATA]


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("identification", [None, SignRestrictions({"demand": {"gdp": "+"}})])
def test_exog_parts_split_only_the_deterministic_part(fit, drift, identification):
    options = {"drift": drift, "identification": identification}
    pooled = fit.historical_decomposition(**options).mean["infl"]
    split = fit.historical_decomposition(exog=True, **options).mean["infl"]
    assert_allclose(split.sum(axis=1), DATA["infl"].iloc[2:], atol=1e-8)
    merged = split.assign(deterministic=split[["deterministic", *EXOG]].sum(axis=1))
    assert_allclose(merged[pooled.columns], pooled, atol=1e-8)
    grouped = fit.historical_decomposition(exog={"energy": ["oil", "gas"]}, **options).mean["infl"]
    assert_allclose(grouped["energy"], split["oil"] + split["gas"], atol=1e-8)


@pytest.mark.parametrize(
    ("exog", "message"),
    [("const", "not one of"), ({"a": "oil", "b": "oil"}, "more than once"), ({"gdp": "oil"}, "another part")],
)
def test_invalid_exog_is_rejected(fit, exog, message):
    with pytest.raises(ArgumentError, match=message):
        fit.historical_decomposition(exog=exog)


def test_model_without_exog_is_rejected():
    with pytest.raises(ArgumentError, match="has none"):
        quick_fit(HybridTVPVAR(DATA)).historical_decomposition(exog=True)
