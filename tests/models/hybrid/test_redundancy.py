import numpy as np
import pandas as pd
import pytest

from tvpvar_hybrid import DataWarning, HybridTVPVAR, Prior

SHORT = {"draws": 200, "burn": 300, "chains": 1, "rng": 0}


def parts_and_total():
    """Each part follows the last value of the one before it, a little. The total is rounded."""
    rng = np.random.default_rng(0)
    parts = rng.standard_normal((200, 8))
    for t in range(1, len(parts)):
        parts[t, 1:] += 0.15 * parts[t - 1, :-1]
    return pd.DataFrame(parts).add_prefix("part").assign(total=parts.sum(axis=1).round(3))


def test_a_total_that_pulls_kappa2_to_zero_is_named():
    with pytest.warns(DataWarning, match="kappa2 has fallen.*cause is 'total', whose"):
        res = HybridTVPVAR(parts_and_total(), prior=Prior()).fit(**SHORT)
    assert "kappa2 has fallen" in str(res.summary())


@pytest.mark.filterwarnings("error:kappa2 has fallen", "ignore:.total. is almost exactly determined")
def test_default_prior_and_each_remedy_bring_the_other_lags_back():
    data = parts_and_total()
    for model in (
        HybridTVPVAR(data),
        HybridTVPVAR(data.drop(columns="total")),
        HybridTVPVAR(data, prior=Prior(kappa2=0.005)),
    ):
        params = model.fit(**SHORT).params
        assert np.mean([params.loc[f"L1.part{i}", f"part{i + 1}"] for i in range(7)]) > 0.04
