"""The actuary's choices, with their authors and reasons."""

from collections import defaultdict
from dataclasses import dataclass, field

from ...warehouse.errors import listing
from ..names import in_words
from ..run import ReportedRun
from ..tables import Column, Table, tabulate
from .choice_words import choice_sentences

_REASONS_IN_SUMMARY = 4


def describe_choices(run: ReportedRun) -> list[str]:
    entries = _entries(run)
    if len(entries) > _REASONS_IN_SUMMARY:
        return [f"{len(entries):,} choices of the actuary apply. The report lists them with their reasons."]
    sentences = []
    for entry in entries:
        is_for_some = all(entry.segments) and len(entry.segments) < len(run.segments)
        place = f", for {listing([run.name_of(each) for each in entry.segments], 3)}" if is_for_some else ""
        said = entry.in_words(run)
        sentences.append(
            f"{entry.author}{place}: {said} Reason: {entry.reason.strip().rstrip('.')}." if entry.reason else said
        )
    return sentences


def choice_table(run: ReportedRun) -> Table:
    rows = [
        {
            "choice": entry.in_words(run),
            "segments": ", ".join(run.name_of(each or "All") for each in entry.segments)
            if len(run.segments) > 1
            else None,
            "reason": entry.reason or "Not stated",
            "author": entry.author,
        }
        for entry in _entries(run)
    ]
    titles = {"choice": "Choice", "segments": "Segments", "reason": "Reason", "author": "Author"}
    columns = [Column(*each) for each in titles.items()]
    return tabulate("Choices, with a later one overriding an earlier", columns, rows, layout="prose")


@dataclass(frozen=True)
class _ChoiceGroup:
    """Neighbouring choices with one author and reason, as they shared an entry in the file. The dicts are sets."""

    author: str | None
    reason: str | None
    measure: str | None
    choices: dict[tuple[str, str], None] = field(default_factory=dict, compare=False)
    segments: dict[str, None] = field(default_factory=dict, compare=False)

    def in_words(self, run: ReportedRun) -> str:
        by_option = defaultdict(list)
        for option, choice in self.choices:
            by_option[option].append(choice)
        said = " ".join(choice_sentences(option, group, run.origin_word) for option, group in by_option.items())
        return f"{in_words(self.measure)} only: {said}" if self.measure else said


def _entries(run: ReportedRun) -> list[_ChoiceGroup]:
    entries: list[_ChoiceGroup] = []
    for row in run.rows("reserve_choice", "choice_number"):
        entry, choice = _ChoiceGroup(row["author"], row["reason"], row["measure"]), (row["option"], row["choice"])
        segment = row["segment"] or ""
        if entries[-1:] != [entry] or not (choice in entries[-1].choices or list(entries[-1].segments) == [segment]):
            entries.append(entry)
        entries[-1].choices[choice] = entries[-1].segments[segment] = None
    return entries
