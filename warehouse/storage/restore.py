"""Rebuild the working database from a published one."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from ..database import Database, connect
from ..errors import LossbookError, listing
from .faults import is_damage, read_every_table, table_names
from .folder import Folder
from .publications import StaleWorkingDatabase, check_against_publication, newest_publication
from .schema import refuse_newer_format
from .session import LockedProject, replacing_working_database


def restore(project: LockedProject, backup: Path | None) -> list[str]:
    """Return what happened, in sentences. Nothing that is replaced is deleted."""
    folder = project.folder
    is_usable = _is_usable(folder)
    if backup is None and is_usable:
        folder.unpublished_flag.touch()
        project.open()
        return ["The working database is intact, so nothing was restored. It has been published again."]
    source = backup or newest_publication(folder)
    if not source.is_file():
        raise LossbookError(f"{source} does not exist. Name a copy of a published warehouse. Nothing was changed.")
    with replacing_working_database(folder) as copy:
        shutil.copyfile(source, copy)
        emptied = _prepare(copy, source)
        # With the working database gone or stale, the published one is the only copy of what came after the backup.
        last_copy = _copy_published(project) if backup and not is_usable else None
        set_aside = _set_aside(project)
    project.require_check()
    project.is_restored = True
    runs, datasets = (project.session.db.value(f"select count(*) from meta.{name}") for name in ("run", "dataset"))
    lines = [f"Restored the working database from {source.name}. Datasets: {datasets:,}. Runs: {runs:,}."]
    if set_aside:
        lines.append(f"The one that it replaces is now {set_aside}. Delete that when you no longer need it.")
    if last_copy:
        lines.append(f"The warehouse as it was last published is now {last_copy}.")
    if backup:
        lines.append(
            "What came after the backup is forgotten, so its run numbers will be used again and its mails may be "
            "repeated. 'lossbook report' brings the reports back too."
        )
    if emptied:
        lines.append(
            f"{source.name} was published without claim rows, so these datasets are empty: {listing(emptied)}.\n"
            "Load them again, which 'lossbook run' does for those that have a job. "
            "Earlier runs keep their totals, but not their results for single claims."
        )
    return lines


def _is_usable(folder: Folder) -> bool:
    """Whether the working database is intact, and has all that was published."""
    if not folder.working.exists():
        return False
    try:
        with connect(folder.working) as db:
            read_every_table(db)
            if not table_names(db):
                return False
            check_against_publication(db, folder)
            return True
    except StaleWorkingDatabase:
        return False
    except duckdb.Error as error:
        if is_damage(error):
            return False
        raise


def _prepare(copy: Path, source: Path) -> list[str]:
    """Check the copy, and return the datasets whose rows it lacks."""
    try:
        with connect(copy) as db:
            refuse_newer_format(db.value("select version from meta.format"), source)
            read_every_table(db)
            emptied = [] if db.value("select has_claim_rows from meta.format") else _mark_claim_datasets_empty(db)
            db.execute("checkpoint")
            return emptied
    except duckdb.Error as error:
        if is_damage(error) or isinstance(error, duckdb.CatalogException | duckdb.BinderException):
            cause = str(error).replace(str(copy.absolute()), str(source))
            raise LossbookError(
                f"{source} is damaged, or is no Lossbook warehouse: {cause}\n"
                "Name a backup: lossbook restore FILE. Nothing was changed."
            ) from error
        raise


def _mark_claim_datasets_empty(db: Database) -> list[str]:
    """Without its fingerprint a version cannot be studied, and its files are not taken for loaded."""
    of_claims = "kind in ('claims', 'transactions', 'loss-run')"
    db.execute(f"update meta.load set fingerprint = '' where {of_claims}; update meta.format set has_claim_rows = true")
    return [row["dataset"] for row in db.rows(f"select dataset from meta.dataset where {of_claims} order by dataset")]


def _backup_path(project: LockedProject, word: str) -> Path:
    return project.folder.private / f"{word}-{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}.duckdb"


def _copy_published(project: LockedProject) -> Path | None:
    published = newest_publication(project.folder)
    return shutil.copyfile(published, _backup_path(project, "published")) if published.is_file() else None


def _set_aside(project: LockedProject) -> Path | None:
    folder, aside = project.folder, _backup_path(project, "replaced")
    # The log goes first: replayed on another database it would do harm.
    if folder.working_log.exists():
        folder.working_log.replace(aside.with_suffix(".duckdb.wal"))
    return folder.working.replace(aside) if folder.working.exists() else None
