"""The tables of an export: runs' results, a dataset, or the answer to a query."""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..database import Database, quote_name, quote_text
from ..datasets import LEDGER_KINDS, Dataset
from ..loaders.ledger import is_reduced
from ..query import RESULT_TABLES, query
from ..storage.session import Session
from .extract import ExportColumn, Extract, describe, free_name, segment_columns

# Where each kind of dataset is best read as one table.
DATASET_TABLES = {
    "series": "data.series_point",
    "triangle": "prep.triangle_cell",
    "panel": "data.panel_cell",
    "claims": "data.claim",
    "transactions": "data.transaction",
    "loss-run": "data.loss_run",
}
_RUN_COLUMNS = "job, run_id, dataset, study, currency, units, lossbook_version, finished_at"
_LISTS = {"number": "numbers", "date": "dates", "text": "texts"}
_INTERNAL_COLUMNS = {
    "dataset",
    "load_id",
    "segment_values",
    "log_incremental",
    "claim_number",
    "kept_values",
    "is_in_several_segments",
    *_LISTS.values(),
}


def result_extracts(db: Database, run_ids: Sequence[int]) -> list[Extract]:
    """The runs themselves, and every public table of the result schema with their rows. Many will have none."""
    of_runs = f"run_id in ({', '.join(map(str, run_ids))})"
    segments = db.value(
        f"select list_sort(list_distinct(flatten(list(json_keys(segment_values))))) from result.segment where {of_runs}"
    )
    catalogue = _catalogue(db)
    of_the_run = {name: catalogue["meta.run"][name] for name in ("job", "run_id", "dataset")}
    runs = f"select {_RUN_COLUMNS} from meta.run where {of_runs} order by job"
    extracts = [describe(db, "run", "One row per job: the run, and its units.", runs, _meanings(catalogue["meta.run"]))]
    tables = list(db.stream(RESULT_TABLES))
    # Types come from the catalogue, and counts from one query: planning each table's query for them takes a second.
    counts = ", ".join(f"(select count(*) from result.{table} where {of_runs})" for table, *_ in tables)
    for (table, description, is_view), row_count in zip(tables, db.value(f"select [{counts}]"), strict=True):
        stored = of_the_run | catalogue[f"result.{table}"]
        columns = {name: f"{'run' if name in of_the_run else 'kept'}.{quote_name(name)}" for name in stored}
        source = f"result.{table} as kept join meta.run as run using (run_id)"
        if "segment" in columns:
            columns = _with_segment_columns(columns, segments or [])
            source += " left join result.segment as segments using (run_id, segment)"
        order = "all" if is_view else "run.job, kept.rowid"
        sql = f"select {_listed(columns)} from {source} where kept.{of_runs} order by {order}"
        described = [stored.get(name, ExportColumn(name, "VARCHAR", "")) for name in columns]
        extracts.append(Extract(table, description, sql, described, row_count))
    return extracts


def dataset_extract(db: Database, dataset: Dataset, name: str) -> Extract:
    """The dataset's current version as one table."""
    is_summed = dataset.kind == "transactions" and is_reduced(db, dataset.load_id)
    table = "data.transaction_sum" if is_summed else DATASET_TABLES[dataset.kind]
    meanings = _meanings(_catalogue(db)[table])
    columns = {each: f"kept.{quote_name(each)}" for each in meanings if each not in _INTERNAL_COLUMNS}
    used = set(columns)
    for wanted, value in _further_columns(db, dataset).items():
        if wanted not in dataset.segment_columns:
            columns[free_name(wanted, used)] = value
    order = "kept.segment, measure, origin_start, age_months" if dataset.kind == "triangle" else "kept.rowid"
    sql = (
        f"select {_listed(_with_segment_columns(columns, dataset.segment_columns))} from {table} as kept "
        f"join data.segment as segments using (load_id, segment) where load_id = {dataset.load_id} order by {order}"
    )
    description = f"Version {dataset.version} of the {dataset.kind} dataset '{dataset.name}'."
    return describe(db, name, description, sql, meanings)


@contextmanager
def query_extract(session: Session, sql: str, name: str) -> Iterator[Extract]:
    """The query runs as `lossbook sql` runs it, once, and its answer is kept aside while it is written."""
    db, folder = session.db, session.folder
    scratch = folder.private.absolute() / "export"
    # A killed export may have left it behind.
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    try:
        with query(folder, sql, save_in=scratch / "answer.duckdb", say=session.say):
            pass
        db.execute(f"attach {quote_text(str(scratch / 'answer.duckdb'))} as saved (read_only)")
        yield describe(db, name, f"The answer to: {sql.strip()}", "select * from saved.main.answer", {})
    finally:
        db.execute("detach database if exists saved")
        shutil.rmtree(scratch, ignore_errors=True)


def _further_columns(db: Database, dataset: Dataset) -> dict[str, str]:
    """A panel's ages, and the user's own columns, which are stored in lists because datasets differ in them."""
    if dataset.kind == "panel":
        return {"age_months": "12 * (kept.year - kept.origin::integer + 1)"}
    if dataset.kind in LEDGER_KINDS:
        (ledger,) = db.rows("from data.ledger where load_id = $load_id", load_id=dataset.load_id)
        return {
            name: f"kept.kept_values[{place}]" + ("::double" if name in ledger["number_columns"] else "")
            for place, name in enumerate(ledger["kept_columns"], 1)
        }
    stored = db.rows("from data.claim_column where load_id = $load_id order by rowid", load_id=dataset.load_id)
    return {own["column_name"]: f"kept.{_LISTS[own['column_type']]}[{own['list_index']}]" for own in stored}


def _catalogue(db: Database) -> dict[str, dict[str, ExportColumn]]:
    """The columns of each table and view, in order, with their types and comments."""
    catalogue: dict[str, dict[str, ExportColumn]] = defaultdict(dict)
    for table, column, sql_type, comment in db.stream(
        "select schema_name || '.' || table_name, column_name, data_type, coalesce(comment, '') from duckdb_columns() "
        "where not internal order by column_index"
    ):
        catalogue[table][column] = ExportColumn(column, sql_type, comment)
    return catalogue


def _meanings(columns: dict[str, ExportColumn]) -> dict[str, str]:
    return {name: column.meaning for name, column in columns.items()}


def _with_segment_columns(columns: dict[str, str], segments: Sequence[str]) -> dict[str, str]:
    """Put the segment's separate values after its label."""
    pairs = list(columns.items())
    place = list(columns).index("segment") + 1
    return dict(
        [*pairs[:place], *segment_columns("segments.segment_values", segments, columns).items(), *pairs[place:]]
    )


def _listed(columns: dict[str, str]) -> str:
    return ", ".join(f"{sql} as {quote_name(name)}" for name, sql in columns.items())
