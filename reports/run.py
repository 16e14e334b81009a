"""A stored run, as every report reads it."""

import json
import shlex
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from ..warehouse.database import Row
from ..warehouse.errors import LossbookError, listing, suggestion
from ..warehouse.stored_runs import StoredRun
from .formats import Money, plural
from .notes import Topic, by_topic
from .options import ReportedOptions

_EXAMPLES = 4
_LINE_CHARACTERS = 400
_SEGMENTS_QUOTED = 10
_TOPICS_COUNTED = 6


class ReportedRun(StoredRun):
    """A stored run with the titles, units and command line that a report shows."""

    @cached_property
    def options(self) -> ReportedOptions:
        return ReportedOptions.from_record(self.recorded_options)

    @cached_property
    def segments(self) -> dict[str, str]:
        """Each segment's label, and its title for a reader. A name that all share stands in `scope` instead."""
        names = {row["segment"]: row["segment_name"] for row in self.rows("segment")}
        is_shared = len(set(names.values())) == 1
        return {label: f"{label} ({name})" if name and not is_shared else label for label, name in names.items()}

    @property
    def scope(self) -> str:
        """Which part of its dataset the run covers, in a few words. Empty for the whole."""
        names = {row["segment_name"] for row in self.rows("segment")}
        name = names.pop() if len(names) == 1 else None
        if len(self.segments) == 1 and "all" not in self.segments:
            chosen = list(self.segments)
        else:
            chosen = _conditions(self.options.where)
        return ", ".join(filter(None, (name, *chosen)))

    @cached_property
    def described_inputs(self) -> list[Row]:
        """With the options of each load, and the parameters of a simulation, as text."""
        return [
            load
            | {
                "simulation": load["simulation"] and _parameters(json.loads(load["simulation"])),
                "options": shlex.join(_flags(json.loads(load["options"]))),
            }
            for load in self.inputs
        ]

    @property
    def money(self) -> Money:
        return Money.of(self)

    @property
    def command(self) -> str:
        """The command line that repeats the run."""
        options = {key: value for key, value in self.recorded_options.items() if key not in ("dataset", "no_report")}
        argument = options.pop("reserve", self.record["dataset"])  # A review names a job.
        return shlex.join(["lossbook", self.study, argument, *_flags(options)])

    def require_segments(self, labels: Iterable[str]) -> None:
        for label in labels:
            if label not in self.segments:
                raise LossbookError(
                    f"--detail: job '{self.job}' has no segment '{label}'. {suggestion(label, self.segments)}"
                )

    def warning_lines(self) -> list[str]:
        """For a terminal: a line for each sort of doubt, or among many segments one line that counts them."""
        lines = []
        for level in ("refused", "warning"):
            notes = [note for note in self.notes if note["level"] == level]
            counted = []
            if len(self.segments) > _SEGMENTS_QUOTED:
                counted = by_topic(note for note in notes if note["segment"] is not None)
                notes = [note for note in notes if note["segment"] is None]
            for topic in by_topic(notes):
                lines += [f"{_label([topic])}: {self._quoted(note, topic)}" for note in topic.examples]
            if counted:
                lines.append(f"{_label(counted)}: {_counted(counted)}. See latest.note.")
        return lines

    def _quoted(self, note: Row, topic: Topic) -> str:
        model = None if topic.level == "refused" else note["model"]
        place = [note["segment"] if len(self.segments) > 1 else None, model]
        message = textwrap.shorten(note["message"], _LINE_CHARACTERS, placeholder=" ... See latest.note.")
        others = dict.fromkeys(each["segment"] for each in topic.notes if each["segment"] != note["segment"])
        if note["segment"] and others:
            message += f" Similarly in {listing(others, _EXAMPLES)}."
        return ": ".join(filter(None, [*place, message]))


def _conditions(where: Iterable[str]) -> list[str]:
    """Several values of one column are alternatives."""
    values: dict[str, list[str]] = defaultdict(list)
    for condition in where:
        column, _, value = condition.partition("=")
        values[column].append(value)
    return [f"{column.replace('_', ' ')} = {' or '.join(own)}" for column, own in values.items()]


def _label(topics: Sequence[Topic]) -> str:
    if topics[0].level == "warning":
        return "Warning"
    return Topic("refused", "", [note for topic in topics for note in topic.notes]).refusal


def _counted(topics: Sequence[Topic]) -> str:
    parts = [f"{topic.title}, in {plural(len(topic.segments), 'segment')}" for topic in topics[:_TOPICS_COUNTED]]
    if rest := len(topics) - len(parts):
        parts.append(f"Others, of {plural(rest, 'sort')}")
    return ". ".join(parts)


def _parameters(truth: dict[str, Any]) -> str:
    return "; ".join(f"{name.replace('_', ' ')} {value}" for name, value in truth.items() if value is not None)


def _flags(options: dict[str, Any]) -> list[str]:
    words = []
    for key, values in options.items():
        for value in values if isinstance(values, list) else [values]:
            if value is not None and value is not False:
                words += ["--" + key.replace("_", "-"), *([] if value is True else [str(value)])]
    return words
