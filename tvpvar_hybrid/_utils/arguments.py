"""Checks on scalar arguments, each naming the argument that is wrong."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from tvpvar_hybrid._utils.types import Seed
from tvpvar_hybrid.exceptions import ArgumentError


def whole(name: str, value: object, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ArgumentError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ArgumentError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise ArgumentError(f"{name} must be positive, not {value!r}.")
    return number


def fraction(name: str, value: object) -> float:
    number = finite(name, value)
    if not 0 < number < 1:
        raise ArgumentError(f"{name} must lie strictly between 0 and 1, not {value!r}.")
    return number


def interval(what: str, lower: object, upper: object) -> tuple[float, float]:
    """Its ends, of which None is an open one. `what` starts the error's sentence."""
    low = -math.inf if lower in (None, -math.inf) else finite("lower", lower)
    high = math.inf if upper in (None, math.inf) else finite("upper", upper)
    if low >= high:
        raise ArgumentError(f"{what} has lower={low:g}, which is not below upper={high:g}.")
    return low, high


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ArgumentError(f"{name} must be one of {listing(options)}, not {value!r}.")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ArgumentError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def positions(name: str, wanted: object, labels: list[str]) -> list[int]:
    """Where one label or several stand in `labels`. None means all; an integer is a position."""
    if wanted is None:
        return list(range(len(labels)))
    items = as_list(wanted)
    if not items:
        raise ArgumentError(f"{name} is empty. Choose from {listing(labels)}.")
    return [position(name, item, labels) for item in items]


def position(name: str, wanted: object, labels: list[str]) -> int:
    if str(wanted) in labels:
        return labels.index(str(wanted))
    if isinstance(wanted, Integral) and 0 <= int(wanted) < len(labels):
        return int(wanted)
    raise ArgumentError(f"{name} names {wanted!r}, which is not one of {listing(labels)}.")


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        message = f"rng must be None, a non-negative integer or a numpy Generator, not {rng!r}."
        raise ArgumentError(message) from error


def entropy(rng: Seed) -> int:
    """One integer from which a whole computation's independent streams are derived."""
    return int(generator(rng).integers(2**63))


def listing(items: Iterable[object]) -> str:
    return ", ".join(repr(item) for item in items)


def as_list(value: Any) -> list:
    """None as no items, a list or the like as its items, and anything else as one item."""
    if value is None:
        return []
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return [value]
