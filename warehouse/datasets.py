"""Finding a dataset's current version, and choosing and grouping its segments."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from .database import Database
from .errors import LossbookError, listing, suggestion
from .periods import parse_end


@dataclass(frozen=True)
class Dataset:
    """One version of a dataset."""

    name: str
    kind: str
    load_id: int
    version: int
    fingerprint: str
    segment_columns: list[str]
    period_months: int | None
    year_end_month: int

    def as_of(self, text: str | None) -> date | None:
        """Read --as-of in this dataset's fiscal calendar."""
        try:
            return None if text is None else parse_end(text, self.year_end_month)
        except ValueError as error:
            raise LossbookError(f"--as-of '{text}' {error}") from None

    def segment_column(self, name: str) -> str:
        for column in self.segment_columns:
            if column.casefold() == name.casefold():
                return column
        hint = suggestion(name, self.segment_columns) if self.segment_columns else "Load it with --segment."
        raise LossbookError(f"Dataset '{self.name}' has no segment column '{name}'. {hint}")


@dataclass(frozen=True)
class Segment:
    """What gets one fit: a loaded segment, or the sum of several."""

    values: Mapping[str, str]
    members: tuple[str, ...] = ()
    name: str | None = None

    @property
    def label(self) -> str:
        return segment_label(self.values.values())


def segment_label(values: Iterable[str]) -> str:
    return " / ".join(values) or "all"


def current_version(db: Database, name: str) -> Dataset | None:
    row = db.row(
        "select dataset as name, kind, load_id, version, fingerprint, segment_columns, period_months, "
        "year_end_month from meta.dataset where dataset = $name",
        name=name,
    )
    return Dataset(**row) if row else None


def find_dataset(db: Database, name: str, *kinds: str) -> Dataset:
    dataset = current_version(db, name)
    if dataset is None:
        names = db.value("select list(dataset order by dataset) from meta.dataset where not is_automatic")
        hint = suggestion(name, names) if names else "Load one with 'lossbook load'."
        raise LossbookError(f"There is no dataset '{name}'. {hint}")
    if not dataset.fingerprint:
        raise LossbookError(f"Dataset '{name}' lost its rows when the warehouse was restored. Load it again.")
    if dataset.kind not in kinds:
        raise LossbookError(
            f"Dataset '{name}' is of kind {dataset.kind}. Name one of kind {' or '.join(kinds)} instead."
        )
    return dataset


def find_series(db: Database, reference: str) -> tuple[Dataset, str]:
    """Resolve DATASET.SERIES, or DATASET alone if it holds one series."""
    name, series = reference, ""
    if "." in reference and current_version(db, reference) is None:
        name, _, series = reference.rpartition(".")
    dataset = find_dataset(db, name, "series")
    names: list[str] = db.value(
        "select list(distinct series order by series) from data.series_point where load_id = $load_id",
        load_id=dataset.load_id,
    )
    if not series and len(names) > 1:
        raise LossbookError(f"Dataset '{name}' holds the series {listing(names)}. Name one as {name}.{names[0]}.")
    if series and series not in names:
        raise LossbookError(f"Dataset '{name}' has no series '{series}'. {suggestion(series, names)}")
    return dataset, series or names[0]


def choose_segments(
    db: Database, dataset: Dataset, by: Sequence[str] | None = None, where: Sequence[str] = ()
) -> list[Segment]:
    """Keep the segments that match --where, and sum them over the columns that --by leaves out.

    With `by` None, every loaded segment stands alone.
    """
    loaded = [
        Segment(json.loads(row["segment_values"]), (row["segment"],), row["segment_name"])
        for row in db.rows(
            "select segment, segment_values, segment_name from data.segment where load_id = $load_id order by segment",
            load_id=dataset.load_id,
        )
    ]
    chosen = _matching(dataset, loaded, where)
    if by is None:
        return chosen
    asked = {dataset.segment_column(name) for name in by}
    columns = [column for column in dataset.segment_columns if column in asked]
    groups: dict[tuple[str, ...], list[Segment]] = defaultdict(list)
    for segment in chosen:
        groups[tuple(segment.values[column] for column in columns)].append(segment)
    # One company's name does not describe each of its lines.
    has_names = len(groups) == 1 or len({segment.name for segment in chosen}) > 1
    return [
        Segment(
            dict(zip(columns, values, strict=True)),
            tuple(member.label for member in members),
            members[0].name if has_names and len({member.name for member in members}) == 1 else None,
        )
        for values, members in groups.items()
    ]


def _matching(dataset: Dataset, segments: list[Segment], where: Sequence[str]) -> list[Segment]:
    wanted: dict[str, set[str]] = defaultdict(set)
    for condition in where:
        name, _, value = condition.partition("=")
        column = dataset.segment_column(name)
        present = sorted({segment.values[column] for segment in segments})
        if value not in present:
            raise LossbookError(f"No segment of '{dataset.name}' has {column} '{value}'. {suggestion(value, present)}")
        wanted[column].add(value)
    chosen = [s for s in segments if all(s.values[column] in values for column, values in wanted.items())]
    if not chosen:
        raise LossbookError(f"No segment of '{dataset.name}' meets all of {listing(where)}. Drop a --where.")
    return chosen
