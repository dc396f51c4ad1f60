"""The upper limits on horizons and on the length of a simulated sample."""

from collections.abc import Collection
from numbers import Integral

from pandas.api.types import is_list_like

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.exceptions import ArgumentError

MAX_HORIZON = 2000
MAX_SAMPLE_LENGTH = 1_000_000


def check_horizon_limit(name: str, horizons: object, limit: int = MAX_HORIZON) -> None:
    """Refuse an integer above `limit`, alone or in nested collections. A huge range is never materialised."""
    if isinstance(horizons, Integral):
        if int(horizons) > limit:
            raise ArgumentError(f"{name}={int(horizons)} exceeds the limit of {limit:,} periods.")
    elif is_list_like(horizons) and isinstance(horizons, Collection):  # an iterator would be consumed
        for horizon in horizons:
            check_horizon_limit(name, horizon, limit)


def validate_horizon(name: str, value: object, minimum: int = 1, limit: int = MAX_HORIZON) -> int:
    horizon = arguments.whole(name, value, minimum)
    check_horizon_limit(name, horizon, limit)
    return horizon
