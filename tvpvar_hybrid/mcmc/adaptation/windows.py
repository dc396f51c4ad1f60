"""The warm-up's schedule: windows that double in length, as in Stan. Settings are refitted after each."""

WINDOW_COUNT = 6
MIN_WARMUP = 50  # sweeps; with fewer there is too little to learn from
DEFAULT_WARMUP = 500  # sweeps, where there is no burn-in to take them from
MAX_WARMUP = 1000  # sweeps; any further burn-in does not adapt


def get_window_lengths(burn: int) -> list[int]:
    """They add up to the warm-up, which is the start of the burn-in. Empty if `burn` is too short to adapt."""
    if burn < MIN_WARMUP:
        return []
    total = min(burn, MAX_WARMUP)
    lengths = [max(2, total * 2**index // 2**WINDOW_COUNT) for index in range(WINDOW_COUNT - 1)]
    return [*lengths, total - sum(lengths)]
