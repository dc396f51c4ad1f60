"""Each binary format gives the table that was written, within the size limits."""

import bz2
import gzip
import importlib
import lzma
import struct
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
import scipy.io

from benchmarks.common import SHARED
from tests.support import needs_shared
from tvpvar_hybrid import DataWarning, example_data, load_results, read_series
from tvpvar_hybrid.cli.main import main
from tvpvar_hybrid.exceptions import FileFormatError, MissingDependencyError
from tvpvar_hybrid.io import unpacking

TABLE = example_data().iloc[:40].rename_axis("date")
WITH_TEXT_DATES = TABLE.reset_index().astype({"date": str}).astype({"date": object})
WRITERS = {
    "xlsx": TABLE.to_timestamp().to_excel,
    "ods": TABLE.to_timestamp().to_excel,
    "parquet": TABLE.to_parquet,
    "rds": lambda path: rdata.write_rds(path, WITH_TEXT_DATES),
    "RData": lambda path: rdata.write_rda(path, {"us": WITH_TEXT_DATES}, compression="xz"),
    "mat": lambda path: scipy.io.savemat(
        path,
        {name: TABLE[name].to_numpy() for name in TABLE}
        | {"T": np.array(TABLE.index.year + (TABLE.index.quarter - 1) / 4)},
        do_compression=True,
    ),
    "csv.gz": TABLE.to_csv,
}


@pytest.mark.parametrize("extension", WRITERS)
def test_each_format_gives_the_table(tmp_path, extension):
    path = tmp_path / f"data.{extension}"
    WRITERS[extension](path)
    pd.testing.assert_frame_equal(read_series(path), TABLE)
    assert main(["fit", str(path), "--draws", "10", "--burn", "10", "--chains", "1"]) == 0


@pytest.mark.parametrize("extension", ["rds", "parquet"])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, extension):
    WRITERS[extension](tmp_path / "data")
    monkeypatch.setattr(importlib, "import_module", lambda name: __import__("no_such_module"))
    with pytest.raises(MissingDependencyError, match=r"\[formats\]"):
        read_series(tmp_path / "data")


def test_day_numbers_count_from_the_workbooks_epoch(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append(["date", *TABLE])
    for date, *row in TABLE.itertuples():
        book.active.append([(date.start_time - pd.Timestamp("1904-01-01")).days, *row])
    book.save(tmp_path / "mac.xlsx")
    with pytest.warns(DataWarning, match="day numbers"):
        pd.testing.assert_frame_equal(read_series(tmp_path / "mac.xlsx"), TABLE)


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("read", [read_series, load_results])
def test_a_member_that_understates_its_size_is_not_unpacked(tmp_path, method, read):
    path = tmp_path / "small.zip"
    size = 20_000_000
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.writestr("manifest.json", bytes(size))
    path.write_bytes(path.read_bytes().replace(struct.pack("<I", size), struct.pack("<I", 100)))
    tracemalloc.start()
    with pytest.raises(FileFormatError):
        read(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (
        peak < size + 2_000_000 if read is read_series else peak < size / 4
    )  # read_series has a buffer for the file


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_packed_file_is_judged_by_what_comes_out(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(unpacking, "MOST_UNPACKED_BYTES", 10_000_000)
    (tmp_path / "data.RData").write_bytes(pack(b"RDX3\n" + bytes(10_000_000)))
    with pytest.raises(FileFormatError, match="over the limit"):
        read_series(tmp_path / "data.RData")


def test_repeated_values_count_in_full(tmp_path):
    zeros = np.zeros((300_000, 10), np.int8)
    scipy.io.savemat(tmp_path / "a.mat", {"y": zeros}, do_compression=True)
    pd.DataFrame(zeros).rename(columns=str).to_parquet(tmp_path / "a.parquet")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    for name in ("a.mat", "a.parquet", "a.xlsx"):
        with pytest.raises(FileFormatError, match="over the limit"):
            read_series(tmp_path / name)


@needs_shared
def test_a_far_cell_in_an_old_workbook_is_refused_before_it_is_opened(tmp_path):
    content = bytearray((SHARED / "data" / "user_files" / "fred_norway_gdp.xls").read_bytes())
    number = content.rindex(struct.pack("<HH", 0x203, 14))
    struct.pack_into("<HH", content, number + 4, 65535, 65535)
    (tmp_path / "far.xls").write_bytes(content)
    with pytest.raises(FileFormatError, match="over the limit"):
        read_series(tmp_path / "far.xls")
