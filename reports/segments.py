"""What the reports of several segments share: which are shown in full, and the rows of the overview."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ..warehouse.database import Row
from .stored import StoredRun
from .tables import Column

_LARGEST = 3
# Up to this many segments, all get their detail.
_FEW = 6
# A terminal or a mail lists no more segments than this.
ROWS_IN_SUMMARY = 10

SEGMENT_COLUMN = Column("title", "Segment")
CAUTIONS_COLUMN = Column("cautions", "Cautions")


def detailed(largest_first: Sequence[str], asked: Sequence[str]) -> dict[str, str]:
    """The segments to show in full, each with its anchor in the page."""
    shown = asked or (largest_first if len(largest_first) <= _FEW else largest_first[:_LARGEST])
    return {segment: f"segment-{place}" for place, segment in enumerate(shown, 1)}


def overview_rows(run: StoredRun, rows: Iterable[Row], anchors: Mapping[str, str]) -> list[Row]:
    """Each row with its title, link and cautions, and then one for each segment that has no figures."""
    figures = {row["segment"]: row for row in rows}
    cautions: dict[str, dict[str, None]] = defaultdict(dict)
    for note in run.notes:
        if note["level"] != "info":
            cautions[note["segment"]][("No result: " if note["level"] == "refused" else "") + note["topic"]] = None
    return [
        {
            **figures.get(segment, {}),
            "title": run.segments[segment],
            "link": f"#{anchors[segment]}" if segment in anchors else None,
            "cautions": "; ".join(cautions[segment]) or None,
        }
        for segment in dict.fromkeys([*figures, *run.segments])
    ]
