"""A user's data, checked."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.data import columns
from tvpvar_hybrid.data.alignment import Target, align_table
from tvpvar_hybrid.data.dates import checked_index, label, ordered_index, trim_detached_rows
from tvpvar_hybrid.data.declarations import Declarations, apply_declarations
from tvpvar_hybrid.data.frames import convert_tables, convert_to_pandas, is_list_of_tables
from tvpvar_hybrid.data.low_frequency import (
    Aggregation,
    LowFrequency,
    checked_kinds,
    separated,
    undeclared_notice,
)
from tvpvar_hybrid.data.source_levels import read_sources
from tvpvar_hybrid.data.tables import joined_tables
from tvpvar_hybrid.exceptions import ArgumentError, DataError, DataWarning

FEWEST_PERIODS = 10  # after the initial rows


@dataclass(frozen=True, eq=False)
class Sample:
    endog: pd.DataFrame  # at the model's frequency, so NaN in the months of a quarterly series
    exog: pd.DataFrame  # may have no columns
    labelled: bool  # whether results that statsmodels gives as arrays or frames should be frames
    low_frequency: dict[str, LowFrequency] = field(default_factory=dict)
    declarations: Declarations = field(default_factory=Declarations)  # `rows` drops them

    @property
    def names(self) -> list[str]:
        return list(self.endog.columns)

    @property
    def complete(self) -> bool:
        return not self.endog.isna().any(axis=None)

    @property
    def aggregations(self) -> dict[str, Aggregation]:
        return {name: low.aggregation for name, low in self.low_frequency.items()}

    @property
    def units(self) -> dict[str, str]:
        """Of the series whose transformation is declared."""
        return self.declarations.units

    @property
    def table(self) -> pd.DataFrame:
        """As the user gave it, with quarterly values in their last months."""
        return self._with({name: low.values for name, low in self.low_frequency.items()})

    @property
    def published(self) -> pd.DataFrame:
        """The same, but a series that turns monthly stays quarterly."""
        published = self.endog.copy()
        for name, aggregation in self.aggregations.items():
            published[name] = self.aggregated(name, aggregation)
        return published

    def aggregated(self, name: str, aggregation: Aggregation) -> Floats:
        """One a row: the series' quarterly values, as far as the data give them, and NaN elsewhere."""
        values = aggregation.applied(self.endog[name].to_numpy())
        values[~aggregation.ends(self.endog.index)] = np.nan
        low = self.low_frequency.get(name)
        if low and low.aggregation == aggregation:
            return np.where(np.isnan(low.values), values, low.values)
        return values

    def get_target(self, first_row: int, step_count: int) -> Target:
        """Return the target for a table of values in `step_count` rows from `first_row`."""
        return Target(
            self.endog.index, self.names, first_row, step_count, self.aggregations, has_latent_rows=True
        )

    def rows(self, rows: slice) -> Sample:
        low_frequency = {
            name: low._replace(values=low.values[rows]) for name, low in self.low_frequency.items()
        }
        return Sample(self.endog.iloc[rows], self.exog.iloc[rows], self.labelled, low_frequency)

    def known_at_the_end(self, publication_lags: dict[str, int]) -> Sample:
        """Without each series' last so many rows."""
        known = np.arange(len(self.endog))[::-1, None] >= [
            publication_lags.get(name, 0) for name in self.names
        ]
        low_frequency = {
            name: low._replace(values=np.where(known[:, self.names.index(name)], low.values, np.nan))
            for name, low in self.low_frequency.items()
        }
        return replace(self, endog=self.endog.where(known), low_frequency=low_frequency)

    @property
    def typical_months(self) -> pd.DataFrame:
        """The table in monthly units: a quarter's sum is divided by three."""
        return self._with(
            {name: low.values / low.aggregation.weights.sum() for name, low in self.low_frequency.items()}
        )

    def interpolated(self) -> Sample:
        """With rough stand-ins for the missing values, good only for checks and for starting a chain."""
        return replace(self, endog=self.typical_months.interpolate().bfill())

    def _with(self, values: dict[str, Floats]) -> pd.DataFrame:
        """`endog` with these values where it has none."""
        return self.endog.fillna(pd.DataFrame(values, self.endog.index)) if values else self.endog


