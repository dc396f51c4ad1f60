"""One zip file of a JSON manifest and NumPy arrays, with no pickle in it. Zip checks each member's checksum."""

import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from tvpvar_hybrid._utils.files import replacing
from tvpvar_hybrid._utils.memory import require_memory
from tvpvar_hybrid._utils.types import Json
from tvpvar_hybrid.exceptions import FileFormatError, MemoryLimitError
from tvpvar_hybrid.io.storage.migrations import migrated_array, migrated_manifest
from tvpvar_hybrid.io.unpacking import check_packing, zip_member

KIND = "tvpvar-hybrid results"
FORMAT = 12
MANIFEST = "manifest.json"


def write_archive(path: Path, manifest: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    header = {"kind": KIND, "format": FORMAT, "written_by": version("tvpvar-hybrid")}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(MANIFEST, json.dumps(header | manifest, indent=1, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                # A strided view is written a piece at a time, with no copy. Every member is in row order.
                np.save(member, array.copy() if np.isfortran(array) else array, allow_pickle=False)


class Archive:
    def __init__(self, opened: zipfile.ZipFile, manifest: Json) -> None:
        self._zip = opened
        self.manifest = migrated_manifest(manifest)
        names = [*manifest["data"]["endog"], *manifest["data"]["exog"]]
        if not all(isinstance(name, str) for name in names):
            raise ValueError(f"the variable names {names} are not all strings")

    def array(self, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
        array = migrated_array(self._member, self.manifest["format"], name)
        if shape not in (None, array.shape):
            raise ValueError(f"{name} has the wrong size")
        if name.startswith(("chain", "sampler/statistics/")) and not np.isfinite(array).all():
            raise ValueError(f"{name} has a non-finite value")
        return array

    def _member(self, name: str) -> np.ndarray:
        with self._zip.open(f"{name}.npy") as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1) or array.dtype.kind not in "biuf":
                raise ValueError(f"{name} has the wrong size or type")
        return array.astype(array.dtype.newbyteorder("="), order="C", copy=False)


class _Unreadable(FileFormatError):
    """Not through damage."""


@contextmanager
def open_archive(path: Path, on_disk: bool = False) -> Iterator[Archive]:
    """Whatever goes wrong while the contents are put together is reported as damage.

    `on_disk` says that the draws will be kept there, so that only one member at a time is in memory.
    """
    with path.open("rb") as file:
        try:
            if file.read(2) != b"PK":
                raise _Unreadable(f"{path} is not a saved fit: those are made by save() or checkpoint=.")
            with zipfile.ZipFile(file) as opened:
                for member in opened.infolist():
                    check_packing(member)
                _require_room(path, [member.file_size for member in opened.infolist()], on_disk)
                if MANIFEST not in opened.namelist():
                    raise _Unreadable(f"{path} is not a saved fit, or is damaged: it has no {MANIFEST}.")
                manifest = json.loads(zip_member(opened, opened.getinfo(MANIFEST)))
                _check_header(path, manifest)
                yield Archive(opened, manifest)
        except _Unreadable, MemoryLimitError:
            raise
        except Exception as error:
            raise FileFormatError(
                f"{path} is cut short or damaged ({type(error).__name__}: {error})."
            ) from error


def _require_room(path: Path, sizes: list[int], on_disk: bool) -> None:
    if on_disk:
        require_memory(max(sizes, default=0), f"Loading {path}", "Use a machine with more memory.")
    else:
        require_memory(sum(sizes), f"Loading {path}", 'Keep the draws on disk, with draws_folder="scratch".')


def _check_header(path: Path, manifest: dict[str, Any]) -> None:
    if manifest.get("kind") != KIND:
        raise _Unreadable(f"{path} is not a saved fit: those are made by save() or checkpoint=.")
    if manifest["format"] > FORMAT:
        raise _Unreadable(
            f"{path} is in format {manifest['format']}, from a newer tvpvar-hybrid ({manifest.get('written_by')}). "
            f"This one reads up to format {FORMAT}: upgrade it."
        )
