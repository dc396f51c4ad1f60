import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.levels import (
    LEVELS,
    TRANSFORM,
    TRANSFORMED,
    average_by_quarter,
    fit_small,
    simulate_monthly_levels,
    write_fred_file,
)
from tests.support import quick_fit
from tvpvar_hybrid import Condition, HybridTVPVAR, load_results, read_fred
from tvpvar_hybrid.exceptions import ArgumentError, DataError

MONTHLY = simulate_monthly_levels()
QUARTERLY = average_by_quarter(MONTHLY)
MIXED_TRANSFORM = {"ip": "growth", "rate": "difference", "gdp": "growth"}
GDP_GROWTH = 400 * np.log(QUARTERLY["gdp"]).diff().dropna()


@pytest.fixture(scope="module")
def fit():
    return fit_small(LEVELS[:"2006Q2"], transform=TRANSFORM)


@pytest.fixture(scope="module")
def mixed_fit():
    tables = [MONTHLY.loc[:"2018-07", ["ip", "rate"]], QUARTERLY.loc[:"2018Q1", ["gdp"]]]
    return fit_small(tables, transform=MIXED_TRANSFORM, low_frequency={"gdp": "sum"})


def average_by_year(levels):
    return levels.groupby(levels.index.year).mean()


def test_future_held_at_outcomes_gives_published_figures(fit):
    forecast = fit.get_forecast("2008Q4", conditions=TRANSFORMED["2006Q3":"2008Q4"])
    relative = ["gdp", "cpi"]
    annual = average_by_year(LEVELS)
    expected = {
        "levels": LEVELS,
        "quarterly": LEVELS.assign(**100 * ((1 + LEVELS[relative].pct_change()) ** 4 - 1)),
        "year_on_year": LEVELS.diff(4).assign(**100 * LEVELS[relative].pct_change(4)),
    }
    for terms, table in expected.items():
        actual = getattr(forecast, terms)()
        assert_allclose(actual.median, table["2006Q3":"2008Q4"], atol=1e-6)
        assert_allclose(actual.history, table["2001Q3":"2006Q2"], atol=1e-6)
    actual = forecast.annual()
    assert_allclose(actual.median, annual.assign(**100 * annual[relative].pct_change()).loc[2006:2008])
    assert list(actual.to_frame()["units"][1:3]) == ["growth of the annual average, %", "annual average"]
    assert_allclose(
        forecast.levels("gdp", last=1).median["gdp"].iloc[0], 1 + LEVELS["gdp"].pct_change()["2006Q3"]
    )


@pytest.mark.filterwarnings("ignore::tvpvar_hybrid.exceptions.DataWarning")
@pytest.mark.parametrize("code", range(1, 8))
def test_each_fred_code_is_inverted(code, tmp_path):
    levels = LEVELS[["gdp", "rate"]]
    data = read_fred(write_fred_file(tmp_path / "qd.csv", levels, [code, 1]), scale=100)
    for res in (fit_small(data[:"2007"]), fit_small(levels[:"2007"], transform={"gdp": code})):
        forecast = res.get_forecast(
            4,
            conditions=[
                Condition("gdp", date, value=value, terms="model")
                for date, value in data.loc["2008", "gdp"].items()
            ],
        )
        assert_allclose(forecast.levels("gdp").median["gdp"], levels.loc["2008", "gdp"])


def test_ragged_end_grows_from_last_known_level():
    ragged = LEVELS.copy()
    ragged.loc[["2008Q3", "2009Q3"], "gdp"] = np.nan
    res = fit_small(ragged, transform=TRANSFORM, missing="impute")
    forecast = res.get_forecast(2, conditions=Condition("gdp", "2009Q4", value=13000, terms="levels"))
    levels = forecast.levels("gdp")
    assert_allclose(levels.paths[:, 0], 13000)
    assert_allclose(levels.history.loc["2008Q4":"2009Q2", "gdp"], LEVELS.loc["2008Q4":"2009Q2", "gdp"])
    assert set(res.imputed()["units"]) == {"growth, % a year"}


@pytest.mark.parametrize(
    ("name", "date", "terms", "value", "tolerance"),
    [
        ("gdp", "2007Q2", "levels", 13200, 1e-4),
        ("gdp", "2007Q2", "quarterly", -2, 1e-6),
        ("gdp", "2006Q4", "year_on_year", 4, 1e-6),
        ("gdp", "2007", "annual", 2, 0.01),
        ("cpi", "2007Q4", "year_on_year", 2, 1e-6),
        ("cpi", "2006", "annual", 3, 0.01),
        ("unemp", "2007Q4", "levels", 5.5, 1e-8),
        ("unemp", "2007", "annual", 5.5, 1e-8),
        ("rate", "2007Q4", "year_on_year", -1, 1e-8),
    ],
)
def test_condition_holds_in_its_terms(fit, name, date, terms, value, tolerance):
    forecast = fit.get_forecast("2007Q4", conditions=Condition(name, date, value=value, terms=terms))
    result = getattr(forecast, terms)(name)
    assert_allclose(result.paths[:, result.mean.index.get_loc(date)], value, atol=tolerance, rtol=0)


