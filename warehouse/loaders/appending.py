"""Make a new version whole, by carrying over the rows of the one that it adds to."""

from collections.abc import Callable, Sequence
from typing import Any

from ..database import Database
from ..errors import LossbookError, listing
from ..periods import GRAIN_NAMES
from ..readers.files import TAB_COLUMN
from .draft import Draft


def is_part_of(db: Database, fingerprint: str, load_id: int) -> bool:
    """Whether this input is the base of a version, or was appended on the way to it."""
    return fingerprint in _parts(db, load_id)


def _parts(db: Database, load_id: int) -> list[str]:
    parts = db.value(f"select list(fingerprint) from meta.load_part where load_id = {load_id}")
    return parts or [db.value(f"select fingerprint from meta.load where load_id = {load_id}")]


def append_to_earlier(db: Database, draft: Draft, load_id: int, earlier_load_id: int, fingerprint: str) -> None:
    """Where both versions have a row, the new one stands, and the checks refuse it if it differs."""
    ids = {"load_id": load_id, "earlier": earlier_load_id}
    _refuse_mismatch(db, load_id, earlier_load_id)
    parts = {*_parts(db, earlier_load_id), fingerprint}
    db.execute("insert into meta.load_part select $load_id, unnest($parts)", load_id=load_id, parts=sorted(parts))
    db.execute(
        "insert into meta.load_file by name select * replace ($load_id as load_id, file_number + "
        "(select count(*) from meta.load_file where load_id = $load_id) as file_number) "
        "from meta.load_file where load_id = $earlier",
        **ids,
    )
    carry_rows(db, "segment", load_id, earlier_load_id)
    if draft.carry_over:
        draft.carry_over(db, load_id, earlier_load_id)
    else:
        for table in draft.tables:
            carry_rows(db, table, load_id, earlier_load_id)


def carry_rows(db: Database, table: str, load_id: int, earlier_load_id: int, key: Sequence[str] = ()) -> None:
    """Copy the earlier rows whose key the new version lacks. It is the primary key unless one is given."""
    key = key or db.value(
        "select constraint_column_names from duckdb_constraints() "
        "where schema_name = 'data' and table_name = $table and constraint_type = 'PRIMARY KEY'",
        table=table,
    )
    same = " and ".join(f"later.{column} = earlier.{column}" for column in key if column != "load_id") or "true"
    db.execute(
        f"insert into data.{table} by name select * replace ($load_id as load_id) from data.{table} as earlier "
        f"where load_id = $earlier "
        f"and not exists (from data.{table} as later where later.load_id = $load_id and {same})",
        load_id=load_id,
        earlier=earlier_load_id,
    )


def _refuse_mismatch(db: Database, load_id: int, earlier_load_id: int) -> None:
    earlier, later = db.rows(f"from meta.load where load_id in ({earlier_load_id}, {load_id}) order by load_id")
    descriptions: dict[str, Callable[[Any], str]] = {
        "segment_columns": lambda columns: f"the segment columns {listing(columns)}" if columns else "no --segment",
        "period_months": lambda months: f"periods of a {GRAIN_NAMES.get(months)}",
        "year_end_month": lambda month: f"--year-end {month}",
        "currency": lambda code: f"--currency {code}" if code else "no --currency",
        "units": lambda units: f"--units {units}" if units else "no --units",
    }
    if not (differing := [column for column in descriptions if earlier[column] != later[column]]):
        return
    held, given = (" and ".join(descriptions[name](load[name]) for name in differing) for load in (earlier, later))
    remedy = "If this input is on the same basis, repeat the options of the dataset's first load."
    if "segment_columns" in differing and earlier["segment_columns"] == [TAB_COLUMN]:
        remedy = f"Head the column that names the segments '{TAB_COLUMN}', and give --segment {TAB_COLUMN}."
    raise LossbookError(f"Dataset '{earlier['dataset']}' has {held}, but this input has {given}. {remedy}")
