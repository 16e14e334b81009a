"""Store a dataset as a new version, unless it is the same as the current one."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pandas as pd

from ..database import Database
from ..datasets import Dataset, current_version
from ..errors import LossbookError
from ..reading.sheet import Sheet
from ..reading.sql_sheet import SqlSheet
from ..runs import now
from .draft import Draft


@dataclass(frozen=True)
class Load:
    """A request to load. `simulation` holds the true parameters of simulated data, and `mode` is append or replace.

    A derived dataset has no sheets. It is cut from `source_load_id`, and `reads` any other loads.
    """

    name: str
    kind: str
    sheets: Sequence[Sheet | SqlSheet]
    options: Mapping[str, Any]
    simulation: Mapping[str, Any] | None = None
    mode: str | None = None
    source_load_id: int | None = None
    reads: Sequence[int] = ()

    @property
    def heads(self) -> list[Sheet]:
        return [sheet.head if isinstance(sheet, SqlSheet) else sheet for sheet in self.sheets]

    @property
    def fingerprint(self) -> str:
        """The same bytes read the same way, whatever the files are called."""
        stated = {key: value for key, value in self.options.items() if not _is_unstated(value)}
        parts = [self.kind, sorted(sheet.sha256 for sheet in self.sheets), stated, self.simulation]
        parts += [self.source_load_id, list(self.reads)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Stored:
    load: Load
    draft: Draft
    version: int
    row_count: int
    is_appended: bool
    notes: list[tuple[str, str]]


def is_loaded(db: Database, load: Load) -> bool:
    current = current_version(db, load.name)
    if current and current.kind != load.kind:
        raise LossbookError(f"Dataset '{load.name}' exists and is of kind {current.kind}. Choose another --name.")
    return current is not None and current.fingerprint == load.fingerprint


def store_version(db: Database, load: Load, draft: Draft) -> Stored:
    """Write within the caller's transaction."""
    current = current_version(db, load.name)
    load_id = _record_load(db, load, draft, current)
    draft.store(db, load_id)
    files = [(place, sheet.name, sheet.sha256, sheet.row_count) for place, sheet in enumerate(load.sheets, 1)]
    db.append(
        "meta.load_file", pd.DataFrame(files, columns=["file_number", "file", "sha256", "row_count"]), load_id=load_id
    )
    notes = list(dict.fromkeys([*(note for sheet in load.heads for note in sheet.notes), *draft.notes]))
    numbered = pd.DataFrame(notes, columns=["level", "message"]).assign(note_number=range(1, len(notes) + 1))
    db.append("meta.load_note", numbered, load_id=load_id)
    rows = sum(sheet.row_count for sheet in load.sheets)
    return Stored(load, draft, current.version + 1 if current else 1, rows, False, notes)


def _record_load(db: Database, load: Load, draft: Draft, current: Dataset | None) -> int:
    load_id: int = db.value("select coalesce(max(load_id), 0) + 1 from meta.load")
    db.insert(
        "meta.load",
        load_id=load_id,
        dataset=load.name,
        version=current.version + 1 if current else 1,
        kind=load.kind,
        fingerprint=load.fingerprint,
        options=json.dumps(load.options, ensure_ascii=False),
        simulation=None if load.simulation is None else json.dumps(load.simulation),
        source_load_id=load.source_load_id,
        segment_columns=draft.segment_columns or [],
        period_months=draft.period_months,
        year_end_month=load.options.get("year_end") or 12,
        currency=load.options.get("currency") or draft.currency,
        units=load.options.get("units") or draft.units,
        lossbook_version=version("lossbook"),
        loaded_at=now(),
    )
    return load_id


def _is_unstated(value: object) -> bool:
    """An option of 0 is stated, though it equals False."""
    return value is None or value is False or value == []
