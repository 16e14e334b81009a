"""A whole review of some triangles: every model, the selection, the exhibit and the doubts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..findings import Floats, Note, Refused
from .assumptions import Assumptions
from .development.gaps import with_gaps_estimated
from .development.pattern import DevelopmentPattern, estimate_patterns
from .development.tail import Tail, check_for_tail, choose_tail
from .discounting import discount
from .models import DEFAULT_MODELS, MODELS, fit_model
from .open_origin import check_open_origin, without_unexpired
from .plausibility import check_for_future, check_plausible
from .results import ReserveEstimate
from .selection import SELECTION, select, selected_models, selected_weights
from .triangle import Triangle
from .unmatched_choices import unmatched_choices


@dataclass(frozen=True, eq=False)
class ReserveAnalysis:
    """One triangle's results by model, with any selection first. `notes` are those that hold for all models."""

    fits: dict[str, ReserveEstimate | Refused]
    pattern: DevelopmentPattern
    tail: Tail | None
    weights: dict[str, Floats]
    notes: list[Note]

    @cached_property
    def results(self) -> dict[str, ReserveEstimate]:
        return {model: fit for model, fit in self.fits.items() if isinstance(fit, ReserveEstimate)}

    @property
    def headline(self) -> str | None:
        """The selection, or else the first model that gave a result."""
        return next(iter(self.results), None)

    @property
    def headline_models(self) -> set[str]:
        """Those that the headline rests on."""
        return set(self.weights) if self.headline == SELECTION else set(filter(None, [self.headline]))


def headline_fits(reviews: Mapping[str, ReserveAnalysis]) -> dict[str, ReserveEstimate]:
    return {segment: review.results[review.headline] for segment, review in reviews.items() if review.headline}


def analyse_triangles(
    triangles: Sequence[Triangle],
    models: Sequence[Sequence[str]],
    assumptions: Assumptions,
    fit: Callable[[str, Sequence[Triangle], Assumptions], list[ReserveEstimate | Refused]] = fit_model,
) -> list[ReserveAnalysis]:
    """`models` holds each triangle's own list. A model that its selection names is fitted for it too."""
    wanted = [
        dict.fromkeys([*own, *selected_models(assumptions.of(triangle))])
        for triangle, own in zip(triangles, models, strict=True)
    ]
    names = dict.fromkeys(model for each in wanted for model in each)
    if unknown := [model for model in names if model not in MODELS]:
        raise Refused("invalid_assumption", f"There is no model '{unknown[0]}'. The choices are: {', '.join(MODELS)}.")
    # Even a model that only some want is given every triangle, so that its pools stay whole.
    results = {model: fit(model, triangles, assumptions) for model in names}
    return [
        _review(pattern, assumptions.of(pattern.triangle), {model: results[model][place] for model in wanted[place]})
        for place, pattern in enumerate(estimate_patterns(triangles, assumptions))
    ]


def _review(
    pattern: DevelopmentPattern, own: Assumptions, fits: dict[str, ReserveEstimate | Refused]
) -> ReserveAnalysis:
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
    fits = {model: fit if isinstance(fit, Refused) else finalise_reserve(fit, own) for model, fit in fits.items()}
    notes = [
        *triangle.notes(),
        *unmatched_choices(triangle, own),
        *check_for_future(triangle),
        *check_for_tail(pattern, own),
        *check_open_origin(triangle, own),
    ]
    return ReserveAnalysis(fits, pattern, tail, weights, notes)


def finalise_reserve(fit: ReserveEstimate, own: Assumptions) -> ReserveEstimate:
    """A model's forecast as a reserve: cut to the claims that have occurred, checked and discounted."""
    if own.open_origin == "occurred":
        fit = without_unexpired(fit)
    if doubts := check_plausible(fit):
        fit = replace(fit, notes=(*fit.notes, *doubts))
    return discount(fit, own.discount_rates) if own.discount_rates else fit


def fit_reserve(
    triangle: Triangle, model: str = DEFAULT_MODELS[0], assumptions: Assumptions | None = None
) -> ReserveEstimate:
    """Fit one model to one triangle. Raises Refused where there is no estimate.

    If the assumptions select among models, the result is that selection.
    """
    (review,) = analyse_triangles([with_gaps_estimated(triangle)], [[model]], assumptions or Assumptions())
    fit = next(iter(review.fits.values()))
    if isinstance(fit, Refused):
        raise fit
    return replace(fit, notes=(*fit.notes, *review.notes))
