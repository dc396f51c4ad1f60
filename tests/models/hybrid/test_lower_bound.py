import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.support import quick_fit
from tvpvar_hybrid import HybridTVPVAR, Prior, example_data, load_results
from tvpvar_hybrid.exceptions import ArgumentError, DataError

BOUND = 0.25
LOWER_BOUND = {"rate": BOUND}


def simulate_latent_data(row_count, seed):
    rng = np.random.default_rng(seed)
    values = np.full((row_count, 2), 2.0)
    for t in range(2, row_count):
        gap = 0.7 * values[t - 1, 0] - 0.2 * (values[t - 1, 1] - 1) + rng.normal()
        values[t] = gap, 0.2 + 0.8 * values[t - 1, 1] + 0.4 * gap + 0.5 * rng.normal()
    return pd.DataFrame(values, pd.period_range("1900Q1", periods=row_count, freq="Q"), ["gap", "rate"])


def censor_rate(latent, observed_value=0.1):
    return latent.assign(rate=latent["rate"].where(latent["rate"] > BOUND, observed_value))


def build_model(data, **options):
    return HybridTVPVAR(data, **{"prior": Prior(), "lower_bound": LOWER_BOUND} | options)


@pytest.fixture(scope="module")
def latent():
    """It ends at the bound, before the end of a year."""
    latent = simulate_latent_data(90, 1)
    return latent.loc[: latent.index[(latent["rate"] <= BOUND) & (latent.index.quarter < 4)][-1]]


@pytest.fixture(scope="module")
def data(latent):
    return censor_rate(latent)


@pytest.fixture(scope="module")
def res(data):
    return quick_fit(build_model(data), 1, draws=50)


def test_bands_cover_simulated_shadow_rate():
    latent = simulate_latent_data(800, 0)
    fit = quick_fit(build_model(censor_rate(latent), gamma=(0, 0)), 1, draws=400, burn=100, chains=1)
    shadow = fit.get_shadow_rates(alpha=0.2)
    truth = latent["rate"].iloc[1:]
    is_censored = truth <= BOUND
    is_covered = truth.between(shadow.lower["rate"], shadow.upper["rate"])[is_censored]
    stay_count = (is_censored & ~is_censored.shift(fill_value=False)).sum()  # stays are nearly independent
    assert stay_count > 40
    assert abs(is_covered.mean() - 0.8) < 3 * (0.8 * 0.2 / stay_count) ** 0.5
    errors = (shadow.mean["rate"] - truth)[is_censored]
    assert (errors**2).mean() < 0.5 * truth[is_censored].var()
    assert_array_equal(shadow.mean["rate"][~is_censored], truth[~is_censored])
    assert (shadow.upper["rate"][is_censored] <= BOUND).all()


def test_series_that_is_flat_at_bound_gets_no_variance_floor():
    data = censor_rate(simulate_latent_data(90, 1))
    data.iloc[40:60, 1] = 0.0
    assert not quick_fit(build_model(data), 1)._posterior.data_notice()


def test_bound_that_is_never_reached_leaves_draws_unchanged(latent):
    bounded = quick_fit(build_model(latent, lower_bound={"rate": -50}), 1)
    assert_array_equal(bounded.params, quick_fit(build_model(latent, lower_bound=None), 1).params)
    assert not bounded.get_shadow_rates().sd.any(axis=None)


def test_default_prior_at_bound_is_adaptive(data):
    assert "lower bound" in HybridTVPVAR(data, lower_bound=LOWER_BOUND)._specification(1, "c").reason


def test_observed_data_are_reported_as_observed(res, data):
    assert res.imputed().empty
    assert_array_equal(res.completed_endog, data)
    assert res.predict()["rate"].min() == BOUND
    forecast = res.get_forecast(4)
    last_date = data.index[-1]
    known = data.loc[str(last_date.year), "rate"]
    expected = (known.sum() + forecast.draws[:, : 4 - len(known), 1].sum(axis=1)) / 4
    assert_allclose(forecast.annual("rate", scale=None).paths[:, 0, 0], expected)
    assert "get_shadow_rates()" in str(res.summary())
    assert len(res.diagnostics().loc["shadow_rate"]) == (data["rate"] <= BOUND).sum()


def test_missing_value_of_bounded_series_is_censored(data):
    ragged = data.copy()
    ragged.iloc[-1, 1] = np.nan
    fit = quick_fit(build_model(ragged, missing="impute"), 1, draws=100)
    assert fit.imputed()["lower"].tolist() == [BOUND]
    assert fit.get_shadow_rates().lower.iloc[-1, 0] < BOUND


def test_structural_results_at_bound_name_shadow_rate(res, data):
    assert "shadow rate" in repr(res.irf(4))
    assert "shadow rate" in res.irf(4).plot().get_suptitle()
    assert "shadow rate" in repr(res.fevd(4))
    assert "shadow rate" in repr(res.historical_decomposition())
    assert "shadow rate" not in repr(res.irf(4, at=data["rate"].idxmax()))


