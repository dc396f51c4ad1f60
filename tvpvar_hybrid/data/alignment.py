"""Aligning a second table to the dates and names of a fit. Every method that takes such a table calls `align_table`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.data import columns
from tvpvar_hybrid.data.date_matching import RowMatch, match_dates
from tvpvar_hybrid.data.dates import counts_rows, label
from tvpvar_hybrid.data.fit_periods import has_dates
from tvpvar_hybrid.data.frames import convert_tables, convert_to_pandas, is_list_of_tables, match_columns
from tvpvar_hybrid.data.future import extend_dates, future_dates
from tvpvar_hybrid.data.low_frequency import Aggregation
from tvpvar_hybrid.exceptions import ArgumentError, DataError


@dataclass(frozen=True)
class Target:
    """What a table is aligned to. Rows count from 0 at `index[0]`, and continue past its end."""

    index: pd.Index
    names: list[str]
    first_row: int = 0  # where a table without dates starts
    step_count: int | None = None  # if set, scalars in a mapping are broadcast and integer labels are steps
    aggregations: Mapping[str, Aggregation] = field(default_factory=dict)  # of the low-frequency series
    has_latent_rows: bool = False  # whether such a series also takes values for single rows
    high_frequency_rows: Mapping[str, int] = field(default_factory=dict)  # from which it has only such values
    matches_row_labels: bool = False  # whether a default pandas index is matched by label to numbered rows

    @property
    def window(self) -> range:
        return range(self.first_row, self.first_row + (self.step_count or 0))


@dataclass(frozen=True)
class AlignedTable:
    """`cells` has one record for each cell of the table, missing or not: name, row, span, value and label.

    A value for a longer period has that period's last row, and its number of rows as span.
    """

    cells: pd.DataFrame
    target: Target
    role: str
    is_dated: bool

    @property
    def rows(self) -> Ints:
        """The distinct rows, in order. Those before the sample are negative."""
        return np.unique(self.cells["row"])

    @property
    def observed(self) -> pd.DataFrame:
        return self.cells.dropna(subset="value")

    def select(self, mask: pd.Series) -> AlignedTable:
        return replace(self, cells=self.cells[mask])

    def get_values(self, rows: range | Ints) -> Floats:
        """Return (rows, names), with NaN where the table has no value. Other rows are ignored."""
        cells = self.observed.drop_duplicates(["row", "name"])
        table = cells.pivot(index="row", columns="name", values="value")
        return table.reindex(index=rows, columns=self.target.names).to_numpy(float, copy=True)

    def get_window_values(self) -> Floats:
        """Return the values in the target's window, and refuse a table that has values outside it."""
        window = self.target.window
        if not self.is_dated and len(self.rows) > len(window):
            raise ArgumentError(f"{self.role} has {len(self.rows)} rows for {len(window)} steps.")
        aggregated = self.observed[self.observed["span"] > 1]
        if len(aggregated):
            name, date = aggregated[["name", "label"]].iloc[0]
            raise DataError(
                f"{self.role} has the {self.target.aggregations[name].adjective} value of {name!r} for "
                f"{label(date)}, but takes only values for single rows, such as {label(self.target.index[-1])}."
            )
        outside = self.observed[~self.observed["row"].isin(window)]
        if len(outside):
            dates = extend_dates(self.target.index, window.stop)
            raise ArgumentError(
                f"{self.role} has {outside['name'].iloc[0]!r} at {label(outside['label'].iloc[0])}, which is not "
                f"a date in the range {label(dates[window[0]])} to {label(dates[window[-1]])}."
            )
        return self.get_values(window)


def align_table(table: Any, target: Target, role: str) -> AlignedTable:
    """Match the columns of `table` by name and its rows by date. `role` names the argument in errors.

    It takes pandas, polars and Arrow tables, Series, mappings, arrays, and lists of tables.
    """
    parts = []
    is_dated = True
    for frame in _split_into_frames(table, target, role):
        values = columns.as_numbers(frame)
        columns.check_finite(values.fillna(0))
        rows = _match_row_numbers(frame.index, target)
        if rows is not None:
            is_dated &= not columns.has_default_index(frame)
            parts.append(_build_cells(values, rows, 1))
        else:
            for positions, match in match_dates(frame.index, target.index, role):
                parts += _align_columns(values.iloc[positions], match, target, role)
    aligned = AlignedTable(pd.concat(parts, ignore_index=True), target, role, is_dated)
    distinct = aligned.observed.drop_duplicates(["name", "row", "span", "value"])
    conflicts = distinct[distinct.duplicated(["name", "row", "span"])]
    if len(conflicts):
        name, date = conflicts[["name", "label"]].iloc[0]
        raise DataError(f"{role} has two different values of {name!r} for {label(date)}.")
    return aligned


