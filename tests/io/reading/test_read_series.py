import datetime
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from benchmarks.common import SHARED
from tests.support import needs_shared
from tvpvar_hybrid import DataWarning, read_series
from tvpvar_hybrid.exceptions import ArgumentError, FileFormatError
from tvpvar_hybrid.io import unpacking

pytestmark = pytest.mark.filterwarnings("error::tvpvar_hybrid.DataWarning")


def clean(freq="Q", rows=26):
    values = np.random.default_rng(0).normal(0, 2000, (rows, 2)).round(2)
    values[3, 1] = np.nan
    return pd.DataFrame(
        values, pd.period_range("1959-01", periods=rows, freq=freq, name="date"), ["Préço", "rate"]
    )


def lines(frame, date=str, number=str, sep=",", missing="", heading="date"):
    rows = [
        [date(when), *(missing if np.isnan(x) else number(x) for x in row)]
        for when, *row in frame.itertuples()
    ]
    return [sep.join(row) for row in [[heading, *frame], *rows]]


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", end="\n", **options):
        (tmp_path / "data.csv").write_bytes(end.join(text).encode(saved_as))
        return read_series(tmp_path / "data.csv", **options)

    return read


@pytest.fixture
def read_workbook(tmp_path):
    def read(sheets, **options):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if pd.isna(cell) else cell for cell in row])
        book.save(tmp_path / "data.xlsx")
        return read_series(tmp_path / "data.xlsx", **options)

    return read


def european(x):
    return f"{x:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("freq", "date"),
    [
        *[
            ("Q", form)
            for form in [
                "%YQ%q",
                "%Y-Q%q",
                "%Y q%q",
                "%Y:%q",
                "%Y:0%q",
                "Q%q %Y",
                "%qQ%Y",
                "%Y.%q",
                "%Y%q",
                "%Y0%q",
            ]
        ],
        *[
            (freq, form)
            for freq in "QM"
            for form in ["%YM%m", "%Y%m", "%Y-%m", "%m/%Y", "%b %Y", "%Y %B", "%Y%m%d", "%d.%m.%Y"]
        ],
        *[
            (freq, form)
            for freq in "YQM"
            for form in ["%Y-%m-01", "%m/1/%Y", "01/%m/%Y", "%d-%b-%Y", "%Y-%m-%dT00:00:00"]
        ],
        ("Q", lambda one: str(one.year + (one.quarter - 1) / 4)),
        ("M", lambda one: f"{one.year + (one.month - 1) / 12:.2f}"),
        ("M", lambda one: f"{one.year + one.month / 100:g}"),
        ("Q", lambda one: f"{one.year}:{['I', 'II', 'III', 'IV'][one.quarter - 1]}"),
        ("M", lambda one: str(one.start_time.tz_localize("Europe/Berlin").tz_convert("UTC"))),
        ("Y", "%Y"),
    ],
)
def test_forms_of_dates(read, freq, date):
    frame = clean(freq)
    write = date if callable(date) else lambda one: one.strftime(date)
    pd.testing.assert_frame_equal(read(lines(frame, write)), frame)


@pytest.mark.parametrize(
    "style",
    [
        *[{"sep": sep} for sep in [";", "\t", "|", ", "]],
        {"sep": "   ", "missing": "NA"},
        {"sep": ";", "number": european},
        {"number": lambda x: f'"{x:,.2f}"'},
        {"number": lambda x: f'"{european(x)}"'},
        {"number": lambda x: f"({-x})" if x < 0 else f"{x}%"},
        {"number": lambda x: f"{x:e}".replace("-", "\N{MINUS SIGN}", 1)},
        *[{"missing": mark} for mark in [".", "..", "NA", "n/a", "#N/A", "-", "NaN"]],
        {"heading": "year,quarter", "date": lambda one: f"{one.year},{one.quarter}"},
        {
            "heading": "Year,Period",
            "date": lambda one: f"{one.year if one.quarter == 1 else ''},Q{one.quarter}",
        },
        {"heading": ",", "date": lambda one: f"{one.year},{one.quarter}"},
        {"heading": "", "date": lambda one: str(one.year + (one.quarter - 1) / 4)},
        {"heading": ",date,year", "date": lambda one: f"{(one - pd.Period('1959Q1')).n},{one},{one.year}"},
    ],
)
def test_styles_of_tables(read, style):
    pd.testing.assert_frame_equal(read(lines(clean(), **style)), clean())


@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("cp1252", "\r"), ("utf-8", "\r\r\n")],
)
def test_encodings_and_line_ends(read, encoding, end):
    pd.testing.assert_frame_equal(read(lines(clean()), encoding, end), clean())


@pytest.mark.parametrize(
    "dress",
    [
        lambda head, body: [
            "Table 1, 1959 to 1965",
            "2024-05-01",
            "Vintage,2024",
            "",
            head,
            *body,
            "",
            "Source: ours, 2024",
        ],
        lambda head, body: [",Prices,Money", head, ",(index),(%)", *body, "Total,1,2"],
        lambda head, body: ["sep=,", head, *reversed(body), ",,", ",,"],
        lambda head, body: ["," + line + "," for line in [head, *body]],
        lambda head, body: [head.removeprefix("date,"), *body],
    ],
)
def test_what_surrounds_the_table(read, dress):
    head, *body = lines(clean())
    pd.testing.assert_frame_equal(read(dress(head, body)), clean())


