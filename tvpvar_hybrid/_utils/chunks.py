"""Splitting an axis into chunks whose temporary arrays have a bounded size."""

CHUNK_BYTES = 100_000_000


def split_into_chunks(item_count: int, item_bytes: int) -> list[slice]:
    """Consecutive slices of at most `CHUNK_BYTES` each, or of one item if an item is larger."""
    length = max(1, CHUNK_BYTES // item_bytes)
    return [slice(start, start + length) for start in range(0, item_count, length)]
