import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.levels import LEVELS, TRANSFORM, TRANSFORMED, fit_small, write_fred_file
from tvpvar_hybrid import BayesianVAR, HybridTVPVAR, PrimiceriTVPVAR, load_results, read_fred
from tvpvar_hybrid.exceptions import ArgumentError, DataError

UNITS = {"gdp": "growth, % a year", "cpi": "100 x log", "unemp": "difference per quarter", "rate": "level"}
REFIT = {"burn": 5, "n_jobs": 1}


@pytest.fixture(scope="module")
def fit():
    return fit_small(LEVELS[:"2008Q4"], transform=TRANSFORM)


@pytest.fixture
def fred_path(tmp_path):
    return write_fred_file(tmp_path / "qd.csv", LEVELS, [5, 6, 2, 1])


def assert_continues_levels(res, expected):
    """The first step of gdp grows from the last expected level."""
    forecast = res.get_forecast(1)
    levels = expected["gdp"].iloc[-1] * np.exp(forecast.draws[..., 0] / 400)
    assert_allclose(forecast.levels("gdp").paths[..., 0], levels)


@pytest.mark.parametrize("model_class", [HybridTVPVAR, BayesianVAR, PrimiceriTVPVAR])
def test_model_holds_transformed_values(model_class):
    assert_allclose(model_class(LEVELS, transform=TRANSFORM).endog, TRANSFORMED, atol=1e-10)


def test_exog_and_formula_lose_the_differenced_row():
    model = BayesianVAR.from_formula("gdp + unemp ~ np.log(rate)", LEVELS, transform={"gdp": "growth"})
    assert_allclose(model.exog[:, 0], np.log(LEVELS["rate"].iloc[1:]))
    res = model.fit(1, draws=10, burn=5, chains=1, rng=0)
    future = LEVELS.tail(1).set_axis(LEVELS.index[-1:] + 1)
    appended = res.append(future[["gdp", "unemp"]], future[["rate"]], **REFIT)
    assert_allclose([*appended.model.endog[-1], *appended.model.exog[-1]], [0, 9.6, np.log(0.12)], atol=1e-10)


def test_array_takes_positions_and_codes():
    res = fit_small(LEVELS.to_numpy()[:-1], transform={0: 5})
    appended = res.append(LEVELS.to_numpy()[-1:], **REFIT)
    assert_allclose(appended.model.endog[:, 0], TRANSFORMED["gdp"] / 4, atol=1e-10)
    assert_allclose(appended.get_forecast(2).levels(0).history.iloc[-1], LEVELS["gdp"].iloc[-1])


@pytest.mark.parametrize(
    ("data", "transform", "message"),
    [
        (LEVELS, "growth", "must map series"),
        (LEVELS, {"gnp": "growth"}, "'gnp', which is not one of"),
        (LEVELS, {"gdp": "logs"}, "FRED code from 1 to 7"),
        (LEVELS, {"gdp": True}, "FRED code from 1 to 7"),
        (TRANSFORMED, {"gdp": "growth"}, "'gdp' is -.* at 1990Q3.*pass raw levels"),
        (LEVELS.to_numpy(), {0: "growth"}, "use the code 5"),
    ],
)
def test_invalid_transform_is_refused(data, transform, message):
    with pytest.raises((ArgumentError, DataError), match=message):
        BayesianVAR(data, transform=transform)


def test_loaded_fit_appends_and_updates_raw_levels(fit, tmp_path):
    fit.save(tmp_path / "fit.tvpvar")
    loaded = load_results(tmp_path / "fit.tvpvar")
    assert loaded.units == UNITS
    assert_array_equal(loaded.get_forecast(4).levels().paths, fit.get_forecast(4).levels().paths)
    appended = loaded.append(LEVELS["2009":], **REFIT)
    assert_allclose(appended.model.endog, TRANSFORMED, atol=1e-10)
    assert_continues_levels(appended, LEVELS)


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.exceptions.DataWarning")
def test_update_takes_revised_and_rebased_levels():
    res = HybridTVPVAR(LEVELS[:"2008Q4"], transform=TRANSFORM).fit(1, draws=5, burn=5, chains=1, rng=0)
    revised = LEVELS.copy()
    revised.loc["2008Q3", "gdp"] += 30
    updated = res.update(revised["2008":], **REFIT)
    assert_allclose(updated.model.endog[:, 0], 400 * np.log(revised["gdp"]).diff().iloc[1:], atol=1e-10)
    rebased = LEVELS.assign(gdp=1.1 * LEVELS["gdp"])
    updated = res.update(rebased, **REFIT)
    assert_allclose(updated.model.endog, TRANSFORMED, atol=1e-10)
    assert_continues_levels(updated, rebased)
    with pytest.raises(DataError, match="rebased, pass its whole history"):
        res.update(rebased["2008":], **REFIT)


