"""Store a dataset as a new version, unless it is the same as the current one."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import pandas as pd

from ..database import Database, now
from ..datasets import Dataset, current_version
from ..errors import LossbookError, listing
from ..ids import last_id
from ..note_codes import LoadNote, topic_of
from ..readers.sheet import Sheet
from ..readers.sql_sheet import SqlSheet
from .appending import append_to_earlier, is_part_of
from .checks import checks_of, run_checks
from .draft import Draft
from .options import LoaderOptions
from .totals import mark_appended_totals


@dataclass(frozen=True)
class Load:
    """A request to load. `simulation` holds the true parameters of simulated data, and `mode` is append or replace.

    `recorded_options` are stored as JSON, and are part of the fingerprint.
    A derived dataset has no sheets. It is cut from `source_load_id`, and `reads` any other loads.
    It is automatic if a study made it for its own use.
    """

    name: str
    kind: str
    sheets: Sequence[Sheet | SqlSheet]
    options: LoaderOptions
    recorded_options: Mapping[str, Any]
    simulation: Mapping[str, Any] | None = None
    mode: str | None = None
    source_load_id: int | None = None
    reads: Sequence[int] = ()
    is_automatic: bool = False

    @property
    def heads(self) -> list[Sheet]:
        return [sheet.head if isinstance(sheet, SqlSheet) else sheet for sheet in self.sheets]

    @property
    def fingerprint(self) -> str:
        """The same bytes read the same way, whatever the files are called."""
        stated = {key: value for key, value in self.recorded_options.items() if not _is_unstated(value)}
        parts: list[object] = [self.kind, sorted(sheet.sha256 for sheet in self.sheets), stated, self.simulation]
        parts += [self.source_load_id, list(self.reads)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class StoredVersion:
    load: Load
    draft: Draft
    version: int
    row_count: int
    is_appended: bool
    notes: list[LoadNote]


def is_loaded(db: Database, load: Load) -> bool:
    current = current_version(db, load.name)
    if current is None:
        return False
    if current.kind != load.kind:
        raise LossbookError(f"Dataset '{load.name}' exists and is of kind {current.kind}. Choose another --name.")
    if load.mode != "replace" and load.sheets:
        return bool(current.fingerprint) and is_part_of(db, load.fingerprint, current.load_id)
    if load.source_load_id is not None or (load.sheets and load.simulation is None):
        # A later release may read the same bytes, or derive from the same data, better.
        loaded_by = db.value("select lossbook_version from meta.load where load_id = $id", id=current.load_id)
        return current.fingerprint == load.fingerprint and loaded_by == version("lossbook")
    return current.fingerprint == load.fingerprint


def refuse_unasked_replacement(db: Database, load: Load) -> None:
    """A changed file makes a new version. Other files take a dataset's place only when the user says so."""
    current = current_version(db, load.name)
    if current is None or load.mode:
        return
    if load.simulation is not None:
        if db.value("select simulation is null from meta.load where load_id = $load_id", load_id=current.load_id):
            raise LossbookError(f"Dataset '{load.name}' holds data that is not simulated. Choose another --name.")
        return
    given = {part for sheet in load.sheets for part in (sheet.name, sheet.sha256)}
    files = db.rows("from meta.load_file where load_id = $load_id order by file_number", load_id=current.load_id)
    if missing := [file["file"] for file in files if not given & {file["file"], file["sha256"]}]:
        raise LossbookError(
            f"Dataset '{load.name}' was loaded from {listing(dict.fromkeys(missing), 4)}. Add --append to add this "
            "input to it, or --replace to put this input in its place, or choose another --name."
        )


def store_version(db: Database, load: Load, draft: Draft) -> StoredVersion:
    """Write and check within the caller's transaction."""
    current = current_version(db, load.name)
    # A version restored without its rows has no fingerprint, and nothing to compare with or add to.
    earlier = current if current and current.fingerprint and load.sheets and load.simulation is None else None
    if current and not earlier and load.mode == "append":
        raise LossbookError(f"Dataset '{load.name}' has no rows to append to. Load all of it with --replace.")
    load_id = _record_load(db, load, draft, current)
    draft.store(db, load_id, [sheet for sheet in load.sheets if isinstance(sheet, SqlSheet)])
    files = [(place, sheet.name, sheet.sha256, sheet.row_count) for place, sheet in enumerate(load.sheets, 1)]
    _record(db, "load_file", load_id, files, "file_number", "file", "sha256", "row_count")
    if earlier and load.mode == "append":
        append_to_earlier(db, draft, load_id, earlier.load_id, load.fingerprint)
        if load.kind in ("triangle", "series", "panel"):
            mark_appended_totals(db, load_id, draft)
    checks = [replace(check, sql=draft.findings.get(check.code, check.sql)) for check in checks_of(load.kind)]
    warnings = run_checks(db, checks, load_id, earlier.load_id if earlier else None, load.mode or "reload")
    notes = list(dict.fromkeys([*(note for sheet in load.heads for note in sheet.notes), *draft.notes]))
    numbered = [
        (number, note.level, note.code, topic_of(note.code), note.message) for number, note in enumerate(notes, 1)
    ]
    _record(db, "load_note", load_id, numbered, "note_number", "level", "code", "topic", "message")
    totals = [(name, float(total)) for name, total in draft.totals.items() if math.isfinite(total)]
    _record(db, "load_total", load_id, totals, "total_name", "total")
    return StoredVersion(
        load,
        draft,
        version=current.version + 1 if current else 1,
        row_count=sum(sheet.row_count for sheet in load.sheets),
        is_appended=bool(earlier and load.mode == "append"),
        notes=notes + warnings,
    )


def _record(db: Database, table: str, load_id: int, rows: Sequence[tuple[Any, ...]], *columns: str) -> None:
    db.append(f"meta.{table}", pd.DataFrame(rows, columns=list(columns)), load_id=load_id)


def _record_load(db: Database, load: Load, draft: Draft, current: Dataset | None) -> int:
    load_id = last_id(db, "load") + 1
    fingerprint = load.fingerprint
    if current and load.mode == "append":
        fingerprint = hashlib.sha256((current.fingerprint + fingerprint).encode()).hexdigest()
    db.insert(
        "meta.load",
        load_id=load_id,
        dataset=load.name,
        version=current.version + 1 if current else 1,
        kind=load.kind,
        fingerprint=fingerprint,
        options=json.dumps(load.recorded_options, ensure_ascii=False),
        simulation=None if load.simulation is None else json.dumps(load.simulation),
        source_load_id=load.source_load_id,
        is_automatic=load.is_automatic,
        segment_columns=draft.segment_columns or [],
        period_months=draft.period_months,
        year_end_month=load.options.year_end or draft.year_end_month or 12,
        currency=load.options.currency or draft.currency,
        units=load.options.units or draft.units,
        lossbook_version=version("lossbook"),
        loaded_at=now(),
    )
    return load_id


def _is_unstated(value: object) -> bool:
    """An option of 0 is stated, though it equals False."""
    return value is None or value is False or value == []
