"""The disk cache of machine code: one file for each kernel, target and signature.

There is no index to share. A file's name is a digest of all that determines its content, it is written atomically,
and its checksum covers both its name and its content. A truncated, misplaced or missing file is a cache miss.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba

from tvpvar_hybrid._numba import internals
from tvpvar_hybrid._numba.source_key import Sources, compute_source_key, hash_sources, read_sources
from tvpvar_hybrid._utils.files import replacing, try_writing

_PACKAGE = Path(__file__).parents[1]
_CHECKSUM_SIZE = hashlib.sha256().digest_size
# Read at import, so that the key describes the code in memory even if the package is upgraded before the first fit.
_IMPORTED_SOURCES = read_sources(_PACKAGE)


class KernelCache:
    """The entries of one kernel for this processor and these versions of Python and the libraries."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load(self, signature: str) -> bytes | None:
        directory = get_cache_directory()
        return _read_entry(directory / self._get_file_name(signature)) if directory else None

    def save(self, signature: str, payload: bytes) -> None:
        directory = get_cache_directory()
        # A module that was imported after an edit would not match the directory's key.
        if directory and _get_source_key(directory.parent, read_sources(_PACKAGE)) == directory.name:
            _write_entry(directory / self._get_file_name(signature), payload)

    def is_empty(self) -> bool:
        """False if there is no cache directory, since nothing could be added."""
        directory = get_cache_directory()
        return directory is not None and not any(directory.glob(f"{self._prefix}-*"))

    def _get_file_name(self, signature: str) -> str:
        return f"{self._prefix}-{_hash_text(signature)}"

    @cached_property
    def _prefix(self) -> str:
        description = internals.describe_function(self._function) + internals.describe_target()
        return f"{self._function.__name__}-{_hash_text(description)}"


@cache
def get_cache_directory() -> Path | None:
    """A writable directory named after the kernels' source, or None if there is none."""
    parents = [
        numba.config.CACHE_DIR,
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache"),
        _PACKAGE / "__pycache__",
    ]
    for parent in filter(None, parents):
        with suppress(OSError):
            root = Path(parent, "tvpvar_hybrid").absolute()
            (root / "keys").mkdir(parents=True, exist_ok=True)
            directory = root / _get_source_key(root, _IMPORTED_SOURCES)
            directory.mkdir(exist_ok=True)
            try_writing(directory)
            return directory
    return None


def _get_source_key(root: Path, sources: Sources) -> str:
    """`compute_source_key`, memoised on disk, since parsing takes much longer than hashing."""
    path = root / "keys" / hash_sources(sources)
    if stored_key := _read_entry(path):
        return stored_key.decode()
    key = compute_source_key(sources)
    _write_entry(path, key.encode())
    return key


def _read_entry(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
    return payload if checksum == _compute_checksum(path, payload) else None


def _write_entry(path: Path, payload: bytes) -> None:
    """A failed write only costs a later compilation."""
    with suppress(OSError), replacing(path) as file:
        file.write(_compute_checksum(path, payload) + payload)


def _compute_checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(f"{path.parent.name}/{path.name}:".encode() + payload).digest()


def _hash_text(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