def test_workbooks(read_workbook):
    rows = [["date", *clean()], *([when.end_time.date(), *row] for when, *row in clean().itertuples())]
    pd.testing.assert_frame_equal(
        read_workbook({"notes": [["Made in", 2024]], "data": [["Title"], [], *rows]}), clean()
    )
    with pytest.raises(FileFormatError, match=r"'a', 'b'.*sheet="):
        read_workbook({"a": rows, "b": rows[:-1]})
    assert len(read_workbook({"a": rows, "b": rows[:-1]}, sheet="b")) == len(clean()) - 1
    durations = [
        [datetime.timedelta(hours=when.year, minutes=when.quarter), *row]
        for when, *row in clean().itertuples()
    ]
    pd.testing.assert_frame_equal(read_workbook({"a": [rows[0], *durations]}), clean())


def test_stata(tmp_path):
    frame = clean().set_axis(["a", "b"], axis=1)
    frame.to_timestamp().to_stata(tmp_path / "data.dta", convert_dates={"date": "tq"})
    pd.testing.assert_frame_equal(read_series(tmp_path / "data.dta"), frame)


def on_its_side(text):
    return [",".join(column) for column in zip(*(line.split(",") for line in text), strict=True)]


@pytest.mark.parametrize(
    ("text", "settles", "expected"),
    [
        (lines(clean("M", 12), lambda one: one.strftime("01/%m/%Y")), {"dayfirst": True}, clean("M", 12)),
        (lines(clean("Q", 4), lambda one: one.strftime("%Y:%q")), {"freq": "Q"}, clean("Q", 4)),
        (lines(clean("Y")) + lines(clean())[1:], {"freq": "Q"}, clean()),
        (lines(clean() / 1000, missing="-999"), {"na_values": [-999]}, clean() / 1000),
        (
            ["date;x", "1959Q1;1.250", "1959Q2;2.500"],
            {"decimal": ","},
            pd.DataFrame({"x": [1250.0, 2500]}, clean().index[:2]),
        ),
    ],
)
def test_an_ambiguous_file_names_the_keyword_that_settles_it(read, text, settles, expected):
    with pytest.raises(FileFormatError, match=f"{next(iter(settles))}="):
        read(text)
    pd.testing.assert_frame_equal(read(text, **settles), expected)


@pytest.mark.parametrize("options", [{}, {"transpose": True}])
@pytest.mark.parametrize("freq", ["Y", "Q"])
def test_a_table_on_its_side(read, freq, options):
    pd.testing.assert_frame_equal(read(on_its_side(lines(clean(freq))), **options), clean(freq))


@pytest.mark.parametrize("row_count", [26, 400])
@pytest.mark.parametrize(("name", "encoding"), [("Цены", "cp1251"), ("消费价格指数", "gbk")])
def test_another_script_needs_its_encoding(read, name, encoding, row_count):
    text = lines(clean(rows=row_count).set_axis([name, "rate"], axis=1))
    with pytest.raises(FileFormatError, match="encoding="):
        read(text, encoding)
    assert list(read(text, encoding, encoding=encoding)) == [name, "rate"]


@pytest.mark.parametrize(
    ("place", "line", "message"),
    [
        (5, "1960Q1,1.5x,2", r"Line 6 has '1.5x' in column 'Préço'"),
        (5, "1960Q1,inf,2", "Line 6 has 'inf'"),
        (5, "1960Q1,1,5,2", "Line 6 has 4 fields"),
        (5, "1959Q4,1,2", "Line 6 has the date 1959Q4"),
        (5, "1960Q7,1,2", "Line 6 has '1960Q7' in place of a date"),
        (5, '"1960Q1,1,2', "Line 6 has '\"1960Q1' in place of a date"),
        (5, '1960Q1,"1.5"2,2', "Line 6 has '\"1.5\"2'"),
        (5, '1960Q1,"1,5",2', "decimal points.*decimal commas"),
        (1, "1959 Q1 (r),1,2", "Line 2 has"),
        (-1, "1965Q2*,1,2", "Line 27 has"),
        (-1, ",1,2", "Line 27 has no date"),
        (0, "date,a,a", "More than one column is named 'a'"),
    ],
)
def test_a_faulty_line_is_named(read, place, line, message):
    text = lines(clean())
    text[place] = line
    with pytest.raises(FileFormatError, match=message):
        read(text)


