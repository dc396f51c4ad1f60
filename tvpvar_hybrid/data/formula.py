"""Formulas with several variables on the left."""

import ast
import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import patsy
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from tvpvar_hybrid._utils.arguments import listing
from tvpvar_hybrid.data import columns
from tvpvar_hybrid.data.future import future_dates
from tvpvar_hybrid.exceptions import ArgumentError, DataError

CUTS = 12  # places at which a term is tried on part of the sample


@dataclass(frozen=True)
class Formula:
    """What a model remembers of its formula. The defaults are those of a model without one."""

    intercept: bool = True
    uses_whole_sample: bool = False  # a term such as center(x) or bs(x)
    transforms_exog: bool = False
    coding: patsy.DesignInfo | None = None
    past: pd.DataFrame | None = None  # the right-hand side's variables, up to the sample's last row
    is_row_by_row: bool = True  # whether each row is coded on its own

    def __reduce__(self) -> tuple:
        """patsy's coding cannot be pickled."""
        return Formula, (self.intercept, self.uses_whole_sample, self.transforms_exog)

    def coded(self, exog: Any, names: list[str]) -> Any:
        """New values of the right-hand side's variables, as the regressors that the formula makes of them.

        A term such as x.shift(1) is evaluated on the sample and the new rows together.
        """
        if exog is None or not self.transforms_exog:
            return exog
        table = _as_table(exog)
        if table is not None and set(names) <= set(table.columns):
            return table[names]
        if table is None or self.coding is None:
            raise ArgumentError(
                "The formula transforms exog, so its new values need named columns: the formula's variables, "
                f"or (always, after loading or unpickling) the regressors {listing(names)}."
            )
        try:
            if self.past is None or self.is_row_by_row:
                return build_regressors(self.coding, table)[names]
            whole = build_regressors(self.coding, append_rows(self.past, table))[names]
            changed = find_changed_columns(build_regressors(self.coding, self.past)[names], whole)
        except patsy.PatsyError as error:
            raise ArgumentError(
                f"The formula cannot be applied to the new values of exog: {error}"
            ) from error
        if changed:
            raise ArgumentError(
                f"The past values of {changed[0]} would change with the new rows, and the fit rests on the old ones. "
                "Use center() or standardize(), which keep the sample's mean and scale, or fixed constants."
            )
        return whole.iloc[len(self.past) :].set_axis(table.index)

    def extended(self, exog: Any) -> Formula:
        """After these rows are appended to the sample. If they were given as regressors, so must later ones be."""
        table = _as_table(exog)
        if self.past is None:
            return self
        if table is None or not set(self.past.columns) <= set(table.columns):
            return replace(self, coding=self.coding if self.is_row_by_row else None, past=None)
        return replace(self, past=append_rows(self.past, table))

    def trim_to_sample(self, exog: pd.DataFrame | None, sample_exog: pd.DataFrame) -> Formula:
        """Drop the trailing rows of `past` that the model dropped from `exog` to form its sample."""
        if self.past is None or exog is None:
            return self
        values, expected = exog.to_numpy(), sample_exog.to_numpy()
        stops = range(len(values), len(expected) - 1, -1)
        stop = next(stop for stop in stops if np.array_equal(values[stop - len(expected) : stop], expected))
        return replace(self, past=self.past.iloc[:stop])


def evaluate_formula(
    formula: str, data: pd.DataFrame, environment: patsy.EvalEnvironment
) -> tuple[pd.DataFrame, pd.DataFrame | None, Formula]:
    """endog and exog. Every row is kept, so that the model's own checks see missing values where they are."""
    data = _plain(pd.DataFrame(data))
    try:
        endog, exog = patsy.dmatrices(formula, data, environment, _KeepMissingNumbers(), "dataframe")
    except patsy.PatsyError as error:
        raise ArgumentError(f"The formula {formula!r} cannot be evaluated: {error}") from error
    left = endog.design_info
    right = exog.design_info
    for factor, info in left.factor_infos.items():
        if info.type != "numerical":
            raise DataError(f"{factor.name()!r}, left of the ~, holds text or categories, not numbers.")
    intercept = patsy.INTERCEPT in right.terms
    exog = exog.drop(columns="Intercept") if intercept else exog
    stateful = any(info.state["transforms"] for side in (left, right) for info in side.factor_infos.values())
    looks_ahead = stateful or any(
        _looks_ahead(side, _variables(side, data, environment)) for side in (left, right)
    )
    transforms = not set(exog.columns) <= set(data.columns)
    formula_traits = Formula(intercept, looks_ahead, transforms, right)
    if transforms:
        past = _variables(right, data, environment)
        formula_traits = replace(formula_traits, past=past, is_row_by_row=_is_row_by_row(right, past))
    return endog, exog if exog.shape[1] else None, formula_traits


