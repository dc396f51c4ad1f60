"""The record of which files in an output directory the command line wrote, and from which fit."""

import hashlib
from pathlib import Path

from tvpvar_hybrid.cli.legacy_output import find_legacy_files

MANIFEST = ".tvpvar-hybrid-manifest"
_FIT_ENTRY = "<fit>"  # in place of a file's name


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Manifest:
    """An append-only file of lines "SHA-256 name", so that concurrent commands lose none of each other's entries.

    An entry is added before its file appears. A truncated entry matches no file.
    """

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._path = directory / MANIFEST
        # A directory from release 0.1 has no manifest. These entries are stored with the first new one.
        legacy_files = [] if self._read_entries() else find_legacy_files(directory)
        self._pending = [(hash_file(path), path.name) for path in legacy_files]

    def is_generated(self, path: Path) -> bool:
        """Whether `path` is a file that the command line wrote, and that nobody has changed."""
        digests = {digest for digest, name in self._read_entries() + self._pending if name == path.name}
        return bool(digests) and path.is_file() and not path.is_symlink() and hash_file(path) in digests

    def add_file(self, name: str, digest: str) -> None:
        lines = [f"\n{digest} {name}" for digest, name in [*self._pending, (digest, name)]]
        with self._path.open("a", encoding="utf-8") as file:
            file.write("".join(lines))
        self._pending = []

    def get_fit_digest(self) -> str | None:
        """The digest of the saved fit that the results come from, if one is recorded."""
        return {name: digest for digest, name in self._read_entries()}.get(_FIT_ENTRY)

    def set_fit_digest(self, digest: str) -> None:
        self.add_file(_FIT_ENTRY, digest)

    def _read_entries(self) -> list[tuple[str, str]]:
        text = self._path.read_text("utf-8", errors="replace") if self._path.exists() else ""
        return [(fields[0], fields[1]) for line in text.splitlines() if len(fields := line.split()) == 2]
