"""Windows' rules for open files, on any system, and a mark for the tests that cannot run there."""

import os
from pathlib import Path

import pytest

from lossbook.warehouse.storage import publish

needs_posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals, permissions or tools")


def windows_file_rules(monkeypatch):
    """Return a set. A file whose name is put in it counts as held open: it cannot be written, renamed or deleted."""
    held = set()

    def guard(method, applies):
        original = getattr(Path, method)

        def guarded(path, *arguments, **options):
            if applies(path, *arguments):
                raise PermissionError(13, "The file is being used by another process", str(path))
            return original(path, *arguments, **options)

        monkeypatch.setattr(Path, method, guarded)

    def is_protected(path):
        return path.name in held or (path.exists() and not path.stat().st_mode & 0o200)

    guard("replace", lambda source, target: source.name in held or is_protected(Path(target)))
    guard("unlink", lambda path, *_: is_protected(path))
    guard("open", lambda path, mode="r", *_: mode not in ("r", "rb") and is_protected(path))
    monkeypatch.setattr(publish, "_IS_WINDOWS", True)
    monkeypatch.setattr(publish, "_WAITS_SECONDS", (0,))
    return held
