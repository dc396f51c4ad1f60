"""A MATLAB workspace as a grid, through SciPy. Its columns are the variables that share the longest length."""

import io
import math
import struct

import numpy as np
import pandas as pd
import scipy.io

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.exceptions import FileFormatError
from tvpvar_hybrid.io.reading.date_columns import counts_periods
from tvpvar_hybrid.io.reading.frames import frame_grid
from tvpvar_hybrid.io.reading.grids import Grid, check_cells
from tvpvar_hybrid.io.unpacking import check_unpacked, inflated

HEADER_BYTES = 128
COMPRESSED = 15  # the type of such an element
DATENUM_1970 = 719_529
DATENUMS = 650_000, 805_000  # of about the years 1780 to 2200


def matlab_grid(content: bytes) -> Grid:
    if content.startswith(b"MATLAB 7.3"):
        raise FileFormatError("It is in MATLAB's version 7.3 format. Save it with the option -v7.")
    content = _uncompressed(content)
    listed = scipy.io.whosmat(io.BytesIO(content))
    check_cells(sum(math.prod(shape) for _, shape, _ in listed))
    loaded = scipy.io.loadmat(io.BytesIO(content), simplify_cells=True)
    variables = _flattened({name: one for name, one in loaded.items() if not name.startswith("__")})
    arrays = {name: one for name, one in variables.items() if one.ndim in (1, 2) and one.size > 1}
    numeric = [one for one in arrays.values() if one.dtype.kind in "iuf"]
    if not numeric:
        raise FileFormatError("It holds no vector or matrix of numbers. Export tables and timetables as CSV.")
    length = max(len(one) for one in numeric)
    columns = {name: one for name, one in arrays.items() if one.shape == (length,)}
    labels = [one for one in arrays.values() if one.ndim == 1 and one.dtype.kind in "OU"]
    for name, matrix in arrays.items():
        if matrix.ndim == 2 and len(matrix) == length:
            columns |= _new_columns(name, matrix, labels, columns)
    columns = {name: _with_datenums(one) for name, one in columns.items()}
    dates_first = sorted(columns, key=lambda name: not counts_periods(columns[name].tolist()))
    other = [name for name, one in arrays.items() if len(one) != length and one.dtype.kind in "iuf"]
    other += [name for name, one in variables.items() if one.dtype.names]  # objects, such as datetime
    grid = frame_grid(pd.DataFrame(columns)[dates_first])
    notice = f"The variables {arguments.listing(other)} are not {length} numbers long, and are left out."
    return grid._replace(notice=notice if other else "")


def _uncompressed(content: bytes) -> bytes:
    """The same file with each element unpacked, so that its real size is known before it is read."""
    order = "<" if content[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
    parts = [content[:HEADER_BYTES]]
    total = 0
    start = HEADER_BYTES
    while start < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, start)
        element = content[start : start + 8 + size]
        parts.append(inflated(element[8:]) if kind == COMPRESSED else element)
        total += len(parts[-1])
        check_unpacked(total)
        start += 8 + size
    return b"".join(parts)


def _flattened(variables: dict) -> dict[str, np.ndarray]:
    """A structure's fields count as variables, named as MATLAB names them."""
    flat: dict[str, np.ndarray] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            flat |= _flattened({f"{name}.{field}": one for field, one in value.items()})
        else:
            flat[name] = np.asarray(value)
    return flat


def _new_columns(
    name: str, matrix: np.ndarray, labels: list[np.ndarray], known: dict
) -> dict[str, np.ndarray]:
    """Those that no vector repeats. They are named by the one list of as many texts, if there is just one."""
    fitting = [one for one in labels if len(one) == len(set(map(str, one))) == matrix.shape[1]]
    names = [f"{name}{j + 1}" for j in range(matrix.shape[1])]
    if len(fitting) == 1:
        names = [f"{name}.{one}" if one in known else one for one in map(str.strip, map(str, fitting[0]))]
    vectors = [pd.Series(one) for one in known.values()]
    return {
        label: column
        for label, column in zip(names, matrix.T, strict=True)
        if not any(map(pd.Series(column).equals, vectors))
    }


def _with_datenums(values: np.ndarray) -> np.ndarray:
    """Whole numbers that rise in steps of at most a year, in the range of MATLAB's day numbers, are dates."""
    if values.dtype.kind not in "iuf" or not DATENUMS[0] < values.min() < values.max() < DATENUMS[1]:
        return values
    steps = np.diff(values)
    if (values % 1).any() or not 0 < steps.min() <= steps.max() <= min(steps.min() + 7, 366):
        return values
    return (values.astype(np.int64) - DATENUM_1970).astype("datetime64[D]")
