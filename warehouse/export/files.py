"""CSV and Parquet files, written by DuckDB itself."""

import csv
import io
from pathlib import Path

from ..database import Database, quote_text
from .extract import Extract

# A spreadsheet takes a cell that starts with one of these for a formula, however it is quoted. A lone sign is safe.
_FORMULA = r"(?s)[=+\-@\t\r].+"
_SIGNED_NUMBER = r"[+\-]\d+(\.\d+)?"


def write_parquet(db: Database, extract: Extract, path: Path) -> None:
    # A sum of integers is a HUGEINT, which Parquet would hold as a rounded double.
    columns = [
        f"{column.quoted}::decimal(38, 0) as {column.quoted}" if column.sql_type == "HUGEINT" else column.quoted
        for column in extract.columns
    ]
    _copy(db, f"select {', '.join(columns)} from ({extract.sql})", path, "format parquet, compression zstd")


def write_csv(db: Database, extract: Extract, path: Path) -> int:
    """Write UTF-8, and return how many texts were given a leading apostrophe so that they stay text."""
    texts = [column.plain for column in extract.columns if column.is_text]
    every_text = f"select unnest([{', '.join(texts)}]::varchar[]) as text from ({extract.sql})"
    found = db.rows(
        f"select count(*) filter ({_is_formula('text')}) as formulas, bool_or(strlen(text) != length(text)) as accents "
        f"from (select unnest($names) as text union all {every_text})",
        names=extract.names,
    )[0]
    names = db.value(f"select list_transform($names, lambda name: {_as_text('name')})", names=extract.names)
    header = io.StringIO()
    csv.writer(header, lineterminator="\r\n").writerow(names)
    # Without the mark Excel misreads accents; with it, some programs misread the first name.
    prefix = ("\ufeff" if found["accents"] else "") + header.getvalue().removesuffix("\r\n") + "\n"
    if not extract.row_count:
        path.write_bytes(prefix.encode())
        return int(found["formulas"])
    guarded = found["formulas"] > 0
    values = [_as_text(column.plain) if column.is_text and guarded else column.plain for column in extract.columns]
    options = f"format csv, compression none, header false, prefix {quote_text(prefix)}, suffix '\n'"
    _copy(db, f"select {', '.join(values)} from ({extract.sql})", path, options)
    return int(found["formulas"])


def _is_formula(text: str) -> str:
    return f"regexp_full_match({text}, '{_FORMULA}') and not regexp_full_match({text}, '{_SIGNED_NUMBER}')"


def _as_text(text: str) -> str:
    return f"case when {_is_formula(text)} then '''' || {text} else {text} end"


def _copy(db: Database, sql: str, path: Path, options: str) -> None:
    db.execute(f"copy ({sql}) to {quote_text(str(path.absolute()))} ({options}, use_tmp_file false)")
