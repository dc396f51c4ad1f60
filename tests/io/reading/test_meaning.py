"""A known table, written in any layout, language and order, reads as that table or gives one of our errors."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st

from tvpvar_hybrid import read_series
from tvpvar_hybrid.exceptions import TVPVARError

pytestmark = pytest.mark.filterwarnings("ignore::tvpvar_hybrid.DataWarning")

LANGUAGES = [
    "en",
    "en_GB",
    "de",
    "fr",
    "es",
    "pt",
    "it",
    "nl",
    "sv",
    "pl",
    "cs",
    "hr",
    "tr",
    "ru",
    "el",
    "ja",
    "zh",
    "ko",
    "vi",
    "fi",
]
FORMS = {
    "Y": ["y", "y'y'", "y '[YR'y']'", "y-MM-dd"],
    "Q": ["y'Q'Q", "'Q'Q y", "QQQ y", "y-MM-dd", "LLL y", "medium", "long"],
    "M": ["y-MM", "y'M'MM", "LLL y", "LLLL y", "MMM-y", "y MMM", "dd.MM.y", "M/d/y", "medium", "long"],
}
LAYOUTS = ["wide", "across", "long by series", "long by date"]


@st.composite
def tables(draw):
    freq = draw(st.sampled_from(list(FORMS)))
    start = pd.Period(f"{draw(st.integers(1950, 2015))}-{draw(st.integers(1, 12))}", freq)
    index = pd.period_range(start, periods=draw(st.integers(5, 30)), name="date")
    names = draw(
        st.lists(
            st.sampled_from(["GDP", "Prix", "利率", "M2", "May rate"]), min_size=2, max_size=3, unique=True
        )
    )
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    values = rng.normal(
        draw(st.sampled_from([0, 2000])), draw(st.sampled_from([1, 50])), (len(index), len(names))
    )
    return pd.DataFrame(values.round(2), index, names)


def rows_of(layout, heading, dates, cells):
    """`cells` is a frame of texts."""
    if layout.startswith("long"):
        rows = [(t, [date, name, cells[name].iloc[t]]) for name in cells for t, date in enumerate(dates)]
        if layout == "long by date":
            rows.sort(key=lambda row: row[0])
        return [[heading, "series", "value"], *(row for _, row in rows)]
    rows = [[heading, *cells], *([date, *row] for date, row in zip(dates, cells.to_numpy(), strict=True))]
    return rows if layout == "wide" else list(zip(*rows, strict=True))


@pytest.mark.long
def test_a_file_reads_as_what_was_written_or_is_refused(tmp_path):
    outcomes = []

    @settings(max_examples=500, derandomize=True, deadline=None, database=None)
    @given(table=tables(), data=st.data())
    def check(table, data):
        def pick(options):
            return data.draw(st.sampled_from(options))

        shown = table.iloc[:: pick([1, -1])]
        form = pick(FORMS[table.index.freqstr[0]])
        language = pick(LANGUAGES)
        dates = [format_date(date.start_time, form, language) for date in shown.index]
        separator, decimal = pick([(",", "."), (";", ","), ("\t", ".")])
        cells = shown.map(lambda x: f"{x:.2f}".replace(".", decimal))
        rows = rows_of(pick(LAYOUTS), pick(["date", "Zeit", "日期", ""]), dates, cells)
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows([*pick([[], [["National accounts"], []]]), *rows])
        (tmp_path / "data.csv").write_bytes(text.getvalue().encode(pick(["utf-8", "utf-16"])))
        try:
            found = read_series(tmp_path / "data.csv", pick([None, list(table)]))
        except TVPVARError:
            outcomes.append(False)
            return
        outcomes.append(True)
        pd.testing.assert_frame_equal(found, table, obj=text.getvalue())

    check()
    assert np.mean(outcomes) > 0.75  # refusing everything would not do


def test_long_table_of_years_under_unknown_heading_is_widened(tmp_path):
    rows = [
        f"{1950 + row},{name},{row + shift}" for name, shift in [("a", 0.5), ("b", 0.25)] for row in range(5)
    ]
    (tmp_path / "data.csv").write_text("\n".join(["Zeit,series,value", *rows]))
    assert read_series(tmp_path / "data.csv").loc["1953"].tolist() == [3.5, 3.25]
