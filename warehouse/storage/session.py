"""One command's use of a project: lock, open, upgrade, work, close, publish."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ..database import Database, connect
from ..errors import LossbookError
from . import schema
from .faults import RESTORE_ADVICE, explain, read_every_table, translating_errors
from .folder import Folder, Settings
from .lock import locked, sharing_with_group
from .publications import (
    behind_warning,
    check_against_publication,
    file_signature,
    newest_publication,
    record_publication,
    remember_publication,
)
from .publish import catch_up, publication_matches_settings, publish, replacing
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
        already_flagged = self.folder.unpublished_flag.exists()
        self.folder.unpublished_flag.touch()
        with self.db.transaction():
            try:
                yield
            except BaseException:
                if not already_flagged:
                    self.folder.unpublished_flag.unlink()
                raise


class LockedProject:
    """A locked project, whose working database can be closed and opened again."""

    def __init__(self, folder: Folder, settings: Settings, say: Say) -> None:
        self.folder = folder
        self.settings = settings
        self.was_opened = False
        # Set by a restore, which is the one way to publish an older state over a newer.
        self.is_restored = False
        self._say = say
        self._session: Session | None = None
        self._closing = ExitStack()

    @property
    def session(self) -> Session:
        return self._session or self.open()

    def open(self) -> Session:
        check = not (self.was_opened or self.is_restored)
        opening = open_working(self.folder, self.settings, self._say, check_publication=check)
        session = self._session = self._closing.enter_context(opening)
        _mark_interrupted(session, "meta.run")
        # A job that is running at a later opening is this command's own.
        if not self.was_opened:
            _mark_interrupted(session, "meta.job_run")
            _refresh_user_views(session)
        self.was_opened = True
        return session

    def close(self) -> None:
        self._session = None
        self._closing.close()

    def require_check(self) -> None:
        """After an unexpected error: close, and have the file checked before it is used or published."""
        with suppress(Exception):
            self.close()
        _clean_close_file(self.folder).unlink(missing_ok=True)

    @property
    def needs_publishing(self) -> bool:
        return self.folder.unpublished_flag.exists() or not publication_matches_settings(self.folder, self.settings)

    def publish(self) -> None:
        """Close, and publish if anything has changed."""
        folder = self.folder
        if not self.needs_publishing:
            self.close()
            catch_up(folder)
            return
        # If the database was closed, opening it checks it. Closing folds its log into it.
        with self.session.change():
            publication_id = record_publication(self.session.db)
        self.close()
        path = publish(folder, self.settings)
        remember_publication(folder, publication_id, path)
        folder.unpublished_flag.unlink(missing_ok=True)
        if warning := behind_warning(folder):
            self._say(warning)


@contextmanager
def lock_project(folder: Folder, say: Say, command: str = "lossbook") -> Iterator[LockedProject]:
    """Lock the project. Whatever was committed is published, even after an error."""
    settings = folder.settings()
    with (
        translating_errors(folder),
        sharing_with_group(folder),
        locked(folder, settings.lock_wait_seconds, say, command),
    ):
        project = LockedProject(folder, settings, say)
        try:
            yield project
        except (LossbookError, KeyboardInterrupt):
            _publish_after_error(project)
            raise
        except BaseException:
            if project.was_opened:
                project.require_check()
            _publish_after_error(project)
            raise
        if project.was_opened:
            project.publish()


def _publish_after_error(project: LockedProject) -> None:
    """The first error is the one to report. What stays unpublished is published by the next command."""
    with suppress(Exception):
        project.close()
        if project.was_opened:
            project.publish()


@contextmanager
def open_session(folder: Folder, say: Say, command: str = "lossbook") -> Iterator[Session]:
    with lock_project(folder, say, command) as project:
        project.open()
        # A command's query reads the published warehouse, which must first catch up with the working one.
        if folder.published.exists() and project.needs_publishing:
            project.publish()
        yield project.session


@contextmanager
def open_working(folder: Folder, settings: Settings, say: Say, *, check_publication: bool = False) -> Iterator[Session]:
    """Open the working database, in the process that holds the lock or in its child."""
    if not folder.working.exists():
        # Starting afresh would publish an empty warehouse over the only copy.
        if newest_publication(folder).exists():
            raise LossbookError(f"{folder.working} is missing.\n{RESTORE_ADVICE} Nothing was changed.")
        _upgrade_a_copy(folder, settings)
    is_clean = _was_closed_cleanly(folder)
    with ExitStack() as connection:
        db = connection.enter_context(connect(folder.working, settings.memory_limit))
        if not is_clean:
            read_every_table(db)
        is_current = schema.is_current(db, folder.working)
        if check_publication and not check_against_publication(db, folder):
            folder.unpublished_flag.touch()
        if not is_current:
            version = schema.stored_version(db)
            db.execute("checkpoint")
            connection.close()
            with _keeping_earlier_format(folder, version, say):
                _upgrade_a_copy(folder, settings)
            db = connection.enter_context(connect(folder.working, settings.memory_limit))
        yield Session(folder, settings, db, say)
        # Closing would do this too, but would hide a failure and leave commits in the log.
        db.execute("checkpoint")
    _clean_close_file(folder).write_text(file_signature(folder.working), encoding="utf-8")


@contextmanager
def replacing_working_database(folder: Folder) -> Iterator[Path]:
    """Yield a path to build a database at, which then takes the working one's place. Close both first."""
    copy = folder.private / "next.duckdb"
    leftovers = (copy, copy.with_suffix(".duckdb.wal"))
    for path in leftovers:
        path.unlink(missing_ok=True)
    try:
        yield copy
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        folder.unpublished_flag.touch()
        copy.replace(folder.working)
    finally:
        for path in leftovers:
            path.unlink(missing_ok=True)


