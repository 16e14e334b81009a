"""A stored run, as every report reads it."""

import json
import shlex
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from ..warehouse.database import Database, Row
from ..warehouse.errors import LossbookError, listing, suggestion
from .formats import Money, plural
from .notes import Topic, by_topic

_EXAMPLES = 4
_LINE_CHARACTERS = 400
_SEGMENTS_QUOTED = 10
_TOPICS_COUNTED = 6


class StoredRun:
    """Reads the result and meta schemas only, so that later loads cannot change a report."""

    def __init__(self, db: Database, run_id: int) -> None:
        record = db.row("select * from meta.run where run_id = $run_id", run_id=run_id)
        if record is None:
            raise LossbookError(f"There is no run {run_id}. 'lossbook runs' lists them.")
        self.db = db
        self.run_id = run_id
        self.record = record
        self.job: str = record["job"]
        self.study: str = record["study"]
        self.options: dict[str, Any] = json.loads(record["options"])
        self._answers: dict[tuple[object, ...], list[Row]] = {}

    def rows(self, table: str, order: str = "rowid", **equal: object) -> list[Row]:
        """This run's rows of result.TABLE, where the named columns have the given values."""
        conditions = "".join(f" and {column} = ${column}" for column in equal)
        return self.query(f"select * from result.{table} where run_id = $run_id{conditions} order by {order}", **equal)

    def query(self, sql: str, /, **parameters: object) -> list[Row]:
        """Any query that names $run_id. A stored run does not change, so each is asked once."""
        key = (sql, *parameters.items())
        if key not in self._answers:
            self._answers[key] = self.db.rows(sql, run_id=self.run_id, **parameters)
        return [dict(row) for row in self._answers[key]]

    def statistics(self, segment: str, model: str) -> dict[str, Any]:
        return {row["name"]: row["value"] for row in self.rows("statistic", segment=segment, model=model)}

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
            chosen = _conditions(self.options.get("where", []))
        return ", ".join(filter(None, (name, *chosen)))

    @cached_property
    def notes(self) -> list[Row]:
        return self.rows("note", "note_number")

    @property
    def cautions(self) -> list[Row]:
        """The warnings and refusals among the notes."""
        return [note for note in self.notes if note["level"] != "info"]

    @cached_property
    def inputs(self) -> list[Row]:
        """The dataset versions that were read, the study's own first, each with its files and notes."""
        loads = self.query(
            "select load.* from meta.run_input join meta.load using (load_id) where run_id = $run_id "
            "order by dataset != $dataset, load_id",
            dataset=self.record["dataset"],
        )
        for load in loads:
            for part in ("file", "note"):
                load[f"{part}s"] = self.db.rows(
                    f"from meta.load_{part} where load_id = $load_id order by {part}_number", load_id=load["load_id"]
                )
            load["simulation"] = load["simulation"] and _parameters(json.loads(load["simulation"]))
            load["options"] = shlex.join(_flags(json.loads(load["options"])))
        return loads

    @property
    def money(self) -> Money:
        return Money(self.inputs[0]["currency"], self.inputs[0]["units"])

    @property
    def is_simulated(self) -> bool:
        return any(load["simulation"] for load in self.inputs)

    @property
    def is_latest(self) -> bool:
        return bool(self.db.rows("select 1 from latest.run where run_id = $run_id", run_id=self.run_id))

    @property
    def command(self) -> str:
        """The command line that repeats the run."""
        options = {key: value for key, value in self.options.items() if key not in ("dataset", "no_report")}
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


def find_runs(db: Database, jobs: Sequence[str], run_id: int | None) -> list[StoredRun]:
    """One run by its number, or the newest successful run of the named jobs, or of all."""
    if run_id is not None:
        run = StoredRun(db, run_id)
        if set(jobs) - {run.job}:
            raise LossbookError(f"Run {run_id} belongs to the job '{run.job}'. Give a job or --run, not both.")
        if run.record["status"] != "succeeded":
            raise LossbookError(f"Run {run_id} has no results: its status is {run.record['status']}. Choose another.")
        return [run]
    latest = {row["job"]: row["run_id"] for row in db.rows("select job, run_id from latest.run order by job")}
    for job in jobs:
        if job not in latest:
            raise LossbookError(f"No study has a successful run under the name '{job}'. {suggestion(job, latest)}")
    return [StoredRun(db, latest[job]) for job in jobs or latest]