def _split_into_frames(table: Any, target: Target, role: str) -> Iterator[pd.DataFrame]:
    """Yield each part that has its own rows."""
    table = convert_tables(table, role)
    if isinstance(table, Mapping):
        if not table:
            raise DataError(f"{role} has no columns.")
        columns.check_distinct([str(name) for name in table])
        for name, column in table.items():
            values = column if pd.api.types.is_list_like(column) else [column] * (target.step_count or 1)
            yield match_columns(_build_column(name, values, role), target.names, role)
    else:
        for part in table if is_list_of_tables(table) else [table]:
            yield match_columns(part, target.names, role)


def _build_column(name: Any, column: Any, role: str) -> pd.DataFrame:
    try:
        return pd.Series(convert_to_pandas(column, role)).to_frame(name)
    except (TypeError, ValueError) as error:
        raise DataError(f"{role}[{name!r}] must be a number or a one-dimensional sequence.") from error


def _match_row_numbers(labels: pd.Index, target: Target) -> Ints | None:
    """Return the rows if `labels` count rows or steps, and None if they are dates."""
    positions = np.arange(len(labels))
    if not len(labels):
        return positions
    if labels.dtype.kind not in "iu" or labels.hasnans:
        return None
    numbers = labels.to_numpy(int)
    if np.array_equal(numbers, positions):
        is_by_label = target.matches_row_labels and counts_rows(target.index)
        return None if is_by_label else target.first_row + positions
    if counts_rows(target.index) or labels.has_duplicates:
        return None
    if labels.isin(range(len(target.window))).all() and not labels.isin(target.index).any():
        return target.first_row + numbers
    continues_sample = has_dates(target.index) and np.array_equal(numbers, len(target.index) + positions)
    return numbers if continues_sample else None  # as statsmodels numbers future rows


def _build_cells(values: pd.DataFrame, rows: Ints, spans: Ints | int) -> pd.DataFrame:
    row_count, column_count = values.shape
    return pd.DataFrame(
        {
            "name": values.columns.repeat(row_count),
            "row": np.tile(rows, column_count),
            "span": np.tile(np.broadcast_to(spans, row_count), column_count),
            "value": values.to_numpy().ravel(order="F"),
            "label": np.tile(values.index.to_numpy(object), column_count),
        }
    )


def _align_columns(values: pd.DataFrame, match: RowMatch, target: Target, role: str) -> list[pd.DataFrame]:
    """Decide whether each column's values are for single rows or longer periods, and refuse it if that is unclear."""
    unmatched = np.argwhere(values.notna().to_numpy() & ~match.is_matched[:, None])
    if len(unmatched):
        row, column = unmatched[0]
        raise DataError(
            f"{role} has {values.columns[column]!r} at {label(values.index[row])}, which does not identify one of "
            f"the model's dates, such as {label(target.index[-1])}."
        )
    observed_names = values.columns[values.notna().any()]
    low_frequency_names = [name for name in observed_names if name in target.aggregations]
    placements = {
        name: _match_low_frequency(values[name], match, target, role) for name in low_frequency_names
    }
    is_moved = any(not np.array_equal(rows, match.rows) for rows, _ in placements.values())
    other_names = observed_names.drop(low_frequency_names)
    if len(other_names) and (match.span > 1 or is_moved or _implies_low_frequency(match, target)):
        raise DataError(
            f"{role} has {listing(other_names)} at a lower frequency than the model, which takes one value for "
            f"each date such as {label(target.index[-1])}. Leave out averages over longer periods. If the values "
            "are for single dates, include the dates between as NaN rows, or use a PeriodIndex at the model's "
            "frequency."
        )
    parts = [_build_cells(values[[name]], *placement) for name, placement in placements.items()]
    parts.append(_build_cells(values.drop(columns=low_frequency_names), match.rows, 1))
    return [cells[np.resize(match.is_matched, len(cells))] for cells in parts]


def _implies_low_frequency(match: RowMatch, target: Target) -> bool:
    """Whether two timestamps are one period of a declared low-frequency series apart."""
    spans = {aggregation.span for aggregation in target.aggregations.values()}
    return match.is_timestamp and len(match.rows) == 2 and np.ptp(match.rows) in spans