def create_project(folder: Folder, say: Say) -> None:
    """Lay out the folder and publish its warehouse. An existing project is upgraded and kept."""
    with translating_errors(folder), sharing_with_group(folder):
        folder.create()
    with open_session(folder, say, "lossbook init"):
        pass


def _clean_close_file(folder: Folder) -> Path:
    return folder.private / "seal"


def _was_closed_cleanly(folder: Folder) -> bool:
    """Whether the working database is as we closed it. Damage must not be copied over the published one."""
    try:
        return not folder.working_log.exists() and _clean_close_file(folder).read_text(
            encoding="utf-8"
        ) == file_signature(folder.working)
    except FileNotFoundError:
        return False


@contextmanager
def _keeping_earlier_format(folder: Folder, version: int, say: Say) -> Iterator[None]:
    """A migration has no reverse, so the way back to the earlier release is a copy. New views alone need none."""
    backup = folder.private / f"format-{version}.duckdb"
    is_migration = 0 < version < max(schema.migrations())
    if is_migration:
        with replacing(backup) as partial:
            shutil.copyfile(folder.working, partial)
    try:
        yield
    except duckdb.Error as error:
        if explain(folder, error):
            raise
        raise LossbookError(
            f"{folder.working} could not be upgraded: {error}\n"
            "Nothing was changed, so the earlier release of Lossbook still opens it. Report this fault."
        ) from error
    if is_migration:
        say(f"Upgraded the warehouse's format. The earlier one is kept as {backup}: delete it when all is well.")


def _upgrade_a_copy(folder: Folder, settings: Settings) -> None:
    """Never in place: after a kill, DuckDB cannot replay a log that alters a table whose checks call a function."""
    with replacing_working_database(folder) as copy:
        if folder.working.exists():
            shutil.copyfile(folder.working, copy)
        with connect(copy, settings.memory_limit) as db:
            schema.upgrade(db)
            db.execute("checkpoint")


def _mark_interrupted(session: Session, table: str) -> None:
    """We hold the lock, so whatever is still marked as running has lost its process."""
    if session.db.value(f"select count(*) from {table} where status = 'running'"):
        with session.change():
            session.db.execute(f"update {table} set status = 'interrupted' where status = 'running'")


def _refresh_user_views(session: Session) -> None:
    if not are_user_views_current(session.db, session.folder):
        with session.change():
            build_user_views(session.db, session.folder)
    for warning in user_view_warnings(session.db):
        session.say(warning)
