"""Matching the paths of two forecasts that were simulated with common random numbers."""

from typing import NamedTuple

import numpy as np

from tvpvar_hybrid._utils.types import Ints
from tvpvar_hybrid.analysis.forecast.mixture import Mixture
from tvpvar_hybrid.analysis.forecast.simulation import Simulation
from tvpvar_hybrid.exceptions import ArgumentError
from tvpvar_hybrid.mcmc.posterior import Posterior

UNPAIRED_ADVICE = "Subtract their predicted_mean tables, or compare them with plot_scenarios()."


class PathSource(NamedTuple):
    """How a forecast's paths were generated."""

    simulation: Simulation
    mixture: Mixture
    has_ranges: bool
    is_reweighted: bool


def pair_paths(scenario: PathSource, baseline: PathSource) -> tuple[Ints, Ints]:
    """Return indices into each forecast's paths, such that each pair shares its posterior draw and its shocks.

    If an identification drops or weights draws, the pairs follow the resampled draws of that forecast.
    """
    _validate_sources(scenario, baseline)
    first, second = scenario.mixture, baseline.mixture
    draw_indices = (first if first.effective_draws <= second.effective_draws else second).chosen
    draw_indices = draw_indices[np.isin(draw_indices, np.intersect1d(first.chosen, second.chosen))]
    if not len(draw_indices):
        raise ArgumentError(f"The two forecasts keep no posterior draw in common. {UNPAIRED_ADVICE}")
    return np.searchsorted(first.chosen, draw_indices), np.searchsorted(second.chosen, draw_indices)


def _validate_sources(scenario: PathSource, baseline: PathSource) -> None:
    first, second = scenario.simulation, baseline.simulation
    if not _is_same_posterior(first.posterior, second.posterior):
        raise ArgumentError(
            "The scenario and the baseline come from different fits, so their paths share no posterior draws. "
            "Call get_forecast() on the same results for both. For the effect of a data release, see news()."
        )
    if not np.array_equal(first.numbers, second.numbers):
        raise ArgumentError(
            f"The scenario has draws={len(first.numbers)} and the baseline has draws={len(second.numbers)}. "
            "Pass the same draws to both calls of get_forecast()."
        )
    if first.entropy != second.entropy:
        raise ArgumentError(
            "The scenario and the baseline use different random numbers. Omit rng in both calls of get_forecast(), "
            "or pass both the same integer. A Generator gives each call a different seed."
        )
    for role, source in (("scenario", scenario), ("baseline", baseline)):
        if source.is_reweighted:
            raise ArgumentError(
                f"The {role} has reweight=True, which changes the posterior, so its paths cannot be paired with "
                f"those of another forecast. {UNPAIRED_ADVICE}"
            )
        if source.has_ranges:
            raise ArgumentError(
                f"The {role} has a Condition with lower or upper, which resamples the shocks, so its paths cannot "
                f"be paired with those of another forecast. {UNPAIRED_ADVICE}"
            )
    weights = np.array([scenario.mixture.weights, baseline.mixture.weights])
    weights = weights[:, (weights > 0).all(axis=0)]
    if weights.size and np.ptp(weights, axis=1).all():
        shares = weights / weights.sum(axis=1, keepdims=True)
        if not np.allclose(shares[0], shares[1], rtol=1e-6, atol=0):
            raise ArgumentError(
                "The identifications of the scenario and the baseline give the posterior draws different weights. "
                "Pass the same identification to both calls of get_forecast()."
            )


def _is_same_posterior(first: Posterior, second: Posterior) -> bool:
    """Whether the draws are equal, as those of a fit and its loaded copy are."""
    return first is second or (
        first.design.names == second.design.names
        and first.design.dates.equals(second.design.dates)
        and np.array_equal(first.values, second.values)
    )