def _match_low_frequency(column: pd.Series, match: RowMatch, target: Target, role: str) -> tuple[Ints, int]:
    """Return the rows and the span of the values of a series in `low_frequency`."""
    aggregation = target.aggregations[str(column.name)]
    first_end = aggregation.ends(target.index).argmax()
    last_rows = match.rows + (first_end - match.rows) % aggregation.span
    is_last = match.rows == last_rows
    is_observed = column.notna().to_numpy()
    subject = f"{role} has the {aggregation.adjective} series {column.name!r}"
    is_low_frequency = match.span > 1 or _implies_low_frequency(match, target)
    is_late = match.rows[is_observed] >= target.high_frequency_rows.get(str(column.name), np.inf)
    if is_late.any():
        if is_low_frequency:
            raise DataError(
                f"{subject} at {label(column.index[is_observed][is_late][0])}, by when it has the model's frequency. "
                "Leave out averages over longer periods."
            )
        return match.rows, 1
    if not match.is_timestamp and match.span > 1:
        is_supported = match.span == aggregation.span or (
            target.has_latent_rows and match.span % aggregation.span == 0
        )
        if not is_supported or not is_last.all():
            raise DataError(f"{subject} for {label(column.index[0])}, which is not one of its periods.")
        return match.rows, match.span

    is_sparse = match.is_timestamp and len(set(match.rows % aggregation.span)) == 1
    if is_sparse and match.span > aggregation.span:
        raise DataError(
            f"{subject} at a lower frequency than its own. Use a PeriodIndex to name its periods."
        )
    if is_sparse and (is_low_frequency or not target.has_latent_rows):
        return last_rows, aggregation.span
    has_data_layout = is_last[is_observed].all() and not is_last.all()
    if target.has_latent_rows and (is_sparse or has_data_layout):
        raise DataError(
            f"{subject} at {label(column.index[is_observed][0])}, which could mean its {aggregation.adjective} "
            "value or that of a single row. Give this series a table of its own with a PeriodIndex at the intended "
            "frequency, and without NaN rows."
        )
    return match.rows, 1


def align_future_exog(exog: Any, index: pd.Index, names: list[str], step_count: int) -> Floats:
    """Return (step_count, names). Dated rows after the last step are ignored."""
    if not names:
        if exog is not None:
            raise ArgumentError("The model has no exog, so it takes no future exog.")
        return np.empty((step_count, 0))
    dates = future_dates(index, step_count)
    requirement = (
        f"Future exog must have shape ({step_count}, {len(names)}): {listing(names)} "
        f"from {label(dates[0])} to {label(dates[-1])}."
    )
    if exog is None:
        raise ArgumentError(requirement)
    aligned = align_table(exog, Target(index, names, len(index), step_count), "exog")
    if aligned.is_dated:
        aligned = aligned.select(aligned.cells["row"] < aligned.target.window.stop)
    values = aligned.get_window_values()
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        raise DataError(f"{requirement} {names[column]!r} is missing at {label(dates[row])}.")
    return values


def align_last_rows(y: Any, index: pd.Index, names: list[str], row_count: int) -> pd.DataFrame:
    """Return the latest `row_count` rows of `y`: by date if both `y` and the fit have dates, and else by position."""
    frame = match_columns(y, names, "y")
    if len(frame) < row_count or frame.shape[1] < len(names):
        raise ArgumentError(f"y needs at least {row_count} rows of {listing(names)}.")
    if frame.index.dtype.kind not in "iuf" and has_dates(index):
        aligned = align_table(frame.replace([np.inf, -np.inf], np.nan), Target(index, names), "y")
        labels = aligned.cells.drop_duplicates("row").sort_values("row").tail(row_count)
        rows = labels["row"].to_numpy()
        if rows[-1] < len(index) and np.ptp(rows) >= row_count:
            raise DataError(
                f"The last {row_count} rows of y, up to {label(labels['label'].iloc[-1])}, have a gap."
            )
        frame = frame.loc[labels["label"].tolist()]
    return columns.as_numbers(frame[names].iloc[-row_count:])


def have_same_dates(index: pd.Index, other: pd.Index) -> bool:
    """Whether two fits' indexes name the same periods, as periods or as timestamps."""
    if index.equals(other):
        return True
    try:
        ((_, match),) = match_dates(other, index, "other")
    except DataError:
        return False
    return match.span == 1 and bool(match.is_matched.all()) and np.array_equal(match.rows, range(len(index)))