def checked_sample(
    endog: Any,
    exog: Any,
    dates: Any,
    freq: Any,
    missing: str,
    low_frequency: Any = None,
    transform: Any = None,
) -> Sample:
    arguments.choice("missing", missing, ("raise", "drop", "impute", "keep", "none"))
    endog, exog = convert_tables(endog, "endog"), convert_to_pandas(exog, "exog")
    sources = read_sources(endog)
    if is_list_of_tables(endog):
        endog = joined_tables(endog)
    frame = columns.as_frame(endog, "endog", "y")
    n = frame.shape[1]
    kinds = checked_kinds(low_frequency, list(frame.columns))
    original_index = frame.index
    if dates is not None:
        if not pd.api.types.is_list_like(dates) or len(dates) != len(frame):
            raise ArgumentError(f"dates must hold one date for each of the {len(frame)} rows.")
        frame.index = pd.Index(convert_to_pandas(dates, "dates"))
    if exog is not None:
        regressors = columns.as_frame(exog, "exog", "x")
        columns.check_distinct([*frame.columns, *regressors.columns])
        has_row_labels = _is_pandas(endog) or dates is not None
        if has_row_labels and _is_pandas(exog) and not regressors.index.equals(original_index):
            _check_length(len(frame), n)
            regressors = _align_exog(regressors, ordered_index(frame.index))
        _check_row_counts(len(regressors), len(frame))
        frame = pd.concat([frame, regressors.set_axis(frame.index)], axis=1)
    if missing == "drop":
        frame = trim_detached_rows(frame, frame.drop(columns=list(kinds)).notna().to_numpy().all(axis=1))
    elif missing in ("impute", "keep"):
        frame = trim_detached_rows(frame, frame.iloc[:, :n].notna().to_numpy().any(axis=1))
    _check_length(len(frame), n)
    frame = columns.as_numbers(frame.set_axis(checked_index(frame.index, freq)))

    examined = frame
    if missing == "drop" and not kinds:  # a quarterly stretch that is trimmed away does no harm
        complete = frame.dropna()
        examined = frame.loc[complete.index[0] : complete.index[-1]] if len(complete) else frame
    undeclared = undeclared_notice(examined.iloc[:, :n].drop(columns=list(kinds)))
    if undeclared and (kinds or missing not in ("impute", "keep")):  # `checked_design` judges the rest
        raise DataError(undeclared)
    frame, kinds, declarations = apply_declarations(frame, list(frame)[:n], kinds, transform, sources)
    y = frame.iloc[:, :n].copy()
    low = {}
    for name, kind in kinds.items():
        y[name], low[name] = separated(frame[name], kind)
    sample = Sample(y, frame.iloc[:, n:], _is_pandas(endog), low)

    imputes = bool(kinds) or missing in ("impute", "keep")
    if missing == "drop" and len(kinds) < n:
        sample = sample.rows(_complete_stretch(frame.drop(columns=list(kinds))))
    if imputes:
        _check_counts(sample.table)
    if imputes and missing != "keep":
        sample = _once_all_have_begun(sample)
    _check_values(sample, imputes)
    return replace(sample, declarations=declarations.truncate_after(sample.endog.index[-1]))


def _check_values(sample: Sample, imputes: bool) -> None:
    y = sample.table
    n = y.shape[1]
    _check_length(len(y), n)
    columns.check_finite(
        y.fillna(0) if imputes else y,
        'Pass missing="impute" to draw missing values in the fit, or missing="drop" to trim incomplete rows '
        "from the start and the end.",
    )
    columns.check_finite(
        sample.exog, 'exog cannot be imputed: fill it, or trim the ends with missing="drop".'
    )
    columns.check_varying(y)
    complete = y.dropna()
    if len(complete) > n + 1:
        columns.check_independent(np.column_stack([np.ones(len(complete)), complete]), ["const", *y.columns])


def _is_pandas(data: Any) -> bool:
    return isinstance(data, pd.DataFrame | pd.Series | dict)


def _check_row_counts(exog_count: int, endog_count: int) -> None:
    if exog_count != endog_count:
        raise DataError(
            f"exog has {exog_count} rows and endog has {endog_count}. They must cover the same dates."
        )


def _align_exog(exog: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """Return the rows of `exog` for the dates of endog. Dated rows outside those are ignored."""
    aligned = align_table(exog, Target(index, list(exog.columns), matches_row_labels=True), "exog")
    absent_rows = np.setdiff1d(np.arange(len(index)), aligned.rows)
    if not aligned.is_dated:
        _check_row_counts(len(exog), len(index))
    elif len(absent_rows):
        row = absent_rows[0]
        later = aligned.cells[aligned.cells["row"] > row].sort_values("row")["label"]
        raise DataError(
            f"exog has {len(exog)} rows and endog has {len(index)}, and they must cover the same dates: exog has "
            f"{label(later.iloc[0]) if len(later) else 'no row'} where endog has {label(index[row])}."
        )
    return pd.DataFrame(aligned.get_values(range(len(index))), index, exog.columns)


def _check_length(rows: int, n: int) -> None:
    if rows <= FEWEST_PERIODS or rows <= n + 1:
        raise DataError(
            f"Too few rows: {rows} for {n} variables, where at least {max(FEWEST_PERIODS + 1, n + 2)} are "
            "needed. Rows must be periods and columns variables."
        )


def _check_counts(table: pd.DataFrame) -> None:
    for name, count in table.count().items():
        if count <= FEWEST_PERIODS:
            raise DataError(f"Column {name!r} has {count} values, too few to impute the rest. Leave it out.")


def _once_all_have_begun(sample: Sample) -> Sample:
    """A quarterly series begins with the first month of its first quarter."""
    frame = pd.concat([sample.table, sample.exog], axis=1)
    starts = frame.notna().to_numpy().argmax(axis=0)
    for name, low in sample.low_frequency.items():
        starts[sample.names.index(name)] -= low.aggregation.span - 1
    first = max(starts.max(), 0)
    if first:
        latest = frame.columns[starts.argmax()]
        advice = ' Pass missing="keep" to keep them.' if latest in sample.names else ""
        warn(
            f"The sample starts at {label(frame.index[first])}, where {latest!r} begins. "
            f"{first} earlier row{'s are' if first > 1 else ' is'} left out.{advice}",
            DataWarning,
        )
    return sample.rows(slice(first, None))


def _complete_stretch(frame: pd.DataFrame) -> slice:
    complete = np.flatnonzero(frame.notna().all(axis=1))
    if not len(complete):
        emptiest = frame.isna().sum().idxmax()
        raise DataError(f"No row is complete; column {emptiest!r} has the most missing values.")
    stretch = slice(complete[0], complete[-1] + 1)
    frame = frame.iloc[stretch]
    gaps = np.argwhere(frame.isna().to_numpy())
    if len(gaps):
        row, column = gaps[0]
        raise DataError(
            f"Column {frame.columns[column]!r} is missing at {label(frame.index[row])}, inside the sample. "
            'missing="drop" trims the ends only: dropping this row would join periods that are not adjacent. '
            'missing="impute" draws the value in the fit.'
        )
    return stretch
