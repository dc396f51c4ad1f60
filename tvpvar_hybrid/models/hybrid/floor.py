"""The least variance that an equation's shock may have.

A series that stays exactly flat can be fitted without error, so the likelihood grows without bound as its
volatility falls. Such a series moves in steps, and is known only to the nearest one. The variance of that
rounding, step^2 / 12, is its floor. Any other series gets a floor that is too low to matter.

With t shocks the floor is on the variance, so the scale still falls to zero as nu falls to 2. Each repeated value then
multiplies the likelihood by up to (nu - 2)^(-1/2). A robust prior cancels that in the shape of nu's prior, which
leaves that equation's shocks nearly Gaussian.

An identity, such as a spread that follows both of its rates, is also fitted without error. A robust prior treats it
alike, with a floor that is a small share of the series' own variance.
"""

import numpy as np
from scipy.ndimage import binary_dilation

from tvpvar_hybrid._utils.types import Bools, Floats
from tvpvar_hybrid.components.volatility.process import VARIANCE_FLOOR
from tvpvar_hybrid.data.design import Design

FLAT_PERIODS = 10  # equal values in a row that make a series flat
ROUNDING_ERROR = 1e-9  # a change under this share of a series' largest value is left over from arithmetic
ENOUGH_MOVES = 10  # into or out of a repeated value, for the smallest of them to be a single step
IDENTITY_FLOOR = 1e-4  # of s^2. A least-squares residual variance below it marks an identity.


def raise_identity_floors(floors: Floats, design: Design, residual_variances: Floats) -> Floats:
    """A sample with under two complete rows for each regressor is too short to show an identity."""
    table = np.column_stack([design.x[:, : len(design.beta_names)], design.y])
    table = table[~np.isnan(table).any(axis=1)]
    if len(table) < 2 * table.shape[1]:
        return floors
    variances = np.linalg.qr(table, "r").diagonal()[-len(floors) :] ** 2 / len(table)
    identity_floors = IDENTITY_FLOOR * residual_variances
    return np.where(variances < identity_floors, np.maximum(floors, identity_floors), floors)


def is_identity(floors: Floats, residual_variances: Floats) -> Bools:
    return floors == IDENTITY_FLOOR * residual_variances


def count_exact_fits(endog: Floats, floors: Floats, residual_variances: Floats) -> Floats:
    """(n,): how many periods of each equation could be fitted without error, but for its floor."""
    repeat_counts = is_raised(floors, residual_variances) * count_repeats(endog)
    return np.where(is_identity(floors, residual_variances), len(endog), repeat_counts)


def variance_floors(endog: Floats, residual_variances: Floats) -> Floats:
    steps = np.array([_step_if_flat(series[~np.isnan(series)]) for series in endog.T])
    return np.maximum(steps**2 / 12, VARIANCE_FLOOR * residual_variances)


def count_repeats(endog: Floats) -> Floats:
    """(n,): how many values equal the one before."""
    tolerance = ROUNDING_ERROR * np.nanmax(np.abs(endog), axis=0)
    return np.sum(np.abs(np.diff(endog, axis=0)) <= tolerance, axis=0)


def _step_if_flat(series: Floats) -> float:
    """The least by which it moves, or zero if it never stays flat.

    Two growth rates of a rounded price can differ by far less than a step of that price. But the move that ends a
    flat stretch is a whole number of steps, so such moves are preferred.
    """
    changes = np.abs(np.diff(series))
    stays = changes <= ROUNDING_ERROR * np.abs(series).max()
    moves = np.flatnonzero(~stays)
    longest_stay = np.diff(moves, prepend=-1, append=len(changes)).max()
    if not len(moves) or longest_stay < FLAT_PERIODS:
        return 0.0
    beside_a_stay = np.flatnonzero(binary_dilation(stays) & ~stays)
    if len(beside_a_stay) >= ENOUGH_MOVES:
        moves = beside_a_stay
    return float(changes[moves].min())


def is_raised(floors: Floats, residual_variances: Floats) -> Bools:
    return floors > VARIANCE_FLOOR * residual_variances


def floor_notice(names: list[str], floors: Floats, residual_variances: Floats) -> str:
    """What to tell the user if a floor was raised, or ""."""
    causes = np.where(
        is_identity(floors, residual_variances),
        "is almost exactly determined by earlier columns and the lags",
        f"stays exactly flat for {FLAT_PERIODS} periods or more",
    )
    return " ".join(
        f"{names[i]!r} {causes[i]}, where a fit without error would drive its volatility to zero. "
        f"The standard deviation of its shock is kept above {np.sqrt(floors[i]):.2g}."
        for i in np.flatnonzero(is_raised(floors, residual_variances))
    )
