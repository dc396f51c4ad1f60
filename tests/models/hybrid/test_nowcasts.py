from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.mixed_frequency import WEIGHTS, by_quarter, hidden, true_months
from tests.monte_carlo import assert_within_error, error_of_mean
from tests.support import SOLVERS, quick_fit
from tvpvar_hybrid import BayesianVAR, Condition, HybridTVPVAR, Prior, example_data, load_results
from tvpvar_hybrid.analysis.evaluation import backtest
from tvpvar_hybrid.components.shrinkage import OTHER
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.models.hybrid.sampler import sweep

GROWTH = {"gdp": "growth"}
MONTHS = true_months(246)  # to 2020-06
TABLE = hidden(MONTHS).iloc[3:]
IN_JANUARY = TABLE.loc[:"2020-01"].assign(gdp=TABLE["gdp"][:"2019-09"])


@pytest.fixture(scope="module")
def res():
    return HybridTVPVAR(IN_JANUARY, low_frequency=GROWTH, gamma=(0, 0)).fit(
        1, draws=1000, burn=100, chains=2, rng=0
    )


def months_of(res, name="gdp"):
    """One column a draw."""
    posterior = res._posterior
    design = posterior.design
    values = design.values(np.arange(-design.hold_back, res.nobs), posterior.imputed(posterior.spaced(None)))
    return pd.DataFrame(values[..., res.names.index(name)].T, design.sample.endog.index)


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("model", [HybridTVPVAR, BayesianVAR])
def test_every_draw_meets_the_quarterly_values(model, kind):
    table = hidden(MONTHS, kind).iloc[3:90]
    months = months_of(quick_fit(model(table, low_frequency={"gdp": kind})))
    for draw in months.columns[::7]:
        np.testing.assert_allclose(by_quarter(months[draw], kind)[5:], table["gdp"][5:], atol=1e-9)


def test_annual_growth_in_a_quarterly_model_is_that_of_the_years_mean_log_level():
    data = example_data().loc["1960":]
    annual = (data["gdp"] / 4).cumsum().groupby(data.index.asfreq("Y")).mean().diff().loc["1961":"2008"]
    res = quick_fit(HybridTVPVAR([data.loc["1961":, ["infl", "rate"]], annual], low_frequency=GROWTH))
    levels = (res.completed_endog["gdp"] / 4).cumsum()
    np.testing.assert_allclose(
        levels.groupby(levels.index.year).mean().diff().loc[1962:2008], annual["1962":]
    )
    assert list(res.nowcast().mean.index.astype(str)) == ["2009", "2010"]


@pytest.mark.parametrize("prior", [Prior(), Prior.adaptive()], ids=["paper", "adaptive"])
def test_other_equations_take_little_from_unseen_months_and_keep_it_constant(prior):
    def fit(shrinkage):
        changed = replace(prior, low_frequency_shrinkage=shrinkage)
        return quick_fit(HybridTVPVAR(TABLE, low_frequency=GROWTH, gamma=(1, 1), prior=changed))._posterior

    shrunk = fit(0.25)
    plain = fit(None)
    chosen = np.zeros((3, 9), bool)
    chosen[:2, [3, 6]] = True  # both lags of gdp, in the equations of ip and jobs
    ratio = shrunk.system.prior_variance / plain.system.prior_variance
    is_cross_lag = plain.system.shrinkage_group == OTHER
    ratio /= np.where(
        is_cross_lag, (shrunk.system.cross_lag_scale / plain.system.cross_lag_scale)[:, None], 1
    )
    np.testing.assert_allclose(ratio, np.where(chosen, 0.25, 1))
    used = np.arange(9) < plain.system.size[:, None]
    for posterior, expected in [(shrunk, used & ~chosen), (plain, used)]:
        moved = (posterior.pooled.last != posterior.pooled.initial).any(axis=0)
        np.testing.assert_array_equal(moved, expected)


def test_a_block_of_nothing_but_unseen_months_has_no_drift():
    res = quick_fit(HybridTVPVAR(TABLE[["ip", "gdp"]], low_frequency=GROWTH, split_lags=True))
    assert res.gamma.loc["ip", "other"] == 0
    assert 0 < res.gamma.loc["gdp", "other"] < 1
    assert ("gamma_other", "ip") not in res.diagnostics().index


