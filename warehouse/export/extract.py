"""What an export writes, whatever the destination: tables, each given as a query."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count

from ..database import Database, quote_name
from ..datasets import segment_value_sql

# The first pattern that matches a DuckDB type gives its kind. Any other type is written as text.
_KINDS = {
    "nested": r".*\]|(STRUCT|MAP|UNION)\(.*",
    "integer": r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER",
    "float": r"DOUBLE|FLOAT",
    "decimal": r"DECIMAL.*",
    "boolean": r"BOOLEAN",
    "date": r"DATE",
    "timestamp": r"TIMESTAMP.*",
}


@dataclass(frozen=True)
class ExportColumn:
    name: str
    sql_type: str
    meaning: str

    @property
    def kind(self) -> str:
        return next((kind for kind, types in _KINDS.items() if re.fullmatch(types, self.sql_type, re.DOTALL)), "text")

    @property
    def quoted(self) -> str:
        return quote_name(self.name)

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "nested")

    @property
    def plain(self) -> str:
        """SQL for the value as a number, a truth value, a date, a time in UTC or text."""
        name = self.quoted
        if self.kind == "nested":
            return f"to_json({name})::varchar"
        if self.kind == "timestamp":
            return f"timezone('UTC', {name})" if "ZONE" in self.sql_type else f"{name}::timestamp"
        return f"{name}::varchar" if self.kind == "text" else name


@dataclass(frozen=True)
class Extract:
    name: str
    description: str
    sql: str
    columns: list[ExportColumn]
    row_count: int

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def has_claim_rows(self) -> bool:
        return "claim_id" in map(str.lower, self.names)

    @property
    def plain_sql(self) -> str:
        return f"select {', '.join(column.plain for column in self.columns)} from ({self.sql})"


def describe(db: Database, name: str, description: str, sql: str, meanings: Mapping[str, str]) -> Extract:
    columns = [
        ExportColumn(row["column_name"], row["column_type"], meanings.get(row["column_name"], ""))
        for row in db.rows(f"describe {sql}")
    ]
    return Extract(name, description, sql, columns, db.value(f"select count(*) from ({sql})"))


def segment_columns(values: str, segments: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """Each segment column by itself, for filters and pivot tables: a free name, and SQL that takes it from `values`."""
    used = {name.casefold() for name in taken}
    return {free_name(segment, used): segment_value_sql(values, segment) for segment in segments}


def free_name(wanted: str, used: set[str]) -> str:
    """The name, numbered if `used` has it in any letter case. It is added to `used`."""
    candidates = (wanted if number == 1 else f"{wanted}_{number}" for number in count(1))
    name = next(candidate for candidate in candidates if candidate.casefold() not in used)
    used.add(name.casefold())
    return name