def test_transformed_values_are_refused_as_new_rows(fit, fred_path):
    with pytest.raises(DataError, match=r"'gdp' jumps from .* must be raw levels"):
        fit.append(LEVELS["2009":].assign(gdp=2.5))
    with pytest.raises(DataError, match="read_fred has transformed"):
        fit.append(read_fred(fred_path)["2009Q3":].reindex(LEVELS["2009":].index))


def test_raw_levels_are_refused_where_model_units_are_expected(fit):
    assert_array_equal(fit.forecast(LEVELS[:"2008Q4"], 2), fit.forecast(2))
    fit.forecast(TRANSFORMED[:"2005"], 2)
    with pytest.raises(ArgumentError, match="y looks like raw levels of 'gdp'"):
        fit.forecast(LEVELS[:"2005"], 2)
    with pytest.raises(ArgumentError, match="outcomes gives 'gdp'"):
        fit.get_forecast(3).log_density(LEVELS["2009":])
    with pytest.raises(ArgumentError, match="hold looks like raw levels of 'unemp'"):
        fit.counterfactual("2005Q1", "2005Q4", hold={"unemp": 5})


def test_backtest_equals_that_of_transformed_data():
    options = {"horizons": 1, "benchmarks": "RW", "draws": 20, "burn": 5, "rng": 0, "n_jobs": 1}
    actual = BayesianVAR(LEVELS, transform=TRANSFORM).evaluate_forecasts("2009Q1", **options)
    expected = BayesianVAR(TRANSFORMED).evaluate_forecasts("2009Q1", **options)
    assert_allclose(actual.rmsfe, expected.rmsfe, rtol=1e-5)
    assert set(actual["RW"].to_frame()["units"]) == set(UNITS.values())
    assert "gdp (growth, % a year)" in str(actual.summary())


def test_read_fred_sources_follow_values_and_not_names(fred_path, tmp_path):
    data = read_fred(fred_path)
    swapped = data.rename(columns={"gdp": "unemp", "unemp": "gdp"})
    edited = swapped.assign(unemp=400 * swapped["unemp"], cpi=data["cpi"].cumsum())
    assert fit_small(edited).units == {"unemp": UNITS["gdp"], "gdp": UNITS["unemp"], "rate": "level"}
    data.to_parquet(tmp_path / "data.parquet")
    assert fit_small(pd.read_parquet(tmp_path / "data.parquet")).units["cpi"] == "second difference of log"
    with pytest.raises(ArgumentError, match="read_fred has already transformed"):
        BayesianVAR(data, transform={"unemp": "difference"})


def test_read_fred_fit_appends_transformed_rows(fred_path, tmp_path):
    old_path = write_fred_file(tmp_path / "old.csv", LEVELS[:"2008Q4"], [5, 6, 2, 1])
    res = fit_small(read_fred(old_path, ["gdp", "unemp"], scale=400))
    release = read_fred(fred_path, ["gdp", "unemp"], scale=400)["2009":]
    for rows in (release, release.to_numpy()):
        assert_continues_levels(res.append(rows, **REFIT), LEVELS)
    flat = res.append(release.assign(gdp=0.0), **REFIT)
    assert_continues_levels(flat, LEVELS[:"2008Q4"])


def test_read_fred_levels_do_not_reveal_removed_values(fred_path):
    data = read_fred(fred_path, ["gdp", "unemp"], scale=400)
    data.loc["2009Q2":, "gdp"] = np.nan
    res = fit_small(data[:"2009Q2"], missing="impute")
    for one in (res, res.append(data["2009Q3":], **REFIT)):
        forecast = one.get_forecast(2)
        expected = forecast.year_on_year("gdp", scale=400).paths  # computed from growth rates alone
        assert_allclose(forecast.year_on_year("gdp").paths, expected, atol=1e-8)


def test_tables_and_plots_name_units(fit):
    forecast = fit.get_forecast(4)
    results = [forecast, fit.volatility_paths(), fit.counterfactual("2005Q1", "2005Q4", without="rate")]
    for result in [*results, fit.historical_decomposition()]:
        assert list(result.to_frame()["units"].unique()) == list(UNITS.values())
        assert [axes.get_ylabel() for axes in result.plot().axes] == list(UNITS.values())
        assert "unemp (difference per quarter)" in repr(result)
    assert fit.forecast(2).attrs["units"] == UNITS
    assert "gdp (growth, % a year)" in str(fit.summary())
    assert "units" not in fit.coefficient_paths().to_frame()