def test_the_months_and_shocks_are_drawn_afresh_between_two_quarterly_series(monkeypatch):
    """The first series' moves leave the months stale, and the second's regression conditions on them."""
    table = TABLE.assign(jobs=by_quarter(MONTHS["jobs"], "mean"))
    posterior = quick_fit(HybridTVPVAR(table, low_frequency={"jobs": "mean", **GROWTH}))._posterior
    draw = sweep.draw_latent_regression
    months = []

    def checked(system, state, record, *rest):
        shocks = system.y - np.einsum("itk,tk->it", record.theta, system.x)
        np.testing.assert_allclose(record.shocks, shocks, atol=1e-8)
        months.append(state.imputed.copy())
        draw(system, state, record, *rest)

    monkeypatch.setattr(sweep, "draw_latent_regression", checked)
    sweep.Sweep(posterior.system, posterior.run.tuning, sweep.Method(), posterior.run.chains[0])()
    first, second = months
    assert (first != second).all()


def test_hidden_months_are_recovered(res):
    months = months_of(res).loc[:"2019-09"]
    truth = MONTHS["gdp"][months.index]
    repeated = TABLE["gdp"].bfill()[months.index]
    assert (months.mean(axis=1) - truth).std() < 0.7 * (repeated - truth).std()
    covered = truth.between(months.quantile(0.05, axis=1), months.quantile(0.95, axis=1))
    # Three months share a restriction, so each quarter counts as one independent trial.
    assert_within_error(covered.mean(), 0.9, np.sqrt(0.09 / (len(covered) / 3)))


def test_the_nowcast_joins_each_draws_months_to_its_own_future(res):
    nowcast = res.nowcast()
    assert list(nowcast.mean.index.astype(str)) == ["2019Q4", "2020Q1", "2020Q2"]
    months = np.hstack([months_of(res).loc["2019-08":].T, res.get_forecast(5).draws[..., 2]])
    expected = np.column_stack([months[:, first : first + 5] @ WEIGHTS["growth"] for first in (0, 3, 6)])
    np.testing.assert_allclose(nowcast.paths[..., 0], expected)
    assert nowcast.sd["gdp"].is_monotonic_increasing
    np.testing.assert_array_equal(nowcast.history["gdp"], IN_JANUARY["gdp"].dropna().tail(20))
    assert len(res.nowcast(ahead=0).mean) == 2
    assert len(nowcast.plot().axes) == 1
    assert "gdp, 2020Q1" in str(res.summary())
    assert "upper" in str(nowcast)


def test_monthly_series_aggregate_too(res):
    forecast = res.get_forecast("2020Q2")
    found = forecast.aggregate({"ip": "mean"}).paths[..., 0]
    np.testing.assert_allclose(
        found[:, 0], (MONTHS.at["2020-01", "ip"] + forecast.draws[:, :2, 0].sum(axis=1)) / 3
    )
    with pytest.raises(ArgumentError, match="give its kind"):
        forecast.aggregate("ip")
    with pytest.raises(ArgumentError, match="steps=2"):
        res.get_forecast(1).aggregate({"ip": "sum"})


@pytest.mark.parametrize(
    "conditions",
    [
        [Condition("gdp", "2020Q1", value=2), Condition("gdp", "2020Q2", value=2)],
        Condition("gdp", "2020Q1", "2020Q2", value=2, each=True),
        pd.DataFrame({"gdp": 2.0}, pd.period_range("2020Q1", "2020Q2", freq="Q")),
        {"gdp": {"2020Q1": 2, "2020Q2": 2}, "ip": [1.0]},
    ],
)
def test_conditions_on_quarters_hold_in_every_path(res, conditions):
    np.testing.assert_allclose(res.get_forecast(5, conditions=conditions).aggregate().paths[:, 1:], 2)


def test_conditions_on_months_and_on_a_year(res):
    for conditions in (Condition("gdp", "2020-03", value=2), {"gdp": {"2020-03": 2}}):
        np.testing.assert_allclose(res.get_forecast(5, conditions=conditions).draws[:, 1, 2], 2)
    quarters = res.get_forecast("2020Q3", conditions=Condition("gdp", "2020Q3", value=2, year_on_year=True))
    np.testing.assert_allclose(quarters.aggregate().paths.mean(axis=1), 2)
    with pytest.raises(ArgumentError, match="part of a period"):
        res.get_forecast(5, conditions=Condition("gdp", "2020Q1", "2020-04", value=2))


