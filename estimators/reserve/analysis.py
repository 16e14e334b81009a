"""The reserve analysis of some segments: every model on every measure, the selection, the exhibits and the warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ..findings import Note, Refused
from .assumptions import Assumptions
from .book import Book, FitModel, fit_books
from .development.gaps import with_gaps_estimated
from .development.pattern import DevelopmentPattern, estimate_patterns
from .development.payout import optional_tail, payout_shares
from .development.tail import check_for_tail
from .development.tail_factor import Tail
from .diagnostics import check_diagnostics, check_negative_ibnr
from .discounting import discount
from .lineup import canonical_name, entry_of, is_comparable, models_for, split_name
from .methods.measures import LOSS_MEASURES
from .models import DEFAULT_MODELS, fit_model
from .open_origin import check_open_origin, without_unexpired
from .plausibility import check_for_complete_square, check_plausible
from .results import ReserveEstimate
from .selection import (
    SELECTION,
    Selection,
    apply_overrides,
    choose_range_model,
    has_selection,
    range_notes,
    selected_models,
    selected_weights,
    weighted_mean,
    with_added,
    with_range_from,
)
from .triangle import Triangle
from .unmatched_choices import unmatched_choices

Fits = dict[str, ReserveEstimate | Refused]


@dataclass(frozen=True, eq=False)
class DevelopmentExhibit:
    """One measure's age-to-age factors and tail. At an interim valuation they are annual."""

    pattern: DevelopmentPattern
    tail: Tail | None


@dataclass(frozen=True, eq=False)
class ReserveAnalysis:
    """One segment's results by model, with any selection first. `notes` are those that hold for all models.

    `exhibits` has one for each measure that a model projects, the run's own first.
    """

    book: Book
    fits: Fits
    exhibits: dict[str, DevelopmentExhibit]
    selection: Selection | None
    notes: list[Note]

    @property
    def triangle(self) -> Triangle:
        return self.book.triangle()

    @cached_property
    def results(self) -> dict[str, ReserveEstimate]:
        return {model: fit for model, fit in self.fits.items() if isinstance(fit, ReserveEstimate)}

    @cached_property
    def headline(self) -> str | None:
        """The selection, or else the first model on the run's measure that gave a result."""
        measures = [split_name(model, self.book.measure)[0] for model in self.fits]
        wanted = self.book.measure if self.book.measure in measures else measures[0]
        return next((model for model, fit in self.results.items() if fit.triangle.measure == wanted), None)

    @property
    def headline_models(self) -> set[str]:
        """The models that have weight in the headline reserve."""
        if self.headline == SELECTION and self.selection:
            return set(self.selection.weights)
        return set(filter(None, [self.headline]))


def headline_fits(analyses: Mapping[str, ReserveAnalysis]) -> dict[str, ReserveEstimate]:
    return {segment: each.results[each.headline] for segment, each in analyses.items() if each.headline}


def analyse_triangles(
    triangles: Sequence[Triangle],
    models: Sequence[Sequence[str]],
    assumptions: Assumptions,
    fit: FitModel = fit_model,
) -> list[ReserveAnalysis]:
    """`models` holds what is asked for each triangle. A model that its selection names is fitted for it too."""
    books = [Book(triangle, assumptions) for triangle in triangles]
    wanted, lineup_notes = [], []
    for triangle, asked in zip(triangles, models, strict=True):
        names, notes = models_for(triangle, assumptions.of(triangle), asked)
        wanted.append(dict.fromkeys([*names, *selected_models(assumptions.of(triangle))]))
        lineup_notes.append(notes)
    found: list[Fits] = [{} for _ in books]
    for name in dict.fromkeys(name for each in wanted for name in each):
        # A model that pools is given every triangle, so that its pools stay whole.
        places = [place for place, names in enumerate(wanted) if name in names or "pool-by" in entry_of(name).options]
        for place, result in zip(places, fit_books(name, [books[p] for p in places], assumptions, fit), strict=True):
            found[place][name] = result
    fits = [{name: results[name] for name in names} for names, results in zip(wanted, found, strict=True)]
    exhibits = _exhibits(books, fits, assumptions)
    return [_analyse(*parts, assumptions) for parts in zip(books, fits, exhibits, lineup_notes, strict=True)]


