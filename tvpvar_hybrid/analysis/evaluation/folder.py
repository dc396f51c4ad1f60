"""A folder of finished pieces of work, from which a killed run resumes."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from tvpvar_hybrid._utils.files import replacing
from tvpvar_hybrid._utils.types import Floats, Json
from tvpvar_hybrid.exceptions import ArgumentError

MANIFEST = "manifest.json"


class Folder:
    def __init__(self, path: Any) -> None:
        self.path = Path(path).expanduser()
        self._unwritten: Json | None = None
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self.manifest = (
                json.loads((self.path / MANIFEST).read_text()) if (self.path / MANIFEST).exists() else {}
            )
        except (OSError, ValueError) as error:
            raise ArgumentError(f"folder={str(path)!r} cannot be used: {error}") from error
        if not self.manifest and any(not entry.name.startswith(".") for entry in self.path.iterdir()):
            raise ArgumentError(f"folder={str(path)!r} holds other files. Name a new or empty folder.")

    def claim(self, manifest: dict[str, Any]) -> None:
        """Record what the work is, or check that it is what was recorded. An earlier format is carried on."""
        manifest = json.loads(json.dumps(manifest))  # tuples come back as lists
        recorded = self.manifest or manifest
        if recorded.get("format") in range(1, manifest.get("format", 0)):
            recorded = recorded | {"format": manifest["format"]}
        if different := [key for key, value in manifest.items() if recorded.get(key) != value]:
            raise ArgumentError(
                f"folder={str(self.path)!r} holds a run with different {' and '.join(different)}. "
                f"Repeat the call that its {MANIFEST} describes, or name another folder."
            )
        self._unwritten = None if recorded == self.manifest else recorded
        if not self.manifest:
            self._write_manifest()

    def _write_manifest(self) -> None:
        if self._unwritten is not None:
            with replacing(self.path / MANIFEST) as file:
                file.write(json.dumps(self._unwritten, indent=1).encode())
            self._unwritten = None

    def load(self, name: str) -> Floats | None:
        """None if the piece is absent or damaged, and so has to be computed."""
        try:
            return np.load(self.path / f"{name}.npy")
        except OSError, ValueError, EOFError:
            return None

    def save(self, name: str, values: Floats) -> None:
        self._write_manifest()  # a folder in an earlier format changes only when a piece is added
        with replacing(self.path / f"{name}.npy") as file:
            np.save(file, values)
