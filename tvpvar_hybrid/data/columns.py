"""Checks on the columns of a table: names, types, values and linear dependence."""

from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import DataError

LARGEST = 1e30  # beyond these, products of variances leave double precision
SMALLEST_SPREAD = 1e-30
COLLINEAR = 1e-6  # unexplained share of a column's spread; above zero, since files round their numbers


def as_frame(data: Any, role: str, prefix: str) -> pd.DataFrame:
    """A table with distinct text names. Unnamed columns are numbered from `prefix`1."""
    if isinstance(data, pd.Series):
        data = data.to_frame(f"{prefix}1" if data.name is None else data.name)
    elif isinstance(data, dict):
        is_by_date = all(pd.api.types.is_scalar(value) for value in data.values())
        data = pd.Series(data).to_frame(f"{prefix}1") if is_by_date else pd.DataFrame(data)
    elif not isinstance(data, pd.DataFrame):
        try:
            array = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
        except ValueError as error:
            raise DataError(f"The rows of {role} differ in length.") from error
        if array.ndim not in (1, 2):
            raise DataError(
                f"{role} must be a table of periods by variables, but has {array.ndim} dimensions."
            )
        data = pd.DataFrame(array)
        if array.dtype.names is None:
            data.columns = [f"{prefix}{j + 1}" for j in range(data.shape[1])]
    frame = data.set_axis([str(name) for name in data.columns], axis=1)
    if frame.shape[1] == 0:
        raise DataError(f"{role} has no columns.")
    check_distinct(list(frame.columns))
    return frame


def has_default_index(frame: pd.DataFrame) -> bool:
    """Whether the rows are numbered 0, 1, ..., as they are when nobody gave them dates."""
    return frame.index.equals(pd.RangeIndex(len(frame)))


def check_distinct(names: list[str]) -> None:
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise DataError(f"More than one column is named {listing(repeated)}. Give each its own name.")


def as_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy in float64, with NaN for whatever is missing."""
    columns = {}
    for name, column in frame.items():
        if column.dtype.kind not in "biuf":
            _check_numeric(name, column)
        columns[name] = column.to_numpy(float, na_value=np.nan, copy=True)
    return pd.DataFrame(columns, index=frame.index)


def _check_numeric(name: str, column: pd.Series) -> None:
    present = column.dropna().astype(object)
    wrong = present[[isinstance(x, str | bytes | complex) or not hasattr(x, "__float__") for x in present]]
    if len(wrong):
        # Where a file's one stray cell made the whole column text, point to that cell.
        unreadable = wrong[pd.to_numeric(wrong.astype(str), errors="coerce").isna()]
        date, value = next(iter((unreadable if len(unreadable) else wrong).items()))
        raise DataError(
            f"Column {name!r} holds {value!r} at {label(date)}, which is not a number. "
            "Convert the column, leave it out, or make it the index if it holds the dates."
        )


def check_finite(frame: pd.DataFrame, remedy: str = "Fill it, or shorten the sample.") -> None:
    for name, column in frame.items():
        missing = column.index[column.isna()]
        if len(missing):
            more = f" and at {len(missing) - 1} more dates" if len(missing) > 1 else ""
            raise DataError(f"Column {name!r} is missing (NaN) at {label(missing[0])}{more}. {remedy}")
        huge = column[column.abs() > LARGEST]
        if len(huge):
            size = "infinite" if np.isinf(huge.iloc[0]) else f"too large to work with ({huge.iloc[0]:g})"
            raise DataError(f"Column {name!r} is {size} at {label(huge.index[0])}.")


def check_varying(frame: pd.DataFrame) -> None:
    flat = ~(frame.std() > np.maximum(1e-13 * frame.abs().max(), SMALLEST_SPREAD))
    if flat.any():
        raise DataError(f"Column {listing(frame.columns[flat])} is constant over the sample. Leave it out.")


def check_independent(values: Floats, names: list[str]) -> None:
    """Refuse the first column that earlier ones add up to, naming those that take part."""
    values = values[:, : len(values) - 1]  # past that, any column is a combination of the others
    if np.ptp(values[:, 0]) == 0:
        values = np.column_stack([values[:, 0], (values - values.mean(axis=0))[:, 1:]])
    lengths = np.linalg.norm(values, axis=0)
    triangle = np.linalg.qr(values / np.where(lengths > 0, lengths, 1)).R
    dependent = np.abs(np.diag(triangle)) < COLLINEAR
    if dependent.any():
        j = dependent.argmax()
        weights = np.linalg.solve(triangle[:j, :j], triangle[:j, j])
        parts = [names[i] for i in np.flatnonzero(np.abs(weights) > 100 * COLLINEAR)]
        if not parts:
            raise DataError(f'Column {names[j]!r} is constant. Leave it out: trend="c" gives the intercept.')
        raise DataError(
            f"Column {names[j]!r} is collinear with {listing(parts)}: it is a linear function of "
            f"{'them' if len(parts) > 1 else 'it'}. Leave one of these columns out."
        )
