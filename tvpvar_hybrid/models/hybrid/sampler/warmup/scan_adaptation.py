"""Which coefficients the whitened scan takes over, and the weights at which its directions are whitened."""

import numpy as np

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.models.hybrid.sampler.system import LARGE_BLOCK, System, on_coefficients, view_state
from tvpvar_hybrid.models.hybrid.sampler.tuning import Tuning


def start_scan(system: System, tuning: Tuning, values: Floats) -> None:
    """Scan the coefficients that never drift, if they are many. Imputed regressors would change the directions."""
    is_used = (system.prior_variance > 0) & (np.arange(system.x.shape[1]) < system.size[:, None])
    is_constant = is_used & (on_coefficients(system, system.fixed_gamma != 0) == 0)
    if is_constant.sum(axis=1).mean() >= LARGE_BLOCK and not system.missing.size:
        tuning.is_scanned[:] = is_constant
        update_scan_weights(system, tuning, [values])


def update_scan_weights(system: System, tuning: Tuning, states: list[Floats]) -> None:
    """To the mean precision of each row in these states."""
    if not tuning.is_scanned.any():
        return
    draws = view_state(system, np.array(states))
    variance = np.exp(draws.log_volatility[..., 1:]) + system.variance_floor[:, None]
    if system.shocks.student:
        variance *= draws.variance_multiplier
    prior_variance = system.prior_variance * np.append(draws.kappa.mean(axis=0), 1)[system.shrinkage_group]
    prior_precision = 1 / np.where(prior_variance > 0, prior_variance, np.inf)
    tuning.scan_weights[:] = np.hstack([prior_precision, np.mean(1 / variance, axis=0)])
