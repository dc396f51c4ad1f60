"""The results of every model: one facade over the groups of methods."""

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.display import Displayed, counted
from tvpvar_hybrid._utils.tables import Table
from tvpvar_hybrid._utils.types import Names
from tvpvar_hybrid._utils.units import list_units
from tvpvar_hybrid.data.dates import date_span
from tvpvar_hybrid.mcmc.sampling import shortfall
from tvpvar_hybrid.results.diagnostic_methods import DiagnosticMethods
from tvpvar_hybrid.results.forecast_methods import ForecastMethods
from tvpvar_hybrid.results.path_methods import PathMethods
from tvpvar_hybrid.results.policy_methods import PolicyMethods
from tvpvar_hybrid.results.refit_methods import RefitMethods
from tvpvar_hybrid.results.saving_methods import SavingMethods
from tvpvar_hybrid.results.stability_methods import StabilityMethods
from tvpvar_hybrid.results.structural_methods import StructuralMethods
from tvpvar_hybrid.results.summary_tables import coefficient_table
from tvpvar_hybrid.results.var_methods import VARMethods

MOST_EQUATIONS_IN_FULL = 4


class BayesianResults(
    PathMethods,
    StructuralMethods,
    StabilityMethods,
    PolicyMethods,
    ForecastMethods,
    RefitMethods,
    SavingMethods,
    DiagnosticMethods,
    VARMethods,
    Displayed,
):
    """The groups know `ResultsBase`, and not each other. A model adds its `summary`."""

    def _coefficient_tables(self, equation: Names | None, alpha: float) -> list[Table]:
        alpha = arguments.fraction("alpha", alpha)
        if not self._lists_coefficients(equation):
            return []
        last = self._last_reduced(alpha)
        listed = arguments.positions("equation", equation, self.names)
        return [coefficient_table(self._posterior, last, i, alpha) for i in listed]

    def _summary_notes(self, equation: Names | None) -> list[str]:
        notes = [
            list_units(self.units),
            self._posterior.spec.explain(),
            self._posterior.unit_problems(),
            self._posterior.prior_notice(),
            self._posterior.data_notice(),
            self._posterior.redundancy_notice(),
            shortfall(self._posterior),
        ]
        if self._posterior.origins is not None:
            notes.append(
                f"Only stable draws are used, joined into one chain: {self.share_kept:.1%} were kept."
            )
        if not self._lists_coefficients(equation):
            notes.append("For coefficients, see params or summary(equation=name).")
        return notes

    def _get_units(self) -> dict[str, str]:
        return self.units

    def _lists_coefficients(self, equation: Names | None) -> bool:
        return equation is not None or self.neqs <= MOST_EQUATIONS_IN_FULL

    def _headline(self) -> str:
        settings = self._posterior.settings
        return (
            f"{type(self).__name__}: {counted(self.neqs, 'variable')}, {counted(self.k_ar, 'lag')}, "
            f"{date_span(self.dates)}, {counted(settings.chains, 'chain')} of "
            f"{counted(self._posterior.draws, 'draw')}. See summary(). {self._preview_title}:"
        )

    _preview_title = "The reduced form at the last date"

    def _preview(self) -> pd.DataFrame:
        return pd.DataFrame(np.asarray(self.params), self._posterior.design.beta_names, self.names)
