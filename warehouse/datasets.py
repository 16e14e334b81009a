"""Finding a dataset's current version, and choosing and grouping its segments."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from . import vocabulary
from .database import Database, quote_text
from .errors import LossbookError, listing, suggestion
from .periods import parse_end
from .sql_files import named_query

# The kinds that follow single claims through time, from which every other kind can be derived.
LEDGER_KINDS = ("transactions", "loss-run")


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
    """What gets one fit: a loaded segment, or the sum of several.

    `members` are the loaded segments in it. If any of them is a total, `total_of` names that total's parts.
    """

    values: Mapping[str, str]
    members: tuple[str, ...] = ()
    name: str | None = None
    total_of: tuple[str, ...] = ()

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

    With `by` None, every loaded segment stands alone. A sum that would count claims twice is refused.
    """
    loaded = [
        Segment(json.loads(row["segment_values"]), (row["segment"],), row["segment_name"], tuple(row["total_of"] or ()))
        for row in db.rows(named_query("segments/loaded"), load_id=dataset.load_id)
    ]
    chosen = _matching(dataset, loaded, where)
    if by is None:
        return chosen
    asked = {dataset.segment_column(name) for name in by}
    columns = [column for column in dataset.segment_columns if column in asked]
    groups: dict[tuple[str, ...], list[Segment]] = defaultdict(list)
    for segment in chosen:
        groups[tuple(segment.values[column] for column in columns)].append(segment)
    for members in groups.values():
        refuse_overlap(dataset, members)
    # One company's name does not describe each of its lines.
    has_names = len(groups) == 1 or len({segment.name for segment in chosen}) > 1
    return [
        Segment(
            dict(zip(columns, values, strict=True)),
            tuple(member.label for member in members),
            members[0].name if has_names and len({member.name for member in members}) == 1 else None,
            tuple(part for member in members for part in member.total_of),
        )
        for values, members in groups.items()
    ]


def overlapping_segments(segments: Sequence[Segment]) -> str | None:
    """Say why these segments must not be added together.

    Parameters
    ----------
    segments
        As `choose_segments` returns them.

    Returns
    -------
    A sentence that names two of them, such as gross beside net or a total beside one of its parts. None if they
    may be added.

    Examples
    --------
    >>> overlapping_segments([Segment({"basis": "Gross"}), Segment({"basis": "Net"})])
    "'Gross' and 'Net' are on different bases of reinsurance, so their sum has no meaning."
    """
    if pair := _total_and_part(segments):
        return (
            f"'{pair[0].label}' is a total that includes claims of '{pair[1].label}', so their sum counts them twice."
        )
    if pair := _different_bases(segments):
        first, second = (segment.label for segment in pair)
        return f"'{first}' and '{second}' are on different bases of reinsurance, so their sum has no meaning."
    return None


def _total_and_part(segments: Sequence[Segment]) -> tuple[Segment, Segment] | None:
    for total in (segment for segment in segments if segment.total_of):
        parts = set(total.total_of)
        for other in segments:
            if other is not total and not parts.isdisjoint((*other.members, *other.total_of)):
                return total, other
    return None


def _different_bases(segments: Sequence[Segment]) -> tuple[Segment, Segment] | None:
    """Gross beside net or ceded, or one of those beside the same book with no basis, as in 'Motor' and 'Motor net'."""
    bases = [_reinsurance_basis(segment) for segment in segments]
    stated = {basis: segment for basis, segment in zip(bases, segments, strict=True) if basis}
    if len(stated) > 1:
        first, second, *_ = stated.values()
        return first, second
    if not stated:
        return None
    books = [vocabulary.without(segment.label, "reinsurance", "reinsurance_hints").casefold() for segment in segments]
    with_basis = {book: segment for book, basis, segment in zip(books, bases, segments, strict=True) if basis}
    for book, basis, segment in zip(books, bases, segments, strict=True):
        if not basis and book in with_basis:
            return segment, with_basis[book]
    return None


def _reinsurance_basis(segment: Segment) -> str | None:
    """A sum such as --by line has the basis that all its members have, though its own label does not show it."""
    found = set(map(_basis_in_label, segment.members or [segment.label]))
    return found.pop() if len(found) == 1 else None


def _basis_in_label(label: str) -> str | None:
    """The shortest value speaks first: 'Safety Net Mutual / Gross' is gross."""
    values = sorted(label.split(" / "), key=len)
    return next(filter(None, map(_basis_in_value, values)), None)


@lru_cache(maxsize=4096)
def _basis_in_value(value: str) -> str | None:
    return next(vocabulary.meanings_in("reinsurance", value), None)


def segment_value_sql(segment_values: str, column: str) -> str:
    """One column's value. A JSON pointer (RFC 6901) can name any key, where a path would read dots and stars."""
    pointer = "/" + column.replace("~", "~0").replace("/", "~1")
    return f"json_extract_string({segment_values}, {quote_text(pointer)})"


def refuse_overlap(dataset: Dataset, members: Sequence[Segment]) -> None:
    if pair := _total_and_part(members) or _different_bases(members):
        differing = [name for name in dataset.segment_columns if pair[0].values[name] != pair[1].values[name]]
        column = max(
            differing, key=lambda name: bool(_different_bases([Segment({name: s.values[name]}) for s in pair]))
        )
        raise LossbookError(
            f"In '{dataset.name}', {overlapping_segments(pair)} Keep them apart with --by {column}, or choose with "
            f"--where {column}=VALUE."
        )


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
