"""Header rows, short rows, footnotes, date columns and unrequested columns. A bar ends each line."""

import numpy as np
import pandas as pd
import pytest

from tests.io.reading.test_exports import read
from tvpvar_hybrid import DataWarning
from tvpvar_hybrid.data.dates import checked_index
from tvpvar_hybrid.data.future import future_dates
from tvpvar_hybrid.exceptions import FileFormatError

pytestmark = pytest.mark.filterwarnings("error::tvpvar_hybrid.DataWarning")

FOUR_COLUMNS = "2021-01-14,1.5,2.5,30,40|2021-01-15,1.6,2.6,31,41"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"",BBX.D.AA|Time format code,P1D|unit,percent|2021-01-14,1.5', ["BBX.D.AA"]),
        ('"",BBX.D.AA|Time format code,P1D|2021-01-14,1.5', ["BBX.D.AA"]),
        (",AA,BB|Kategorie,GDP,CPI|Bereinigung,X13,keine|2021Q1,1.5,2.5|2021Q2,1.6,2.6", ["AA", "BB"]),
        (",Prices,Money|Zeit,a,b|Einheit,EUR,Prozent|2021Q1,1.5,2.5|2021Q2,1.6,2.6", ["a", "b"]),
        (
            f"Price,Close,Close,Volume,Volume|Ticker,AAA,BBB,AAA,BBB|Date,,,,|{FOUR_COLUMNS}",
            ["Close: AAA", "Close: BBB", "Volume: AAA", "Volume: BBB"],
        ),
        (
            f"Ticker,AAA,AAA,BBB,BBB|Price,Open,Close,Open,Close|Date,,,,|{FOUR_COLUMNS}",
            ["AAA: Open", "AAA: Close", "BBB: Open", "BBB: Close"],
        ),
        (f",GDP,,CPI,|date,US,UK,US,UK|{FOUR_COLUMNS}", ["GDP: US", "GDP: UK", "CPI: US", "CPI: UK"]),
        ("Price,Close,Volume|Ticker,AAA,AAA|Date,,|2021-01-14,1.5,30", ["Close", "Volume"]),
        ("series,2005,2006|M1,5.7,5.0|M2,5.8,5.1|M3,5.9,5.2", ["M1", "M2", "M3"]),
        ("maturity,2005,2006|1-3,5.7,5.0|3-5,5.8,5.1", ["1-3", "3-5"]),
    ],
)
def test_names_come_from_the_header_rows(tmp_path, text, expected):
    assert list(read(tmp_path, text)) == expected


@pytest.mark.parametrize(
    "labels", [("3-jan", "4-jan"), ("03/01", "04/01"), ("Jan 3", "Jan 4"), ("März", "April"), ("Q1", "Q2")]
)
def test_parts_of_years_are_not_series(tmp_path, labels):
    text = "Data;2005;2006|{};5,70;5,00|{};5,71;5,10".format(*labels)
    with pytest.raises(FileFormatError, match=f"parts of a year, such as '{labels[0]}'"):
        read(tmp_path, text)
    assert read(tmp_path, text, transpose=True)[labels[1]].tolist() == [5.71, 5.1]


def test_short_rows_are_padded(tmp_path):
    frame = read(tmp_path, "Series ID,AA,BB,CC|31/01/1990,5.9|28/02/1990,6.1,7.2|31/03/1990,6.2,7.3,8.1")
    assert list(frame) == ["AA", "BB", "CC"]
    np.testing.assert_array_equal(frame, [[5.9, np.nan, np.nan], [6.1, 7.2, np.nan], [6.2, 7.3, 8.1]])
    with pytest.warns(DataWarning, match="Line 4 has 2 fields"):
        frame = read(tmp_path, "date,a,b|2000Q1,1.5,2.5|2000Q2,1.6,2.6|2000Q3,1.7")
    np.testing.assert_array_equal(frame.iloc[-1], [1.7, np.nan])


def test_short_rows_between_spaces_are_ambiguous(tmp_path):
    with pytest.raises(FileFormatError, match="Line 2 has 2 fields"):
        read(tmp_path, "date a b|2000Q1     2.5|2000Q2 1.6 2.6|2000Q3 1.7 2.7")


