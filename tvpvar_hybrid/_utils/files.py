"""Paths, and writing files so that a crash leaves no half of one."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tvpvar_hybrid.exceptions import ArgumentError


def as_path(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"{name} must be the path of a file, not a {type(path).__name__}.")
    return Path(path).expanduser()


def writable(name: str, path: object) -> Path:
    """Check now what would otherwise fail after the work is done."""
    target = as_path(name, path)
    if target.exists() and not target.is_file():
        raise ArgumentError(f"{name}={str(path)!r} is a folder or a device. Name a file.")
    try:
        try_writing(target.parent)
    except OSError as error:
        raise ArgumentError(
            f"{name}={str(path)!r} cannot be written in its folder: {error.strerror}."
        ) from error
    return target


def writable_folder(name: str, path: object) -> Path | None:
    """The folder, made if need be. None stays None."""
    if path is None:
        return None
    folder = as_path(name, path).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    except OSError as error:
        raise ArgumentError(
            f"{name}={str(path)!r} is not a folder that can be written: {error.strerror}."
        ) from error
    return folder


def try_writing(folder: Path) -> None:
    """One attempt. On Windows, tempfile may take a refusal for a name in use, and try two billion others."""
    probe = folder / f".{uuid.uuid4().hex}"
    probe.open("xb").close()
    probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A reader finds the old file or the whole new one, even after a crash."""
    path = path.resolve()  # write through a link, not over it
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as file:
            with suppress(OSError):  # there is no old file, or the file system has no modes
                shutil.copymode(path, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
        _sync_folder(path.parent)
    except OSError as error:
        if error.errno and error.filename in (None, str(partial)):  # a failed write() names no file
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        partial.unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    """So that a rename outlasts a power cut. Windows and some network drives cannot do it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def remove_leftovers(path: Path) -> None:
    """The part-written files that killed writers of this path left."""
    path = path.resolve()
    for entry in path.parent.glob(f".*.{'[0-9a-f]' * 32}.part"):
        if entry.name.rsplit(".", 2)[0] == f".{path.name}":
            entry.unlink(missing_ok=True)
