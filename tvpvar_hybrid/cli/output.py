"""The output directory, which holds the results of one fit.

File names are fixed, so nothing in the data can become a path. A file is replaced or removed only if the manifest shows
that the command line wrote it and that it is unchanged.
"""

import hashlib
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, Self

import pandas as pd
lazy import matplotlib.pyplot as plt

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid._utils.files import remove_leftovers, replacing, writable_folder
from tvpvar_hybrid._utils.tables import spreadsheet_text
from tvpvar_hybrid.cli.manifest import Manifest, hash_file
from tvpvar_hybrid.data.dates import label
from tvpvar_hybrid.exceptions import ArgumentError

SAVED_FIT = "fit.tvpvar"
_BACKTEST_AND_COMPARISON = {"evaluation.txt", "forecasts.csv", "gains.png", "comparison.csv"}


class Output:
    """A context manager that defers the first write error to its exit, so that the command still prints its result.

    Parameters
    ----------
    directory
        The value of ``--out``.
    patterns
        Globs of the files that the command writes. Earlier files that match them are removed.
    source_fit
        The saved fit that the command analyses, if any.
    inputs
        Files that the command reads, which are never removed or replaced.
    fit_path
        A saved fit that the user asked to continue or update. If it is `SAVED_FIT`, it may be replaced.
    """

    def __init__(
        self,
        directory: str,
        patterns: Iterable[str],
        source_fit: Path | None = None,
        inputs: Iterable[str] = (),
        fit_path: Path | None = None,
    ) -> None:
        self.directory = Path(directory).expanduser()
        self.directory.mkdir(parents=True, exist_ok=True)
        writable_folder("--out", self.directory)
        self._manifest = Manifest(self.directory)
        self._patterns = list(patterns)
        self._inputs = {Path(name).expanduser().resolve() for name in inputs}
        self._fit_path = fit_path and fit_path.expanduser().resolve()
        self._fit_digest = source_fit and hash_file(source_fit)
        self._is_prepared = False
        self._error: OSError | None = None
        self._check_replaceable(self._find_matching_files())
        saved_fit = self.directory / SAVED_FIT
        if source_fit and SAVED_FIT not in self._patterns and self._manifest.is_generated(saved_fit):
            self._check_same_fit(source_fit, saved_fit)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._error:
            raise self._error

    @property
    def has_failed(self) -> bool:
        return self._error is not None

    def save_fit(self, results: Any) -> None:
        """The previous fit and its results are removed only once the new fit is on disk."""
        path = self.directory / SAVED_FIT
        staged = path.with_name(f".{SAVED_FIT}.{uuid.uuid4().hex}.part")
        with self._deferring_errors(path):
            try:
                remove_leftovers(path)
                results.save(staged)
                self._check_replaceable([path])
                self._fit_digest = hash_file(staged)
                self._manifest.add_file(SAVED_FIT, self._fit_digest)
                self._remove_stale_files(is_new_fit=True)
                self._manifest.set_fit_digest(self._fit_digest)
                staged.replace(path)
            finally:
                staged.unlink(missing_ok=True)

    def write_text(self, name: str, content: str, encoding: str = "utf-8") -> None:
        self._write_bytes(name, content.encode(encoding))

    def write_table(self, name: str, table: pd.DataFrame) -> None:
        """With the mark that tells a spreadsheet the encoding, and no text that it would run."""
        flat = table.reset_index(allow_duplicates=True)
        rows = [flat.columns, *flat.itertuples(index=False)]
        cells = [
            [cell if isinstance(cell, float) else spreadsheet_text(label(cell)) for cell in row]
            for row in rows
        ]
        self.write_text(f"{name}.csv", pd.DataFrame(cells).to_csv(index=False, header=False), "utf-8-sig")

    def write_figure(self, name: str, draw: Callable[[], Any]) -> None:
        plt.switch_backend("Agg")
        figure = draw()
        figure.savefig(buffer := BytesIO(), format="png", dpi=150)
        plt.close(figure)
        self._write_bytes(f"{name}.png", buffer.getvalue())

    def _write_bytes(self, name: str, content: bytes) -> None:
        if self.has_failed:
            return
        path = self.directory / name
        with self._deferring_errors(path):
            self._check_replaceable([path])
            if not self._is_prepared:
                recorded_digest = self._manifest.get_fit_digest()
                self._remove_stale_files(
                    bool(self._fit_digest and recorded_digest not in (None, self._fit_digest))
                )
                if self._fit_digest:
                    self._manifest.set_fit_digest(self._fit_digest)
            self._manifest.add_file(name, hashlib.sha256(content).hexdigest())
            with replacing(path) as file:
                file.write(content)

    @contextmanager
    def _deferring_errors(self, path: Path) -> Iterator[None]:
        try:
            yield
        except (OSError, ArgumentError) as error:  # the latter from a check that `path` can be written
            cause = error.__cause__ if isinstance(error.__cause__, OSError) else error
            reason = getattr(cause, "strerror", None) or str(cause)
            self._error = self._error or OSError(getattr(cause, "errno", None), reason, str(path))

    def _remove_stale_files(self, is_new_fit: bool) -> None:
        """This command's earlier files, and with `is_new_fit` all that accompanied the previous fit."""
        if self._is_prepared:
            return
        self._is_prepared = True
        paths = self._find_matching_files()
        if is_new_fit:
            generated = [path for path in self.directory.iterdir() if self._is_replaceable(path)]
            if any(path.name not in _BACKTEST_AND_COMPARISON for path in generated):
                paths = generated
        for path in paths:
            if path.name != SAVED_FIT and self._is_replaceable(path):
                path.unlink()

    def _find_matching_files(self) -> list[Path]:
        return sorted({path for pattern in self._patterns for path in self.directory.glob(pattern)})

    def _is_replaceable(self, path: Path) -> bool:
        if path.name == SAVED_FIT and self.directory.resolve() / SAVED_FIT == self._fit_path:
            return True
        return self._manifest.is_generated(path) and path.resolve() not in self._inputs

    def _check_replaceable(self, paths: list[Path]) -> None:
        existing = [path for path in paths if path.exists(follow_symlinks=False)]
        if names := [path.name for path in existing if not self._is_replaceable(path)]:
            raise ArgumentError(
                f"This command would overwrite {arguments.listing(names)} in {self.directory}. Each is an input, "
                "was not written by tvpvar-hybrid, or was changed since. Move it, or give another --out."
            )

    def _check_same_fit(self, source_fit: Path, saved_fit: Path) -> None:
        if hash_file(saved_fit) != self._fit_digest:
            raise ArgumentError(
                f"--out {self.directory} holds another fit than {source_fit}. Give another --out."
            )
