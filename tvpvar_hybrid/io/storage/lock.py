"""An exclusive lock on a path. The operating system releases it when its process ends, even by a crash."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    def _lock_descriptor(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock_descriptor(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def lock_path(path: Path) -> Iterator[None]:
    """Raises `BlockingIOError` if another thread or process holds the lock.

    The lock is on a file beside `path`, since each write replaces the file at `path`.
    """
    path = path.resolve()
    lock_file = path.with_name(f".{path.name}.lock")
    with lock_file.open("ab") as file:
        try:
            _lock_descriptor(file.fileno())
        except OSError as error:  # any other errno is from a file system without locks
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise BlockingIOError from error
        try:
            yield
        finally:
            with suppress(OSError):  # Windows cannot remove an open file
                lock_file.unlink()
