"""The regressors of the structural equations."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import Bools, Floats, Ints
from tvpvar_hybrid.data import columns
from tvpvar_hybrid.data.low_frequency import undeclared_notice
from tvpvar_hybrid.data.lower_bound import build_bound_vector
from tvpvar_hybrid.data.sample import FEWEST_PERIODS, Sample
from tvpvar_hybrid.exceptions import ArgumentError, DataError

TRENDS = {"n": [], "c": ["const"], "ct": ["const", "trend"], "ctt": ["const", "trend", "trend**2"]}


@dataclass(frozen=True, eq=False)
class Design:
    """One matrix serves all equations.

    Its columns are the trend terms, exog, lag 1 of each variable, ..., lag p, which together are the beta
    block, and then the negated current values. Equation i uses the beta block and the next i columns.
    """

    sample: Sample
    lags: int
    trend: str
    hold_back: int
    lower_bound: dict[str, float] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return self.sample.names

    @property
    def dates(self) -> pd.Index:
        return self.sample.endog.index[self.hold_back :]

    @property
    def term_names(self) -> list[str]:
        """Regressors that do not depend on the endogenous variables."""
        return [*TRENDS[self.trend], *self.sample.exog.columns]

    @cached_property
    def beta_names(self) -> list[str]:
        return self.term_names + [f"L{lag}.{name}" for lag in range(1, self.lags + 1) for name in self.names]

    @property
    def regressor_names(self) -> list[str]:
        return self.beta_names + [f"A.{name}" for name in self.names[:-1]]

    def on_lags(self, pairs: Bools) -> Bools:
        """(n, K): the coefficients on every lag of variable j in equation i, wherever `pairs[i, j]` holds."""
        marked = np.zeros((len(self.names), len(self.regressor_names)), bool)
        lags = slice(len(self.term_names), len(self.beta_names))
        marked[:, lags] = np.tile(pairs, self.lags)
        return marked

    @property
    def coefficient_count(self) -> int:
        """At one date, counting the zeros above A's diagonal."""
        return len(self.names) * len(self.regressor_names)

    @cached_property
    def bounds(self) -> Floats:
        """(n,): each variable's lower bound, or -inf."""
        return build_bound_vector(self.lower_bound, self.names)

    @cached_property
    def is_censored(self) -> Bools:
        """(rows of the sample, n): the values at or below their bound. The initial rows are taken as observed."""
        is_censored = self.sample.endog.to_numpy() <= self.bounds
        is_censored[: self.hold_back] = False
        return is_censored

    @cached_property
    def masked_sample(self) -> Sample:
        """The sample with NaN in place of censored values, which the model treats as missing."""
        if not self.is_censored.any():
            return self.sample
        return replace(self.sample, endog=self.sample.endog.mask(self.is_censored))

    @cached_property
    def censoring_limit(self) -> Floats:
        """(m,): for each of `missing`, the bound if the value is censored, and otherwise inf."""
        rows, variables = self.missing.T
        return np.where(self.is_censored[self.hold_back + rows, variables], self.bounds[variables], np.inf)

    @cached_property
    def y(self) -> Floats:
        """(T, n), with NaN where a value is missing or censored."""
        return self.masked_sample.endog.to_numpy()[self.hold_back :].copy()

    @cached_property
    def x(self) -> Floats:
        """(T, beta block + n - 1)"""
        return self.regressors(np.arange(len(self.dates)))[0]

    @cached_property
    def missing(self) -> Ints:
        """(m, 2): the row of `y` and the variable of each missing or censored value, in time order.

        Initial rows are negative.
        """
        cells = np.argwhere(self.masked_sample.endog.isna().to_numpy())
        return np.ascontiguousarray(cells - [self.hold_back, 0])

    @property
    def missing_dates(self) -> pd.Index:
        return self.sample.endog.index[self.hold_back + self.missing[:, 0]]

    @cached_property
    def missing_numbers(self) -> Ints:
        """For each row of the sample and each variable, its place in `missing`, or -1."""
        numbers = np.full(self.sample.endog.shape, -1)
        numbers[self.hold_back + self.missing[:, 0], self.missing[:, 1]] = np.arange(len(self.missing))
        return numbers

    def values(self, rows: Ints, imputed: Floats | None = None) -> Floats:
        """(draws or 1, rows, n): the data, completed by each draw's imputed values. Initial rows are negative."""
        known = self.masked_sample.endog.to_numpy()[self.hold_back + rows]
        if imputed is None or not imputed.size:
            return known[None]
        return np.where(np.isnan(known), imputed[:, self.missing_numbers[self.hold_back + rows]], known)

    def regressors(self, rows: Ints, imputed: Floats | None = None) -> Floats:
        """(draws or 1, rows, K): these rows of `x`, completed in the same way."""
        now, *lagged = (self.values(rows - lag, imputed) for lag in range(self.lags + 1))
        terms = self.terms(self.hold_back + rows, self.sample.exog.to_numpy(float)[self.hold_back + rows])
        parts = [np.broadcast_to(terms, (len(now), *terms.shape)), *lagged, -now[..., :-1]]
        return np.ascontiguousarray(np.concatenate(parts, axis=-1))

    def interpolated(self) -> Design:
        return replace(self, sample=self.sample.interpolated(), lower_bound={})

    def terms(self, rows: Ints, exog: Floats) -> Floats:
        """Trend terms and exog at these rows of the sample. As in statsmodels, the trend is 1 at row 0."""
        return np.hstack([(rows[:, None] + 1.0) ** np.arange(len(TRENDS[self.trend])), exog])


def checked_design(sample: Sample, lags: int, trend: str, hold_back: int | None) -> Design:
    lags = arguments.whole("maxlags", lags)
    arguments.choice("trend", trend, TRENDS)
    hold_back = lags if hold_back is None else hold_back
    if hold_back < lags:
        raise ArgumentError(f"hold_back={hold_back} must be at least maxlags={lags}.")
    if len(sample.endog) - hold_back < FEWEST_PERIODS:
        raise DataError(
            f"Too few rows: of {len(sample.endog)}, {hold_back} are initial conditions (maxlags, hold_back), "
            f"and at least {FEWEST_PERIODS} more are needed."
        )
    undeclared = sample.endog.drop(columns=list(sample.low_frequency))
    if notice := undeclared_notice(undeclared.loc[:, undeclared.iloc[:hold_back].isna().any()]):
        raise DataError(notice)
    design = Design(sample, lags, trend, hold_back)
    columns.check_distinct(design.regressor_names)
    return design


def check_terms(design: Design) -> None:
    """Refuse exog or trends that repeat each other or a variable, over the rows that are fitted."""
    columns.check_varying(design.sample.table.iloc[design.hold_back :])
    design = design.interpolated()
    terms = design.x[:, : len(design.term_names)]
    columns.check_independent(np.hstack([terms, design.y]), design.term_names + design.names)
