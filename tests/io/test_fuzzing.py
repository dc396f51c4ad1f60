"""Whatever is done to a data file, reading it gives a result or one of our own errors."""

import contextlib
import datetime
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tvpvar_hybrid import example_data, read_fred, read_series
from tvpvar_hybrid.exceptions import TVPVARError

pytestmark = pytest.mark.filterwarnings("ignore::tvpvar_hybrid.exceptions.TVPVARWarning")
fuzz = settings(max_examples=300, derandomize=True, deadline=None, database=None)

FRED = "sasdate,A,B\nfactors,1,0\ntransform,5,2\n" + "".join(
    f"{m}/1/19{y},{y}.5,{m}\n" for y in (59, 60) for m in (3, 6, 9, 12)
)
PIECES = (
    "|1|0|-2.5|1,5|1.234|1e999|NA|x|date|year|month|day|Total|transform|1959|1959Q1|1959:13|1959.25|195901"
)
PIECES += '|21916|00000|31/02/1959|1/2/59|0/0/00|Jan 1959|2999-12-31 99:99|²|"'
CELLS = st.sampled_from(PIECES.split("|")) | st.text(max_size=6)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "transpose": st.booleans(),
        "freq": st.sampled_from("YQM"),
        "header": st.integers(0, 3),
        "date_column": st.sampled_from([False, 0, 1, "date", [0, 1], []]),
    },
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def read_both(path, content, **options):
    path.write_bytes(content)
    for read in (read_fred, lambda path: read_series(path, **options)):
        with contextlib.suppress(TVPVARError):
            frame = read(path)
            assert frame.index.is_monotonic_increasing and frame.index.is_unique and frame.columns.is_unique
            assert not np.isinf(frame.to_numpy(float)).any()


def mutated(data, content):
    content = bytearray(content)
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.sampled_from([0, 1, 1, 1, 8, 10**6]))] = data.draw(
            st.binary(max_size=2)
        )
    return bytes(content)


@fuzz
@given(rows=st.lists(st.lists(CELLS, max_size=4), max_size=7), sep=st.sampled_from(",;\t "), options=OPTIONS)
def test_any_text_table(folder, rows, sep, options):
    read_both(folder / "any.csv", "\n".join(sep.join(row) for row in rows).encode(), **options)


@fuzz
@given(data=st.data(), options=OPTIONS)
def test_a_good_table_with_cells_changed(folder, data, options):
    rows = [line.split(",") for line in FRED.splitlines()]
    for _ in range(data.draw(st.integers(1, 4))):
        rows[data.draw(st.integers(0, len(rows) - 1))][data.draw(st.integers(0, 2))] = data.draw(CELLS)
    read_both(folder / "cells.csv", "\n".join(",".join(row) for row in rows).encode(), **options)


@pytest.fixture(scope="module")
def binary_files():
    frame = example_data().iloc[:6].to_timestamp()
    xlsx = io.BytesIO()
    dta = io.BytesIO()
    frame.to_excel(xlsx)
    frame.to_stata(dta, time_stamp=datetime.datetime(2000, 1, 1))
    return {"csv": FRED.encode("utf-16"), "xlsx": xlsx.getvalue(), "dta": dta.getvalue()}


@fuzz
@given(data=st.data(), kind=st.sampled_from(["csv", "xlsx", "dta"]))
def test_files_with_bytes_changed(folder, binary_files, data, kind):
    read_both(folder / f"bytes.{kind}", mutated(data, binary_files[kind]))
