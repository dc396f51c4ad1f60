"""Everything about a hybrid model but its data, and how a default prior is carried through refits."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tvpvar_hybrid._utils.types import Floats, Json
from tvpvar_hybrid.data.design import Design
from tvpvar_hybrid.data.lower_bound import check_uncensored_counts
from tvpvar_hybrid.data.sample import Sample
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.posterior import Specification, changed_fields
from tvpvar_hybrid.mcmc.run import Settings
from tvpvar_hybrid.models.hybrid.default_prior import choose_prior
from tvpvar_hybrid.models.hybrid.indicators import absent_blocks, indicator_record
from tvpvar_hybrid.models.hybrid.options import ROBUST_OPTIONS, Options
from tvpvar_hybrid.models.hybrid.posterior import HybridPosterior
from tvpvar_hybrid.models.hybrid.prior import Prior, by_name, get_format_10_prior
from tvpvar_hybrid.models.hybrid.sampler.system import (
    build_system,
)


@dataclass(frozen=True)
class HybridSpecification(Specification):
    prior: Prior
    fixed_gamma: list[list[float]]
    options: Options
    open_options: tuple[str, ...] = ()  # those of "errors" and "volatility" that follow the prior
    reason: str = ""  # why the data chose this prior. Empty if the user did.

    from_data = ("residual_variance", "variance_floor", "cross_lag_scale")

    @property
    def lower_bound(self) -> dict[str, float]:
        return self.options.lower_bound or {}

    def design(self, sample: Sample) -> Design:
        check_uncensored_counts(self.lower_bound, sample)
        return replace(super().design(sample), lower_bound=self.lower_bound)

    def posterior(self, sample: Sample, settings: Settings, **from_data: Floats) -> HybridPosterior:
        design = self.design(sample)
        system = build_system(design, self.prior, np.array(self.fixed_gamma), self.options, **from_data)
        return HybridPosterior(self, design, system, settings)

    def with_prior(self, prior: Prior, reason: str = "") -> Self:
        """The open options follow it."""
        source = ROBUST_OPTIONS if prior.robust else Options()
        options = self.options._replace(**{name: getattr(source, name) for name in self.open_options})
        return replace(self, prior=prior, options=options, reason=reason)

    def choose_prior(self, sample: Sample) -> Self:
        return self.with_prior(*choose_prior(self.design(sample)))

    def adapt_to(self, sample: Sample) -> Self:
        return self.choose_prior(sample) if self.reason else self

    def extend_to(self, sample: Sample) -> Self:
        """The adaptive prior suits any data, so only the choice of the paper's can be ruled out."""
        return self if self.prior.robust else self.adapt_to(sample)

    def list_stored_variants(self) -> list[Self]:
        if self.reason:
            return [self.with_prior(Prior()), self.with_prior(Prior.adaptive())]
        return [self.with_prior(get_format_10_prior(self.prior))] if self.prior.robust else []

    def describe_choice(self) -> Json | None:
        return {"reason": self.reason, "open_options": list(self.open_options)} if self.reason else None

    def describe_refits(self) -> dict[str, Any]:
        if not self.reason:
            return self.describe()
        return self.with_prior(Prior()).describe() | {"prior": {"default": list(self.open_options)}}

    def explain(self) -> str:
        names = {Prior(): "Prior(), the paper's", Prior.adaptive(): "Prior.adaptive()"}
        text = f"Specification: {names.get(self.prior, 'a custom prior')}{self._explain_options()}."
        if len(self.fixed_gamma) > (limit := self.prior.max_drifting_series or math.inf):
            text += (
                f" With over {limit} series, the impact matrix and the lags of other variables are constant."
            )
        return f"{text} It was chosen because {self.reason}." if self.reason else text

    def _explain_options(self) -> str:
        shocks = "Student-t" if self.options.errors == "t" else "Gaussian"
        volatility = "correlated" if self.options.correlated_volatility else self.options.volatility
        return f", with {shocks} shocks and {volatility} volatility"

    def describe(self) -> dict[str, Any]:
        options = {
            name: value for name, value in self.options._asdict().items() if value != getattr(Options(), name)
        }
        return {
            "design": [self.lags, self.trend, self.hold_back],
            "prior": changed_fields(self.prior),
            "gamma": indicator_record(self.fixed_gamma),
            **options,
        }

    def keywords(self) -> Json:
        return {
            "gamma": indicator_record(self.fixed_gamma),
            "hold_back": self.hold_back,
            **self.options._asdict(),
        }

    def reordered(self, names: list[str], order: list[int]) -> Self:
        """The variable that was first has no alpha to fix, so it follows the others if they all agree."""
        if self.options.exogenous_block:
            raise ArgumentError(
                "A model with an exogenous_block cannot be reordered, since that block must come first."
            )
        gamma = np.array(self.fixed_gamma)
        alphas = np.unique(np.array(self.fixed_gamma)[1:, -1])
        gamma[0, -1] = alphas[0] if len(alphas) == 1 else np.nan
        gamma = np.where(absent_blocks(len(names), self.options.blocks), 0, gamma[order])
        return replace(self, prior=by_name(self.prior, names), fixed_gamma=gamma.tolist(), reason="")
