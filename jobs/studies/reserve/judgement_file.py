"""A judgement file: the actuary's choices by segment and measure, each with its author and reason."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError, suggestion
from ....warehouse.runs import Run
from ....warehouse.stored_runs import StoredRun
from ....warehouse.toml_files import read_toml
from ...options.judgement import JUDGEMENT_OPTIONS
from .choices import Choice, as_text, refuse_shared_amounts, refuse_two_a_priori_bases
from .unused_options import replaced_value_notes

_ABOUT = ("author", "reason", "segment", "where", "measure")


@dataclass(frozen=True)
class JudgementEntry:
    """One [[choice]] table. `place` says where it stands, for messages."""

    place: str
    choices: list[Choice]
    scope: Mapping[str, Any]

    @property
    def measure(self) -> str | None:
        return self.choices[0].measure


def read_judgement(path: Path) -> list[JudgementEntry]:
    entries = []
    for number, entry in enumerate(_entries(path), 1):
        place = f"{path.name}, choice {number}"
        try:
            entries.append(JudgementEntry(place, list(_entry_choices(entry, path.name)), entry))
            refuse_two_a_priori_bases(entries[-1].choices)
        except LossbookError as error:
            raise LossbookError(f"{place}: {error}") from None
    return [entry for entry in entries if entry.choices]


def choices_for_run(
    run: Run, dataset: Dataset, entries: Sequence[JudgementEntry], measures: Collection[str]
) -> Iterator[Choice]:
    """From the top of the file down, for each segment that an entry names. `measures` are those that the run uses."""
    rows = run.db.rows("select segment, segment_values from result.segment where run_id = $id", id=run.run_id)
    segments = {row["segment"]: json.loads(row["segment_values"]) for row in rows}
    for entry in entries:
        try:
            named = _named_segments(entry.scope, dataset, segments)
            refuse_shared_amounts(entry.choices, len(segments) if named == [None] else len(named))
        except LossbookError as error:
            raise LossbookError(f"{entry.place}: {error}") from None
        if entry.measure not in (None, *measures):
            run.note("info", "choice_for_another_measure", f"{entry.place}, is for {entry.measure} and is not used.")
        elif not named:
            message = f"{entry.place}, names no segment of this run and is not used."
            run.note("warning", "choice_matches_no_segment", message)
        else:
            for note in replaced_value_notes(entry.choices):
                run.note(note.level, note.code, f"{entry.place}: {note.message}")
            yield from (replace(choice, segment=segment) for segment in named for choice in entry.choices)


def _entries(path: Path) -> list[dict[str, Any]]:
    try:
        document = read_toml(path)
    except OSError as error:
        raise LossbookError(f"The judgement file {path} cannot be read: {error.strerror}. Check its path.") from None
    entries = document.pop("choice", [])
    if document or not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise LossbookError(f"{path.name} may hold only choices. Begin each with a line that reads [[choice]].")
    return entries


def _entry_choices(entry: Mapping[str, Any], file: str) -> Iterator[Choice]:
    for key in ("author", "reason"):
        if not (isinstance(entry.get(key), str) and entry[key].strip()):
            raise LossbookError(f'it has no {key}. Add a line {key} = "...", so that a reviewer can follow it.')
    if not (settings := {key.replace("_", "-"): value for key, value in entry.items() if key not in _ABOUT}):
        raise LossbookError("it chooses nothing. Add an option, such as latest = 5, or remove it.")
    measure = str(entry["measure"]).casefold() if "measure" in entry else None
    for name, given in settings.items():
        if name not in JUDGEMENT_OPTIONS:
            raise LossbookError(f"'{name}' cannot be chosen here. {suggestion(name, [*JUDGEMENT_OPTIONS, *_ABOUT])}")
        option = JUDGEMENT_OPTIONS[name]
        if isinstance(given, dict) or (isinstance(given, list) and not option.gathers):
            form = "a value or a list of them, as on the command line" if option.gathers else "one value"
            raise LossbookError(f"'{name}' takes {form}.")
        for value in given if isinstance(given, list) else [given]:
            try:
                checked = option.type.convert(str(value), None, None)
            except click.BadParameter as error:
                raise LossbookError(f"{name}: {error.message}") from None
            yield Choice(name, as_text(option, checked), None, entry["author"], entry["reason"], file, measure)


def _named_segments(
    entry: Mapping[str, Any], dataset: Dataset, segments: Mapping[str, Mapping[str, str]]
) -> Sequence[str | None]:
    if "segment" not in entry and "where" not in entry:
        return [None]
    where = entry.get("where", {})
    if not isinstance(where, dict):
        raise LossbookError("'where' takes columns and values, as in where = { line = \"wkcomp\" }.")
    wanted = {dataset.segment_column(column): _texts(values) for column, values in where.items()}
    labels = _texts(entry.get("segment", list(segments)))
    return [
        label
        for label, values in segments.items()
        if label in labels and all(values.get(column) in allowed for column, allowed in wanted.items())
    ]


def _texts(given: object) -> set[str]:
    return {str(value) for value in (given if isinstance(given, list) else [given])}


def stored_choices(run: StoredRun) -> list[Choice]:
    """In the order in which they applied."""
    rows = run.rows("reserve_choice", "choice_number")
    return [Choice(**{each.name: row[each.name] for each in fields(Choice)}) for row in rows]


def as_judgement_file(choices: Sequence[Choice]) -> str:
    """TOML that gives the same choices in the same order. Neighbours share a table where that keeps the order."""
    tables: list[dict[str, str | list[str]]] = []
    for (author, reason, measure, segment), group in groupby(
        choices, lambda each: (each.author, each.reason, each.measure, each.segment)
    ):
        about = {
            "author": author or "Not named",
            "reason": reason or "Given as an option of the run, without a reason.",
            "measure": measure,
            "segment": segment,
        }
        table: dict[str, str | list[str]] = {}
        for option, same in groupby(group, lambda each: each.option):
            if not table or option in table:
                tables.append(table := {key: value for key, value in about.items() if value is not None})
            values = [each.choice for each in same]
            table[option] = values if JUDGEMENT_OPTIONS[option].gathers else values[-1]
    return "\n\n".join(
        "\n".join(["[[choice]]", *(f"{key} = {_as_toml(value)}" for key, value in table.items())])
        for table in _with_segments_joined(tables)
    )


def _with_segments_joined(tables: Sequence[Mapping[str, Any]]) -> Iterator[Mapping[str, Any]]:
    for _, group in groupby(tables, lambda table: {**table, "segment": "segment" in table}):
        same = list(group)
        segments = [table["segment"] for table in same if "segment" in table]
        yield from [{**same[0], "segment": segments}] if 1 < len(segments) == len(set(segments)) else same


def _as_toml(value: object) -> str:
    """JSON's strings and lists are TOML's too, but for the delete character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
