"""Small files in the layouts that other programs write. A bar ends each line."""

import warnings

import pandas as pd
import pytest

from tvpvar_hybrid import DataWarning, read_series
from tvpvar_hybrid.exceptions import FileFormatError

pytestmark = pytest.mark.filterwarnings("error::tvpvar_hybrid.DataWarning")


def read(tmp_path, text, **options):
    (tmp_path / "data.csv").write_text(text.replace("|", "\n"), "utf-8")
    return read_series(tmp_path / "data.csv", **options)


@pytest.mark.parametrize(
    ("text", "names", "first"),
    [
        ("0,1|0.5,0.7|0.6,0.8|0.4,0.9", ["0", "1"], "0"),
        (",0,1|0,0.5,0.7|1,0.6,0.8|2,0.4,0.9", ["0", "1"], "0"),
        ('"a" "b"|"1" 0.5 0.7|"2" 0.6 0.8|"3" 0.4 0.9', ["a", "b"], "0"),
        ("a,b|0.5,0.7|0.6,0.8|NA,NA", ["a", "b"], "0"),
        ("Zeit,a,b|2000Q1,0.5,0.7,|2000Q2,0.6,0.8,|2000Q3,0.4,0.9,", ["a", "b"], "2000Q1"),
        ("a|NA|0.6|0.4", ["a"], "0"),
        ("date,3,12|2000Q1,0.5,0.7|2000Q2,0.6,0.8|2000Q3,0.4,0.9", ["3", "12"], "2000Q1"),
        ("date,a,data|2000Q1,0.5,0.7|2000Q2,0.6,0.8|2000Q3,0.4,0.9", ["a", "data"], "2000Q1"),
        (
            "DATE,TIME PERIOD,a|2000-03-31,2000Q1,0.5|2000-06-30,2000Q2,0.6|2000-09-30,2000Q3,0.4",
            ["a"],
            "2000Q1",
        ),
        (
            ",A Index,B Index|Dates,LAST,LAST|3/31/2000,1,2|6/30/2000,1,3|9/29/2000,2,4",
            ["A Index", "B Index"],
            "2000Q1",
        ),
        (
            ".DESC,a,b|.T1,Q1-1947,Q1-1947|.LSOURCE,BEA,BLS|20003,1,2|20004,1,3|20011,2,4",
            ["a", "b"],
            "2000Q3",
        ),
        (
            ",a,b|,bn EUR,2015=100|2000Q1,1,2|2000Q2,1,3|2000Q3,2,4|Downloaded:|2024-01-15",
            ["a", "b"],
            "2000Q1",
        ),
        ("year,quarter,month,DIA|2000,1,1,1.5|2000,1,2,1.6|2000,1,3,1.7", ["DIA"], "2000-01"),
        ("year,month,day,a|2000,1,3,1.5|2000,1,4,1.6|2000,1,5,1.7", ["a"], "2000-01-03 00:00:00"),
    ],
)
def test_three_rows_are_found(tmp_path, text, names, first):
    frame = read(tmp_path, text)
    assert (list(frame), str(frame.index[0]), len(frame)) == (names, first, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,a,year,b|2000,1.5,1990,7.5|2001,1.6,1991,7.6|2002,1.7,1992,7.7", "other dates"),
        ("date,a,,b|2000Q1,1.5,2001Q1,7.5|2000Q2,1.6,,|2000Q3,1.7,,", "other dates"),
        ("date,a|2000Q1,1,5|2000Q2,1,6|2000Q3,1,7", "Column 3 has values but no name"),
        ("3,12,120|0.5,0.7,0.9|0.6,0.8,1.1|0.4,0.9,1.2", "header=1"),
        ("date\ta|2000Q1\t998|2000Q2\t1.002|2000Q3\t1.010", "decimal="),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(FileFormatError, match=message):
        read(tmp_path, text)


def test_the_user_can_say_where_names_and_dates_are(tmp_path):
    assert [len(read(tmp_path, "3,12|0.5,0.7|0.6,0.8", header=line)) for line in (1, 0)] == [2, 3]
    assert list(read(tmp_path, "year,a|2000,0.5|2001,1.5", date_column=False)) == ["year", "a"]
    pasted = read(
        tmp_path, "d1,a,d2,b|2000Q1,1.5,2001Q1,7.5|2000Q2,1.6,2001Q2,7.6", date_column="d2", columns="b"
    )
    assert (str(pasted.index[0]), pasted["b"].tolist()) == ("2001Q1", [7.5, 7.6])


@pytest.mark.parametrize(
    "dates",
    [
        ["2021年3月", "2021年2月", "2021年1月"],
        ["3月 2021", "2月 2021", "1月 2021"],
        ["2021년 3월", "2021년 2월", "2021년 1월"],
        ["Mart 2021", "Şubat 2021", "Ocak 2021"],
        ["март 2021", "февраль 2021", "январь 2021"],
        ["marzec 2021", "luty 2021", "styczeń 2021"],
        ["mars-21", "févr-21", "janv-21"],
        ["2021-W03", "2021-W02", "2021-W01"],
        ["2012w11", "2012w10", "2012w9"],
        ["1973y", "1972y", "1971y"],
        ["01.03.1990", "15.02.1990", "23.01.1990"],
    ],
)
def test_time_runs_forwards_in_any_language(tmp_path, dates):
    warnings.filterwarnings("ignore", "The years have two digits")
    text = "日期,x|" + "|".join(f"{date},{x}" for date, x in zip(dates, (3.5, 2.5, 1.5), strict=True))
    frame = read(tmp_path, text, columns=["x"])
    assert frame["x"].tolist() == [1.5, 2.5, 3.5]
    assert isinstance(frame.index, pd.PeriodIndex | pd.DatetimeIndex)


def test_dates_that_are_not_understood_are_never_dropped_in_silence(tmp_path):
    text = "when,x|Late 2021,3.5|Middle 2021,2.5|Early 2021,1.5"
    with pytest.raises(FileFormatError, match="date_column=False"):
        read(tmp_path, text, columns=["x"])
    assert read(tmp_path, text, columns=["x"], date_column=False)["x"].tolist() == [3.5, 2.5, 1.5]
    with pytest.warns(DataWarning, match="may hold dates"):
        read(tmp_path, "when,x|H30.3,3.5|H30.2,2.5|H30.1,1.5", columns=["x"])


def test_headings_that_may_be_dates_are_never_taken_for_series_in_silence(tmp_path):
    text = "series,Early 2021,Middle 2021,Late 2021|gdp,3.5,2.5,1.5|rate,0.5,0.7,0.6"
    with pytest.raises(FileFormatError, match="headings may be dates"):
        read(tmp_path, text, columns=["Late 2021"])
    assert len(read(tmp_path, text, columns=["Late 2021"], date_column=False)) == 2


def test_a_short_year_takes_its_century_from_its_neighbours(tmp_path):
    assert read(tmp_path, "Date,x|31-jan-94,2.5|1-Feb-1994,3.5").index.year.tolist() == [1994, 1994]


@pytest.mark.parametrize(
    ("text", "options", "first", "expected"),
    [
        (
            "Series Name,1999 [YR1999],2000 [YR2000]|GDP,1.5,2.5|CPI,1.1,2.1",
            {},
            "1999",
            {"GDP": [1.5, 2.5], "CPI": [1.1, 2.1]},
        ),
        (
            "Last updated:,14/03/2025 23:00|TIME,2020-Q1,2020-Q2,2020-Q3,2020-Q4|BE,1.0 p,2,5,2|DE,7,1,3,1 e",
            {},
            "2020Q1",
            {"BE": [1, 2, 5, 2], "DE": [7, 1, 3, 1]},
        ),
        ("Date,a,,|2020Q1,1.5,,|2020Q2,1.6,mean,1.55", {"columns": ["a"]}, "2020Q1", {"a": [1.5, 1.6]}),
        (
            "TIME_PERIOD,REF_AREA,OBS_VALUE|2020-Q2,BE,2|2020-Q1,BE,1|2020-Q1,DE,3|2020-Q2,DE,4",
            {},
            "2020Q1",
            {"BE": [1, 2], "DE": [3, 4]},
        ),
        ("Date,Vol.|2020Q1,4.40M|2020Q2,950.5K", {}, "2020Q1", {"Vol.": [4_400_000, 950_500]}),
    ],
)
def test_tables_as_agencies_publish_them(tmp_path, text, options, first, expected):
    frame = read(tmp_path, text, **options)
    assert (str(frame.index[0]), frame.to_dict("list")) == (first, expected)


@pytest.mark.parametrize("code", [123456789, -88888888])
def test_a_code_for_missing_values_is_not_read_as_data(tmp_path, code):
    values = [0.1, code, -0.2, code, 0.3, code, 0.4]
    text = "year,a|" + "|".join(f"{2000 + t},{x}" for t, x in enumerate(values))
    with pytest.raises(FileFormatError, match=rf"na_values=\[{code}\]"):
        read(tmp_path, text)
    assert read(tmp_path, text, na_values=[code])["a"].count() == 4
