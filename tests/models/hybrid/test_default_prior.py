"""The choice of a specification from the data, and how refits and stored runs keep it."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.common import us_data
from tests.support import needs_shared, quick_fit
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, Prior, PriorWarning, example_data, load_results
from tvpvar_hybrid.analysis.evaluation import backtest
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.models.hybrid.specification import HybridSpecification

pytestmark = [
    pytest.mark.filterwarnings("error::tvpvar_hybrid.PriorWarning", "error::tvpvar_hybrid.ScaleWarning"),
    pytest.mark.xdist_group("stationary"),
]

DATA = example_data()
WITH_OUTLIER = DATA.iloc[:64, :2].copy()
WITH_OUTLIER.iloc[60, 0] = -150
FORMER_ADAPTIVE = Prior.adaptive(
    drift_size_median=0.7,
    drift_size_spread=1,
    drifting_lags=None,
    max_drifting_series=None,
    cross_lag_spread=0,
    robust=False,
)


def get_specification(data, lags=2, **options):
    return HybridTVPVAR(data, **options)._specification(lags, "c")


@pytest.mark.parametrize(
    ("data", "lags", "reason"),
    [
        (DATA.set_axis(pd.period_range("1990-01", periods=len(DATA), freq="M")), 2, "more frequent"),
        (DATA, 17, "52 coefficients"),
        (DATA / 100, 2, "are very small"),
        (DATA * 1000, 2, "are very large"),
        (DATA.assign(rate=DATA["rate"] + 500), 2, "the level of 'rate' dwarfs"),
        (WITH_OUTLIER, 2, "'gdp' has an extreme outlier at 1974Q2"),
        (DATA.set_axis(pd.period_range("1974Q1", periods=len(DATA), freq="Q")), 2, "includes 2020"),
        (DATA.assign(total=(DATA["gdp"] + DATA["infl"]).round()), 2, "almost determine 'total'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_data_unlike_papers_get_adaptive_specification(data, lags, reason):
    spec = get_specification(data, lags)
    assert (spec.prior, spec.options.errors, spec.options.volatility) == (Prior.adaptive(), "t", "stationary")
    assert reason in spec.explain()


@needs_shared
@pytest.mark.parametrize("count", [3, 6, 20])
def test_papers_data_get_papers_specification(count):
    assert (
        get_specification(us_data(count)).describe()
        == get_specification(us_data(count), prior=Prior()).describe()
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"prior": Prior()}, ("gaussian", "random-walk")),
        ({"errors": "gaussian"}, ("gaussian", "stationary")),
        ({"volatility": "common"}, ("t", "common")),
        ({"correlated_volatility": True}, ("t", "random-walk")),
    ],
)
def test_explicit_arguments_are_obeyed(options, expected):
    spec = get_specification(WITH_OUTLIER, **options)
    assert (spec.options.errors, spec.options.volatility) == expected
    assert spec.prior == options.get("prior", Prior.adaptive())


@pytest.mark.parametrize("model_type", [HybridTVPVAR, BayesianVAR])
def test_saved_fit_keeps_choice_if_rule_changes(model_type, tmp_path, monkeypatch):
    res = quick_fit(model_type(WITH_OUTLIER), 1)
    res.save(tmp_path / "fit")
    monkeypatch.setattr("tvpvar_hybrid.models.hybrid.default_prior.list_differences", lambda design: [])
    loaded = load_results(tmp_path / "fit")
    assert loaded.prior == Prior.adaptive()
    assert str(loaded.summary()) == str(res.summary())
    assert "It was chosen because 'gdp' has" in " ".join(str(loaded.summary()).split())


def test_append_keeps_choice_until_new_rows_rule_it_out(tmp_path):
    quick_fit(HybridTVPVAR(WITH_OUTLIER.iloc[:58]), 1).save(tmp_path / "fit")
    res = load_results(tmp_path / "fit").append(WITH_OUTLIER.iloc[58:60], burn=5)
    assert res.prior == Prior()
    with pytest.warns(PriorWarning, match="starts afresh.*extreme outlier"):
        res = res.append(WITH_OUTLIER.iloc[60:], burn=5)
    assert (res.prior, res.degrees_of_freedom.max() < np.inf) == (Prior.adaptive(), True)
    assert res.update(DATA.iloc[:64, :2], burn=5).prior == Prior.adaptive()


def test_append_keeps_explicit_prior():
    res = quick_fit(HybridTVPVAR(WITH_OUTLIER.iloc[:58], prior=Prior()), 1)
    assert res.append(WITH_OUTLIER.iloc[58:], burn=5).prior == Prior()


def test_compare_lags_holds_one_choice(monkeypatch):
    monkeypatch.setattr("tvpvar_hybrid.models.lag_orders.compare", lambda fits, **_: pd.Series(fits))
    fits = BayesianVAR(DATA).compare_lags([1, 17], draws=1)
    assert [res.prior for res in fits] == [Prior.adaptive()] * 2


def evaluate(model, directory=None):
    start = WITH_OUTLIER.index[59]
    return model.evaluate_forecasts(start, 1, maxlags=1, draws=50, burn=10, folder=directory, rng=0, n_jobs=1)


def test_backtest_chooses_from_each_origins_rows(monkeypatch):
    choices = set()
    build_posterior = HybridSpecification.posterior

    def record_choice(spec, sample, settings):
        choices.add((len(sample.endog), settings.sampler, spec.prior.robust, spec.options.errors))
        return build_posterior(spec, sample, settings)

    monkeypatch.setattr(HybridSpecification, "posterior", record_choice)
    evaluate(HybridTVPVAR(WITH_OUTLIER))
    assert {one for one in choices if one[0] in (60, 61)} == {
        (60, "collapsed", False, "gaussian"),
        (60, "constant", False, "gaussian"),
        (61, "collapsed", True, "t"),
        (61, "constant", True, "gaussian"),
    }


RECORDED_AND_PASSED = pytest.mark.parametrize(
    ("recorded", "passed"),
    [(Prior(), None), (FORMER_ADAPTIVE, Prior.adaptive())],
    ids=["default", "adaptive"],
)


@RECORDED_AND_PASSED
def test_backtest_directory_resumes_under_recorded_prior(recorded, passed, tmp_path):
    expected = evaluate(HybridTVPVAR(WITH_OUTLIER, prior=recorded), tmp_path).to_frame()
    (tmp_path / "model0-row62.npy").unlink()
    with pytest.warns(PriorWarning, match="resumes as it was recorded"):
        actual = evaluate(HybridTVPVAR(WITH_OUTLIER, prior=passed), tmp_path).to_frame()
    pd.testing.assert_frame_equal(actual, expected)


def test_default_backtest_directory_resumes_and_refuses_explicit_prior(tmp_path, monkeypatch):
    evaluate(HybridTVPVAR(WITH_OUTLIER), tmp_path)
    assert "default" in json.loads((tmp_path / "manifest.json").read_text())["models"][0][1]["prior"]
    monkeypatch.setattr(backtest, "_score", lambda *args: pytest.fail("it refitted"))
    evaluate(HybridTVPVAR(WITH_OUTLIER), tmp_path)
    with pytest.raises(ArgumentError, match="different models"):
        evaluate(HybridTVPVAR(WITH_OUTLIER, prior=Prior()), tmp_path)


@RECORDED_AND_PASSED
def test_checkpoint_resumes_under_recorded_prior(recorded, passed, tmp_path):
    model = HybridTVPVAR(WITH_OUTLIER, prior=recorded)
    quick_fit(model, 1, checkpoint=tmp_path / "fit")
    with pytest.warns(PriorWarning, match="resumes as it was recorded"):
        resumed = quick_fit(
            HybridTVPVAR(WITH_OUTLIER, prior=passed), 1, draws=30, checkpoint=tmp_path / "fit"
        )
    pd.testing.assert_frame_equal(resumed.params, quick_fit(model, 1, draws=30).params)
    assert load_results(tmp_path / "fit").prior == recorded
