"""The actuary's choices, with their authors and reasons."""

from collections import defaultdict

from ...warehouse.database import Row
from ...warehouse.errors import listing
from ..run import ReportedRun
from ..tables import Column, Table, tabulate

_REASONS_IN_SUMMARY = 4


def describe_choices(run: ReportedRun) -> list[str]:
    by_reason: dict[tuple[str | None, str | None], dict[str, None]] = defaultdict(dict)
    segments: dict[tuple[str | None, str | None], dict[str, None]] = defaultdict(dict)
    for choice in run.rows("reserve_choice", "choice_number"):
        by_reason[choice["author"], choice["reason"]][_as_typed(choice)] = None
        segments[choice["author"], choice["reason"]][choice["segment"]] = None
    sentences = []
    for (author, reason), typed in by_reason.items():
        own = segments[author, reason]
        place = f", for {listing(own, 3)}" if all(own) and len(own) < len(run.segments) else ""
        options = " ".join(typed)
        sentences.append(
            f"{author}{place}: {options} ({reason.strip().rstrip('.')})." if reason else f"Chosen: {options}."
        )
    if len(sentences) > _REASONS_IN_SUMMARY:
        return [f"{len(sentences):,} choices of the actuary apply. The report lists them with their reasons."]
    return sentences


def choice_table(run: ReportedRun) -> Table:
    """Neighbouring choices with one author and reason share a row, as they shared an entry in the file."""
    entries: list[tuple[Row, dict[str, None], dict[str, None]]] = []
    for choice in run.rows("reserve_choice", "choice_number"):
        about = {"author": choice["author"] or "Command line", "reason": choice["reason"]}
        typed, segment = _as_typed(choice), choice["segment"] or "All"
        if not entries or entries[-1][0] != about or not (typed in entries[-1][1] or list(entries[-1][2]) == [segment]):
            entries.append((about, {}, {}))
        entries[-1][1][typed] = entries[-1][2][segment] = None
    rows = [
        {**about, "typed": " ".join(typed), "segments": ", ".join(segments) if len(run.segments) > 1 else None}
        for about, typed, segments in entries
    ]
    titles = {"author": "Author", "segments": "Segments", "typed": "Choice", "reason": "Reason"}
    return tabulate("Choices, with a later one overriding an earlier", [Column(*each) for each in titles.items()], rows)


def _as_typed(choice: Row) -> str:
    return f"--{choice['option']}" + ("" if choice["choice"] == "true" else f" {choice['choice']}")
