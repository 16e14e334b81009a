"""What the reports share about segments: which are shown in full, their sections, and the overview of all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..warehouse.database import Row
from .notes import headings_by
from .run import ReportedRun
from .tables import Column, Table, tabulate

_LARGEST = 3
# Up to this many segments, all get their detail.
_FEW = 6
# A terminal or a mail lists no more segments than this.
ROWS_IN_SUMMARY = 10

# Pairs of a label and a figure. One without a figure is not shown.
Tiles = Sequence[tuple[str, str | None]]


@dataclass(frozen=True)
class Section:
    """One segment in full: its answer, the main sentence first, and what STUDY/segment.html shows, if anything."""

    segment: str
    anchor: str
    sentences: Sequence[str] = ()
    tiles: Tiles = ()
    exhibits: object = None


@dataclass(frozen=True)
class FoldedSegment:
    """A segment's tables under their headings. They stay out of the page until the reader follows its link."""

    segment: str
    anchor: str
    headline: str
    parts: Mapping[str, Sequence[Table]]


def folded_anchors(segments: Iterable[str], shown: Mapping[str, str]) -> dict[str, str]:
    """Of the segments that are not shown in full."""
    others = (segment for segment in segments if segment not in shown)
    return {segment: f"segment-{place}" for place, segment in enumerate(others, len(shown) + 1)}


def detailed(largest_first: Sequence[str], asked: Sequence[str], among_many: int = _LARGEST) -> dict[str, str]:
    """The segments to show in full, each with its anchor in the page."""
    shown = asked or (largest_first if len(largest_first) <= _FEW else largest_first[:among_many])
    return {segment: f"segment-{place}" for place, segment in enumerate(shown, 1)}


def overview(
    run: ReportedRun,
    caption: str,
    columns: Sequence[Column],
    rows: Iterable[Row],
    anchors: Mapping[str, str],
    cautions: Iterable[Row],
) -> Table | None:
    """Each row with its title, link and cautions, and then one for each segment that has no figures."""
    if len(run.segments) == 1:
        return None
    figures, headings = {row["segment"]: row for row in rows}, headings_by("segment", cautions)
    titled = [
        {
            **figures.get(segment, {}),
            "title": run.segments[segment],
            "link": f"#{anchors[segment]}" if segment in anchors else None,
            "cautions": headings.get(segment),
        }
        for segment in dict.fromkeys([*figures, *run.segments])
    ]
    return tabulate(caption, [Column("title", "Segment"), *columns, Column("cautions", "Warnings")], titled)
