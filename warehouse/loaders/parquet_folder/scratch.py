"""What a worker needs for a task: a database of its own, and the folder that all workers share."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from ...database import Database, connect, quote_text
from ...errors import LossbookError
from ...readers.files import path_literal
from ...storage.publish import replacing

# A reader of a few segments skips the other groups of a sorted file.
_ROWS_A_GROUP = 16_384


@dataclass(frozen=True)
class WorkerScratch:
    """`tables` holds the statements that create the warehouse's tables for transactions."""

    shared: Path
    memory_limit: str
    tables: Sequence[str]

    @classmethod
    def like(cls, db: Database, shared: Path, memory_limit: str) -> "WorkerScratch":
        tables = db.value(
            "select list(sql) from duckdb_tables() "
            "where schema_name = 'data' and table_name in ('segment', 'transaction', 'transaction_sum')"
        )
        return cls(shared, memory_limit, tables)

    @contextmanager
    def database(self) -> Iterator[Database]:
        self._require_shared()
        try:
            with TemporaryDirectory() as spill, connect(Path(":memory:"), self.memory_limit) as db:
                db.execute(f"set temp_directory = {quote_text(spill)}; set preserve_insertion_order = false")
                db.execute(";".join(["create schema data", "create schema prep", *self.tables]))
                yield db
        except duckdb.OutOfMemoryException as error:
            raise LossbookError(
                f"A worker ran out of memory: {str(error).splitlines()[0]}\nRaise memory_limit in lossbook.toml."
            ) from None
        except (OSError, duckdb.IOException) as error:
            raise LossbookError(f"A worker could not read or write: {error}\nCheck its disk and permissions.") from None

    def write(self, db: Database, query: str, name: str) -> Path:
        """Atomically, since a task whose worker is lost is run again."""
        self._require_shared()
        path = self.shared / f"{name}.parquet"
        with replacing(path) as partial:
            db.execute(f"copy ({query}) to {quote_text(str(partial))} (format parquet, row_group_size {_ROWS_A_GROUP})")
        return path

    def _require_shared(self) -> None:
        if not self.shared.is_dir():
            raise LossbookError(
                f"A worker cannot see {self.shared.parent}. Name a folder that every worker has at the same path, "
                "with --scratch."
            )


def rows_of(paths: Iterable[Path]) -> str:
    return f"read_parquet([{', '.join(map(path_literal, paths))}], hive_partitioning = false)"
