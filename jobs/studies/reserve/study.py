"""The reserve study: read the triangles and the choices, review them, and store the reviews."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ....estimators.findings import Note, Refused
from ....estimators.reserve.assumptions import Assumptions
from ....estimators.reserve.comparison import with_comparisons
from ....estimators.reserve.models import DEFAULT_MODELS
from ....estimators.reserve.reserving import Review, review_triangles
from ....estimators.reserve.selection import SELECTION
from ....warehouse.errors import listing
from ....warehouse.runs import Run
from ...sources import study_dataset
from ...study import Findings
from ...task import Options
from .carried_tail import note_carried_tails
from .choices import Choice, assumptions_from, read_choices
from .inflation import store_inflation
from .options import JUDGEMENT_OPTIONS, REGRESSIONS
from .parts import fit_in_parts
from .tables import store_reviews
from .trend_link import link_trend
from .triangles import Prepared, prepare_triangles

_CORRELATION = 0.25
# Nobody expects these to move another model's reserve.
_FOR_ONE_MODEL = ("draws", "mack-sigma")
_MODELS_OF_RUN_OPTIONS = {"pool-by": ("smooth",), "with-incurred": ("smooth",), "draws": ("bootstrap",)}


def fit_reserves(run: Run, options: Options) -> None:
    dataset = study_dataset(run, options, "triangle")
    found = prepare_triangles(run, dataset, options)
    prepared = {segment: each for segment, each in found.items() if isinstance(each, Prepared)}
    choices = read_choices(run, dataset, options)
    linked = link_trend(run, prepared, choices, options)
    assumptions = assumptions_from([*linked, *choices], options, dataset.year_end_month)
    reviews = with_comparisons(review_segments(prepared, options["model"], assumptions), assumptions)

    findings = Findings(run)
    for segment, refusal in found.items():
        if isinstance(refusal, Refused):
            findings.refuse(segment, None, refusal)
    findings.add(None, None, notes=_unused_options([*linked, *choices], options, reviews))
    findings.add(None, None, notes=_discounted_reporting(choices, options))
    _store(run, findings, prepared, reviews, options)
    note_carried_tails(run, reviews, assumptions)
    store_inflation(run, reviews, assumptions)
    run.store("reserve_choice", pd.DataFrame(vars(c) | {"choice_number": n} for n, c in enumerate(choices, 1)))


def review_segments(
    prepared: Mapping[str, Prepared], models: Sequence[str], assumptions: Assumptions
) -> dict[str, Review]:
    """The default models adapt to what each segment has. Others are all tried, and may refuse."""
    triangles = [source.triangle for source in prepared.values()]
    wanted = []
    for triangle in triangles:
        own = list(models)
        if tuple(models) == DEFAULT_MODELS:
            if triangle.premium is None or not (triangle.premium > 0).any():
                own.remove("cape-cod")
            if assumptions.of(triangle).prior_loss_ratios:
                own.append("bornhuetter-ferguson")
        wanted.append(own)
    return dict(zip(prepared, review_triangles(triangles, wanted, assumptions, fit_in_parts), strict=True))


def _store(
    run: Run, findings: Findings, prepared: Mapping[str, Prepared], reviews: Mapping[str, Review], options: Options
) -> None:
    for segment, review in reviews.items():
        findings.add(segment, None, notes=review.notes)
        for model, fit in review.fits.items():
            if isinstance(fit, Refused):
                findings.refuse(segment, model, fit)
            else:
                findings.add(segment, model, coefficients=fit.coefficients, statistics=fit.statistics, notes=fit.notes)
    findings.store(has_results=any(review.headline for review in reviews.values()))
    correlation = _CORRELATION if options["correlation"] is None else options["correlation"]
    store_reviews(run, prepared, reviews, options["measure"], correlation)


def _unused_options(choices: Sequence[Choice], options: Options, reviews: Mapping[str, Review]) -> Iterator[Note]:
    """An option that leaves the headline as it was would otherwise seem to have been applied."""
    users = {choice.option: JUDGEMENT_OPTIONS[choice.option].models for choice in choices}
    if not users.keys() & {"future-trend", "future-index-trend"}:
        users |= {name: REGRESSIONS for name in ("price-index", "past-trend") if options[name.replace("-", "_")]}
    users |= {name: models for name, models in _MODELS_OF_RUN_OPTIONS.items() if options[name.replace("-", "_")]}
    fitted = {model for review in reviews.values() for model in review.fits}
    if unused := [f"--{name}" for name, models in users.items() if models and fitted.isdisjoint(models)]:
        yield Note("warning", "Option not used", f"No model in this run uses {', '.join(unused)}.")
    in_headline = {segment: _headline_models(review) for segment, review in reviews.items()}
    in_any_headline = set[str]().union(*in_headline.values())
    segments: dict[str, dict[str, None]] = defaultdict(dict)
    for choice in choices:
        if choice.segment in reviews:
            segments[choice.option][str(choice.segment)] = None
    aside = []
    for name, models in users.items():
        if name in _FOR_ONE_MODEL or fitted.isdisjoint(models):
            continue
        if in_any_headline.isdisjoint(models):
            aside.append(f"--{name}")
        elif unmoved := [segment for segment in segments[name] if in_headline[segment].isdisjoint(models)]:
            aside.append(f"--{name} (in {listing(unmoved, 4)})")
    if aside:
        message = (
            f"The headline model does not use {', '.join(aside)}. Name another model first with --model, or use "
            "--select."
        )
        yield Note("warning", "Choice not in the headline", message)


def _headline_models(review: Review) -> set[str]:
    return set(review.weights) if review.headline == SELECTION else set(filter(None, [review.headline]))


def _discounted_reporting(choices: Sequence[Choice], options: Options) -> Iterator[Note]:
    if options["measure"] == "incurred" and any(choice.option == "discount-rate" for choice in choices):
        message = (
            "On incurred, each amount is discounted from when it is reported, not from when it is paid, and case "
            "reserves are not discounted at all. For a present value, discount a run on paid."
        )
        yield Note("warning", "Discounted incurred", message)
