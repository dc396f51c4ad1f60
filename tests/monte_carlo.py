"""Limits for quantities that are estimated by simulation.

The rule: right code fails a test with probability at most FALSE_ALARM, whatever the seed.
A test that compares `count` scores gives each an equal part of that probability (Bonferroni).
"""

import numpy as np
from scipy import stats
lazy from arviz_stats.base import array_stats  # absent where only the oldest dependencies are installed

FALSE_ALARM = 1e-4


def p_limit(count):
    """The least p-value allowed in a test that compares `count` scores."""
    return FALSE_ALARM / count


def z_limit(count, freedom=np.inf):
    """The most standard errors allowed, either way, in a test that compares `count` scores.

    Give the degrees of freedom if the standard error is itself estimated from few batches.
    """
    return stats.t.isf(p_limit(count) / 2, freedom)


def assert_within_error(found, expected, standard_error, *, count=None, freedom=np.inf, gap=0):
    """`count` is the number of scores in the whole test, by default those given here.

    `gap` bounds a known difference between the two sides that more draws would not remove.
    """
    difference = np.abs(np.asarray(found, float) - np.asarray(expected, float))
    limit = z_limit(count or difference.size, freedom)
    allowed = np.asarray(gap) + limit * np.asarray(standard_error, float)
    assert np.isfinite(allowed).all(), f"The standard error is not finite:\n{standard_error}"
    assert (difference <= allowed).all(), f"Found\n{found}\nExpected\n{expected}\nAllowed\n{allowed}"


def freedom_of_sum(errors, freedoms):
    """Degrees of freedom of independent standard errors added in quadrature (Welch-Satterthwaite)."""
    variances = np.square(errors)
    return variances.sum() ** 2 / np.sum(variances**2 / freedoms)


def error_of_mean(draws, chains):
    """From the effective sample size. The first axis runs through one chain after another."""
    draws = np.asarray(draws, float)
    by_chain = draws.reshape(chains, -1, *draws.shape[1:])
    size = array_stats.ess(by_chain, chain_axis=0, draw_axis=1, method="mean")
    return draws.std(axis=0) / np.sqrt(size)


def error_of_sd(draws, chains, variances=0):
    """By the delta method. With `variances`, it is that of a mixture whose parts have `draws` as means."""
    squares = (draws - draws.mean(axis=0)) ** 2 + variances
    return error_of_mean(squares, chains) / (2 * np.sqrt(squares.mean(axis=0)))


def error_of_covariance(covariance, size):
    """Of each entry of the sample covariance of `size` independent normal vectors."""
    variances = covariance.diagonal()
    return np.sqrt((np.outer(variances, variances) + covariance**2) / (size - 1))
