import numpy as np
import pytest
from statsmodels.tsa.vector_ar.var_model import VAR

from benchmarks.common import SHARED
from tests.monte_carlo import assert_within_error, error_of_covariance
from tests.support import needs_shared, quick_fit, with_state
from tvpvar_hybrid import HybridTVPVAR, PrimiceriPrior, PrimiceriTVPVAR, Prior, example_data, read_series
from tvpvar_hybrid.exceptions import ArgumentError, DataError, MemoryLimitError


@pytest.fixture(scope="module")
def rival():
    return quick_fit(PrimiceriTVPVAR(example_data()))


def test_the_prior_is_least_squares_on_the_training_sample(rival):
    system = rival._posterior.system
    ols = VAR(example_data().to_numpy()[:42]).fit(2)
    np.testing.assert_allclose(system.coefficients.mean, ols.params.T.ravel())
    variances = ols.bse.T.ravel() ** 2 * ols.df_resid / 40
    np.testing.assert_allclose(system.coefficients.variance.diagonal(), 4 * variances)
    np.testing.assert_allclose(system.coefficients.scale.diagonal(), 0.01**2 * 40 * variances)
    assert [*system.coefficients.freedom, *system.impact.freedom, *system.volatility.freedom] == [40, 2, 3, 4]


def test_constant_draws_give_statsmodels_results(rival):
    ols = VAR(example_data()).fit(2)
    tiny = 1e-24
    root = np.linalg.cholesky(ols.sigma_u)
    known = with_state(
        rival,
        1,
        coefficients=ols.params.T.to_numpy().ravel(),
        impact=np.linalg.inv(root / root.diagonal())[np.tril_indices(3, -1)],
        log_volatility=np.log(root.diagonal() ** 2)[:, None],
        coefficient_covariance=tiny * np.eye(21),
        impact_covariance=tiny * np.eye(3),
        volatility_covariance=tiny * np.eye(3),
    )
    np.testing.assert_allclose(known.irf(6, at="1981Q3").orth_irfs, ols.irf(6).orth_irfs, atol=1e-10)
    np.testing.assert_allclose(known.forecast(4), ols.forecast(example_data().to_numpy(), 4))
    np.testing.assert_allclose(known.get_forecast(4).se_mean ** 2, ols.mse(4).diagonal(0, 1, 2))
    np.testing.assert_allclose(known.resid, ols.resid.iloc[40:], atol=1e-10)


def test_parameters_drift_on_with_their_covariances(rival):
    posterior = with_state(rival, 6000)._posterior
    future, _ = posterior.simulate_parameters(posterior.spaced(None), 4, np.random.default_rng(0))
    draws = posterior.pooled
    count = 21 * 22 // 2 + 6 + 6  # the distinct entries of the three matrices
    for values, covariance in [
        (future.coefficients[:, -1].reshape(6000, -1), draws.coefficient_covariance[0]),
        (future.a[:, -1, *np.tril_indices(3, -1)], draws.impact_covariance[0]),
        (future.log_volatility[:, -1], draws.volatility_covariance[0]),
    ]:
        error = error_of_covariance(covariance, len(values))
        assert_within_error(np.cov(values.T) / 4, covariance, error, count=count)


@needs_shared
def test_volatility_peaks_in_the_volcker_years():
    data = read_series(SHARED / "data" / "bvarsv_usmacro.csv")
    sd = (
        PrimiceriTVPVAR(data).fit(draws=700, burn=500, thin=1, chains=1, rng=0).volatility_paths().mean["tbi"]
    )
    assert 1980 <= sd.idxmax().year <= 1982
    assert sd.max() > 4 * sd["1993":"1999"].mean()


def test_it_is_a_benchmark_and_has_benchmarks(rival):
    hybrid = quick_fit(HybridTVPVAR(example_data()))
    sizes = {"draws": 10, "burn": 0, "n_jobs": 1}
    both = {"named": "Primiceri", "given": PrimiceriTVPVAR(example_data())}
    evaluation = hybrid.evaluate_forecasts("2009Q1", 1, both, **sizes)
    own = rival.evaluate_forecasts("2009Q1", 1, ["BVAR", "HYB-(1,1)"], **sizes)
    assert evaluation["named"].rmsfe.equals(evaluation["given"].rmsfe)
    assert own.rmsfe.equals(evaluation["named"].rmsfe)
    assert own.failures.empty


def test_the_rest_of_the_results(rival):
    assert str(rival.append([[1.0, 2.0, 0.1]], draws=10, burn=0).dates[-1]) == "2009Q4"
    assert rival.to_arviz().posterior["coefficients"].shape == (2, 20, 160, 21)
    assert ("last", "rate: L2.gdp") in rival.diagnostics(coefficients=True).index
    alone = quick_fit(PrimiceriTVPVAR(example_data()["gdp"], example_data()["rate"]), 1)
    assert np.isfinite(alone.forecast(2, exog=[1, 1])).all(axis=None)


def test_refusals():
    large = np.random.default_rng(0).standard_normal((400, 20))
    with pytest.raises(ArgumentError, match=r"training sample of 40 periods is too short.*at least 62"):
        PrimiceriTVPVAR(large).fit()
    model = PrimiceriTVPVAR(large, prior=PrimiceriPrior(training=100))
    with pytest.raises(ArgumentError, match=r"820 coefficients.*about [\d,.]+ hours"):
        model.fit(draws=1, burn=100_000)
    with pytest.raises(MemoryLimitError, match=r"hours.*needs [\d,.]+ GB"):
        model.fit(draws=100_000)
    with pytest.raises(DataError, match=r"training sample.*'dummy'"):
        PrimiceriTVPVAR(example_data(), (example_data()[["rate"]] > 12).set_axis(["dummy"], axis=1)).fit()
    with pytest.raises(ArgumentError, match="must be a PrimiceriPrior"):
        PrimiceriTVPVAR(example_data(), prior=Prior())