def get_factor_names(factor: patsy.EvalFactor) -> set[str]:
    """The identifiers in a factor's code, and the names that it quotes with Q(). Attributes do not count."""
    names = set()
    for node in ast.walk(ast.parse(factor.code)):
        match node:
            case ast.Name(name) | ast.Call(ast.Name("Q"), [ast.Constant(str(name))]):
                names.add(name)
    return names


def _variables(
    side: patsy.DesignInfo, data: pd.DataFrame, environment: patsy.EvalEnvironment
) -> pd.DataFrame:
    """The series that one side names, whether in the data or among the caller's variables."""
    code = " ".join(factor.name() for factor in side.factor_infos)
    found = data[
        [name for name in data.columns if re.search(rf"(?<!\w){re.escape(str(name))}(?!\w)", code)]
    ].copy()
    for name in set(re.findall(r"[^\W\d]\w*", code)) - set(data.columns):
        value = environment.namespace.get(name)
        if isinstance(value, pd.Series | np.ndarray | list) and np.shape(value) == (len(data),):
            found[name] = np.asarray(value)
    return found


def _looks_ahead(side: patsy.DesignInfo, data: pd.DataFrame) -> bool:
    """Whether some row's value depends on later rows, as that of x - x.mean() does."""
    stops = np.unique(np.linspace(len(data) / 4, len(data) - 1, CUTS).astype(int)).tolist()
    return not _same_in_parts(side, data, [slice(0, max(stop, 1)) for stop in stops])


def _is_row_by_row(side: patsy.DesignInfo, data: pd.DataFrame) -> bool:
    """Whether each row's value needs no other row."""
    rows = np.unique(np.linspace(0, len(data) - 1, CUTS).astype(int)).tolist()
    calls_a_method = any(re.search(r"(?<!np)\.\w+\(", factor.name()) for factor in side.factor_infos)
    return not calls_a_method and _same_in_parts(side, data, [slice(row, row + 1) for row in rows])


def _same_in_parts(side: patsy.DesignInfo, data: pd.DataFrame, parts: list[slice]) -> bool:
    if data.empty:
        return True
    whole = build_regressors(side, data)
    try:
        with warnings.catch_warnings(action="ignore"):
            return not any(
                find_changed_columns(build_regressors(side, data.iloc[part]), whole.iloc[part])
                for part in parts
            )
    except patsy.PatsyError, ValueError:  # the term cannot be formed from part of the rows
        return False


def find_changed_columns(part: pd.DataFrame, whole: pd.DataFrame) -> list[str]:
    """The columns in which the first rows of the whole differ from the part."""
    same = np.isclose(part, whole.iloc[: len(part)], rtol=1e-9, atol=1e-12, equal_nan=True)
    return list(part.columns[~same.all(axis=0)])


def build_regressors(side: patsy.DesignInfo, data: pd.DataFrame) -> pd.DataFrame:
    return patsy.build_design_matrices([side], _plain(data), _KeepMissingNumbers(), "dataframe")[0]


def _as_table(exog: Any) -> pd.DataFrame | None:
    """In the order of its dates. None if its columns have no names."""
    if isinstance(exog, dict):
        exog = pd.DataFrame({name: pd.Series(values) for name, values in exog.items()})
    if not isinstance(exog, pd.Series | pd.DataFrame):
        return None
    table = pd.DataFrame(exog)
    return table if table.index.inferred_type.startswith("mixed") else table.sort_index()


def append_rows(past: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """With the sample's dates carried on where they can be, since a term may use them."""
    shared = [name for name in past.columns if name in new.columns]
    whole = pd.concat([past[shared], _plain(new)[shared]], ignore_index=True)
    if isinstance(past.index, pd.PeriodIndex | pd.DatetimeIndex):
        whole.index = past.index.append(future_dates(past.index, len(new)))
    return whole


def _plain(data: pd.DataFrame) -> pd.DataFrame:
    """With nullable and Arrow columns in NumPy's types, which patsy understands."""
    columns.check_distinct([str(name) for name in data.columns])
    data = data.copy()
    for name, column in data.items():
        if getattr(column.dtype, "na_value", None) is not pd.NA:
            continue
        if is_numeric_dtype(column) and not is_bool_dtype(column):
            data[name] = column.to_numpy(float, na_value=np.nan)
        else:
            data[name] = pd.Series(column.to_numpy(object, na_value=None)).infer_objects().array
    return data


class _KeepMissingNumbers(patsy.NAAction):
    """A missing category has no coding, so patsy reports it. A missing number passes through as NaN."""

    def __init__(self) -> None:
        super().__init__(on_NA="raise")

    def is_numerical_NA(self, values: pd.DataFrame) -> object:
        return super().is_numerical_NA(values) & False