def test_what_is_left_out_or_assumed_is_announced(read):
    with pytest.warns(DataWarning, match="'country' holds text"):
        assert list(read(lines(clean(), lambda one: f"{one},US", heading="date,country"))) == list(clean())
    with pytest.warns(DataWarning, match="'Forecast', has numbers but no date"):
        read([*lines(clean()), "Forecast,1,2"])
    with pytest.warns(DataWarning, match="Excel's day numbers"):
        serials = lines(clean(), lambda one: str((one.start_time - pd.Timestamp("1899-12-30")).days))
        pd.testing.assert_frame_equal(read(serials), clean())
    with pytest.warns(DataWarning, match="holds text"):
        assert list(read(["country,iso,date,a,", *(f"Peru,PER,2000Q{q},1.5,p" for q in (1, 2, 3))])) == ["a"]
    with pytest.warns(DataWarning, match="fiscal years"):
        assert read(["year,a", "2000/01,1", "2001/02,2"]).index.freqstr[0] == "Y"
    with pytest.warns(DataWarning, match="from 1959 to 2008"):
        assert read(lines(clean("M", 600), lambda one: one.strftime("%b-%y"))).index.equals(
            clean("M", 600).index
        )


def test_a_mark_for_missing_values_matches_as_a_number(read):
    pd.testing.assert_frame_equal(read(lines(clean(), missing="-999.0"), na_values="-999"), clean())


def test_tables_without_dates(read):
    np.testing.assert_array_equal(
        read(["1959,2.5", "1961,3", "1960,4", "1975,5", "1958,6"])["y1"], [1959, 1961, 1960, 1975, 1958]
    )
    with pytest.raises(FileFormatError, match="Line 3 is blank"):
        read(["x", "1", "", "2", "3"])


def test_columns_are_picked_in_order(read):
    assert list(read(lines(clean()), columns=["rate", "Préço"])) == ["rate", "Préço"]
    with pytest.raises(ArgumentError, match="'gdp', which is not one of"):
        read(lines(clean()), columns="gdp")


def test_size_limits(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(10**11)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(unpacking.MOST_UNPACKED_BYTES + 1))
    (tmp_path / "wide.csv").write_text("1," * 5000 + "\n1" * 5000)
    for name in ("big.csv", "big.xlsx", "wide.csv"):
        with pytest.raises(FileFormatError, match="over the limit"):
            read_series(tmp_path / name, sep=",")


@needs_shared
@pytest.mark.parametrize(
    ("name", "options", "shape", "first", "last_value"),
    [
        ("../us20.csv", {}, (238, 20), "1959Q3", 2.1433636),
        ("../bvarsv_usmacro.csv", {}, (195, 3), "1953Q1", 2.2938687),
        ("SW2001_Data.xlsx", {}, (164, 3), "1960Q1", 3.9666667),
        ("dy2012.xlsx", {}, (2771, 4), "1999-01-25 00:00:00", -8.5691328),
        ("nakajima_tvpvar_ex.xlsx", {}, (124, 3), "0", 0.419),
        ("us_macro_quarterly.xlsx", {}, (228, 9), "1957Q1", 15965.569),
        ("gertler_karadi_VAR_data.csv", {}, (396, 12), "1979-07", 543.339),
        ("fredgraph_dot_missing.csv", {}, (300, 2), "1947Q2", np.nan),
        ("stata_usmacro.dta", {}, (188, 3), "1959Q1", 1.0332108),
        ("bcb_pib_semicolon.csv", {}, (333, 1), "1990-01", 525441.4),
        ("fred_norway_gdp.xls", {}, (174, 1), "1978Q1", 751550.8),
        ("usmacro_update.RData", {}, (250, 3), "1953Q1", 0.951079),
        ("gertler_karadi.mat", {}, (396, 12), "1979-07", 543.339),
        ("bea_table_1_1_5.csv", {}, (317, 26), "1947Q1", 31819.5),
        ("ons_cpi_index.csv", {"freq": "M"}, (458, 1), "1988-01", 140.1),
    ],
)
def test_real_files(name, options, shape, first, last_value):
    path = SHARED / "data" / "user_files" / name
    frame = read_series(path, **options)
    assert (frame.shape, str(frame.index[0])) == (shape, first)
    np.testing.assert_allclose(frame.iloc[-1, 0], last_value, rtol=1e-6)
    if options:
        with pytest.raises(FileFormatError, match=r"years, quarters, months.*freq="):
            read_series(path)


@needs_shared
@pytest.mark.parametrize(
    ("name", "span", "series", "date", "value"),
    [
        ("eurostat_gdp.xlsx", ("1975Q1", "2024Q4"), "Belgium", "2024Q4", 102282.3),
        (
            "world_bank_databank.xlsx",
            ("1999", "2019"),
            "Market capitalization of listed domestic companies (% of GDP): France",
            "1999",
            101.0785,
        ),
        (
            "imf_financial_development.xlsx",
            ("1980", "2021"),
            "Austria: Financial Development Index",
            "1981",
            0.1917,
        ),
    ],
)
def test_real_files_whose_dates_run_across(name, span, series, date, value):
    warnings.filterwarnings("ignore", "The rows .* have no values")
    frame = read_series(SHARED / "data" / "user_files" / name)
    assert (str(frame.index[0]), str(frame.index[-1])) == span
    np.testing.assert_allclose(frame.loc[date, series], value, atol=1e-4)
