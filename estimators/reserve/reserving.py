"""A whole review of some triangles: every model, the selection, the exhibit and the doubts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..findings import Floats, Note, Refused
from .assumptions import Assumptions
from .discounting import discount
from .gaps import with_gaps_estimated
from .judgement import unmatched_choices
from .models import DEFAULT_MODELS, MODELS, fit_model
from .open_origin import check_open_origin, without_unexpired
from .plausibility import check_for_future, check_plausible
from .results import ReserveFit
from .selection import SELECTION, select, selected_models, selected_weights
from .standard.pattern import Pattern, read_patterns
from .tail import Tail, check_for_tail, choose_tail
from .triangle import Triangle


@dataclass(frozen=True, eq=False)
class Review:
    """One triangle's results by model, with any selection first. `notes` are those that hold for all models."""

    fits: dict[str, ReserveFit | Refused]
    pattern: Pattern
    tail: Tail | None
    weights: dict[str, Floats]
    notes: list[Note]

    @cached_property
    def results(self) -> dict[str, ReserveFit]:
        return {model: fit for model, fit in self.fits.items() if isinstance(fit, ReserveFit)}

    @property
    def headline(self) -> str | None:
        """The selection, or else the first model that gave a result."""
        return next(iter(self.results), None)


def headline_fits(reviews: Mapping[str, Review]) -> dict[str, ReserveFit]:
    return {segment: review.results[review.headline] for segment, review in reviews.items() if review.headline}


def review_triangles(
    triangles: Sequence[Triangle],
    models: Sequence[Sequence[str]],
    assumptions: Assumptions,
    fit: Callable[[str, Sequence[Triangle], Assumptions], list[ReserveFit | Refused]] = fit_model,
) -> list[Review]:
    """`models` holds each triangle's own list. A model that its selection names is fitted for it too."""
    wanted = [
        dict.fromkeys([*own, *selected_models(assumptions.of(triangle))])
        for triangle, own in zip(triangles, models, strict=True)
    ]
    names = dict.fromkeys(model for each in wanted for model in each)
    if unknown := [model for model in names if model not in MODELS]:
        raise Refused("Bad assumption", f"There is no model '{unknown[0]}'. The choices are: {', '.join(MODELS)}.")
    # Even a model that only some want is given every triangle, so that its pools stay whole.
    results = {model: fit(model, triangles, assumptions) for model in names}
    return [
        _review(pattern, assumptions.of(pattern.triangle), {model: results[model][place] for model in wanted[place]})
        for place, pattern in enumerate(read_patterns(triangles, assumptions))
    ]


def _review(pattern: Pattern, own: Assumptions, fits: dict[str, ReserveFit | Refused]) -> Review:
    triangle, weights = pattern.triangle, {}
    if own.select:
        weights = selected_weights(triangle, own, fallback=next(iter(fits)))
        try:
            fits = {SELECTION: select(triangle, weights, fits), **fits}
        except Refused as refusal:
            fits = {SELECTION: refusal, **fits}
    try:
        tail = choose_tail(pattern, own)
    except Refused:
        # Each model that needed this tail has given the reason.
        tail = None
    fits = {model: fit if isinstance(fit, Refused) else finished(fit, own) for model, fit in fits.items()}
    notes = [
        *triangle.notes(),
        *unmatched_choices(triangle, own),
        *check_for_future(triangle),
        *check_for_tail(pattern, own),
        *check_open_origin(triangle, own),
    ]
    return Review(fits, pattern, tail, weights, notes)


def finished(fit: ReserveFit, own: Assumptions) -> ReserveFit:
    """A model's forecast as a reserve: cut to the claims that have occurred, checked and discounted."""
    if own.open_origin == "occurred":
        fit = without_unexpired(fit)
    if doubts := check_plausible(fit):
        fit = replace(fit, notes=(*fit.notes, *doubts))
    return discount(fit, own.discount_rates) if own.discount_rates else fit


def fit_reserve(
    triangle: Triangle, model: str = DEFAULT_MODELS[0], assumptions: Assumptions | None = None
) -> ReserveFit:
    """Fit one model to one triangle. Raises Refused where there is no estimate.

    If the assumptions select among models, the result is that selection.
    """
    (review,) = review_triangles([with_gaps_estimated(triangle)], [[model]], assumptions or Assumptions())
    fit = next(iter(review.fits.values()))
    if isinstance(fit, Refused):
        raise fit
    return replace(fit, notes=(*fit.notes, *review.notes))
