"""Judging the diagnostics: whether the chains have converged, and what to tell the user if not."""

import math

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.mcmc.diagnostics import FEWEST_DRAWS
from tvpvar_hybrid.mcmc.posterior import Posterior
from tvpvar_hybrid.mcmc.run import DEFAULT_MIN_ESS, MAX_DRAWS_MULTIPLE, StoppingRule, StopReason

LARGEST_R_HAT = 1.05  # beyond these two, a fit with explicit `draws` warns
FEWEST_EFFECTIVE_DRAWS = 100
CONVERGED_R_HAT = 1.01  # as Vehtari and others (2021) advise


def mixed_poorly(ess: Floats | float, r_hat: Floats | float) -> Bools:
    return np.less(ess, FEWEST_EFFECTIVE_DRAWS) | np.greater(r_hat, LARGEST_R_HAT)


def has_converged(table: pd.DataFrame, min_ess: float) -> bool:
    return bool(table["ess"].min() >= min_ess and table["r_hat"].max() <= CONVERGED_R_HAT)


def estimate_growth_factors(table: pd.DataFrame, min_ess: float) -> Floats:
    """How many times longer the chains must be for the ESS, and for R-hat. Infinite if they are too short to tell.

    The ESS grows in proportion to the length, and R-hat's excess over 1 falls in proportion.
    """
    factors = [min_ess / table["ess"].min(), (table["r_hat"].max() - 1) / (CONVERGED_R_HAT - 1)]
    return np.where(np.isnan(factors), np.inf, factors).clip(min=0)


def convergence_notice(posterior: Posterior, table: pd.DataFrame) -> str:
    """The message of a fit's `ConvergenceWarning`, or ""."""
    rule = posterior.settings.stopping_rule
    stop_reason = posterior.run.stop_reason
    if stop_reason is StopReason.CONVERGED:
        return ""
    if rule and stop_reason:
        return _describe_unmet_rule(posterior, rule, table)
    if table["r_hat"].notna().any() and not mixed_poorly(table["ess"].min(), table["r_hat"].max()):
        return ""
    if posterior.origins is not None:  # these draws cannot be continued
        remedy = f"Fit with min_ess={DEFAULT_MIN_ESS} or more before keep_stable()."
    else:
        draw_count = _estimate_additional_draws(posterior, table, DEFAULT_MIN_ESS)
        remedy = (
            f"Fit with min_ess={DEFAULT_MIN_ESS}, or carry these chains on with sample_more({draw_count})."
        )
    return f"{_describe_worst_row(posterior, table, LARGEST_R_HAT)} {remedy} See diagnostics()."


def _estimate_additional_draws(posterior: Posterior, table: pd.DataFrame, min_ess: float) -> int:
    """In each chain, with a margin."""
    factor = np.clip(1.2 * estimate_growth_factors(table, min_ess).max(), 1.25, MAX_DRAWS_MULTIPLE)
    return math.ceil(factor * posterior.draws / 10) * 10 - posterior.draws


def _describe_unmet_rule(posterior: Posterior, rule: StoppingRule, table: pd.DataFrame) -> str:
    if posterior.run.stop_reason is StopReason.RESOURCE_LIMIT:
        cause = "longer chains would not fit in the memory or the time allowed"
    elif rule.requested_draws is None:
        cause = f"the chains stop at the cap of {rule.max_sweeps:,} sweeps"
    else:
        cause = f"the chains stop at {MAX_DRAWS_MULTIPLE} times draws"
    is_ess_met = table["ess"].min() >= rule.min_ess
    target = f"An R-hat of {CONVERGED_R_HAT}" if is_ess_met else f"min_ess={rule.min_ess:g}"
    draw_count = _estimate_additional_draws(posterior, table, rule.min_ess)
    return (
        f"{target} was not reached: {cause}. {_describe_worst_row(posterior, table, CONVERGED_R_HAT)} "
        f"Fit with larger draws or thin, or carry these chains on with sample_more({draw_count})."
    )


def _describe_worst_row(posterior: Posterior, table: pd.DataFrame, max_r_hat: float) -> str:
    if table["r_hat"].isna().all():
        return f"Chains of fewer than {FEWEST_DRAWS} draws cannot be checked for convergence."
    is_single_chain = posterior.settings.chains == 1
    if table["r_hat"].max() > max_r_hat:
        key = table["r_hat"].idxmax()
        opening = "The parts of the chain differ on" if is_single_chain else "The chains disagree on"
    else:
        key = table["ess"].idxmin()
        opening = "The chain says too little of" if is_single_chain else "The chains say too little of"
    ess, r_hat = table.loc[key, ["ess", "r_hat"]]
    return (
        f"{opening} {posterior.in_words(*key)}: it has {ess:,.0f} effective draws of {posterior.count:,}, "
        f"and an R-hat of {r_hat:.3f}."
    )
