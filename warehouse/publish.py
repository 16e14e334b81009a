"""Replace the published warehouse in one step, so that a reader sees the old or the new."""

import os
import shutil
import stat
import time
from datetime import UTC, datetime
from pathlib import Path

from .folder import Folder

_WAITS_SECONDS = (0.1, 0.4, 1.0, 2.0)


def publish(folder: Folder) -> Path:
    """Copy the closed working database into place, and return where it went.

    Windows cannot replace a file that a reader holds open. The copy then takes a dated name.
    """
    copy = folder.private / "publishing.duckdb"
    _remove(copy)
    try:
        shutil.copyfile(folder.working, copy)
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        copy.chmod(stat.S_IMODE(copy.stat().st_mode) & ~0o222)
        for wait in _WAITS_SECONDS:
            try:
                _replace(copy, folder.published)
                return folder.published
            except PermissionError:
                time.sleep(wait)
        dated = folder.published.with_stem(f"warehouse-{datetime.now(UTC):%Y%m%dT%H%M%SZ}")
        _replace(copy, dated)
        return dated
    finally:
        _remove(copy)


def write_atomically(path: Path, text: str) -> None:
    """Write a text file that no reader can see half-written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _replace(source: Path, target: Path) -> None:
    if os.name == "nt":
        _make_writable(target)
        source.replace(target)
        return
    source.replace(target)
    # The rename survives a power cut only once the folder itself is on disk.
    descriptor = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _make_writable(path: Path) -> None:
    """Windows will not replace or delete a read-only file."""
    if path.exists():
        path.chmod(stat.S_IREAD | stat.S_IWRITE)


def _remove(path: Path) -> None:
    _make_writable(path)
    path.unlink(missing_ok=True)
