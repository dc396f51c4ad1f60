"""Numbering an equation's patterns: its indicators are the binary digits, with the first block's highest."""

import itertools

import numpy as np

from tvpvar_hybrid._numba.jit import jitable, no_refcount
from tvpvar_hybrid._utils.types import Bools, Floats


def pattern_table(blocks: int) -> Floats:
    """One row a pattern. For (beta, alpha) they are (0,0), (0,1), (1,0), (1,1)."""
    return np.array(list(itertools.product((0.0, 1.0), repeat=blocks)))


def pattern_edges(blocks: int) -> list[tuple[int, int, int]]:
    """From a pattern, to a pattern, by switching on a block."""
    digits = [2 ** (blocks - 1 - block) for block in range(blocks)]
    return [
        (low, low + d, block) for block, d in enumerate(digits) for low in range(2**blocks) if not low & d
    ]


def edge_matrix(blocks: int) -> Floats:
    """Times a value for each pattern, it gives the difference along each edge."""
    unit = np.eye(2**blocks)
    return np.array([unit[high] - unit[low] for low, high, _ in pattern_edges(blocks)])


@jitable
@no_refcount
def get_pattern(gamma: Floats) -> int:
    pattern = 0
    for block in range(len(gamma)):
        pattern = 2 * pattern + int(gamma[block] > 0)
    return pattern


@jitable
def is_on(pattern: int, block: int, blocks: int) -> int:
    return pattern >> (blocks - 1 - block) & 1


def allowed(pattern: Floats) -> Floats:
    """(n, patterns): 1 for each row of indicators that an equation may take."""
    table = pattern_table(pattern.shape[1])
    return (np.isnan(pattern)[:, None] | (pattern[:, None] == table)).all(axis=2).astype(float)


def get_possible_jumps(fixed_gamma: Floats) -> Bools:
    """(n, patterns, patterns): whether an equation may jump from one pattern to another."""
    is_allowed = allowed(fixed_gamma) > 0
    return is_allowed[:, :, None] & is_allowed[:, None] & ~np.eye(is_allowed.shape[1], dtype=bool)


def pattern_prior(pattern: Floats, inclusion: Floats) -> Floats:
    """(n, patterns): each equation's prior over its rows of indicators, within this model."""
    success = inclusion[:, 0] / inclusion.sum(axis=1)
    weights = allowed(pattern) * np.where(pattern_table(len(success)), success, 1 - success).prod(axis=1)
    return weights / weights.sum(axis=1, keepdims=True)
