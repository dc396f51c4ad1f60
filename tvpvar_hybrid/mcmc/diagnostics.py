"""The table of convergence diagnostics, and Monte Carlo errors."""

from collections.abc import Iterable
from itertools import batched

import numpy as np
import pandas as pd

from tvpvar_hybrid._utils.types import Floats
from tvpvar_hybrid.mcmc import mixing
from tvpvar_hybrid.mcmc.posterior import Posterior

FEWEST_DRAWS = 8  # in a chain, for its halves to be compared
BATCH_SIZE = 16  # series that are processed together, which bounds the working memory
COLUMNS = ["mean", "sd", "mcse", "ess", "r_hat", "inefficiency"]


def diagnostics(posterior: Posterior, coefficients: bool = False) -> pd.DataFrame:
    monitored = posterior.monitored(coefficients)
    table = summarize_series(monitored.values())
    table.index = pd.MultiIndex.from_tuples(monitored, names=["parameter", "variable"])
    if estimates := posterior.estimates():
        table.loc[list(estimates), ["mean", "mcse"]] = [
            [draws.mean(), mean_error(draws)] for draws in estimates.values()
        ]
    return table


def summarize_series(series: Iterable[Floats]) -> pd.DataFrame:
    """One row for each array of (chains, draws). `mcse` and `inefficiency` use the ESS of the mean."""
    batches = [_summarize_batch(np.stack(batch)) for batch in batched(series, BATCH_SIZE, strict=False)]
    return pd.DataFrame(np.concatenate(batches), columns=COLUMNS)


def effective_size(draws: Floats) -> float:
    """For the mean of (chains, draws). NaN if the draws are too few or never vary."""
    if draws.shape[1] < FEWEST_DRAWS or np.ptp(draws) == 0:
        return np.nan
    return float(_compute_mean_ess(draws[None])[0])


def mean_error(draws: Floats) -> float:
    """Monte Carlo standard error of the mean of (chains, draws)."""
    if draws.shape[1] >= FEWEST_DRAWS and np.ptp(draws) == 0:
        return 0.0
    return float(draws.std() / np.sqrt(effective_size(draws)))


def _compute_mean_ess(draws: Floats) -> Floats:
    """Of (series, chains, draws). Each series is scaled to [0, 1], so that its squares cannot underflow."""
    shifted = draws - draws.min(axis=(1, 2), keepdims=True)
    return mixing.compute_ess(mixing.split_chains(shifted / shifted.max(axis=(1, 2), keepdims=True)))


def _summarize_batch(draws: Floats) -> Floats:
    """(series, columns), from (series, chains, draws)."""
    mean_ess, ess, r_hat = np.full((3, len(draws)), np.nan)
    is_varying = (np.ptp(draws, axis=(1, 2)) > 0) & (draws.shape[2] >= FEWEST_DRAWS)
    # Ranks add nothing for a binary indicator, and it has no tails.
    is_binary = is_varying & ((draws == 0) | (draws == 1)).all(axis=(1, 2))
    is_continuous = is_varying & ~is_binary
    if is_varying.any():
        mean_ess[is_varying] = _compute_mean_ess(draws[is_varying])
    if is_binary.any():
        ess[is_binary] = mean_ess[is_binary]
        r_hat[is_binary] = mixing.compute_r_hat(_split_for_r_hat(draws[is_binary]))
    if is_continuous.any():
        ess[is_continuous], r_hat[is_continuous] = _compute_rank_diagnostics(draws[is_continuous])
    sd = draws.std(axis=(1, 2))
    mcse = sd / np.sqrt(mean_ess)
    return np.column_stack([draws.mean(axis=(1, 2)), sd, mcse, ess, r_hat, draws[0].size / mean_ess])


def _compute_rank_diagnostics(draws: Floats) -> tuple[Floats, Floats]:
    """The lesser of the bulk and the tail ESS, and the greater of the bulk and the folded R-hat."""
    scores = mixing.normalize_ranks(mixing.split_chains(draws))
    ess = np.minimum(mixing.compute_ess(scores), mixing.compute_tail_ess(draws))
    pieces = _split_for_r_hat(draws)
    if pieces.shape != scores.shape:
        scores = mixing.normalize_ranks(pieces)
    return ess, np.fmax(mixing.compute_r_hat(scores), mixing.compute_folded_r_hat(pieces))


def _split_for_r_hat(draws: Floats) -> Floats:
    """The halves of each chain, or the quarters of a single chain."""
    halves = mixing.split_chains(draws)
    return mixing.split_chains(halves) if draws.shape[1] == 1 else halves
