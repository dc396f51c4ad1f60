import errno
import os
import stat
import sys
from pathlib import Path

import pytest

from tvpvar_hybrid._utils import files


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes, and cannot sync a folder")
def test_a_replaced_file_keeps_its_mode_and_its_folder_is_synced(tmp_path, monkeypatch):
    path = tmp_path / "fit"
    path.touch(0o600)
    synced = []
    monkeypatch.setattr(os, "fsync", lambda one: synced.append((os.fstat(one).st_ino, path.read_bytes())))
    with files.replacing(path) as file:
        file.write(b"new")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert synced == [(path.stat().st_ino, b""), (tmp_path.stat().st_ino, b"new")]


def test_an_unwritable_folder_is_tried_once(tmp_path, monkeypatch):
    attempts = []

    def refuse(path, mode):
        attempts.append(path)
        raise PermissionError

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(PermissionError):
        files.try_writing(tmp_path)
    assert len(attempts) == 1


def test_failed_write_names_the_file(tmp_path):
    path = tmp_path / "table.csv"
    with pytest.raises(OSError, match="No space") as caught, files.replacing(path):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert caught.value.filename == str(path.resolve())
    assert not any(tmp_path.iterdir())
