"""Where segments cover different periods, so that a trend rests on less, or older, data than the user would think."""

from collections import defaultdict
from collections.abc import Iterator

from ....estimators.findings import Note
from ....warehouse.errors import listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from .sources import SHARED


def short_sums(run: Run, subject: str) -> Iterator[tuple[str | None, Note]]:
    """By segment, or under none for the complement. A sum is known only where all its members are."""
    rows = run.db.rows(named_query("trend/short_members"), run_id=run.run_id, subject=subject)
    spans = defaultdict(list)
    for row in rows:
        span = f"{row['loaded_segment']} runs from {row['first_period']} to {row['last_period']}"
        spans[row["segment"], row["role"]].append(span)
    for (segment, role), members in spans.items():
        message = (
            f"The {'sum' if role == 'own' else 'complement'} covers only the periods that all its segments have, and "
            f"{listing(members, 3)}. If there was no business in the other periods, load them as zeros."
        )
        yield None if segment == SHARED else segment, Note("warning", "sum_cut_short", message)


def early_ends(run: Run, subject: str) -> Iterator[tuple[str, Note]]:
    """The segments whose forecasts start earlier than the others', and so are of other periods."""
    for row in run.db.rows(named_query("trend/early_ends"), run_id=run.run_id, subject=subject):
        message = (
            f"The series ends in {row['last_period']}, while others run to {row['latest_period']}. Its trend and "
            "factor are forecasts from then, and so are of earlier periods than theirs."
        )
        yield row["segment"], Note("warning", "series_ends_early", message)
