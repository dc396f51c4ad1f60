"""Each method that takes a second table aligns it. tests/data/test_alignment.py covers the rules."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.mixed_frequency import hidden, true_months
from tests.support import quick_fit
from tvpvar_hybrid import BayesianVAR, ExternalInstrument, HybridTVPVAR, compare, example_data, load_results
from tvpvar_hybrid.cli.main import main
from tvpvar_hybrid.exceptions import ArgumentError, DataError

DATA = example_data()
STAMPED = DATA.to_timestamp()
QUARTER_ENDS = pd.date_range("2009-12-31", periods=4, freq="QE")


@pytest.fixture(scope="module")
def stamped():
    return quick_fit(HybridTVPVAR(STAMPED))


@pytest.fixture(scope="module")
def mixed():
    return quick_fit(HybridTVPVAR(hidden(true_months()).iloc[3:], low_frequency={"gdp": "growth"}))


def test_update_revises_the_quarters_of_its_timestamps(stamped):
    release = pd.DataFrame({"gdp": [7.0, 8.0]}, pd.to_datetime(["2007-01-01", "2008-01-01"]))
    expected = STAMPED.copy()
    expected.update(release)
    assert_array_equal(stamped.update(release, burn=0).model.endog, expected)


def test_append_takes_polars_by_name_and_keeps_the_fits_convention(stamped):
    new = pl.DataFrame({"rate": [0.1], "date": [QUARTER_ENDS[0].date()], "gdp": [3.9], "infl": [2.6]})
    longer = stamped.append(new, burn=0)
    assert longer.model.endog[-1].tolist() == [3.9, 2.6, 0.1]
    assert longer.dates[-1] == pd.Timestamp("2009-10-01")


def test_conditions_outcomes_and_holds_match_by_period(stamped):
    table = pd.DataFrame({"rate": [0.1, 0.2, 0.3, 0.4]}, QUARTER_ENDS)
    assert_array_equal(stamped.get_forecast(4, conditions=table[::-1]).predicted_mean[["rate"]], table)
    forecast = stamped.get_forecast(4)
    assert_array_equal(forecast.log_density(table), forecast.log_density(table.to_dict("list")))
    held = stamped.counterfactual("2002", "2003", hold={"rate": {"2002-06-30": 4}})
    assert held.paths.median.at["2002-04-01", "rate"] == pytest.approx(4)


@pytest.mark.parametrize("frequency", ["QS", "QE"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_conditions_on_quarterly_timestamps_hold_quarters(mixed, frequency, count):
    table = pd.DataFrame({"gdp": -5.0}, pd.date_range("2010", periods=count, freq=frequency))
    assert_allclose(mixed.get_forecast(9, conditions=table).aggregate().paths[:, :count], -5)


@pytest.mark.parametrize(
    "column",
    [
        {pd.Timestamp("2010-04-01"): 1.0},
        pd.Series([np.nan, np.nan, 1.0], pd.period_range("2010-01", periods=3, freq="M")),
    ],
)
def test_condition_that_could_be_a_month_or_a_quarter_is_refused(mixed, column):
    with pytest.raises(DataError, match=r"'gdp' at 2010-0.*could mean its quarterly value"):
        mixed.get_forecast(9, conditions={"gdp": column})


def test_quarterly_outcome_is_not_scored_as_a_month(mixed):
    outcomes = pd.DataFrame({"gdp": 1.0}, pd.date_range("2010", periods=3, freq="QS"))
    with pytest.raises(DataError, match="quarterly value of 'gdp'"):
        mixed.get_forecast(9).log_density(outcomes)


def test_conditions_on_integer_column_names():
    res = quick_fit(HybridTVPVAR(DATA.set_axis([2, 0, 1], axis=1)))
    for conditions in (
        {1: 0.5},
        {"1": [0.5] * 2},
        pd.DataFrame({1: [0.5] * 2}),
        pd.Series([0.5] * 2, name=1),
    ):
        assert_array_equal(res.get_forecast(2, conditions=conditions).se_mean == 0, [[0, 0, 1]] * 2)
    mixed = HybridTVPVAR(
        hidden(true_months()).iloc[3:].set_axis([0, 1, 2], axis=1), low_frequency={2: "growth"}
    )
    assert_allclose(quick_fit(mixed).get_forecast(3, conditions={2: {"2010Q1": -5}}).aggregate().paths, -5)


def test_future_exog_is_matched_by_period_and_may_run_past_the_forecast():
    res = quick_fit(HybridTVPVAR.from_formula("gdp + infl ~ np.log(rate)", STAMPED))
    exog = pl.DataFrame({"date": list(QUARTER_ENDS.date), "rate": [1.0, 2.0, 3.0, 4.0]})
    assert_array_equal(res.forecast(2, exog=exog.reverse()), res.forecast(2, exog={"rate": [1.0, 2.0]}))
    with pytest.raises(DataError, match="missing at 2009-10-01"):
        res.forecast(2, exog=exog[1:])


def test_instrument_at_month_ends_matches_month_starts():
    res = quick_fit(HybridTVPVAR(DATA.set_axis(pd.date_range("1990", periods=202, freq="MS"))))
    values = DATA["rate"].diff().to_numpy()
    dated = pd.Series(values, pd.date_range("1990", periods=202, freq="BME"))
    expected, *others = (
        res.irf(1, identification=ExternalInstrument(instrument, "rate")).orth_irfs
        for instrument in (
            values,
            dated,
            dated.to_dict(),
            pl.DataFrame({"z": values, "day": list(dated.index.date)}),
        )
    )
    assert_array_equal(others, [expected] * 3)


def test_starting_values_are_matched_by_name_and_date(stamped):
    window = DATA.loc["1990":"1991"]
    assert_array_equal(stamped.forecast(window.iloc[::-1, ::-1], 2), stamped.forecast(window.to_numpy(), 2))
    initial = window.head(2)
    assert_array_equal(stamped.simulate_var(3, initial_values=initial.iloc[:, ::-1], rng=0)[:2], initial)
    with pytest.raises(DataError, match="have a gap"):
        stamped.forecast(window.iloc[[0, 1, 3]], 2)
    with pytest.raises(ArgumentError, match="at least 2 rows"):
        stamped.forecast(window.head(1), 2)


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("date,gdp\n2009-01-01,7", ("2009-03", "gdp")),
        ("date,ip\n2010-01-31,7", ("2010-01", "ip")),
        ("date,ip\n2009-02-01,7\n2009-07-01,1\n2009-08-01,1", ("2009-02", "ip")),
        ("date,ip,gdp\n2009-01-01,1,1\n2009-04-01,2,2\n2009-07-01,1,1", None),
    ],
)
def test_command_line_update(mixed, tmp_path, capsys, text, cell):
    mixed.save(tmp_path / "fit.tvpvar")
    (tmp_path / "release.csv").write_text(text)
    output_directory = tmp_path / "later"
    code = main(
        ["nowcast", str(tmp_path), "--update", str(tmp_path / "release.csv"), "--out", str(output_directory)]
    )
    error = capsys.readouterr().err
    if cell:
        assert code == 0, error
        assert load_results(output_directory / "fit.tvpvar").model.data.orig_endog.at[cell] == 7
    else:
        assert code == 1 and "'ip' at a lower frequency" in error
        assert not (output_directory / "fit.tvpvar").exists()


def test_compare_takes_periods_beside_timestamps():
    fits = {"periods": DATA.tail(40), "timestamps": STAMPED.tail(40)}
    table = compare({name: quick_fit(BayesianVAR(data)) for name, data in fits.items()}, sweeps=100, rng=0)
    assert_allclose(table["log_bf"], 0)
