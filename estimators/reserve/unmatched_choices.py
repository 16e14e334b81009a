"""Choices that name an origin, an age or a diagonal that the triangle does not have."""

from collections.abc import Iterator

from ..findings import Note
from .assumptions import Assumptions
from .development.selected_factors import unused_selections
from .judgement import named_cells, named_diagonals, named_origins
from .triangle import Triangle


def unmatched_choices(triangle: Triangle, assumptions: Assumptions, latest: Triangle) -> list[Note]:
    """Choices carry over to later valuations, so one that names nothing is a warning and no error.

    `latest` has any origin that has begun since the year end at which `triangle` stands.
    """
    if not (unmatched := list(_unmatched(triangle, assumptions, latest))):
        return []
    message = f"These choices match nothing in the triangle, and so change nothing: {'; '.join(unmatched)}."
    return [Note("warning", "choice_matches_nothing", message)]


def _unmatched(triangle: Triangle, assumptions: Assumptions, latest: Triangle) -> Iterator[str]:
    for origin, age in assumptions.exclude_cells:
        if not named_cells(triangle, origin, age).any():
            yield f"excluding {origin} at {age} months"
    for what, origins in (
        ("excluding origin", assumptions.exclude_origins),
        ("the a priori loss ratio of", assumptions.prior_loss_ratios),
        ("the loss ratios of", [assumptions.loss_ratio_origins]),
        ("the selection for", assumptions.select),
        ("the override for", assumptions.overrides),
        ("the amount added to", dict(assumptions.added_reserves)),
        ("the break at origin", assumptions.origin_breaks),
    ):
        for name in origins:
            if name != "all" and not named_origins(latest, name).any():
                yield f"{what} {name}"
    for what, diagonals in (
        ("excluding diagonal", assumptions.exclude_diagonals),
        ("the break after", assumptions.calendar_breaks),
    ):
        yield from (f"{what} {name}" for name in diagonals if not len(named_diagonals(triangle, name)))
    yield from unused_selections(triangle, assumptions)
    for start in assumptions.development_breaks:
        if start != "all" and start not in triangle.ages[:-1]:
            yield f"the break at {start} months"
    yield from (f"the weight from {age} months" for age in assumptions.age_weights if age > triangle.ages[-1])
    if isinstance(assumptions.tail_to, int) and assumptions.tail_to < triangle.ages[-1] + triangle.step_months:
        yield f"the tail to {assumptions.tail_to} months, which adds no age"
    if (
        assumptions.tail is None
        and assumptions.tail_to is None
        and (assumptions.tail_from or assumptions.tail_cutoff != Assumptions.tail_cutoff)
    ):
        yield "the factors to fit a tail to, as no tail is asked for"
