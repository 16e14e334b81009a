"""The lock that lets one command at a time write to a project. The system frees it when its process dies."""

import os
import socket
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import LossbookError
from .folder import Folder


@contextmanager
def locked(folder: Folder, wait_seconds: int, say: Callable[[str], None], command: str) -> Iterator[None]:
    """`command` identifies the holder to other commands that wait."""
    folder.private.mkdir(exist_ok=True)
    lock = _lock(folder)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say(f"Waiting for {last_holder(folder) or 'another command'}, which is working on this project.")
        try:
            lock.acquire(timeout=wait_seconds)
        except Timeout:
            raise LossbookError(
                f"Gave up after {wait_seconds} seconds of waiting for {last_holder(folder) or 'another command'}.\n"
                "Try again when it has finished, or raise lock_wait_seconds. Nothing was changed."
            ) from None
    try:
        since = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"
        holder = f"{command} (process {os.getpid()} on {socket.gethostname()}, since {since})"
        _holder_file(folder).write_text(holder, encoding="utf-8")
        yield
    finally:
        with suppress(OSError):
            _holder_file(folder).unlink()
        lock.release()


@contextmanager
def try_lock(folder: Folder) -> Iterator[None]:
    """Take the lock without waiting, or raise an OSError."""
    with sharing_with_group(folder), _lock(folder).acquire(timeout=0):
        yield


@contextmanager
def sharing_with_group(folder: Folder) -> Iterator[None]:
    """In a folder that is set up for a team (chmod g+ws), the team may write new files, whatever the user's umask."""
    if not _is_shared(folder):
        yield
        return
    umask = os.umask(0o077)
    os.umask(umask & ~0o070)
    try:
        yield
    finally:
        os.umask(umask)


def _is_shared(folder: Folder) -> bool:
    shared = stat.S_ISGID | stat.S_IWGRP
    return folder.root.is_dir() and folder.root.stat().st_mode & shared == shared


def _lock(folder: Folder) -> FileLock:
    path = folder.private / "lock"
    return FileLock(path, mode=0o664) if _is_shared(folder) else FileLock(path)


def last_holder(folder: Folder) -> str | None:
    """The command that holds the lock, or that was killed while it did."""
    try:
        return _holder_file(folder).read_text(encoding="utf-8") or None
    except OSError:
        return None


def is_locked(folder: Folder) -> bool:
    """A user without write permission cannot test the lock, and gets True."""
    try:
        with try_lock(folder):
            return False
    except OSError:
        return True


def _holder_file(folder: Folder) -> Path:
    return folder.private / "lock-holder"
