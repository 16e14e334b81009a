"""What every load and simulation does: read, check, store one version, and say what happened."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..warehouse.errors import LossbookError
from ..warehouse.loading.versions import Drafter, Load, is_loaded, store_version
from ..warehouse.reading.files import read_sheets
from ..warehouse.reading.sheet import Sheet
from ..warehouse.session import Session
from .registry import find_task
from .task import Options, Outcome


def load_files(session: Session, kind: str, drafter: Drafter, options: Options) -> Outcome:
    """`files` holds paths, or Sheets where the data came from Python."""
    try:
        sheets = [
            sheet
            for file in options["files"]
            for sheet in ([file] if isinstance(file, Sheet) else read_sheets(Path(file)))
        ]
        return _store(session, drafter, [Load(options["name"], kind, sheets, _reading_options(options))])
    except LossbookError as error:
        raise LossbookError(f"{error}\nNothing was loaded.") from error


def load_simulated(
    session: Session, kind: str, drafter: Drafter, frames: Mapping[str, pd.DataFrame], truth: Options, **reading: Any
) -> Outcome:
    """Store each frame under its name, through the same checks as a file and marked as simulated."""
    loads = []
    for name, frame in frames.items():
        sheet = Sheet.from_frame("simulated", frame)
        options = find_task(f"load {kind}").resolve({"files": sheet, "name": name, **reading})
        loads.append(Load(name, kind, [sheet], _reading_options(options), _reading_options(truth)))
    return _store(session, drafter, loads)


def _reading_options(options: Options) -> Options:
    return {key: value for key, value in options.items() if key not in ("files", "name")}


def _store(session: Session, drafter: Drafter, loads: list[Load]) -> Outcome:
    lines = {load.name: f"'{load.name}' already holds this data. Nothing changed." for load in loads}
    drafts = [(load, drafter(load.sheets, load.options)) for load in loads if not is_loaded(session.db, load)]
    if drafts:
        with session.change():
            for load, draft in drafts:
                version = store_version(session.db, load, draft)
                rows, segments = sum(len(sheet.cells) for sheet in load.sheets), len(draft.segments)
                lines[load.name] = (
                    f"Loaded {'simulated ' if load.simulation else ''}{load.kind} '{load.name}', version {version}: "
                    f"{rows:,} rows, {segments:,} segment{'s' * (segments != 1)}; {draft.summary}."
                )
    for _, draft in drafts:
        for level, message in draft.notes:
            session.say(f"{'Warning' if level == 'warning' else 'Note'}: {message}")
    return Outcome("\n".join(lines.values()))
