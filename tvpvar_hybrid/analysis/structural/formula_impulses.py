"""How a formula's regressors change when one of its raw variables changes for one period."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import patsy

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.formula import append_rows, build_regressors, find_changed_columns, get_factor_names
from tvpvar_hybrid.data.seasonality import find_period
from tvpvar_hybrid.exceptions import ArgumentError


class Impulse(NamedTuple):
    variable: str
    coding: patsy.DesignInfo  # of the terms that use the variable
    levels: tuple[Any, Any] | None  # a category's level without and with the impulse; None for a rise of one


class FormulaImpulses:
    """The impulses that a formula offers, by name. `past` holds its raw variables up to the sample's last row."""

    def __init__(self, coding: patsy.DesignInfo, past: pd.DataFrame, periods: int) -> None:
        self._periods = periods
        self._past_count = len(past)
        self._variables = _extend_variables(past, periods)
        self.impulses: dict[str, Impulse] = {}
        terms = [term for term in coding.terms if term != patsy.INTERCEPT]
        uncovered = set(terms)
        term_variables = {term: set().union(*map(get_factor_names, term.factors)) for term in terms}
        for variable in dict.fromkeys(
            name for term in terms for name in past if name in term_variables[term]
        ):
            dependent = [term for term in terms if variable in term_variables[term]]
            impulses = _list_impulses(past[variable], coding.subset([term.name() for term in dependent]))
            self.impulses |= impulses
            if impulses:
                uncovered -= set(dependent)
        other_columns = [
            name for term in terms if term in uncovered for name in coding.column_names[coding.slice(term)]
        ]
        self.default_names = [*self.impulses, *other_columns]

    def compute_change(self, name: str, row: int) -> pd.DataFrame:
        """The change in the affected regressors, by horizon, until it ends. `row` is -1 at the sample's last date."""
        impulse = self.impulses[name]
        row += self._past_count
        context = f"exog_irf cannot apply the impulse {name!r} at {label(self._variables.index[row])}"
        if impulse.levels is None:
            value = float(self._variables[impulse.variable].iloc[row])
        try:
            baseline, shocked = (
                self._build_with_value(impulse, row, one) for one in impulse.levels or (value, value + 1)
            )
        except patsy.PatsyError as error:
            raise ArgumentError(f"{context}: {error}") from error
        if changed := find_changed_columns(baseline.iloc[:row], shocked):
            raise ArgumentError(
                f"{context}: earlier values of {changed[0]!r} would change. Use center(), standardize() or fixed "
                f"constants in the formula, or pass exog={changed[0]!r} to let that column rise alone."
            )
        change = (shocked - baseline).iloc[row : row + self._periods + 1]
        if non_finite := list(change.columns[~np.isfinite(change).all()]):
            raise ArgumentError(
                f"{context}: it makes {arguments.listing(non_finite)} NaN or infinite. Rescale the variable, or pass "
                f"exog={non_finite[0]!r} to let that column rise alone."
            )
        return change.iloc[: 1 + np.flatnonzero(change.to_numpy().any(axis=1)).max(initial=0)]

    def _build_with_value(self, impulse: Impulse, row: int, value: Any) -> pd.DataFrame:
        variables = self._variables.copy()
        if impulse.levels is None:
            variables[impulse.variable] = variables[impulse.variable].astype(float)
        variables.iloc[row, variables.columns.get_loc(impulse.variable)] = value
        with np.errstate(all="ignore"):  # the caller reports non-finite values
            return build_regressors(impulse.coding, variables)


def _list_impulses(values: pd.Series, coding: patsy.DesignInfo) -> dict[str, Impulse]:
    """One for a number or a boolean, one for each later level of a category, and none for dates."""
    name = str(values.name)
    if values.dtype.kind == "b":
        return {name: Impulse(name, coding, (False, True))}
    if values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype):
        return {}
    factors = [info for factor, info in coding.factor_infos.items() if name in get_factor_names(factor)]
    # A comparison, such as I(oil > 5), has boolean categories and leaves its variable a number.
    is_categorical = all(info.categories and not isinstance(info.categories[0], bool) for info in factors)
    if values.dtype.kind in "iuf" and not is_categorical:
        return {name: Impulse(name, coding, None)}
    first, *others = values.dropna().drop_duplicates().sort_values()
    return {f"{name}={level}": Impulse(name, coding, (first, level)) for level in others}


def _extend_variables(past: pd.DataFrame, row_count: int) -> pd.DataFrame:
    """Append `row_count` rows in which a periodic variable continues its cycle and any other keeps its last value."""
    if not row_count or past.empty:
        return past
    future = {}
    for name, values in past.items():
        period = find_period(pd.factorize(values)[0]) or 1
        future[name] = values.iloc[np.arange(row_count) % period - period].reset_index(drop=True)
    return append_rows(past, pd.DataFrame(future))
