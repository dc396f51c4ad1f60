"""Converting the tables that users pass to pandas, and matching their columns by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
lazy import narwhals as nw

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid.data import columns
from tvpvar_hybrid.data.fit_periods import has_dates
from tvpvar_hybrid.exceptions import ArgumentError, DataError

DATE_COLUMN_NAMES = ("date", "year", "period")  # identify a date column that has a numeric dtype
_DATE_TEXT = r"\d{4}(-?[Qq][1-4]|-\d{2}.*)"


def convert_to_pandas(data: Any, role: str) -> Any:
    """Convert a polars or Arrow table to a DataFrame indexed by its date column. Other input is unchanged."""
    if data is None or isinstance(
        data, pd.DataFrame | pd.Series | pd.Index | np.ndarray | Mapping | list | tuple
    ):
        return data
    if hasattr(data, "column_names"):  # from_arrow restores a pandas index from the schema's metadata
        return _set_date_index(pd.DataFrame.from_arrow(data), role)
    table = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(table, nw.Series):
        return pd.Series(table.to_list(), name=table.name) if table.name else table.to_numpy()
    if isinstance(table, nw.DataFrame | nw.LazyFrame):  # to_pandas would require pyarrow
        return _set_date_index(pd.DataFrame(table.lazy().collect().to_dict(as_series=False)), role)
    return data


def convert_tables(data: Any, role: str) -> Any:
    """Apply `convert_to_pandas` to a table, or to each table of a list."""
    if isinstance(data, list | tuple):
        return [part if np.isscalar(part) else convert_to_pandas(part, role) for part in data]
    return convert_to_pandas(data, role)


def is_list_of_tables(data: Any) -> bool:
    """A list of Series that have no dates is a list of rows."""
    if not isinstance(data, list | tuple) or not all(
        isinstance(part, pd.DataFrame | pd.Series) for part in data
    ):
        return False
    return any(isinstance(part, pd.DataFrame) or has_dates(part.index) for part in data)


def _set_date_index(frame: pd.DataFrame, role: str) -> pd.DataFrame:
    if not columns.has_default_index(frame):
        return frame
    date_names = [name for name, column in frame.items() if _holds_dates(column)] or [
        name for name in frame if str(name).lower() in DATE_COLUMN_NAMES
    ]
    if len(date_names) > 1:
        raise DataError(f"{role} has several date columns: {listing(date_names)}. Select one.")
    return frame.set_index(date_names) if date_names else frame


def _holds_dates(column: pd.Series) -> bool:
    dtype = pd.api.types.infer_dtype(column, skipna=True)
    if dtype == "string":
        return bool(column.dropna().str.fullmatch(_DATE_TEXT).all())
    return dtype in ("datetime64", "datetime", "date", "period")


def match_columns(table: Any, names: list[str], role: str) -> pd.DataFrame:
    """Return a DataFrame whose columns are among `names`. Unnamed columns must be all of them, in order."""
    table = convert_to_pandas(table, role)
    if isinstance(table, pd.Series) and _is_row(table, names, role):
        table = table.to_frame(0 if table.name is None else table.name).T
    if isinstance(table, list | tuple) and table and all(isinstance(row, pd.Series | dict) for row in table):
        table = pd.DataFrame(list(table))  # rows whose values are labelled by variable
    if isinstance(table, pd.DataFrame | pd.Series | np.ndarray) and _has_names(table):
        frame = columns.as_frame(table, role, "")
        if unknown := [name for name in frame.columns if name not in names]:
            raise ArgumentError(
                f"{role} has the column {unknown[0]!r}, which is not one of {listing(names)}."
            )
        return frame
    frame = columns.as_frame(table, role, "")
    if len(names) > 1 and np.ndim(table) == 1 and columns.has_default_index(frame):
        frame = frame.T.reset_index(drop=True)
    if frame.shape[1] != len(names):
        raise ArgumentError(f"{role} has {frame.shape[1]} columns, and needs {len(names)}: {listing(names)}.")
    return frame.set_axis(names, axis=1)


def order_by_name(table: Any, names: list[str], role: str) -> Any:
    """Return a table that is labelled by all of `names` as an array in their order. Other input is unchanged."""
    table = convert_to_pandas(table, role)
    if isinstance(table, pd.Series | pd.DataFrame):
        labelled = table.rename(str, axis=table.ndim - 1)
        if set(names) == set(labelled.keys()):
            return labelled[names].to_numpy(float)
    return table


def _has_names(table: pd.DataFrame | pd.Series | np.ndarray) -> bool:
    if isinstance(table, np.ndarray):
        return table.dtype.names is not None
    return isinstance(table, pd.DataFrame) or table.name is not None


def _is_row(series: pd.Series, names: list[str], role: str) -> bool:
    """Whether `series` is indexed by variable. With integer names, its index could also be step numbers."""
    labels = [str(label) for label in series.index]
    if not labels or not set(labels) <= set(names):
        return False
    if str(series.name) not in names or series.index.dtype.kind not in "iu":
        return len(names) > 1 or series.index.dtype.kind not in "iu"
    if labels == names and len(names) > 1:
        raise ArgumentError(
            f"{role} is a Series whose name and index are both variable names, so it could be a row or a column. "
            "Pass a DataFrame or a dict."
        )
    return False
