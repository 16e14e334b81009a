"""Store a dataset as a new version, unless it is the same as the current one."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pandas as pd

from ..database import Database
from ..datasets import current_version
from ..errors import LossbookError
from ..reading.sheet import Sheet
from ..runs import now
from .draft import Draft

Drafter = Callable[[Sequence[Sheet], Mapping[str, Any]], Draft]


@dataclass(frozen=True)
class Load:
    """A request to load. `simulation` holds the true parameters of simulated data."""

    name: str
    kind: str
    sheets: Sequence[Sheet]
    options: Mapping[str, Any]
    simulation: Mapping[str, Any] | None = None

    @property
    def fingerprint(self) -> str:
        """The same bytes read the same way, whatever the files are called."""
        stated = {key: value for key, value in self.options.items() if value not in (None, False, [])}
        parts = [self.kind, sorted(sheet.sha256 for sheet in self.sheets), stated, self.simulation]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def is_loaded(db: Database, load: Load) -> bool:
    current = current_version(db, load.name)
    if current and current.kind != load.kind:
        raise LossbookError(f"Dataset '{load.name}' exists and is of kind {current.kind}. Choose another --name.")
    return current is not None and current.fingerprint == load.fingerprint


def store_version(db: Database, load: Load, draft: Draft) -> int:
    """Write within the caller's transaction, and return the version's number."""
    current = current_version(db, load.name)
    number = current.version + 1 if current else 1
    load_id = db.value("select coalesce(max(load_id), 0) + 1 from meta.load")
    db.insert(
        "meta.load",
        load_id=load_id,
        dataset=load.name,
        version=number,
        kind=load.kind,
        fingerprint=load.fingerprint,
        options=json.dumps(load.options, ensure_ascii=False),
        simulation=None if load.simulation is None else json.dumps(load.simulation),
        segment_columns=draft.segment_columns or [],
        period_months=draft.period_months,
        year_end_month=load.options.get("year_end") or 12,
        currency=load.options.get("currency") or draft.currency,
        units=load.options.get("units") or draft.units,
        lossbook_version=version("lossbook"),
        loaded_at=now(),
    )
    files = [(place, sheet.name, sheet.sha256, len(sheet.cells)) for place, sheet in enumerate(load.sheets, 1)]
    notes = [(place, *note) for place, note in enumerate(draft.notes, 1)]
    segments = [(label, *described) for label, described in draft.segments.items()]
    tables = {
        "meta.load_file": pd.DataFrame(files, columns=["file_number", "file", "sha256", "row_count"]),
        "meta.load_note": pd.DataFrame(notes, columns=["note_number", "level", "message"]),
        "data.segment": pd.DataFrame(segments, columns=["segment", "segment_values", "segment_name"]),
        **{f"data.{table}": rows for table, rows in draft.tables.items()},
    }
    for table, rows in tables.items():
        db.append(table, rows, load_id=load_id)
    return number