def test_counterfactual_is_censored(res):
    assert res.counterfactual(without="gap").paths.lower["rate"].min() == BOUND
    unchanged = res.counterfactual()
    assert_allclose(unchanged.paths.mean, unchanged.actual, atol=1e-8)
    assert_allclose(unchanged.effect.mean, 0, atol=1e-8)
    with pytest.raises(ArgumentError, match="lower_bound"):
        res.counterfactual(hold={"rate": 0.0})


def test_plot_shows_shadow_rate_data_and_bound(res):
    shadow = res.get_shadow_rates()
    mean, observed, bound = (line.get_ydata() for line in shadow.plot().axes[0].lines)
    assert (mean[-1], observed[-1], bound[0]) == (shadow.mean.iloc[-1, 0], 0.1, BOUND)


def test_saved_fit_keeps_bound_and_checkpoint_checks_it(res, data, tmp_path):
    res.save(tmp_path / "fit.tvpvar")
    loaded = load_results(tmp_path / "fit.tvpvar")
    assert loaded.get_shadow_rates().mean.equals(res.get_shadow_rates().mean)
    assert_array_equal(loaded.get_forecast(2).draws, res.get_forecast(2).draws)
    with pytest.raises(ArgumentError, match="different lower_bound"):
        quick_fit(build_model(data, lower_bound=None), 1, checkpoint=tmp_path / "fit.tvpvar")


def test_append_and_update_censor_new_values(res, data):
    longer = res.append([[-1.0, 0.0]], draws=20, burn=5)
    assert longer.get_shadow_rates().sd.iloc[-1, 0] > 0
    highest = data["rate"].idxmax()
    release = pd.DataFrame({"rate": [0.0, 1.0]}, pd.PeriodIndex([highest, data.index[-1]]))
    shadow = res.update(release, draws=20, burn=5).get_shadow_rates()
    assert shadow.upper.loc[highest, "rate"] <= BOUND
    assert shadow.lower.iloc[-1, 0] == 1


def test_backtest_scores_every_model_by_probability_at_bound(data):
    benchmarks = {"RW": "RW", "unbounded": build_model(data, lower_bound=None)}
    options = {"maxlags": 1, "draws": 40, "burn": 10, "rng": 0, "n_jobs": 1}
    table = build_model(data).evaluate_forecasts(data.index[-2], 1, benchmarks, **options).to_frame()
    rates = table[table["variable"] == "rate"].set_index("model")
    assert rates.loc["hybrid", "median"] >= BOUND
    assert_allclose(
        rates.loc["RW", "log_score"],
        stats.norm.logcdf(BOUND, *rates.loc["RW", ["forecast", "sd"]].astype(float)),
    )
    assert (rates["log_score"] < 0).all() and np.isfinite(rates["joint_log_score"]).all()
    assert (rates["pit"] < np.exp(rates["log_score"]) + 0.05).all()


def test_backtest_with_publication_lag_censors_nowcast(data):
    options = {"maxlags": 1, "draws": 40, "burn": 10, "rng": 0, "n_jobs": 1, "publication_lags": {"rate": 1}}
    (row,) = build_model(data).evaluate_forecasts(data.index[-1], 0, None, **options).to_frame().itertuples()
    assert row.forecast > BOUND and row.median >= BOUND and row.log_score < 0


def test_unsupported_requests_are_refused(res, data):
    with pytest.raises(ArgumentError, match="shadow rates"):
        res.bayes_factors()
    with pytest.raises(ArgumentError, match="shadow rates"):
        build_model(data).compare_lags(2)
    with pytest.raises(ArgumentError, match="same bound"):
        res.evaluate_forecasts(data.index[-2], 1, {"other": build_model(data, lower_bound={"rate": 0.5})})
    with pytest.raises(ArgumentError, match="needs a model with a bound"):
        quick_fit(build_model(data, lower_bound=None), 1).get_shadow_rates()
    annual = data.assign(rate=data["rate"].where(data.index.quarter == 4))
    with pytest.raises(ArgumentError, match="both lower_bound and low_frequency"):
        build_model(annual, low_frequency={"rate": "last"})


@pytest.mark.parametrize(
    ("lower_bound", "error", "message"),
    [
        (0.25, ArgumentError, "must map each series"),
        ({"ffr": 0.25}, ArgumentError, "ffr"),
        ({"rate": np.nan}, ArgumentError, r"lower_bound\['rate'\]"),
        ({"rate": 25}, DataError, "0 values above lower_bound=25"),
    ],
)
def test_invalid_lower_bound_is_refused(data, lower_bound, error, message):
    with pytest.raises(error, match=message):
        build_model(data, lower_bound=lower_bound)


def test_transformed_series_cannot_be_bounded():
    with pytest.raises(ArgumentError, match="must enter as its level"):
        HybridTVPVAR(example_data(), transform={"rate": "difference"}, lower_bound={"rate": 0.25})


def test_news_is_refused():
    data = example_data().iloc[-60:]
    earlier = HybridTVPVAR(data.iloc[:-1], lower_bound={"rate": 0.25}).fit(
        1, draws=5, burn=0, chains=1, rng=0
    )
    with pytest.raises(ArgumentError, match="linear in the data"):
        earlier.append(data.iloc[-1:], burn=0).news(earlier)
