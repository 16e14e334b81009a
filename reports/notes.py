"""A run's notes, grouped and named for a reader."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..warehouse.database import Row
from ..warehouse.errors import listing
from .models import model_title

_LEVELS = ("refused", "warning", "info")
_EXAMPLES = 4
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z'-])")
_POINTER = re.compile(r", in meta\.\w+|; the table meta\.\w+ lists where")
_FOR_OPERATORS = re.compile(r"(?<![\w-])--[a-z]|\blossbook [a-z]|\b(?:latest|result|prep|meta)\.[a-z]")


@cache
def _actions() -> dict[str, str]:
    """What to do about the gravest warnings, by code and in their order."""
    return tomllib.loads(Path(__file__).with_name("warnings.toml").read_text(encoding="utf-8"))


def without_commands(message: str) -> str:
    """The sentences that name no option, command or table. A report's closing section has the whole message."""
    sentences = _SENTENCE_END.split(_POINTER.sub("", message))
    return " ".join(sentence for sentence in sentences if not _FOR_OPERATORS.search(sentence))


@dataclass(frozen=True)
class Remark:
    """One message, and the segments and models of which it is said."""

    message: str
    segments: Sequence[str]
    models: Sequence[str]


@dataclass(frozen=True)
class Topic:
    """The notes of one sort."""

    level: str
    title: str
    notes: Sequence[Row]

    @property
    def segments(self) -> list[str]:
        return _distinct(self.notes, "segment")

    @property
    def rank(self) -> tuple[int, int, int]:
        codes = [*_actions(), self.notes[0]["code"]]
        return _LEVELS.index(self.level), codes.index(codes[-1]), -len(self.notes)

    @property
    def action(self) -> str:
        """A review's warnings are written as points for decision, and need none."""
        first = self.notes[0]
        return _actions().get(first["code"], "") if self.level == "warning" and first["study"] != "review" else ""

    @property
    def refusal(self) -> str:
        """A bare 'No result' is kept for a refusal that is not one model's alone."""
        if not all(note["model"] for note in self.notes):
            return "No result"
        titles = dict.fromkeys(model_title(note["model"], note["study"]) for note in self.notes)
        return f"No result from {listing(titles, _EXAMPLES)}"

    @property
    def heading(self) -> str:
        return f"{self.refusal}: {self.title}" if self.level == "refused" else self.title

    @property
    def examples(self) -> list[Row]:
        """What to quote: every note on the whole run, or else the first."""
        return [note for note in self.notes if note["segment"] is None][:_EXAMPLES] or [self.notes[0]]

    @property
    def remarks(self) -> list[Remark]:
        """Each message once for all the segments in which the same models gave it."""
        by_place: dict[tuple[str, str | None], list[Row]] = defaultdict(list)
        for note in self.notes:
            by_place[note["message"], note["segment"]].append(note)
        alike: dict[tuple[str, tuple[str, ...]], list[Row]] = defaultdict(list)
        for (message, _), notes in by_place.items():
            alike[message, tuple(_distinct(notes, "model"))] += notes
        return [Remark(message, _distinct(notes, "segment"), models) for (message, models), notes in alike.items()]


def by_topic(notes: Iterable[Row]) -> list[Topic]:
    """Gravest first, then commonest."""
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for note in notes:
        groups[note["level"], note["topic"]].append(note)
    topics = [Topic(*key, members) for key, members in groups.items()]
    return sorted(topics, key=lambda topic: topic.rank)


def headings_by(column: str, notes: Iterable[Row]) -> dict[str, str]:
    """For a table's cell: what is said of each segment, or of each model."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for note in notes:
        if note[column]:
            groups[note[column]].append(note | {column: None})
    return {name: "; ".join(topic.heading for topic in by_topic(own)) for name, own in groups.items()}


def _distinct(notes: Iterable[Row], column: str) -> list[str]:
    return list(dict.fromkeys(note[column] for note in notes if note[column]))
