"""The random streams from which results are redrawn after a fit."""

from enum import IntEnum

from numpy.random import SFC64, Generator


class Purpose(IntEnum):
    """What a stream is for. Saved fits and folders depend on these numbers, so they never change."""

    COEFFICIENT_PATHS = 1
    FORECASTS = 2
    ROTATIONS = 3
    INSTRUMENT_WEIGHTS = 4
    ORDERINGS = 5
    DENSITIES = 6
    NARRATIVES = 7
    SCENARIOS = 8
    RANGE_FUTURES = 9


def stream(entropy: int, purpose: Purpose, *place: int) -> Generator:
    """The same numbers every time for the same arguments, and independent ones otherwise."""
    return Generator(SFC64([entropy, int(purpose), *place]))
