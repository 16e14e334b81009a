"""Read a tidy CSV or Parquet file as text. No sniffer guesses at types."""

import codecs
import csv
import gzip
import hashlib
import io
import zlib
from dataclasses import replace
from pathlib import Path

import duckdb
import pandas as pd

from ..errors import LossbookError
from .sheet import Sheet


def read_sheets(path: Path) -> list[Sheet]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise LossbookError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    sha256 = hashlib.sha256(content).hexdigest()
    if content.startswith(b"PAR1"):
        return [replace(Sheet.from_frame(path.name, _read_parquet(path)), sha256=sha256)]
    return [Sheet(path.name, sha256, _read_csv(path.name, _decode(path.name, content)))]


def _read_parquet(path: Path) -> pd.DataFrame:
    # DuckDB takes a path for a pattern, so its wildcards are each put in a class of their own.
    literal = "".join(f"[{c}]" if c in "*?[" else c for c in str(path.absolute()))
    try:
        with duckdb.connect() as connection:
            return connection.execute("from read_parquet(?, hive_partitioning = false)", [literal]).df()
    except duckdb.Error as error:
        raise LossbookError(f"{path.name} is a damaged Parquet file. Export it again. ({error})") from error


def _decode(name: str, content: bytes) -> str:
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.decompress(content)
        except (OSError, EOFError, zlib.error) as error:
            raise LossbookError(f"{name} is a damaged gzip file ({error}). Fetch it again.") from error
    marked_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if marked_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise LossbookError(f"{name}, row {row}: the text is not UTF-8. Save the file as CSV UTF-8.") from error
    if "\0" in text:
        raise LossbookError(f"{name} is not a CSV or Parquet file. Save it as CSV UTF-8.")
    return text


def _read_csv(name: str, text: str) -> pd.DataFrame:
    reader = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
    rows = {}
    try:
        for row in reader:
            if "".join(row).strip():
                rows[reader.line_num] = [cell.strip() for cell in row]
    except csv.Error as error:
        raise LossbookError(f"{name}, row {reader.line_num}: {error}. Check the quotation marks.") from error
    if not rows:
        raise LossbookError(f"{name} is empty. Check that it is the right file.")
    header = rows.pop(min(rows))
    for number, row in rows.items():
        if len(row) != len(header):
            raise LossbookError(
                f"{name}, row {number}: it has {len(row)} cells, but the header has {len(header)}. "
                "Put the header first, separate cells by commas, and quote any that holds a comma."
            )
    header = [title or f"column {place}" for place, title in enumerate(header, 1)]
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype="str")
