"""Which loaded series make up a trend run's own series, its drivers and its complement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from ....warehouse.datasets import (
    LEDGER_KINDS,
    Dataset,
    Segment,
    choose_segments,
    current_version,
    overlapping_segments,
)
from ....warehouse.derived.request import DataRequest
from ....warehouse.errors import LossbookError, listing, suggestion
from ....warehouse.loaders.fields import plain_name
from ....warehouse.periods import GRAIN_MONTHS, GRAIN_NAMES
from ....warehouse.runs import Run
from ...options.trend import TrendOptions
from ..common.sources import study_dataset

EXHIBIT_SERIES = ("frequency", "severity", "pure_premium")
# In place of a segment, for a complement that serves them all and so is summed only once.
SHARED = ""
_COLUMNS = ["segment", "role", "series", "load_id", "loaded_segment", "loaded_series", "as_of"]


@dataclass(frozen=True)
class SeriesSource:
    """A loaded series. `members` are the segments to combine, where they are not those of the segment being fitted."""

    dataset: Dataset
    series: str
    members: Sequence[str] | None = None


@dataclass(frozen=True)
class Sources:
    """Each mapping is by the name that a series has in the run."""

    subject: str
    claim_count: str | None
    own: Mapping[str, SeriesSource]
    drivers: Mapping[str, SeriesSource]
    complement: Mapping[str, SeriesSource]

    @property
    def exhibited(self) -> list[str]:
        return [name for name in self.own if name == self.subject or name in EXHIBIT_SERIES]


def series_dataset(run: Run, options: TrendOptions) -> Dataset:
    """With the run's period length and fiscal year. The views combine a loaded series' months, so it needs no cut."""
    named = current_version(run.db, options.dataset)
    if not (named and named.kind == "series"):
        return study_dataset(run, options.subset(DataRequest), "series")
    dataset = study_dataset(run, replace(options.subset(DataRequest), grain=None, year_end=None), "series")
    loaded = dataset.period_months or 12
    wanted, year_end = GRAIN_MONTHS.get(options.grain or "", loaded), options.year_end or dataset.year_end_month
    if wanted < loaded:
        raise LossbookError(
            f"Dataset '{dataset.name}' is by {GRAIN_NAMES[loaded]}, which cannot be split. Leave out --grain."
        )
    if wanted > loaded and options.year_ending:
        raise LossbookError("Year-ending averages cannot be combined into longer periods. Leave out --grain.")
    if (year_end - dataset.year_end_month) % loaded:
        raise LossbookError(
            f"No {GRAIN_NAMES[loaded]} of '{dataset.name}' ends in month {year_end}. Leave out --year-end, or load "
            "the series by month."
        )
    return replace(dataset, period_months=wanted, year_end_month=year_end)


def find_sources(run: Run, dataset: Dataset, options: TrendOptions) -> Sources:
    names = _series_names(run, dataset)
    loaded = _subject(run, dataset, names, options.series)
    subject = _run_name(loaded)
    own = {subject: SeriesSource(dataset, loaded)}
    if subject in EXHIBIT_SERIES:
        own = _exhibit_sources(dataset, names)
    complement = _complement(run, dataset, own, subject, options.complement) if options.complement else {}
    is_by_square_root = bool(complement) and options.credibility is None
    claim_count = _claim_count(run, dataset) if is_by_square_root or options.credibility == "estimated" else None
    if claim_count:
        own[claim_count] = SeriesSource(dataset, claim_count)
    elif is_by_square_root:
        raise LossbookError(
            f"Dataset '{dataset.name}' has no claim counts to give a credibility. Add --credibility, or load it "
            "with --map claim_count=COLUMN."
        )
    drivers = {reference: _locate(run, dataset, names, reference, "--driver") for reference in options.driver}
    if own[subject] in drivers.values():
        raise LossbookError(f"{loaded} cannot be its own driver. Name a price or wage index with --driver.")
    return Sources(subject, claim_count, own, drivers, complement)


def store_sources(
    run: Run, sources: Sources, segments: Sequence[Segment], as_of: date | None, is_hindsight: bool
) -> None:
    rows = []
    for role, named in (("own", sources.own), ("driver", sources.drivers), ("complement", sources.complement)):
        known_to = None if role == "driver" and is_hindsight else as_of
        for name, source in named.items():
            load_id = source.dataset.load_id
            for label, members in _members(run, source, segments).items():
                rows += [(label, role, name, load_id, member, source.series, known_to) for member in members]
    run.store("trend_source", pd.DataFrame(rows, columns=_COLUMNS))


def _members(run: Run, source: SeriesSource, segments: Sequence[Segment]) -> dict[str, Sequence[str]]:
    if source.members:
        return {SHARED: source.members}
    loaded = {each.label for each in choose_segments(run.db, source.dataset)}
    return {segment.label: _matching_members(source, loaded, segment) for segment in segments}


def _matching_members(source: SeriesSource, loaded: set[str], segment: Segment) -> Sequence[str]:
    if loaded.issuperset(segment.members):
        return segment.members
    if segment.label in loaded:
        return [segment.label]
    if len(loaded) == 1:
        return list(loaded)
    raise LossbookError(
        f"Dataset '{source.dataset.name}' has no segment '{segment.label}'; it has {listing(sorted(loaded))}. "
        "Load it with the same segments, or with none."
    )


def _series_names(run: Run, dataset: Dataset) -> list[str]:
    names: list[str] = run.db.value(
        "select list(distinct series order by series) from prep.series_measure where load_id = $load_id",
        load_id=dataset.load_id,
    )
    return names


def _named(name: str, names: Sequence[str]) -> str | None:
    return name if name in names else next((each for each in names if plain_name(each) == plain_name(name)), None)


def _run_name(loaded: str) -> str:
    return plain_name(loaded) if plain_name(loaded) in EXHIBIT_SERIES else loaded


def _subject(run: Run, dataset: Dataset, names: Sequence[str], asked: str | None) -> str:
    if asked is None:
        found = names[0] if len(names) == 1 else _named("pure_premium", names) or _named("severity", names)
        problem = (
            f"holds the series {listing(names)}. Name one with --series. To derive frequency, severity and pure "
            "premium, load it again with --map paid=COLUMN, --map claim_count=COLUMN and --map exposure=COLUMN."
        )
    else:
        found = _named(asked, names)
        problem = f"has no series '{asked}'. {suggestion(asked, names)}"
        is_from_transactions = any(each.kind in LEDGER_KINDS for each in run.inputs.values())
        if plain_name(asked) in EXHIBIT_SERIES and is_from_transactions:
            problem += " To derive it, name the dataset that holds exposure with --premium-from."
        elif plain_name(asked) in EXHIBIT_SERIES:
            problem += " To derive it, load the data with --map paid=COLUMN, claim_count=COLUMN or exposure=COLUMN."
    if found is None:
        raise LossbookError(f"Dataset '{dataset.name}' {problem}")
    return found


def _exhibit_sources(
    dataset: Dataset, names: Sequence[str], members: Sequence[str] | None = None
) -> dict[str, SeriesSource]:
    return {name: SeriesSource(dataset, found, members) for name in EXHIBIT_SERIES if (found := _named(name, names))}


def _claim_count(run: Run, dataset: Dataset) -> str | None:
    found: str | None = run.db.value(
        "select series from data.series_field where load_id = $load_id and field = 'claim_count'",
        load_id=dataset.load_id,
    )
    return found


def _complement(
    run: Run, dataset: Dataset, own: Mapping[str, SeriesSource], subject: str, reference: str
) -> dict[str, SeriesSource]:
    segments = choose_segments(run.db, dataset)
    labels = [segment.label for segment in segments]
    if reference in (*labels, "total"):
        if len(labels) == 1:
            raise LossbookError(f"Dataset '{dataset.name}' has one segment. Name another dataset as the --complement.")
        parts = [segment for segment in segments if not segment.total_of]
        if reference not in labels and (reason := overlapping_segments(parts)):
            raise LossbookError(f"{reason} Name one segment as the --complement.")
        members = [reference] if reference in labels else [segment.label for segment in parts]
        return {name: SeriesSource(dataset, source.series, members) for name, source in own.items()}
    names = _series_names(run, dataset)
    if not _named(reference, names) and current_version(run.db, reference):
        wider = run.dataset(reference, "series")
        _require_same_calendar(dataset, wider)
        theirs = _series_names(run, wider)
        if _named(subject, theirs):
            return {name: SeriesSource(wider, found) for name in own if (found := _named(name, theirs))}
    return {subject: _locate(run, dataset, names, reference, "--complement", labels if len(labels) > 1 else ())}


def _locate(
    run: Run, dataset: Dataset, names: Sequence[str], reference: str, option: str, others: Sequence[str] = ()
) -> SeriesSource:
    """A series of the study's own dataset, or else DATASET[.SERIES]."""
    if found := _named(reference, names):
        return SeriesSource(dataset, found)
    if not any(current_version(run.db, name) for name in (reference, reference.rpartition(".")[0])):
        datasets = run.db.value("select list(dataset) from meta.dataset where kind = 'series'") or []
        choices = [*names, *others, *(name for name in datasets if name != dataset.name)]
        raise LossbookError(
            f"{option} '{reference}' is neither in '{dataset.name}' nor another dataset. "
            f"{suggestion(reference, choices)}"
        )
    other, series = run.series(reference)
    _require_same_calendar(dataset, other)
    return SeriesSource(other, series)


def _require_same_calendar(dataset: Dataset, other: Dataset) -> None:
    """Spreading a longer period over shorter ones would let the future into a backtest."""
    months, theirs = dataset.period_months or 1, other.period_months or 1
    if theirs > months or (dataset.year_end_month - other.year_end_month) % theirs:
        raise LossbookError(
            f"The {GRAIN_NAMES[theirs]}s of '{other.name}' do not fit into the {GRAIN_NAMES[months]}s of "
            f"'{dataset.name}'. Load it by the same periods, or by month."
        )
