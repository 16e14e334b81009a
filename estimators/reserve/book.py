"""One segment's triangles, ready for the models, and the fitting of a model to many segments at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..findings import Note, Refused
from .assumptions import Assumptions
from .development.gaps import with_gaps_estimated
from .interim.diagonals import needs_interpolation, steps_since_year_end, with_new_origins, year_end_triangle
from .interim.roll_forward import roll_forward
from .interim.valuation import InterimValuation
from .lineup import entry_of, split_name
from .models import fit_model
from .open_origin import with_whole_period_volumes
from .results import ReserveEstimate
from .triangle import InterimDiagonal, Triangle

FitModel = Callable[[str, Sequence[Triangle], Assumptions], list[ReserveEstimate | Refused]]


class Book:
    """A segment's triangle of each measure, made when it is first needed.

    Where only year ends have been valued regularly, a year-end valuation keeps just those diagonals, and an interim one
    is rolled forward from them, unless the book `keeps_ages`.
    """

    def __init__(self, triangle: Triangle, assumptions: Assumptions, keeps_ages: bool = False) -> None:
        self.as_loaded, chosen = triangle, assumptions.of(triangle)
        triangle = with_whole_period_volumes(triangle, chosen)
        self.is_interim = not keeps_ages and needs_interpolation(triangle, chosen.interpolate)
        self.is_thinned = self.is_interim and not steps_since_year_end(triangle)
        if self.is_thinned:
            triangle, self.is_interim = year_end_triangle(triangle), False
        self._primary, self._assumptions = triangle, assumptions
        self._triangles: dict[str, Triangle] = {triangle.measure: triangle}
        self._valuations: dict[str, InterimValuation] = {}
        self.measure = triangle.measure

    def triangle(self, measure: str | None = None) -> Triangle:
        """At the latest diagonal. Raises Refused for a measure that the segment does not have."""
        measure = measure or self.measure
        return self.interim(measure).triangle if self.is_interim else self._of_measure(measure)

    def interim(self, measure: str) -> InterimValuation:
        if measure not in self._valuations:
            self._valuations[measure] = InterimValuation.of(self._of_measure(measure), self._assumptions)
        return self._valuations[measure]

    def to_fit(self, name: str) -> Triangle:
        measure, _ = split_name(name, self.measure)
        if not self.is_interim:
            return self._of_measure(measure)
        valuation = self.interim(measure)
        if entry_of(name).interim_basis not in ("a priori", "ultimate"):
            return valuation.year_end
        diagonal = InterimDiagonal(valuation.triangle.latest_amount, valuation.developed)
        return replace(with_new_origins(valuation.year_end, valuation.triangle), interim=diagonal)

    def notes(self) -> list[Note]:
        """Notes on the triangle's shape, and on any interpolation or diagonals that were dropped."""
        if self.is_interim:
            valuation = self.interim(self.measure)
            return [
                valuation.note(),
                *valuation.year_end.notes(),
                *valuation.missing_amount_notes(),
                *valuation.current_year_notes(),
            ]
        message = "Only year ends have been valued every year, so development is estimated from those diagonals alone."
        return [
            *([Note("info", "year_end_diagonals_only", message)] if self.is_thinned else []),
            *self._primary.notes(),
        ]

    def _of_measure(self, measure: str) -> Triangle:
        if measure not in self._triangles:
            triangle = with_gaps_estimated(self._primary.for_measure(measure))
            if triangle.latest_calendar != self._primary.latest_calendar or np.isnan(triangle.cumulative).all():
                raise Refused(
                    "measures_valued_apart",
                    f"The {measure} triangle ends at another valuation than the {self.measure} triangle. Load both to "
                    "the same date, or cut them with --as-of.",
                )
            self._triangles[measure] = triangle
        return self._triangles[measure]


def fit_books(
    name: str, books: Sequence[Book], assumptions: Assumptions, fit: FitModel = fit_model
) -> list[ReserveEstimate | Refused]:
    """Fit MODEL or MEASURE.MODEL to every segment, at its latest diagonal."""
    model = entry_of(name)
    triangles: dict[int, Triangle] = {}
    results: dict[int, ReserveEstimate | Refused] = {}
    for place, book in enumerate(books):
        try:
            triangles[place] = book.to_fit(name)
        except Refused as refusal:
            results[place] = refusal
    for place, result in zip(triangles, fit(model.name, list(triangles.values()), assumptions), strict=True):
        if books[place].is_interim and isinstance(result, ReserveEstimate):
            valuation = books[place].interim(result.triangle.measure)
            result = roll_forward(result, model, valuation)
        results[place] = result
    return [results[place] for place in range(len(books))]
