"""The historical decomposition."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
lazy from matplotlib.figure import Figure

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.types import FigureSize, Floats, Names
from tvpvar_hybrid.analysis.paths import Paths, attach_units, paths_of
from tvpvar_hybrid.analysis.recursion import propagate
from tvpvar_hybrid.analysis.structural.kept import in_words
from tvpvar_hybrid.analysis.structural.scheme import Scheme, diagnostics_throughout, require_orthogonal
from tvpvar_hybrid.analysis.structural.shadow_notes import describe_shadow_rates
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.bands import Quantity, Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm
from tvpvar_hybrid.mcmc.structural_form import StructuralForm
from tvpvar_hybrid.mcmc.trimming import trim_parts

MOST_HISTORIES = 4
DRIFT = "drift"

type ExogParts = Mapping[str, list[int]]  # from each part's label to its indices in `Design.term_names`


@dataclass(frozen=True, eq=False, repr=False)
class HistoricalDecomposition(Paths):
    """Each variable's history as a sum of parts. Columns are (variable, part), and the means add up to the data.

    The parts are the initial conditions, the deterministic terms, any exog that is shown apart from those, each shock,
    and possibly drift.
    Where a part explodes in a draw, that draw is left out of the `mean` and `sd` of all of that variable's parts.

    Attributes
    ----------
    diagnostics : dict
        As in `ImpulseResponses`. A draw that is left out at one date is left out at all later ones.
    exog_parts : list of str
        The parts that are exogenous regressors.
    """

    diagnostics: dict[str, float] = field(default_factory=dict)
    exog_parts: list[str] = field(default_factory=list)
    _shadow_note: str = ""

    def plot(self, variable: Names | None = None, *, figsize: FigureSize = None) -> Figure:
        """The mean contributions of shocks, drift and `exog_parts`, stacked, under a line for their sum.

        Parameters
        ----------
        variable : str or list of str, optional
            The variables to show. The default is the first four.
        figsize : (float, float), optional
            Width and height in inches.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from tvpvar_hybrid.plotting.structural_plots import stacked

        names = list(self.mean.columns.unique(0))
        chosen = (
            names[:MOST_HISTORIES]
            if variable is None
            else [names[i] for i in arguments.positions("variable", variable, names)]
        )
        sources = "shocks and drift" if DRIFT in self.mean.columns.unique(1) else "shocks"
        if self.exog_parts:
            sources = f"exog and {sources}" if sources == "shocks" else f"exog, {sources}"
        title = (
            f"Mean contributions of {sources}, and their sum{self._shadow_note and '.'}{self._shadow_note}"
        )
        return stacked(
            {name: self.mean[name].iloc[:, 2:] for name in chosen},
            title,
            figsize,
            with_sum=True,
            units=self.units,
        )

    def _remark(self) -> str:
        return in_words(self.diagnostics) + self._shadow_note


def historical_decomposition(
    selection: Selection,
    scheme: Scheme,
    alpha: float,
    drift: bool,
    exog: Names | Mapping[str, Names] | bool = False,
) -> HistoricalDecomposition:
    require_orthogonal(scheme, "made to add up to the data")
    design = selection.posterior.design
    reserved_labels = history_parts(scheme)
    exog_parts = _select_exog_parts(design, exog, [*reserved_labels, *([DRIFT] if drift else [])])
    labels = {"variable": design.names, "part": [*reserved_labels[:2], *exog_parts, *reserved_labels[2:]]}
    contributions: Quantity = partial(history, scheme=scheme, design=design, exog_parts=exog_parts)
    if drift:
        if DRIFT in labels["part"]:
            raise ArgumentError(
                f"A shock is named {DRIFT!r}, as the part that drift=True adds is. Rename it."
            )
        labels["part"].append(DRIFT)
        contributions = _with_drift_apart(contributions, selection, exog_parts)
    weighted = replace(
        scheme.weigh(selection), from_start=True, trimming=trim_parts(selection.typical_change)
    )
    paths = paths_of(contributions, labels, weighted, alpha, "Historical decomposition")
    paths = attach_units(paths, selection)
    diagnostics = diagnostics_throughout(scheme, selection.rows)
    return HistoricalDecomposition(
        **vars(paths),
        diagnostics=diagnostics,
        exog_parts=list(exog_parts),
        _shadow_note=describe_shadow_rates(selection),
    )