def test_range_soft_and_year_on_year_conditions(fit):
    conditions = [
        Condition("unemp", "2006Q3", "2007Q2", lower=4.8, each=True, terms="levels"),
        Condition("cpi", "2007Q2", value=2, year_on_year=True),
    ]
    forecast = fit.get_forecast(4, conditions=conditions)
    assert forecast.levels("unemp").paths.min() >= 4.8 > fit.get_forecast(4).levels("unemp").paths.min()
    assert_allclose(forecast.year_on_year("cpi").paths[:, -1], 2, atol=1e-6)
    soft = fit.get_forecast(1, conditions=Condition("cpi", "2006Q3", value=204, sd=0.5, terms="levels"))
    assert_allclose(soft.se_mean["cpi"], 100 * 0.5 / 204, rtol=1e-6)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"unemp": 5}, "looks like a raw level"),
        (Condition("cpi", "2006Q3", lower=200), "looks like a raw level"),
        (Condition("gdp", "2007Q1", value=2, terms="annual"), "name all of 2007"),
        (Condition("gdp", "2007Q1", value=-5, terms="levels"), "zero or less"),
        (Condition("gdp", "2007Q1", value=2, terms="levels", year_on_year=True), "Give one"),
    ],
)
def test_invalid_condition_is_refused(fit, conditions, message):
    with pytest.raises(ArgumentError, match=message):
        fit.get_forecast(8, conditions=conditions)


def test_log_levels_are_never_taken_for_growth_rates(fit):
    with pytest.raises(ArgumentError, match="contradicts the declared units"):
        fit.get_forecast(8).annual("cpi", scale=100)
    for multiple in (1, 100):
        res = fit_small(TRANSFORMED.assign(gdp=multiple * np.log(LEVELS["gdp"])))
        forecast = res.get_forecast(8)
        for method in (forecast.annual, forecast.year_on_year, forecast.levels, forecast.quarterly):
            with pytest.raises(ArgumentError, match="looks like a level"):
                method("gdp", scale=100)
    with pytest.raises(ArgumentError, match="looks like a level"):
        res.get_forecast(8, conditions=Condition("gdp", "2010", value=2, year_on_year=True))
    with pytest.raises(ArgumentError, match="needs the transformation of 'gdp'"):
        forecast.annual("gdp")


def test_undeclared_quarterly_growth_in_monthly_model():
    tables = [MONTHLY.loc["2010-04":"2018-06", ["rate"]], GDP_GROWTH[:"2018Q2"]]
    res = fit_small(tables, low_frequency={"gdp": "growth"})
    forecast = res.get_forecast("2019Q4", conditions={"gdp": GDP_GROWTH["2018Q3":]})
    expected = 100 * average_by_year(QUARTERLY["gdp"]).pct_change()
    assert_allclose(forecast.annual("gdp", scale=400).median["gdp"], expected.loc[2018:])
    with pytest.raises(ArgumentError, match="pass scale=400"):
        forecast.annual("gdp", scale=1200)


def test_mixed_frequencies_give_published_figures(mixed_fit):
    levels = mixed_fit.get_forecast(6).levels("gdp")
    growth = mixed_fit.get_forecast(6).aggregate().paths
    assert str(levels.mean.index[0]) == "2018Q2"  # inside the sample, and not yet published
    assert_allclose(levels.paths, QUARTERLY.loc["2018Q1", "gdp"] * np.exp(growth.cumsum(axis=1) / 400))
    conditions = [
        Condition(name, date, value=value, terms="levels")
        for name in ("ip", "rate")
        for date, value in MONTHLY.loc["2018-08":"2018-12", name].items()
    ]
    conditions.append(Condition("gdp", "2018Q4", value=6400, terms="levels"))
    forecast = mixed_fit.get_forecast("2018Q4", conditions=conditions)
    expected = QUARTERLY.assign(gdp=6400).loc["2018Q4"]
    assert_allclose(forecast.levels().median.loc["2018Q4"], expected)
    quarterly = forecast.quarterly().median.loc["2018Q3"]
    assert_allclose(quarterly["ip"], 100 * ((1 + QUARTERLY["ip"].pct_change()["2018Q3"]) ** 4 - 1))
    assert_allclose(forecast.annual().median.loc["2018", "rate"], MONTHLY.loc["2018", "rate"].mean())


def test_mixed_frequency_update_takes_raw_levels(tmp_path):
    def fit_tables(month, quarter):
        tables = [MONTHLY.loc[:month, ["ip", "rate"]], QUARTERLY.loc[:quarter, ["gdp"]]]
        return tables, HybridTVPVAR(tables, transform=MIXED_TRANSFORM, low_frequency={"gdp": "mean"})

    quick_fit(fit_tables("2018-07", "2018Q1")[1], 1, draws=5, burn=5, chains=1).save(tmp_path / "fit")
    tables, fresh = fit_tables("2018-08", "2018Q2")
    updated = load_results(tmp_path / "fit").update([table.tail(2) for table in tables], burn=5, n_jobs=1)
    assert_allclose(updated.model.endog, fresh.endog)
    assert_allclose(updated.revision.loc[(pd.Period("2018Q2"), "gdp"), "after"], GDP_GROWTH["2018Q2"])
    assert updated.nowcast().units == {"gdp": "growth, % a year"}


def test_unsupported_mixed_frequencies_are_refused():
    tables = [MONTHLY[["ip"]], QUARTERLY[["gdp"]]]
    with pytest.raises(ArgumentError, match="two differences"):
        HybridTVPVAR(tables, transform={"gdp": 6}, low_frequency={"gdp": "growth"})
    tables = [MONTHLY[["ip"]], QUARTERLY.loc[:"2015", ["gdp"]], MONTHLY.loc["2016":, ["gdp"]]]
    with pytest.raises(DataError, match="changes frequency"):
        HybridTVPVAR(tables, transform={"gdp": "growth"}, low_frequency={"gdp": "growth"})
