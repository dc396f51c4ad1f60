import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from tests.monte_carlo import p_limit
from tests.statespace import dense
from tvpvar_hybrid import HybridTVPVAR, Prior, example_data
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc import bands
from tvpvar_hybrid.statespace.protocol import Regression


def test_regenerated_paths_follow_each_draws_dense_conditional():
    prior = Prior(own_lag_mean=0.5, lag_drift_sd=0.05, impact_drift_sd=0.1)
    model = HybridTVPVAR(example_data().iloc[:21, :2], gamma=(1, 1), prior=prior)
    posterior = model.fit(1, draws=250, rng=0)._posterior
    row = 7
    theta = posterior.parameters_at(posterior.spaced(None), np.array([row])).theta[:, 0, 1]
    scores = []
    for number, drawn in enumerate(theta):
        draw = posterior.view(posterior.values[number])
        x = posterior.system.x
        initial = draw.initial[1]
        scale = draw.drift_scale[1]
        y = posterior.system.y[1] - x @ initial
        _, mean, covariance = dense.posterior(
            Regression(y, x, np.exp(draw.log_volatility[1, 1:]), np.zeros(4), scale)
        )
        at = slice(4 + 4 * row, 8 + 4 * row)
        scores += list(
            np.linalg.solve(np.linalg.cholesky(covariance[at, at]), (drawn - initial) / scale - mean[at])
        )
    assert stats.kstest(scores, "norm").pvalue > p_limit(1)


def test_the_reduced_form_is_taken_draw_by_draw(res):
    posterior = res._posterior
    drawn = posterior.parameters_at(posterior.spaced(200), np.array([res.dates.get_loc("1981Q3")]))
    theta = drawn.theta[:, 0]
    variances = np.exp(drawn.log_volatility[:, 0])
    impact = np.tile(np.eye(3), (200, 1, 1))
    impact[:, 1, 0] = theta[:, 1, 7]
    impact[:, 2, :2] = theta[:, 2, 7:]
    inverse = np.linalg.inv(impact)
    covariance = inverse @ (variances[:, :, None] * inverse.mT)
    for method, form, expected in [
        (res.coefficient_paths, "structural", theta[:, :, :7]),
        (res.coefficient_paths, "reduced", inverse @ theta[:, :, :7]),
        (res.impact_paths, "structural", impact),
        (res.impact_paths, "reduced", inverse),
        (res.covariance_paths, "structural", variances[:, :, None] * np.eye(3)),
        (res.covariance_paths, "reduced", covariance),
        (res.volatility_paths, "structural", np.sqrt(variances)),
        (res.volatility_paths, "reduced", np.sqrt(covariance.diagonal(0, 1, 2))),
    ]:
        table = method(form=form, at="1981Q3", alpha=0.2, draws=200).to_frame()
        expected = expected.reshape(200, -1)
        assert_allclose(table[["mean", "sd"]].T, [expected.mean(axis=0), expected.std(axis=0)], atol=1e-12)
        assert_allclose(
            table[["lower", "median", "upper"]].T, np.quantile(expected, [0.1, 0.5, 0.9], axis=0), atol=1e-12
        )


@pytest.mark.long
def test_a_date_gets_one_answer_however_it_is_asked_for(res, monkeypatch):
    everything = res.coefficient_paths(draws=None)
    assert_allclose(everything.mean.iloc[-1], res.params.T.stack(), atol=1e-12)
    monkeypatch.setattr(bands, "BLOCK_BYTES", 1e5)
    some = res.coefficient_paths(["rate", "gdp"], "L1.infl", at=slice("1975Q1", "1976Q2"), draws=None).upper
    assert_frame_equal(some, everything.upper.loc[some.index, some.columns], rtol=1e-12)
    assert len(some) == 6


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"at": "1959Q3"}, "1959Q4 to 2009Q3"),
        ({"at": 1981}, "matches 4 dates"),
        ({"at": []}, "at least one"),
        ({"equation": "oil"}, "'gdp', 'infl', 'rate'"),
        ({"form": "other"}, "'reduced', 'structural'"),
        ({"alpha": 95}, "alpha"),
    ],
)
def test_a_wrong_choice_lists_the_right_ones(res, wrong, message):
    with pytest.raises(ArgumentError, match=message):
        res.coefficient_paths(**wrong)
