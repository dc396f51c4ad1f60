"""Whether a VAR with given coefficients is stable."""

import numpy as np

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.mcmc.bands import Selection
from tvpvar_hybrid.mcmc.reduced_form import ReducedForm

SQUARINGS = 16


def companion(lags: Floats) -> Floats:
    n, width = lags.shape[-2:]
    return np.concatenate(
        [lags, np.broadcast_to(np.eye(width - n, width), (*lags.shape[:-2], width - n, width))], -2
    )


def stable(lags: Floats) -> Bools:
    """Whether every eigenvalue of the companion matrix lies inside the unit circle.

    Squaring settles most cases far sooner than the eigenvalues would: a power with a norm below one proves
    stability, and one whose trace exceeds its size disproves it.
    """
    matrices = companion(lags.reshape(-1, *lags.shape[-2:]))
    verdict = np.zeros(len(matrices), bool)
    open_cases = np.arange(len(matrices))
    powers = matrices
    for _ in range(SQUARINGS):
        powers = powers @ powers
        norms = np.einsum("dij,dij->d", powers, powers)
        verdict[open_cases[norms < 1]] = True
        undecided = (norms >= 1) & (np.abs(np.einsum("dii->d", powers)) <= powers.shape[-1])
        if not undecided.all():
            open_cases = open_cases[undecided]
            powers = powers[undecided]
        if not len(open_cases):
            break
    verdict[open_cases] = np.abs(np.linalg.eigvals(matrices[open_cases])).max(axis=1, initial=0) < 1
    return verdict.reshape(lags.shape[:-2])


def stable_draws(selection: Selection) -> Bools:
    """(draws, dates)"""

    def verdicts(parameters: ReducedForm) -> Floats:
        return np.array([stable(lags) for lags in parameters.lags])

    return np.concatenate(selection.in_batches(verdicts)).astype(bool)


def long_run_multiplier(lags: Floats) -> Floats:
    """(..., n, n): the inverse of I less the sum of the lag matrices. NaN where the VAR is not stable."""
    n = lags.shape[-2]
    is_stable = stable(lags)[..., None, None]
    total = lags.reshape(*lags.shape[:-1], -1, n).sum(axis=-2)
    return np.where(is_stable, np.linalg.inv(np.eye(n) - np.where(is_stable, total, 0)), np.nan)
