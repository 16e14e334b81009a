"""The actuary's choices, from the command line or a judgement file, turned into assumptions."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ....estimators.findings import Refused
from ....estimators.reserve.assumptions import MEASURE_SPECIFIC, Assumptions
from ....warehouse.errors import LossbookError
from ....warehouse.periods import parse_date, parse_period
from ...options.judgement import JUDGEMENT_OPTIONS, JudgementOption, JudgementOptions
from ...options.judgement_values import parse_a_priori
from ...options.reserve import FittingOptions
from ...options.types import RATE

_AMOUNTS = ("ultimate", "ibnr", "add-reserve")


@dataclass(frozen=True)
class Choice:
    """One value of one option, as text, and a row of result.reserve_choice.

    Without a segment it holds for all. Without a measure it holds for all, unless it is a factor or a tail.
    """

    option: str
    choice: str
    segment: str | None = None
    author: str | None = None
    reason: str | None = None
    judgement_file: str | None = None
    measure: str | None = None


def given_choices(options: JudgementOptions) -> list[Choice]:
    choices = []
    for name in options.given():
        if option := JUDGEMENT_OPTIONS.get(name):
            value = getattr(options, name.replace("-", "_"))
            choices += [Choice(name, as_text(option, each)) for each in (value if option.gathers else [value])]
    refuse_two_a_priori_bases(choices)
    return choices


def refuse_two_a_priori_bases(choices: Iterable[Choice]) -> None:
    """Among choices that were made together, in one command or one entry of a judgement file."""
    ratios = [parse_a_priori(choice.choice) for choice in choices if choice.option == "prior-loss-ratio"]
    for_all = {ratio for origins, ratio in ratios if origins == "all"}
    if "prior" in for_all and len(for_all) > 1:
        raise LossbookError(
            "--prior-loss-ratio gives all origins both a loss ratio and the previous ultimates. Name the origins of "
            "one, as in --prior-loss-ratio prior --prior-loss-ratio newest-1=70%."
        )


def refuse_shared_amounts(choices: Iterable[Choice], segment_count: int) -> None:
    """An amount of money that applied to several segments would be counted in each."""
    for choice in choices:
        if segment_count > 1 and choice.option in _AMOUNTS and float(choice.choice.partition("=")[2]):
            raise LossbookError(
                f"{choice.option} {choice.choice} would apply to each of {segment_count:,} segments. Give it in the "
                'judgement file, with segment = "NAME".'
            )


def assumptions_from(
    choices: Sequence[Choice],
    options: FittingOptions,
    year_end_month: int,
    prior_ultimates: Mapping[str, Mapping[str, float]] | None = None,
) -> Assumptions:
    """`choices` are in the order in which they apply. `prior_ultimates` are by segment and origin."""
    priors = prior_ultimates or {}
    places: dict[str | None, list[int]] = defaultdict(list, {segment: [] for segment in priors})
    for place, choice in enumerate(choices):
        places[choice.segment].append(place)
    for_all = places.pop(None, [])

    def for_measure(applied: Sequence[Choice], measure: str | None, segment: str | None) -> Assumptions:
        is_run_measure = measure == options.measure
        chosen = [
            choice
            for choice in applied
            if (
                choice.measure == measure
                if choice.measure
                else is_run_measure or _field_of(choice) not in MEASURE_SPECIFIC
            )
        ]
        return Assumptions(
            measure=measure or "",
            with_incurred=options.with_incurred,
            per_exposure=options.exposure == "exposure",
            draws=options.draws or Assumptions.draws,
            seed=options.seed,
            prior_ultimates=priors.get(segment or "", {}),
            **_fields(chosen, year_end_month),
        )

    def for_segment(segment: str | None, segment_places: list[int]) -> Assumptions:
        applied = [choices[place] for place in sorted(for_all + segment_places)]
        named = {choice.measure for choice in applied} - {None}
        try:
            others = {
                each: for_measure(applied, each, segment) for each in named and {*named, None} - {options.measure}
            }
            found = for_measure(applied, options.measure, segment)
        except Refused as refusal:
            raise LossbookError(f"{segment}: {refusal}" if segment else refusal.message) from None
        return replace(found, by_measure=others) if others else found

    by_segment = {str(label): for_segment(label, segment_places) for label, segment_places in places.items()}
    return replace(for_segment(None, []), by_segment=by_segment)


def _field_of(choice: Choice) -> str:
    return JUDGEMENT_OPTIONS[choice.option].assumption or choice.option.replace("-", "_")


def _fields(choices: Iterable[Choice], year_end_month: int) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for choice in choices:
        option = JUDGEMENT_OPTIONS[choice.option]
        name, value = _field_of(choice), option.read(choice.choice)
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
        elif option.gathers == "all":
            value = (*fields.get(name, ()), value)
        fields[name] = value
    return fields


def _as_months(text: str, year_end_month: int) -> str:
    """Convert a period to calendar months or a year, as the estimators know no quarters or fiscal years."""
    if day := parse_date(text):
        return f"{day:%Y-%m}"
    period = parse_period(text, year_end=year_end_month)
    is_plain = period.months == 1 or (period.months == year_end_month == 12)
    return period.label if is_plain else f"{period.start:%Y-%m}/{period.end:%Y-%m}"


def as_text(option: JudgementOption, value: object) -> str:
    if option.type is RATE and isinstance(value, float):
        return f"{100 * value:.14g}%"
    return str(value).lower() if isinstance(value, bool) else str(value)
