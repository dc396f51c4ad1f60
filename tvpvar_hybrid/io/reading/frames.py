"""Stata and Parquet files, which hold one data frame, as a grid."""

import importlib
import io
from types import ModuleType

import pandas as pd

from tvpvar_hybrid.exceptions import MissingDependencyError
from tvpvar_hybrid.io.reading.grids import Grid, check_cells, grid_of
from tvpvar_hybrid.io.unpacking import check_unpacked


def frame_grid(frame: pd.DataFrame) -> Grid:
    """Its names are line 0, so that its rows are numbered from 1. Row labels are columns like any other."""
    check_cells(frame.size)
    numbered = (
        frame.index.dtype.kind in "iu" and frame.index.name is None and not (frame.index > len(frame)).any()
    )
    if not numbered:
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    return grid_of(enumerate([map(str, frame.columns), *frame.itertuples(index=False, name=None)]))


def stata_grid(content: bytes) -> Grid:
    return frame_grid(pd.read_stata(io.BytesIO(content), convert_categoricals=False))


def parquet_grid(content: bytes) -> Grid:
    parquet = extra("pyarrow.parquet", "A Parquet file")
    file = parquet.ParquetFile(io.BytesIO(content))
    groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
    check_unpacked(sum(group.total_byte_size for group in groups))
    cells = size = 0
    for batch in file.iter_batches(100):  # a repeated text is stored once, and unpacks to far more
        cells += batch.num_rows * batch.num_columns
        size += batch.nbytes
        check_cells(cells)
        check_unpacked(size)
    return frame_grid(pd.read_parquet(io.BytesIO(content)))


def extra(module: str, what: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingDependencyError(
            f"{what} needs {package}, from the formats extra: pip install {package}, or pip install '.[formats]' in "
            "this package's folder."
        ) from error