def _exhibits(
    books: Sequence[Book], fits: Sequence[Fits], assumptions: Assumptions
) -> list[dict[str, DevelopmentExhibit]]:
    places, triangles = [], []
    for place, (book, segment_fits) in enumerate(zip(books, fits, strict=True)):
        projected = [fit.triangle.measure for fit in segment_fits.values() if isinstance(fit, ReserveEstimate)]
        for measure in dict.fromkeys([book.measure, *projected]):
            places.append(place)
            triangles.append(book.interim(measure).year_end if book.is_interim else book.triangle(measure))
    exhibits: list[dict[str, DevelopmentExhibit]] = [{} for _ in books]
    for place, pattern in zip(places, estimate_patterns(triangles, assumptions), strict=True):
        tail = optional_tail(pattern, assumptions.of(pattern.triangle))
        exhibits[place][pattern.triangle.measure] = DevelopmentExhibit(pattern, tail)
    return exhibits


def _analyse(
    book: Book, fits: Fits, exhibits: dict[str, DevelopmentExhibit], notes: list[Note], assumptions: Assumptions
) -> ReserveAnalysis:
    triangle = book.triangle()
    chosen, exhibit = assumptions.of(triangle), exhibits[book.measure]
    final: Fits = {
        model: fit if isinstance(fit, Refused) else finalise_reserve(fit, chosen) for model, fit in fits.items()
    }
    selection = None
    if fallback := _fallback(fits, chosen):
        try:
            selected, selection = _select(book, exhibit, fits, final, fallback, chosen)
            final = {SELECTION: selected, **_without_moot_warnings(final, selection)}
        except Refused as refusal:
            final = {SELECTION: refusal, **final}
    annual = book.interim(book.measure).annual_choices(chosen) if book.is_interim else chosen
    analysis = ReserveAnalysis(book, final, exhibits, selection, list(notes))
    headline = analysis.results[analysis.headline] if analysis.headline else None
    notes = [
        *book.notes(),
        *unmatched_choices(exhibit.pattern.triangle, annual, triangle),
        *check_for_complete_square(triangle),
        *(
            note
            for each in _with_own_tails(exhibits, fits)
            for note in _tail_notes(each, assumptions, book.measure, headline)
        ),
        *check_open_origin(triangle, chosen),
        *check_diagnostics(exhibit.pattern.triangle),
    ]
    if headline and book.measure in LOSS_MEASURES:
        notes += check_negative_ibnr(headline, exhibit.pattern.triangle)
    analysis.notes.extend(notes)
    return analysis


def _without_moot_warnings(fits: Fits, selection: Selection) -> Fits:
    """Drop a model's warning about the current year if the selection gives the model no weight in that year."""

    def kept(model: str, fit: ReserveEstimate) -> ReserveEstimate:
        if model in selection.weights and selection.weights[model][-1] and not selection.overrides[-1]:
            return fit
        return replace(fit, notes=tuple(note for note in fit.notes if note.code != "current_year_on_chain_ladder"))

    return {model: fit if isinstance(fit, Refused) else kept(model, fit) for model, fit in fits.items()}


def _fallback(fits: Fits, assumptions: Assumptions) -> str | None:
    """The model for origins that no choice names, or None if there is no selection.

    A first model on the other loss measure becomes a selection, so that the headline is in the run's measure.
    """
    run_measure = assumptions.measure
    first = next((name for name in fits if is_comparable(split_name(name, run_measure)[0], run_measure)), None)
    if not has_selection(assumptions):
        return first if first and split_name(first, run_measure)[0] != run_measure else None
    # The model that would be the headline without the selection.
    own = [name for name in fits if split_name(name, run_measure)[0] == run_measure]
    return next((name for name in (first, *own) if _result(fits, name)), first or next(iter(fits)))


def _select(
    book: Book, exhibit: DevelopmentExhibit, fits: Fits, final: Fits, fallback: str, assumptions: Assumptions
) -> tuple[ReserveEstimate, Selection]:
    """`fits` are for whole origins; `final` are for claims that have occurred, as overrides are."""
    triangle = book.triangle()
    shares = (
        book.interim(book.measure).payout_shares
        if book.is_interim
        else partial(payout_shares, exhibit.pattern, exhibit.tail)
    )
    payout = cache(shares)
    weights = selected_weights(triangle, assumptions, fallback)
    fit = weighted_mean(triangle, weights, fits, payout)
    range_model = choose_range_model(triangle, weights, fits, assumptions.range_from)
    whole, occurred = _result(fits, range_model), _result(final, range_model)
    fit = _occurred(with_range_from(fit, whole) if whole else fit, assumptions)
    indicated = fit.ultimates
    overrides, ultimates, added = apply_overrides(triangle, assumptions, indicated)
    if (changes := ultimates + added - indicated).any():
        fit = with_added(fit, changes[:, None] * payout())
    fit = replace(fit, notes=(*fit.notes, *range_notes(fit, range_model, occurred, assumptions.range_from)))
    return _checked_and_discounted(fit, assumptions), Selection(weights, overrides, indicated, added)


