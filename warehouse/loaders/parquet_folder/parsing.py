"""The first stage: one file, read by the loader of transactions and so under all of its rules."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import duckdb

from ...database import Database
from ...errors import LossbookError, listing
from ...readers.files import damaged_parquet
from ...readers.sheet import Sheet
from ...readers.sql_rows import Irregular
from ...readers.sql_sheet import SqlSheet
from ...readers.staging import stage_file
from .. import transactions
from ..draft import Draft
from ..options import LoaderOptions
from .scratch import WorkerScratch

# A segment's claims fall into this many buckets, by which a large one is divided.
BUCKETS = 4096


@dataclass(frozen=True)
class ParquetFile:
    """`name` is the path within its folder, since the files of a partitioned folder may all be called alike."""

    number: int
    path: Path
    name: str


@dataclass(frozen=True, kw_only=True)
class ParsedFile(Sheet):
    """What a worker reports of a file. Its rows are in `parsed`, and `cells` holds only the first."""

    parsed: Path
    columns_used: transactions.TransactionColumns
    units: str | None
    segment_columns: list[str]
    segments: dict[str, tuple[str, str | None]]
    rows_by_segment: dict[str, int] = field(repr=False)

    @property
    def row_count(self) -> int:
        return sum(self.rows_by_segment.values())


def find_sources(folder: Path) -> tuple[list[ParquetFile], list[str]]:
    """The Parquet files at any depth, and the names of other files. Spark and others mark their own with _ or a dot."""
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir())
    names = [name for name in names if not any(part.startswith(("_", ".")) for part in name.parts)]
    wanted = [name for name in names if name.suffix.lower() == ".parquet"]
    others = [name.as_posix() for name in names if name.suffix.lower() != ".parquet"]
    if not wanted:
        held = f" Name other files themselves, such as {listing(others, 1)}." if others else " Check the path."
        raise LossbookError(f"{folder} holds no file whose name ends in .parquet.{held}")
    return [ParquetFile(n, folder.absolute() / name, name.as_posix()) for n, name in enumerate(wanted)], others


def parse_file(workspace: WorkerScratch, options: LoaderOptions, source: ParquetFile) -> ParsedFile:
    with workspace.database() as db:
        sheet = _staged(db, source, options, workspace.shared)
        try:
            draft = _store(db, sheet, options)
        except (Irregular, duckdb.Error):
            sheet = sheet.carefully()
            try:
                draft = _store(db, sheet, options)
            except duckdb.OutOfMemoryException:
                raise
            except duckdb.Error as error:
                raise damaged_parquet(source.path, error) from None
        sheet.note_examples()
        used = transactions.find_columns(sheet, options)
        # Kept columns serve only to tell repeated payments, and the files may have them in any order.
        places = [used.kept.index(name) + 1 for name in sorted(used.kept)]
        parsed = workspace.write(
            db,
            f"select * replace (list_select(kept_values, {places}::bigint[]) as kept_values), "
            f"(hash(claim_id) % {BUCKETS})::smallint as bucket from data.transaction order by segment, bucket",
            f"parsed-{source.number}",
        )
        counts = db.rows("select segment, count(*) as count from data.transaction group by segment")
    head = sheet.head
    return ParsedFile(
        head.name,
        head.sha256,
        head.cells.head(1),
        form=head.form,
        notes=head.notes,
        roles=head.roles,
        examples=head.examples,
        parsed=parsed,
        columns_used=used,
        units=draft.units,
        segment_columns=draft.segment_columns or [],
        segments=draft.segments,
        rows_by_segment={row["segment"]: row["count"] for row in counts},
    )


def _staged(db: Database, source: ParquetFile, options: LoaderOptions, scratch: Path) -> SqlSheet:
    with source.path.open("rb") as file:
        if file.read(4) != b"PAR1":
            raise LossbookError(f"{source.name} is not a Parquet file. Take it out of the folder.")
    (sheet,) = stage_file(db, source.path, options, scratch)
    sheet.head = replace(sheet.head, name=source.name)
    return sheet


def _store(db: Database, sheet: SqlSheet, options: LoaderOptions) -> Draft:
    """Checks on the whole ledger run once all files are parsed."""
    draft = transactions.draft([sheet], options)
    draft.finish = None
    draft.store(db, load_id=0)
    return draft
