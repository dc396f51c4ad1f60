"""Effective sample sizes and split R-hat (Vehtari et al., 2021), vectorised over series.

Arrays are (series, chains, draws), and each function returns one value a series.
"""

import numpy as np
from scipy import fft, special

from tvpvar_hybrid._utils.types import Floats

TAIL_PROBABILITIES = (0.05, 0.95)


def split_chains(draws: Floats) -> Floats:
    """Each half of a chain becomes a chain. The middle draw of an odd length is dropped."""
    half = draws.shape[2] // 2
    return np.concatenate([draws[:, :, :half], draws[:, :, -half:]], axis=1)


def normalize_ranks(draws: Floats) -> Floats:
    """Normal scores of the ranks over all chains. Ties, as at an atom, share their average rank."""
    pooled = draws.reshape(len(draws), -1)
    size = pooled.shape[1]
    scores_by_half_rank = special.ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
    scores = np.empty_like(pooled)
    for row, row_scores in zip(pooled, scores, strict=True):
        _, inverse, counts = np.unique(row, return_inverse=True, return_counts=True)
        row_scores[:] = scores_by_half_rank[2 * counts.cumsum() - counts - 1][inverse]
    return scores.reshape(draws.shape)


def compute_ess(halves: Floats) -> Floats:
    """The ESS of the mean of split chains, by Geyer's initial monotone sequence. A constant has its full size."""
    _, chain_count, length = halves.shape
    size = chain_count * length
    means = halves.mean(axis=2, keepdims=True)
    fft_length = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(halves - means, fft_length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    autocovariance = fft.irfft(power, fft_length)[:, :length] / length
    within_variance = autocovariance[:, :1] * length / (length - 1)
    total_variance = autocovariance[:, :1] + means.var(axis=1, ddof=1)
    is_constant = total_variance == 0
    autocorrelation = 1 - (within_variance - autocovariance) / np.where(is_constant, 1, total_variance)
    autocorrelation[:, 0] = 1

    lag_count = 2 * ((length - 1) // 2)
    even = autocorrelation[:, :lag_count:2]
    pairs = even + autocorrelation[:, 1:lag_count:2]
    is_included = np.logical_and.accumulate(pairs > 0, axis=1)
    is_included[:, -1] = False
    monotone_sum = np.minimum.accumulate(pairs, axis=1).sum(axis=1, where=is_included)
    # The even lag of the first excluded pair reduces the estimate's variance for antithetic chains.
    stop = np.arange(len(pairs)), is_included.sum(axis=1)
    remainder = np.where(pairs[stop] >= 0, even[stop], even[stop].clip(min=0))
    autocorrelation_time = np.maximum(2 * monotone_sum - 1 + remainder, 1 / np.log10(size))
    return np.where(is_constant[:, 0], size, size / autocorrelation_time)


def compute_tail_ess(draws: Floats) -> Floats:
    """The lesser ESS of two tail quantiles. For a quantile inside an atom at zero, that of `draws == 0`."""
    quantiles = np.quantile(draws, TAIL_PROBABILITIES, axis=(1, 2), keepdims=True)
    return np.minimum(*(compute_ess(split_chains(draws <= one).astype(float)) for one in quantiles))


def compute_r_hat(halves: Floats) -> Floats:
    """Of split chains. NaN for a constant, and infinite if each chain is constant at its own value."""
    length = halves.shape[2]
    between_variance = halves.mean(axis=2).var(axis=1, ddof=1)
    within_variance = halves.var(axis=2, ddof=1).mean(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(between_variance / within_variance + (length - 1) / length)


def compute_folded_r_hat(halves: Floats) -> Floats:
    """Of the ranks of the distances from the median, which detects chains that differ in scale."""
    return compute_r_hat(normalize_ranks(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))))
