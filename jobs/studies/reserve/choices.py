"""The actuary's choices: read from a judgement file and the command line, and turned into assumptions."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from ....estimators.findings import Refused
from ....estimators.reserve.assumptions import Assumptions
from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError, suggestion
from ....warehouse.periods import parse_date, parse_period
from ....warehouse.runs import Run
from ....warehouse.toml_files import read_toml
from ...options.judgement import JUDGEMENT_OPTIONS, JudgementOption, JudgementOptions
from ...options.reserve import FittingOptions, ReserveOptions
from ...options.types import RATE

_ABOUT = ("author", "reason", "segment", "where", "measure")


@dataclass(frozen=True)
class Choice:
    """One value of one option, as text, and a row of result.reserve_choice. Without a segment it holds for all."""

    option: str
    choice: str
    segment: str | None = None
    author: str | None = None
    reason: str | None = None
    judgement_file: str | None = None


def read_choices(run: Run, dataset: Dataset, options: ReserveOptions) -> list[Choice]:
    """In the order in which they apply: the file's from top to bottom, and then the command line's."""
    from_file = [] if options.judgement is None else _from_file(run, dataset, Path(options.judgement), options.measure)
    return [*from_file, *given_choices(options)]


def given_choices(options: JudgementOptions) -> list[Choice]:
    choices = []
    for name in options.given():
        if option := JUDGEMENT_OPTIONS.get(name):
            value = getattr(options, name.replace("-", "_"))
            choices += [Choice(name, _as_text(option, each)) for each in (value if option.gathers else [value])]
    return choices


def assumptions_from(choices: Sequence[Choice], options: FittingOptions, year_end_month: int) -> Assumptions:
    shared: dict[str, Any] = {
        "with_incurred": options.with_incurred,
        "per_exposure": options.exposure == "exposure",
        "draws": options.draws or Assumptions.draws,
        "seed": options.seed,
    }
    places: dict[str | None, list[int]] = defaultdict(list)
    for place, choice in enumerate(choices):
        places[choice.segment].append(place)
    for_all = places.pop(None, [])

    def assume(segment: str | None, own: list[int]) -> Assumptions:
        try:
            return Assumptions(**shared, **_fields((choices[n] for n in sorted(for_all + own)), year_end_month))
        except Refused as refusal:
            raise LossbookError(f"{segment}: {refusal}" if segment else refusal.message) from None

    return replace(assume(None, []), by_segment={str(label): assume(label, own) for label, own in places.items()})


def _fields(choices: Iterable[Choice], year_end_month: int) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for choice in choices:
        option = JUDGEMENT_OPTIONS[choice.option]
        name, value = option.assumption or choice.option.replace("-", "_"), option.read(choice.choice)
        if name in ("exclude_diagonals", "calendar_breaks"):
            value = _as_months(value, year_end_month)
        if name == "average":
            fields["case_average"] = value
        if name == "factors" and isinstance(value[0], tuple):
            # A factor that names both ages replaces an earlier choice that names only the first.
            fields.get("factors", {}).pop(value[0][0], None)
            name = "span_factors"
        if option.gathers == "map":
            # A key that comes again moves to the end, since later choices win where origins overlap.
            kept = {key: earlier for key, earlier in fields.get(name, {}).items() if key != value[0]}
            value = kept | dict([value])
        elif option.gathers == "list":
            value = tuple(dict.fromkeys((*fields.get(name, ()), value)))
        fields[name] = value
    return fields


def _as_months(text: str, year_end_month: int) -> str:
    """Estimators know calendar months and years, but no quarters or fiscal years."""
    if day := parse_date(text):
        return f"{day:%Y-%m}"
    period = parse_period(text, year_end=year_end_month)
    is_plain = period.months == 1 or (period.months == year_end_month == 12)
    return period.label if is_plain else f"{period.start:%Y-%m}/{period.end:%Y-%m}"


def _as_text(option: JudgementOption, value: object) -> str:
    if option.type is RATE and isinstance(value, float):
        return f"{100 * value:.14g}%"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _from_file(run: Run, dataset: Dataset, path: Path, measure: str) -> Iterator[Choice]:
    rows = run.db.rows("select segment, segment_values from result.segment where run_id = $id", id=run.run_id)
    segments = {row["segment"]: json.loads(row["segment_values"]) for row in rows}
    for number, entry in enumerate(_entries(path), 1):
        place = f"{path.name}, choice {number}"
        try:
            choices = list(_entry_choices(entry, path.name))
            named = _named_segments(entry, dataset, segments)
        except LossbookError as error:
            raise LossbookError(f"{place}: {error}") from None
        if entry.get("measure", measure) != measure:
            run.note("info", "choice_for_another_measure", f"{place}, is for {entry['measure']} and is not used.")
        elif not named:
            run.note("warning", "choice_matches_no_segment", f"{place}, names no segment of this run and is not used.")
        else:
            yield from (replace(choice, segment=segment) for segment in named for choice in choices)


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
            yield Choice(name, _as_text(option, checked), None, entry["author"], entry["reason"], file)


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