def test_an_update_is_a_fresh_fit_and_says_what_moved(res, tmp_path):
    release = TABLE.loc[:"2020-02"].copy()
    release.loc["2020-01", "ip"] += 2
    updated = res.update(release.tail(4))
    fresh = HybridTVPVAR(release, low_frequency=GROWTH, gamma=(0, 0)).fit(
        1, draws=1000, burn=100, chains=2, rng=1
    )
    np.testing.assert_array_equal(updated.model.endog, release)
    ours, theirs = (one.nowcast().paths for one in (updated, fresh))
    assert_within_error(
        ours.mean(axis=0), theirs.mean(axis=0), np.hypot(*(error_of_mean(one, 2) for one in (ours, theirs)))
    )

    revision = updated.revision.xs("gdp", level="variable")
    np.testing.assert_allclose(revision["before"], res.nowcast().mean["gdp"])
    np.testing.assert_allclose(
        revision["after"], [TABLE.at["2019-12", "gdp"], *updated.nowcast().mean["gdp"]]
    )
    assert res.revision is None
    updated.save(tmp_path / "fit")
    loaded = load_results(tmp_path / "fit")
    pd.testing.assert_frame_equal(loaded.revision, updated.revision)
    assert "How the last release moved" in str(loaded.summary())
    assert str(loaded.summary()) == str(updated.summary())
    assert loaded.append([[1.0, 1.0, 3.0]], draws=5).model.endog[-1, 2] == 3


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_works_with_other_options_and_structural_analysis(solver, monkeypatch):
    model = HybridTVPVAR(TABLE.iloc[:60], low_frequency=GROWTH, errors="t", prior=Prior.adaptive())
    res = quick_fit(model, solver=solver, n_jobs=1)
    # `completed_endog` averages the imputed months over every draw, so the parts must do so too.
    monkeypatch.setattr("tvpvar_hybrid.mcmc.trimming.FENCE", 1e12)
    parts = res.historical_decomposition(draws=None).mean.T.groupby(level="variable", sort=False).sum().T
    np.testing.assert_allclose(parts, res.completed_endog.iloc[2:], atol=1e-8)
    assert np.isfinite(res.irf(4, kind="surprise").orth_irfs).all()
    assert np.isfinite(res.nowcast().paths).all()


def test_a_backtest_sees_only_what_was_published_and_scores_quarters(res, monkeypatch):
    windows = []
    score = backtest._score
    monkeypatch.setattr(backtest, "_score", lambda *args: windows.append(args[1].table) or score(*args))
    model = HybridTVPVAR(TABLE, low_frequency=GROWTH, gamma=(0, 0))
    options = {
        "publication_lags": {"gdp": 2, "ip": 1},
        "maxlags": 1,
        "draws": 1000,
        "burn": 100,
        "n_jobs": 1,
        "rng": 0,
    }
    evaluation = model.evaluate_forecasts("2020-01", (-1, 0, 1, 2), "RW", **options)
    last_seen = windows[0].apply(pd.Series.last_valid_index).astype(str)
    assert last_seen.tolist() == ["2019-12", "2020-01", "2019-09"]

    scores = evaluation.to_frame().set_index(["model", "variable", "origin", "horizon"]).sort_index()
    gdp = scores.loc["hybrid", "gdp"]
    assert [(str(origin), horizon) for origin, horizon in gdp.index] == [
        ("2020-01", -1), ("2020-01", 2), ("2020-02", 1), ("2020-03", 0), ("2020-04", -1), ("2020-04", 2),
        ("2020-05", 1), ("2020-06", 0),
    ]  # fmt: skip
    np.testing.assert_array_equal(gdp["actual"], TABLE["gdp"][gdp["date"]])
    assert set(scores.loc["hybrid", "jobs"].index.get_level_values("horizon")) == {1, 2}
    assert scores.loc["RW", "gdp"]["forecast"].iloc[0] == TABLE.at["2019-09", "gdp"]

    direct = HybridTVPVAR(windows[0], low_frequency=GROWTH, gamma=(0, 0)).fit(
        1, draws=1000, burn=100, chains=1, rng=1
    )
    paths = direct.nowcast(ahead=0).paths[..., 0]
    assert_within_error(gdp["forecast"].iloc[:2], paths.mean(axis=0), np.sqrt(2) * error_of_mean(paths, 1))
    assert "h=-1" in str(evaluation.summary())
    assert len(evaluation.plot_gains().axes) == 2


def test_refusals(res):
    with pytest.raises(ArgumentError, match="imputed"):
        quick_fit(HybridTVPVAR(example_data())).nowcast()
    with pytest.raises(ArgumentError, match="at least 0"):
        res.evaluate_forecasts("2019-10", -1, publication_lags={"gdp": 1})
    with pytest.raises(ArgumentError, match="low_frequency"):
        res.ordering_sensitivity()
    with pytest.raises(ArgumentError, match="'exports'"):
        res.update(TABLE.assign(exports=1.0))
