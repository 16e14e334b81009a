"""The codes of notes, from sql/notes/. A code never changes; its message is free to."""

import tomllib
from dataclasses import dataclass
from functools import cache

from .sql_files import SQL


@dataclass(frozen=True)
class NoteKind:
    """`topic` heads the note in a report, and `meaning` explains it in the manual."""

    topic: str
    meaning: str


@dataclass(frozen=True)
class LoadNote:
    """Something that a load assumed, left out or doubted. `level` is info or warning."""

    level: str
    code: str
    message: str


@cache
def note_kinds() -> dict[str, NoteKind]:
    files = (tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted((SQL / "notes").glob("*.toml")))
    return {code: NoteKind(**described) for file in files for code, described in file.items()}


def topic_of(code: str) -> str:
    return note_kinds()[code].topic
