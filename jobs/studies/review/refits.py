"""Fitting two stored reserve runs again, and the steps between them, from their data versions and choices."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from ....estimators.findings import Refused
from ....estimators.reserve.analysis import headline_fits
from ....estimators.reserve.assumptions import Assumptions
from ....estimators.reserve.results import ReserveEstimate
from ....estimators.review.change import Refits
from ....estimators.review.earlier_choices import carried_forward
from ....estimators.review.restatement import is_restated, restate
from ....warehouse.datasets import Segment
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from ..reserve.arrays import PreparedTriangle
from ..reserve.choices import Choice, assumptions_from
from ..reserve.judgement_file import stored_choices
from ..reserve.preparation import Preparation
from ..reserve.prior import held_factor_choices, prior_ultimates
from ..reserve.study import analyse_segments
from ..reserve.trend_link import link_choices
from ..reserve.triangles import prepare_triangles, read_triangles
from .runs import Valuation

# The options that shape the triangles before any model sees them.
PREPARATION = ("exposure", "repair_exposure", "premium_index", "price_index", "with_incurred", "pool_by")


class RepeatableRun:
    """A stored run's triangles and choices, ready to be fitted again."""

    def __init__(self, valuation: Valuation) -> None:
        self.valuation = valuation
        self.models = valuation.options.model

    @cached_property
    def prepared(self) -> dict[str, PreparedTriangle]:
        stored = self.valuation
        segments = [Segment(values) for values in stored.segment_values.values()]
        run = Run(stored.db, stored.run_id)
        return _usable(read_triangles(run, stored.dataset, segments, stored.options.subset(Preparation)))

    @cached_property
    def choices(self) -> list[Choice]:
        return [*link_choices(self.valuation.rows("reserve_trend_link")), *stored_choices(self.valuation)]

    @cached_property
    def assumptions(self) -> Assumptions:
        run = self.valuation
        choices = [*held_factor_choices(run, self.choices), *self.choices]
        priors = prior_ultimates(run, self.prepared, self.choices)
        return assumptions_from(choices, run.options, run.dataset.year_end_month, priors)

    def fit(
        self, prepared: Mapping[str, PreparedTriangle], assumptions: Assumptions | None = None
    ) -> dict[str, ReserveEstimate]:
        return headline_fits(analyse_segments(prepared, self.models, assumptions or self.assumptions))


class RunPair:
    """The earlier and the later run of a review."""

    def __init__(self, run: Run, earlier: RepeatableRun, later: RepeatableRun) -> None:
        self.earlier, self.later = earlier, later
        self.prepared_as_before = _prepared_as_before(run, earlier.valuation, later)
        # For each segment that both have, the earlier triangle with today's values in its cells.
        self.restated = {
            segment: restate(
                source.triangle,
                self.prepared_as_before[segment].triangle,
                is_premium_deflated=earlier.valuation.options.premium_index is not None,
                is_premium_earned=earlier.assumptions.of(source.triangle).open_premium == "earned",
            )
            for segment, source in earlier.prepared.items()
            if segment in self.prepared_as_before
        }


def refit(pair: RunPair) -> tuple[dict[str, Refits], list[str]]:
    """The refits of each segment that both runs count, and the segments whose past data differs."""
    opening, closing, later = pair.earlier, pair.later, pair.prepared_as_before
    restated = {
        segment: replace(opening.prepared[segment], triangle=triangle)
        for segment, triangle in pair.restated.items()
        if is_restated(opening.prepared[segment].triangle, triangle)
    }
    # Segments that have gone stay in, so that a pool changes only by what was restated.
    earlier = opening.prepared | restated
    first = opening.fit(opening.prepared)
    carried = {
        segment: carried_forward(
            opening.assumptions.of(each.triangle),
            closing.assumptions.of(each.triangle),
            first[segment].triangle if segment in first else earlier.get(segment, each).triangle,
            each.triangle,
        )
        for segment, each in later.items()
    }
    fits = (
        first,
        opening.fit(earlier) if restated else first,
        opening.fit(later, replace(opening.assumptions, by_segment=carried)),
        closing.fit(closing.prepared),
    )
    shared = [segment for segment in closing.valuation.totals if segment in opening.valuation.totals]
    refits = {
        segment: Refits(earlier[segment].triangle, later[segment].triangle, *(each.get(segment) for each in fits))
        for segment in shared
    }
    return refits, [segment for segment in shared if segment in restated]


def _prepared_as_before(run: Run, opening: Valuation, closing: RepeatableRun) -> dict[str, PreparedTriangle]:
    """Today's data under the earlier run's options of preparation. Nothing of it is stored."""
    today = closing.valuation
    earlier = {name: getattr(opening.options, name) for name in PREPARATION}
    if all(getattr(today.options, name) == value for name, value in earlier.items()):
        return closing.prepared
    try:
        with run.db.rolled_back() as scratch:
            preparation = replace(today.options.subset(Preparation), **earlier)
            found = prepare_triangles(Run(scratch, run.run_id), today.dataset, preparation)
    except LossbookError as error:
        message = f"The earlier options do not fit today's data, so their change counts as experience. {error}"
        run.note("warning", "earlier_choices_cannot_be_repeated", message)
        found = {}
    return closing.prepared | _usable(found)


def _usable(found: Mapping[str, PreparedTriangle | Refused]) -> dict[str, PreparedTriangle]:
    return {segment: each for segment, each in found.items() if isinstance(each, PreparedTriangle)}
