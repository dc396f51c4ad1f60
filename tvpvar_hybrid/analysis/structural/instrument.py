"""Identification by an external instrument."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.regression.linear_model import OLS

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Floats, Ints
from tvpvar_hybrid.analysis.structural.scheme import Identification, Scheme, completed, with_unidentified
from tvpvar_hybrid.data import columns
from tvpvar_hybrid.data.alignment import Target, align_table
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.data.frames import convert_to_pandas
from tvpvar_hybrid.data.sample import FEWEST_PERIODS
from tvpvar_hybrid.exceptions import DataError, IdentificationWarning
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.streams import Purpose

WEAK = 10  # first-stage F


@dataclass(frozen=True, eq=False)
class ExternalInstrument(Identification):
    """One shock, found from a series that is correlated with it and with no other shock.

    The shock's impact effects are proportional to the covariances of the instrument with the reduced-form
    residuals. Those proportions are taken as constant; the shock's size and its propagation vary by date.
    Each posterior draw reweights the dates at random (a Bayesian bootstrap), so that the bands include the
    uncertainty of the covariances. The result's ``diagnostics`` gives the robust ``first_stage_f``, and the
    ``classical_f`` that assumes a constant variance.

    Parameters
    ----------
    instrument : Series or array_like
        Indexed by date, or with one value for each row of the data. It may be NaN, or cover part of the sample.
    variable : str
        The variable that the shock raises on impact. It names the shock.

    References
    ----------
    Mertens, K. and Ravn, M. O. (2013). The dynamic effects of personal and corporate income tax changes in
    the United States. American Economic Review, 103(4).

    Examples
    --------
    >>> surprise = example_data()["rate"].diff()["1980Q1":]
    >>> res.irf(8, identification=ExternalInstrument(surprise, "rate")).shocks[0]
    'rate'
    """

    instrument: pd.Series | ArrayLike
    variable: str

    def _scheme(self, selection: Selection, entropy: int) -> Scheme:
        posterior = selection.posterior
        design = selection.posterior.design
        anchor = arguments.position("variable", self.variable, design.names)
        values = self._aligned(design)
        rows = np.flatnonzero(~np.isnan(values))
        instrument = values[rows]
        sums = {}
        observed = replace(selection, rows=rows)

        def covariances(parameters: ReducedForm) -> Floats:
            residuals = parameters.residuals(design)
            streams = (
                posterior.stream(number, Purpose.INSTRUMENT_WEIGHTS, entropy) for number in parameters.numbers
            )
            weights = np.array([rng.dirichlet(np.ones(len(rows))) for rng in streams])
            sums[parameters.numbers[0]] = residuals[..., anchor].sum(axis=0)
            return ((weights * (instrument - (weights @ instrument)[:, None]))[:, None] @ residuals)[:, 0]

        directions = np.concatenate(observed.in_batches(covariances))
        directions *= np.sign(directions[:, [anchor]])
        residual = sum(sums[key] for key in sorted(sums)) / len(selection.numbers)
        first_stage = OLS(residual, np.column_stack([np.ones(len(rows)), instrument]))
        strength = float(first_stage.fit(cov_type="HC1").tvalues[1] ** 2)
        diagnostics = {"first_stage_f": strength, "classical_f": float(first_stage.fit().fvalue)}
        if not strength >= WEAK:
            message = f"The instrument is weak: its first-stage F is {strength:.1f}. Do not trust the bands."
            warn(message, IdentificationWarning)

        impact = partial(_impact, directions, selection.numbers)
        names = with_unidentified([design.names[anchor]], len(design.names))
        return Scheme("instrumented", names, [anchor], impact, diagnostics=diagnostics.copy)

    def _aligned(self, design: Design) -> Floats:
        """One value for each fitted date."""
        index = design.sample.endog.index
        instrument = convert_to_pandas(self.instrument, "instrument")
        frame = columns.as_frame(instrument, "instrument", "z")
        if frame.shape[1] != 1:
            raise DataError(f"instrument must be one series, not {frame.shape[1]}.")
        is_labelled = isinstance(self.instrument, pd.Series | pd.DataFrame)
        aligned = align_table(frame, Target(index, list(frame), matches_row_labels=is_labelled), "instrument")
        if not aligned.is_dated and len(frame) != len(index):
            raise DataError(
                f"An instrument without dates needs {len(index)} values, one a row; it has {len(frame)}."
            )
        values = aligned.get_values(range(design.hold_back, len(index)))[:, 0]
        if np.isfinite(values).sum() < FEWEST_PERIODS or np.nanstd(values) == 0:
            raise DataError(
                f"The instrument must vary over at least {FEWEST_PERIODS} dates from {label(design.dates[0])} to "
                f"{label(design.dates[-1])}; it has values at {np.isfinite(values).sum()}."
            )
        return values


def _impact(directions: Floats, numbers: Ints, parameters: ReducedForm) -> Floats:
    direction = directions[np.searchsorted(numbers, parameters.numbers), None, :, None]
    return np.matmul(parameters.root, completed(np.linalg.solve(parameters.root, direction).astype(float)))