def _result(fits: Fits, model: str | None) -> ReserveEstimate | None:
    return fit if model and isinstance(fit := fits[model], ReserveEstimate) else None


def _with_own_tails(exhibits: Mapping[str, DevelopmentExhibit], fits: Fits) -> list[DevelopmentExhibit]:
    """Without any measure that is projected only as a ratio to paid, and so takes the tail of paid."""
    first = next(iter(exhibits))
    developed = {split_name(name, first)[0] for name in fits if entry_of(name).name != "ratio-to-paid"}
    return [exhibit for measure, exhibit in exhibits.items() if measure in (first, *developed)]


def _tail_notes(
    exhibit: DevelopmentExhibit, assumptions: Assumptions, run_measure: str, headline: ReserveEstimate | None
) -> list[Note]:
    triangle = exhibit.pattern.triangle
    totals = headline.forecast.total if headline and headline.triangle.measure == triangle.measure else None
    notes = check_for_tail(exhibit.pattern, assumptions.of(triangle), float(totals.tail_reserve[0]) if totals else 0.0)
    if triangle.measure == run_measure:
        return notes
    where = f'For {triangle.measure}, set it in the judgement file with measure = "{triangle.measure}".'
    return [replace(note, message=f"{triangle.measure.capitalize()}: {note.message} {where}") for note in notes]


def finalise_reserve(fit: ReserveEstimate, assumptions: Assumptions) -> ReserveEstimate:
    """A model's forecast as a reserve: cut to the claims that have occurred, checked and discounted."""
    return _checked_and_discounted(_occurred(fit, assumptions), assumptions)


def _occurred(fit: ReserveEstimate, assumptions: Assumptions) -> ReserveEstimate:
    return without_unexpired(fit) if assumptions.open_origin == "occurred" else fit


def _checked_and_discounted(fit: ReserveEstimate, assumptions: Assumptions) -> ReserveEstimate:
    if warnings := check_plausible(fit):
        fit = replace(fit, notes=(*fit.notes, *warnings))
    # Beside a run on paid, the cells of incurred are reports and not cash flows.
    is_cash = fit.triangle.measure == assumptions.measure or fit.triangle.measure != "incurred"
    return discount(fit, assumptions.discount_rates) if assumptions.discount_rates and is_cash else fit


def estimate_reserve(
    triangle: Triangle, model: str = DEFAULT_MODELS[0], assumptions: Assumptions | None = None
) -> ReserveEstimate:
    """Fit one model to one `Triangle`, without the data checks. Raises Refused if there is no estimate.

    If the assumptions select among models, the result is that selection.
    """
    assumptions = assumptions or Assumptions()
    if assumptions.measure != triangle.measure:
        assumptions = assumptions.mapped(lambda each: replace(each, measure=triangle.measure))
    (analysis,) = analyse_triangles([with_gaps_estimated(triangle)], [[model]], assumptions)
    fit = analysis.fits[SELECTION if has_selection(assumptions) else canonical_name(model, triangle.measure)]
    if isinstance(fit, Refused):
        raise fit
    return replace(fit, notes=(*fit.notes, *analysis.notes))


def fit_for_backtest(
    name: str, triangles: Sequence[Triangle], assumptions: Assumptions, fit: FitModel = fit_model
) -> list[ReserveEstimate | Refused]:
    """A forecast of the triangles' own cells, for whole origins. A model on the other measure gives its ultimate."""
    books = [Book(triangle, assumptions, keeps_ages=True) for triangle in triangles]
    results = fit_books(name, books, assumptions, fit)
    for place, (book, result) in enumerate(zip(books, results, strict=True)):
        if isinstance(result, ReserveEstimate) and result.triangle.measure != book.measure:
            triangle = book.triangle()
            (pattern,) = estimate_patterns([triangle], assumptions)
            # Only the ages inside the triangle can be scored, so what falls due after them is left out.
            shares = payout_shares(pattern, None)[:, : triangle.age_count]
            try:
                selected = weighted_mean(
                    triangle, {name: np.ones(len(shares))}, {name: result}, partial(np.asarray, shares)
                )
                results[place] = with_range_from(selected, result)
            except Refused as refusal:
                results[place] = refusal
    return results
