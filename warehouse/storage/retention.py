"""Pruning old runs and dataset versions, and keeping some for ever.

Tables are found by their run_id and load_id columns, so a new study needs no change here.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

from ..database import Database, now, quote_name, quote_text
from ..errors import LossbookError, listing
from ..sql_files import named_query
from .faults import table_names
from .folder import Settings
from .session import LockedProject, Session, replacing_working_database

# The record of who was sent what outlives the results, and the runner's record is pruned by its own count.
_NOT_RESULTS = "schema_name || '.' || table_name not in ('meta.delivery', 'meta.job_run')"
# Rewriting the file costs as much as all its rows, so it waits until this fraction of them has been deleted.
_DELETED_FRACTION = 0.25


@dataclass(frozen=True)
class Expired:
    run_ids: list[int]
    load_ids: list[int]
    job_run_ids: list[int]

    def __bool__(self) -> bool:
        return bool(self.run_ids or self.load_ids or self.job_run_ids)

    def __str__(self) -> str:
        counts = {"run": len(self.run_ids), "dataset version": len(self.load_ids), "log": len(self.job_run_ids)}
        parts = [f"{count:,} {thing}{'s' if count > 1 else ''}" for thing, count in counts.items() if count]
        if self.run_ids:
            parts[0] += f" (no. {listing(self.run_ids)})"
        return ", ".join(parts)


def keep_run(db: Database, run_id: int, reason: str | None) -> None:
    db.execute(
        "insert into meta.kept_run values ($run_id, $reason, $now) "
        "on conflict do update set reason = coalesce(excluded.reason, reason)",
        run_id=run_id,
        reason=reason,
        now=now(),
    )


def release_run(db: Database, run_id: int) -> None:
    if not db.value("delete from meta.kept_run where run_id = $run_id", run_id=run_id):
        raise LossbookError(f"Run {run_id} is not kept. 'lossbook runs' shows those that are.")


def find_expired(db: Database, settings: Settings) -> Expired:
    """The newest of each job and dataset always stays, so no number is ever used twice."""
    if not settings.keep_runs and not settings.keep_days:
        return Expired([], [], [])
    count = max(settings.keep_runs, 1)
    cutoff = quote_text(str(now() - timedelta(days=min(settings.keep_days, 365_000))))

    def old(key: str, table: str, group: str, time: str) -> set[int]:
        return _ids(
            db,
            f"select {key} from {table} qualify row_number() over (partition by {group} order by {key} desc) > {count} "
            f"and {time} < {cutoff}",
        )

    # Failures are counted apart, so that they never push out good results.
    by_outcome = "job, status = 'succeeded'"
    runs = old("run_id", "meta.run", by_outcome, "started_at") - _ids(db, "select run_id from meta.kept_run")
    # Two steps, as from a review to a reserve to its trend. Without a limit, a chain of reviews never expires.
    for _ in range(2):
        runs -= _referenced_ids(db, "run_id", runs)

    loads = old("load_id", "meta.load", "dataset", "loaded_at")
    # What a study derived for itself is needed only as long as a run that read it.
    loads |= _ids(db, "select load_id from meta.load where is_automatic")
    loads -= _ids(db, "select max(load_id) from meta.load") | _referenced_ids(db, "load_id", runs)
    loads -= _ids(db, f"select source_load_id from meta.load where not {_is_in('load_id', loads)}")

    job_runs = old("job_run_id", "meta.job_run", by_outcome, "started_at") - _ids(
        db, f"select job_run_id from meta.job_run semi join meta.run using (run_id) where not {_is_in('run_id', runs)}"
    )
    return Expired(sorted(runs), sorted(loads), sorted(job_runs))


def prune(project: LockedProject, expired: Expired) -> None:
    db = project.session.db
    with deleting(project.session, expired):
        db.execute(named_query("storage/keep_pruned_ultimates"), run_ids=expired.run_ids)
    stored = db.value("select sum(estimated_size) from duckdb_tables() where database_name = current_database()")
    live = sum(db.value(f"select count(*) from {table}") for table in table_names(db))
    if stored - live > _DELETED_FRACTION * stored:
        compact(project)


@contextmanager
def deleting(session: Session, expired: Expired) -> Iterator[None]:
    """Run the block and delete the rows in one transaction, and then delete the logs."""
    db = session.db
    started = _is_in("job_run_id", expired.job_run_ids)
    logs = [session.folder.root / row["log"] for row in db.rows(f"select log from meta.job_run where {started}")]
    of_runs = table_names(db, f"column_name = 'run_id' and {_NOT_RESULTS}")
    of_loads = [table for table in table_names(db, "column_name = 'load_id'") if table not in of_runs]
    with session.change():
        yield
        for table in of_runs:
            db.execute(f"delete from {table} where {_is_in('run_id', expired.run_ids)}")
        for table in of_loads:
            db.execute(f"delete from {table} where {_is_in('load_id', expired.load_ids)}")
        db.execute(f"delete from meta.job_run where {started}")
    for log in logs:
        if log.parent == session.folder.logs:
            log.unlink(missing_ok=True)


def compact(project: LockedProject) -> None:
    """DuckDB does not reclaim rows deleted from a table with a key, so the rest are copied to a new file."""
    db = project.session.db
    with replacing_working_database(project.folder) as copy:
        db.execute(f"attach {quote_text(str(copy))} as compact")
        db.execute(f"copy from database {quote_name(db.value('select current_database()'))} to compact")
        db.execute("checkpoint compact; detach compact")
        project.close()


def references(db: Database, key: str) -> set[tuple[int, int]]:
    """Pairs of a run and what it refers to: by "load_id" a version that it read, by "run_id" a run that it used."""
    columns = db.rows(
        "select schema_name, table_name, column_name from duckdb_tables() "
        "join duckdb_columns() using (database_name, schema_name, table_name, table_oid) "
        f"where ends_with(column_name, '{key}') and column_name != 'run_id' and {_NOT_RESULTS} "
        "and table_oid in (select table_oid from duckdb_columns() where column_name = 'run_id')"
    )
    pairs: set[tuple[int, int]] = set()
    for found in columns:
        schema, table, column = map(quote_name, found.values())
        pairs.update(db.stream(f"select distinct run_id, {column} from {schema}.{table} where {column} is not null"))
    return pairs


def _referenced_ids(db: Database, key: str, expired_runs: set[int]) -> set[int]:
    return {referenced for run_id, referenced in references(db, key) if run_id not in expired_runs}


def _ids(db: Database, query: str) -> set[int]:
    return {number for (number,) in db.stream(query) if number is not None}


def _is_in(column: str, numbers: set[int] | list[int]) -> str:
    return f"({column} in ({', '.join(map(str, numbers))}))" if numbers else "false"