def _select_exog_parts(
    design: Design, exog: Names | Mapping[str, Names] | bool | None, reserved_labels: list[str]
) -> ExogParts:
    if exog is None or (isinstance(exog, bool | np.bool_) and not exog):
        return {}
    columns = [str(name) for name in design.sample.exog]
    if not columns:
        raise ArgumentError(f"exog={exog!r} selects exogenous regressors, but the model has none.")
    if isinstance(exog, Mapping):
        groups = [(str(label), arguments.positions("exog", names, columns)) for label, names in exog.items()]
    else:
        selected = arguments.positions("exog", None if isinstance(exog, bool | np.bool_) else exog, columns)
        groups = [(columns[index], [index]) for index in selected]
    indices = [index for _, group in groups for index in group]
    if repeated := [name for index, name in enumerate(columns) if indices.count(index) > 1]:
        raise ArgumentError(f"exog names {repeated[0]!r} more than once. Each regressor belongs to one part.")
    if conflicts := [label for label, _ in groups if label in reserved_labels]:
        raise ArgumentError(
            f"exog gives a part the label {conflicts[0]!r}, which another part has. Pass a mapping from new "
            f'labels to regressors, as in exog={{"label": {columns[indices[0]]!r}}}.'
        )
    trend_count = len(design.term_names) - len(columns)
    return {label: [trend_count + index for index in group] for label, group in groups}


def history_parts(scheme: Scheme) -> list[str]:
    identified = scheme.names[: len(scheme.anchors)]
    parts = ["initial conditions", "deterministic", *identified]
    if identified != scheme.names:
        parts.append("unidentified")
    return parts


def history(
    parameters: ReducedForm, scheme: Scheme, design: Design, exog_parts: ExogParts = frozendict()
) -> Floats:
    """(draws, dates, n, parts): `history_parts`, with `exog_parts` after the second.

    The parameters must run from the first date, without a break.
    """
    impact = scheme.impact(parameters)
    identified = len(scheme.anchors)
    # No history past a date without shocks.
    lost = np.logical_or.accumulate(np.isnan(impact).any(axis=(2, 3)), axis=1)
    impact = np.where(lost[..., None, None], np.eye(parameters.n), impact)
    pushes = impact * np.linalg.solve(impact, parameters.residuals(design)[..., None]).mT
    inputs = np.zeros((*impact.shape[:-1], len(history_parts(scheme)) + len(exog_parts)))
    first_shock = 2 + len(exog_parts)
    inputs[..., first_shock : first_shock + identified] = pushes[..., :identified]
    inputs[..., -1] += pushes[..., identified:].sum(axis=-1)
    parts = _propagate_parts(parameters.coefficients, inputs, parameters, design, exog_parts)
    return np.where(lost[..., None, None], np.nan, parts)


def _propagate_parts(
    coefficients: Floats, inputs: Floats, parameters: ReducedForm, design: Design, exog_parts: ExogParts
) -> Floats:
    """Pass the inputs through the VAR. The first parts are the initial conditions, the other terms and `exog_parts`."""
    terms = design.x[parameters.rows, : len(design.term_names), None]
    part_of_term = np.zeros(terms.shape[1], int)
    for part, indices in enumerate(exog_parts.values(), 1):
        part_of_term[indices] = part
    terms_by_part = terms * np.eye(1 + len(exog_parts))[part_of_term]
    inputs[..., 1 : 2 + len(exog_parts)] += coefficients[..., : terms.shape[1]] @ terms_by_part
    initial_rows = design.values(np.arange(-design.lags, 0), parameters.imputed)
    before = np.zeros((*initial_rows.shape, inputs.shape[-1]))
    before[..., 0] = initial_rows
    return propagate(coefficients[..., terms.shape[1] :], inputs, before)


def _with_drift_apart(contributions: Quantity, selection: Selection, exog_parts: ExogParts) -> Quantity:
    """The parts before the shocks become those of each draw's average coefficients, and drift is the difference."""
    design = selection.posterior.design
    first_shock = 2 + len(exog_parts)
    averages = np.concatenate(selection.in_batches(lambda parameters: parameters.coefficients.mean(axis=1)))

    def with_drift(parameters: StructuralForm) -> Floats:
        parts = contributions(parameters)
        average = averages[np.searchsorted(selection.numbers, parameters.numbers), None]
        held = np.broadcast_to(average, parameters.coefficients.shape)
        baseline = _propagate_parts(
            held, np.zeros((*parts.shape[:-1], first_shock)), parameters, design, exog_parts
        )
        drift = (parts[..., :first_shock] - baseline).sum(axis=-1, keepdims=True)
        baseline[np.isnan(parts[..., :first_shock])] = np.nan  # a draw that is lost is lost from every part
        return np.concatenate([baseline, parts[..., first_shock:], drift], axis=-1)

    return with_drift
