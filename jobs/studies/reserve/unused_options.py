"""Warnings about options that a later one replaces, that no fitted model uses, or that do not affect the headline."""

from collections.abc import Iterator, Mapping, Sequence

from ....estimators.findings import Note
from ....estimators.registry import models_using, unused_option_note
from ....estimators.reserve.analysis import ReserveAnalysis
from ....estimators.reserve.models import MODELS
from ....warehouse.errors import listing
from ...options.judgement import JUDGEMENT_OPTIONS
from ...options.reserve import ReserveOptions
from .choices import Choice, given_choices

# Nobody expects these to move another model's reserve.
_FOR_ONE_MODEL = ("draws", "mack-sigma")


def unused_option_notes(
    choices: Sequence[Choice], options: ReserveOptions, analyses: Mapping[str, ReserveAnalysis]
) -> Iterator[Note]:
    yield from replaced_value_notes(given_choices(options))
    given = list(dict.fromkeys([*(choice.option for choice in choices), *options.given()]))
    if {"future-trend", "future-index-trend"}.intersection(given):
        # Every model then needs to know the past inflation that the future trend replaces.
        given = [name for name in given if name not in ("price-index", "past-trend")]
    fitted = {model.rpartition(".")[2] for analysis in analyses.values() for model in analysis.fits}
    yield from unused_option_note(MODELS, given, fitted)

    in_headline = {
        segment: {model.rpartition(".")[2] for model in analysis.headline_models}
        for segment, analysis in analyses.items()
    }
    ignored = []
    for name in given:
        users = models_using(MODELS, name)
        if name in _FOR_ONE_MODEL or fitted.isdisjoint(users):
            continue
        segments = dict.fromkeys(
            str(each.segment) for each in choices if each.option == name and each.segment in analyses
        )
        if all(models.isdisjoint(users) for models in in_headline.values()):
            ignored.append(f"--{name}")
        elif unaffected := [segment for segment in segments if in_headline[segment].isdisjoint(users)]:
            ignored.append(f"--{name} (in {listing(unaffected, 4)})")
    if ignored:
        message = (
            f"The headline model does not use {', '.join(ignored)}. Name another model first with --model, or use "
            "--select."
        )
        yield Note("warning", "choice_not_in_headline", message)


def replaced_value_notes(choices: Sequence[Choice]) -> Iterator[Note]:
    """A repeated option keeps one value for each origin, age or date that it names: the last."""
    seen: dict[tuple[str, object], tuple[str, object]] = {}
    for choice in choices:
        if (option := JUDGEMENT_OPTIONS[choice.option]).gathers != "map":
            continue
        key, value = option.read(choice.choice)
        earlier, earlier_value = seen.get((choice.option, key), (None, value))
        if earlier_value != value:
            message = f"--{choice.option} {earlier} has no effect, as --{choice.option} {choice.choice} replaces it."
            yield Note("warning", "choice_replaced", message)
        seen[choice.option, key] = choice.choice, value
