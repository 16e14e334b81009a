"""One command's hold on a project: lock, open, upgrade, work, close, publish."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from . import schema
from .database import Database, connect
from .errors import LossbookError
from .folder import Folder, Settings
from .publish import is_published_as_set, publish
from .user_views import are_user_views_current, build_user_views, user_view_warnings

Say = Callable[[str], None]


@dataclass(frozen=True)
class Session:
    folder: Folder
    settings: Settings
    db: Database
    say: Say
    # The runner writes the index of reports once, after its last job.
    writes_index: bool = True

    @contextmanager
    def change(self) -> Iterator[None]:
        """A transaction whose outcome the command publishes when it ends."""
        flag = _unpublished_flag(self.folder)
        already_flagged = flag.exists()
        flag.touch()
        with self.db.transaction():
            try:
                yield
            except BaseException:
                if not already_flagged:
                    flag.unlink()
                raise


@contextmanager
def open_session(folder: Folder, say: Say) -> Iterator[Session]:
    """Work on the working database. Whatever was committed is published, even after an error."""
    settings = folder.settings()
    with _plain_errors(folder), _locked(folder, settings, say):
        _refuse_lost_working_database(folder)
        opened = False
        try:
            with connect(folder.working, settings.memory_limit) as db:
                if not schema.is_current(db, folder.working):
                    _unpublished_flag(folder).touch()
                    schema.upgrade(db)
                opened = True
                session = Session(folder, settings, db, say)
                _mark_interrupted_runs(session)
                _refresh_user_views(session)
                try:
                    yield session
                finally:
                    # Closing would do this too, but would hide a failure and leave commits in the log.
                    db.execute("checkpoint")
        finally:
            if opened:
                _publish_if_changed(folder, settings, say)


def create_project(folder: Folder, say: Say) -> None:
    """Lay out the folder and publish its warehouse. An existing project is upgraded and kept."""
    with _plain_errors(folder):
        folder.create()
    with open_session(folder, say):
        pass


def _unpublished_flag(folder: Folder) -> Path:
    """A file, so that the next command publishes what a killed one had committed."""
    return folder.private / "unpublished"


def _publish_if_changed(folder: Folder, settings: Settings, say: Say) -> None:
    flag = _unpublished_flag(folder)
    log = folder.working.with_suffix(".duckdb.wal")
    if (log.exists() and log.stat().st_size) or (is_published_as_set(folder, settings) and not flag.exists()):
        return
    path = publish(folder, settings)
    if path == folder.published:
        flag.unlink(missing_ok=True)
    else:
        say(
            f"{folder.published.name} is held open by another program, so the warehouse was published as "
            f"{path.name}. Close that program; the next load or job will replace it."
        )


def _mark_interrupted_runs(session: Session) -> None:
    """We hold the lock, so a run still marked as running has lost its process."""
    if session.db.value("select count(*) from meta.run where status = 'running'"):
        with session.change():
            session.db.execute("update meta.run set status = 'interrupted' where status = 'running'")


def _refresh_user_views(session: Session) -> None:
    if not are_user_views_current(session.db, session.folder):
        with session.change():
            build_user_views(session.db, session.folder)
    for warning in user_view_warnings(session.db):
        session.say(warning)


def _refuse_lost_working_database(folder: Folder) -> None:
    # Starting afresh would publish an empty warehouse over the only copy.
    if folder.published.exists() and not folder.working.exists():
        raise LossbookError(
            f"{folder.working} is missing, though {folder.published.name} exists.\n"
            f"Copy {folder.published.name} to that path and make the copy writable. Nothing was changed."
        )


@contextmanager
def _locked(folder: Folder, settings: Settings, say: Say) -> Iterator[None]:
    folder.private.mkdir(exist_ok=True)
    lock = FileLock(folder.private / "lock")
    holder_file = folder.private / "lock-holder"
    try:
        lock.acquire(timeout=0)
    except Timeout:
        holder = holder_file.read_text(encoding="utf-8") if holder_file.exists() else "another command"
        say(f"Waiting for {holder}, which is working on this project.")
        try:
            lock.acquire(timeout=settings.lock_wait_seconds)
        except Timeout:
            raise LossbookError(
                f"Gave up after {settings.lock_wait_seconds} seconds of waiting for {holder}.\n"
                "Try again when it has finished, or raise lock_wait_seconds. Nothing was changed."
            ) from None
    try:
        holder_file.write_text(f"process {os.getpid()} on {socket.gethostname()}", encoding="utf-8")
        yield
    finally:
        lock.release()


@contextmanager
def _plain_errors(folder: Folder) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.IOException) as error:
        raise LossbookError(
            f"Could not work in {folder.root.absolute()}: {error}\n"
            "Check the folder's permissions and free space, and that no other program has "
            f"{folder.working.name} open. The published warehouse is whole."
        ) from error
