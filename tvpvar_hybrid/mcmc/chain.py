"""One chain: its state as a flat vector, and its random streams."""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass

from numpy.random import Generator

from tvpvar_hybrid._utils.types import Floats


@dataclass
class Chain:
    values: Floats  # the flat state
    rngs: list[Generator]
    sweeps: int = 0

    def copy(self) -> Chain:
        return copy.deepcopy(self)


def views(values: Floats, shapes: Iterable[tuple[int, ...]]) -> list[Floats]:
    """Consecutive stretches of the last axis, in these shapes."""
    fields = []
    start = 0
    for shape in shapes:
        stop = start + math.prod(shape)
        fields.append(values[..., start:stop].reshape(values.shape[:-1] + shape))
        start = stop
    return fields
