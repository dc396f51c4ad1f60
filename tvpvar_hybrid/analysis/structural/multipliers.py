"""Responses to the exogenous variables, which are also called dynamic multipliers."""

from functools import cache

import numpy as np

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Floats, Names
from tvpvar_hybrid.analysis.structural.formula_impulses import FormulaImpulses
from tvpvar_hybrid.analysis.structural.scheme import Scheme
from tvpvar_hybrid.data.formula import Formula
from tvpvar_hybrid.exceptions import ArgumentError, IdentificationWarning
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm


def build_exog_scheme(selection: Selection, formula: Formula, exog: Names | None, periods: int) -> Scheme:
    """A scheme whose impulses are one-period rises in the variables or columns that `exog` names."""
    design = selection.posterior.design
    columns = [str(name) for name in design.sample.exog]
    if not columns:
        raise ArgumentError("The model has no exog to respond to. For the shocks, use irf().")
    raw = None
    if formula.coding is not None and formula.past is not None:
        raw = FormulaImpulses(formula.coding, formula.past, periods)
    elif formula.transforms_exog:
        warn(
            "The formula cannot be run after loading or unpickling, or after append() was given regressors. So each "
            f"column rises alone, even if another is its lag or transformation: {arguments.listing(columns)}. "
            "For the response to a raw variable, fit the formula again.",
            IdentificationWarning,
        )
    names = _select_impulses(exog, raw.default_names if raw else columns, columns)
    isolated = [name for name in names if not raw or name not in raw.impulses]

    @cache
    def compute_changes(row: int) -> Floats:
        """(horizons, columns, impulses): the change in exog from this fitted row on."""
        paths = [
            raw.compute_change(name, row - len(design.dates))
            .reindex(columns=columns, fill_value=0)
            .to_numpy()
            if raw and name not in isolated
            else np.eye(1, len(columns), columns.index(name))
            for name in names
        ]
        return _stack_padded(paths, axis=-1)

    def compute_input_path(parameters: ReducedForm) -> Floats:
        changes = _stack_padded([compute_changes(int(row)) for row in parameters.rows], axis=0)
        stop = len(design.term_names)
        return parameters.coefficients[:, :, None, :, stop - len(columns) : stop] @ changes

    for row in selection.rows.tolist():  # formulas run in this thread, and their errors come before any draws
        compute_changes(row)
    description = "a one-period unit rise in exog"
    if isolated and formula.transforms_exog:
        subject = "each column" if isolated == names else f"each of {arguments.listing(isolated)}"
        description += f" ({subject} rises alone)"
    return Scheme(
        description,
        names,
        [],
        lambda parameters: compute_input_path(parameters)[:, :, 0],
        orthogonal=False,
        input_path=compute_input_path,
    )


def _select_impulses(exog: Names | None, default_names: list[str], columns: list[str]) -> list[str]:
    if exog is None:
        return default_names
    choices = list(dict.fromkeys(default_names + columns))
    return [choices[index] for index in arguments.positions("exog", exog, choices)]


def _stack_padded(arrays: list[Floats], axis: int) -> Floats:
    """Stack arrays after padding their first axes with zeros to one length."""
    stacked = np.zeros((len(arrays), max(map(len, arrays)), *arrays[0].shape[1:]))
    for padded, array in zip(stacked, arrays, strict=True):
        padded[: len(array)] = array
    return np.moveaxis(stacked, 0, axis)