@pytest.mark.parametrize(
    "note",
    ['1,"See <a href="page">this</a>."', '"Real" means deflated', '"Unclosed note', '2,"Two|"quoted" lines"'],
)
@pytest.mark.parametrize("template", ["{table}|{note}", "{table}||{note}|", "{note}||{table}"])
def test_notes_with_unescaped_quotes_are_left_out(tmp_path, template, note):
    table = "date,a,b|2000Q1,1.5,2.5|2000Q2,1.6,2.6|2000Q3,1.7,2.7"
    frame = read(tmp_path, template.format(table=table, note=note))
    assert frame.to_dict("list") == {"a": [1.5, 1.6, 1.7], "b": [2.5, 2.6, 2.7]}


@pytest.mark.parametrize(
    "text",
    [
        "year,month,day,shock|1999,1,7,-0.03|1999,1,21,0.01|1999,2,18,0.02",
        "Day,Month,Year,shock|7,1,1999,-0.03|21,1,1999,0.01|18,2,1999,0.02",
        "year,month,day,shock|1999,Jan,7,-0.03|1999,Jan,21,0.01|1999,Feb,18,0.02",
        "date,shock|1999d7,-0.03|1999d21,0.01|1999d49,0.02",
    ],
)
def test_days_are_timestamps(tmp_path, text):
    frame = read(tmp_path, text)
    assert list(frame) == ["shock"]
    assert list(frame.index) == list(pd.to_datetime(["1999-01-07", "1999-01-21", "1999-02-18"]))


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("date", "{year}h{half}"),
        ("date", "{year}-S{half}"),
        ("date", "H{half} {year}"),
        ("date", "{year}:{half}"),
        ("date", "{decimal}"),
        ("year,half", "{year},{half}"),
    ],
)
def test_half_years_have_no_gap(tmp_path, heading, form):
    dates = [form.format(year=2000 + t // 2, half=1 + t % 2, decimal=2000 + t / 2) for t in range(7)]
    frame = read(tmp_path, f"{heading},a|" + "|".join(f"{date},0.5" for date in dates))
    assert list(frame.index) == list(pd.date_range("2000", periods=7, freq="6MS"))
    assert future_dates(checked_index(frame.index), 1)[0] == pd.Timestamp("2003-07-01")


@pytest.mark.parametrize("form", ["{year}w{week}", "{decimal:.4f}"])
def test_years_of_52_weeks_have_no_gap(tmp_path, form):
    dates = [form.format(year=2000 + t // 52, week=1 + t % 52, decimal=2000 + t / 52) for t in range(52 * 7)]
    frame = read(tmp_path, "date,a|" + "|".join(f"{date},0.5" for date in dates))
    assert list(frame.index[[0, 51, 52]]) == list(pd.to_datetime(["2000-01-01", "2000-12-23", "2001-01-01"]))
    assert future_dates(checked_index(frame.index), 1)[0] == pd.Timestamp("2007-01-01")


@pytest.mark.parametrize(
    "text",
    [
        "Date,a,,|2020Q1,1.5,,|2020Q2,1.6,,[0.1 0.9]",
        "Date,,a|2020Q1,7.5,1.5|2020Q2,7.6,1.6",
        'Date,a,b|2020Q1,1.5,"7,5"|2020Q2,1.6,"7,6"',
        "Date,a,b,b|2020Q1,1.5,7x,1|2020Q2,1.6,-999,2",
        "Date,a,b|2020Q1,1.5,7.5|2020Q2,1.6,7.6|,,15.1",
        "Date,a,released|2020Q1,1.5,2020-04-28|2020Q2,1.6,2020-07-30",
        'Date,a,note|2020Q1,1.5,"a "b" c, d"|2020Q2,1.6,',
    ],
)
def test_unrequested_columns_cannot_fail(tmp_path, text):
    frame = read(tmp_path, text, columns=["a"])
    assert (str(frame.index[0]), frame.to_dict("list")) == ("2020Q1", {"a": [1.5, 1.6]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,a|2000Q1,1,5|2000Q2,1,6|2000Q3,1,7", "no name"),
        ("b,a,|2000Q1,1.5,2.5|2000Q2,1.6,2.6", "no name"),
        ("date,b,a|2000Q1,1.5,2.5|2000Q2,1,600.5,2.6|2000Q3,1.7,2.7", "Line 3 has 4 fields"),
        ("date,b,date,a|2000Q1,1.5,2001Q1,7.5|2000Q2,1.6,2001Q2,7.6", "other dates"),
        ("b,date,a,date|1.5,2000Q1,7.5,2001Q1|1.6,2000Q2,7.6,2001Q2", "other dates"),
    ],
)
def test_columns_that_put_a_requested_one_in_doubt_are_refused(tmp_path, text, message):
    with pytest.raises(FileFormatError, match=message):
        read(tmp_path, text, columns=["a"])
