"""The choice between shocks and whole surprises, which several of the results' methods offer."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.notices import warn
from tvpvar_hybrid._utils.types import Seed
from tvpvar_hybrid.analysis.structural.identification import Recursive
from tvpvar_hybrid.analysis.structural.scheme import Identification, Scheme
from tvpvar_hybrid.exceptions import ArgumentError, DriftWarning
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.results.base import ResultsBase

KINDS = ("shock", "surprise")
LARGE_SHARE = 0.25
ROUGH_DRAWS = 400  # give a mean share to about 0.01, or 0.025 where an indicator is in doubt


class KindMethods(ResultsBase):
    @property
    def default_kind(self) -> str:
        """The `kind` that this fit's responses, variance decompositions, connectedness and volatilities use by default.

        It is "surprise" if drift is over a quarter of the variance of some equation's one-step surprise, on average
        over the dates. Otherwise it is "shock".
        """
        has_large_drift = self._posterior.has_surprises and self._mean_drift_share.max() > LARGE_SHARE
        return "surprise" if has_large_drift else "shock"

    @cached_property
    def _mean_drift_share(self) -> pd.Series:
        """By equation, averaged over the draws and dates."""
        return pd.Series(self._select("all", ROUGH_DRAWS).drift_shares().mean(axis=(0, 1)), self.names)

    def _of_kind(self, selection: Selection, kind: str | None) -> Selection:
        chosen = self.default_kind if kind is None else arguments.choice("kind", kind, KINDS)
        if chosen == "surprise" and not self._posterior.has_surprises:
            raise ArgumentError(
                'kind="surprise" is built for HybridTVPVAR and BayesianVAR only. Use kind="shock", which leaves '
                "out this model's drift."
            )
        return replace(selection, kind=chosen)

    def _identify_with_kind(
        self, selection: Selection, kind: str | None, identification: str | Identification | None, rng: Seed
    ) -> tuple[Selection, Scheme]:
        """The selection with its kind, and the scheme for it. Long-run restrictions default to shocks."""
        selection = self._of_kind(selection, kind)
        scheme = self._identify(selection, identification, rng)
        if kind is None and selection.kind == "surprise" and scheme.restricts_long_run:
            self._warn_of_drift(
                "a surprise has no finite long-run effect to restrict",
                remedy='Pass kind="shock" to accept that.',
            )
            return self._identify_with_kind(selection, "shock", identification, rng)
        return selection, scheme

    def _get_source_equations(
        self, identification: str | Identification | None, shocks: list[int]
    ) -> list[int]:
        """The equations whose errors make up these shocks. Each has one only if it is recursive in the data's order."""
        return shocks if identification in (None, "recursive", Recursive()) else list(range(self.neqs))

    def _warn_of_drift(
        self,
        reason: str,
        equations: list[int] | None = None,
        remedy: str = "A fit with prior=Prior.adaptive() keeps the drift smaller.",
    ) -> None:
        """For a result that uses shocks because of `reason`, if one of `equations` (default all) has large drift."""
        if self.default_kind == "shock":
            return
        shares = self._mean_drift_share if equations is None else self._mean_drift_share.iloc[equations]
        if shares.max() > LARGE_SHARE:
            warn(
                f"Drift is {shares.max():.0%} of the variance of the surprise in {shares.idxmax()}, but this result "
                f"uses the passing shocks alone, since {reason}. {remedy} See drift_share().",
                DriftWarning,
            )
