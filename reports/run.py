"""A stored run, as every report reads it."""

import json
import re
import shlex
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from ..warehouse.database import Row
from ..warehouse.errors import LossbookError, listing, suggestion
from ..warehouse.periods import parse_period
from ..warehouse.stored_runs import StoredRun
from .formats import Money, plural
from .names import capitalised
from .notes import Topic, by_topic
from .options import ReportedOptions
from .tables import Column

_EXAMPLES = 4
_LINE_CHARACTERS = 400
_SEGMENTS_QUOTED = 10
_TOPICS_COUNTED = 6
_PERIODS = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}
_BASES = ("underwriting", "policy", "report")


class ReportedRun(StoredRun):
    """A stored run with the titles, units and command line that a report shows."""

    @cached_property
    def options(self) -> ReportedOptions:
        return ReportedOptions.from_record(self.recorded_options)

    @cached_property
    def _names(self) -> dict[str, str]:
        """What the project called segments and their values when the run was made."""
        given = (json.loads(row["value_names"]) for row in self.rows("segment") if row["value_names"])
        return {value: name for names in given for value, name in names.items()}

    def name_of(self, segment: str) -> str:
        """A segment's label, or one of its values, in the project's names for readers."""
        return self._names.get(segment) or " / ".join(self._names.get(part, part) for part in segment.split(" / "))

    def with_names(self, text: str) -> str:
        """A note on the whole run, with names for the segments that it lists, as in 'in comauto, wkcomp'."""
        named = sorted((label for label in self.segments if self.name_of(label) != label), key=len, reverse=True)
        if not named:
            return text
        label = "|".join(map(re.escape, named))
        listed = rf"(?<=\b[Ii]n )(?:{label})(?:(?:, | and )(?:{label}))*(?![\w-])"
        return re.sub(listed, lambda match: re.sub(label, lambda one: self.name_of(one[0]), match[0]), text)

    @cached_property
    def segments(self) -> dict[str, str]:
        """Each segment's label, and its title for a reader. A name that all share stands in `scope` instead."""
        names = {row["segment"]: row["segment_name"] for row in self.rows("segment")}
        is_shared = len(set(names.values())) == 1
        return {
            label: self.name_of(label) + (f" ({name})" if name and not is_shared and label not in self._names else "")
            for label, name in names.items()
        }

    @property
    def conditions(self) -> list[str]:
        """The run's filters in words. Several values of one column are alternatives."""
        values: dict[str, list[str]] = defaultdict(list)
        for condition in self.options.where:
            column, _, value = condition.partition("=")
            values[column].append(value)
        return [
            ("" if self._names.keys() >= set(own) else f"{column.replace('_', ' ')} ")
            + " or ".join(map(self.name_of, own))
            for column, own in values.items()
        ]

    @property
    def scope(self) -> str:
        """Which part of its dataset the run covers, in a few words. Empty for the whole."""
        names = {row["segment_name"] for row in self.rows("segment")}
        name = names.pop() if len(names) == 1 else None
        is_one = len(self.segments) == 1 and "all" not in self.segments
        return ", ".join(filter(None, (name, *(self.segments.values() if is_one else self.conditions))))

    @cached_property
    def _load_options(self) -> dict[str, Any]:
        """Those of the study's own dataset, which may have been derived with a cap or on report dates."""
        own = [load for load in self.inputs if load["dataset"] == self.record["dataset"]]
        return {key: value for load in own for key, value in json.loads(load["options"]).items() if value}

    @property
    def cap(self) -> float | None:
        cap = self.options.cap or self._load_options.get("cap")
        return float(cap) if cap else None

    @cached_property
    def origin_word(self) -> str:
        """'accident year', unless the periods are shorter or the options or the data show another basis."""
        if self.study == "review":
            return ReportedRun(self.db, self.rows("review")[0]["closing_run_id"]).origin_word
        codes = {note["code"] for note in self.inputs[0]["notes"]}
        stated = self.recorded_options.get("origin_basis") or self._load_options.get("origin_basis")
        basis = stated or next((name for name in _BASES if f"{name}_origins" in codes), "accident")
        labels = self.query("select origin from result.triangle_origin where run_id = $run_id limit 1")
        months = parse_period(labels[0]["origin"]).months if labels else self.inputs[0]["period_months"]
        return f"{basis} {_PERIODS.get(months or 12, 'period')}"

    @cached_property
    def origin_column(self) -> Column:
        return Column("origin", self.origin_word.capitalize())

    def in_readers_words(self, text: str) -> str:
        """A note's text with the run's own word for an origin. Options such as --open-origin are left alone."""
        if self.study == "trend":  # Its origins are those of forecasts.
            return text
        article = "an" if self.origin_word[0] in "aeiou" else "a"

        def replace(match: re.Match[str]) -> str:
            words = f"{article + ' ' if match[1] else ''}{self.origin_word}{match[2]}"
            return capitalised(words) if match[0][0].isupper() else words

        return re.sub(r"(?<![-\w'])([Aa]n )?[Oo]rigin(s?)(?![-\w=])", replace, text)

    @cached_property
    def reserve_models(self) -> list[str]:
        """Those that gave a reserve in any segment."""
        rows = self.query(
            "select model from result.reserve_total where run_id = $run_id group by model order by min(rowid)"
        )
        return [row["model"] for row in rows]

    @cached_property
    def headline_models(self) -> set[tuple[str, str]]:
        """Each segment, with its headline model and any that its selection weights."""
        rows = self.query(
            "select segment, model from result.reserve_total where run_id = $run_id and is_headline "
            "union select segment, model from result.reserve_weight where run_id = $run_id"
        )
        return {(row["segment"], row["model"]) for row in rows}

    def of_segment(self, table: str, segment: str, order: str = "rowid") -> list[Row]:
        """One segment's rows of result.TABLE, which is read once for all. They are shared, so do not change them."""
        if (table, order) not in self._by_segment:
            groups = self._by_segment[table, order] = defaultdict(list)
            for row in self.db.rows(f"from result.{table} where run_id = $run_id order by {order}", run_id=self.run_id):
                groups[row["segment"]].append(row)
        return self._by_segment[table, order].get(segment, [])

    @cached_property
    def _by_segment(self) -> dict[tuple[str, str], dict[str, list[Row]]]:
        return {}

    def notes_on(self, segment: str) -> list[Row]:
        return [note | {"study": self.study} for note in self.of_segment("note", segment, "note_number")]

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
        """For a terminal: a line for each sort of doubt, or among many segments one line that counts them.

        Of the reserving models outside the headline, only those that have warnings are named.
        """
        lines, aside = [], [note for note in self.notes if self._is_beside_headline(note)]
        shown = [note for note in self.notes if not self._is_beside_headline(note)]
        for level in ("refused", "warning"):
            notes = [note for note in shown if note["level"] == level]
            counted = []
            if len(self.segments) > _SEGMENTS_QUOTED:
                counted = by_topic(note for note in notes if note["segment"] is not None)
                notes = [note for note in notes if note["segment"] is None]
            for topic in by_topic(notes):
                lines += [f"{_label([topic])}: {self._quoted(note, topic)}" for note in topic.examples]
            if counted:
                lines.append(f"{_label(counted)}: {_counted(counted)}. See latest.note.")
        if models := dict.fromkeys(note["model"] for note in aside):
            lines.append(f"Note: Models outside the headline have warnings: {listing(models)}. See latest.note.")
        return lines

    def _is_beside_headline(self, note: Row) -> bool:
        is_on_model = self.study == "reserve" and note["level"] == "warning" and note["segment"] and note["model"]
        return bool(is_on_model) and (note["segment"], note["model"]) not in self.headline_models

    def _quoted(self, note: Row, topic: Topic) -> str:
        model = None if topic.level == "refused" else note["model"]
        place = [note["segment"] if len(self.segments) > 1 else None, model]
        message = textwrap.shorten(note["message"], _LINE_CHARACTERS, placeholder=" ... See latest.note.")
        others = dict.fromkeys(each["segment"] for each in topic.notes if each["segment"] != note["segment"])
        if note["segment"] and others:
            message += f" Similarly in {listing(others, _EXAMPLES)}."
        return ": ".join(filter(None, [*place, message]))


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
