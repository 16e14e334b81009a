"""The triangles of other measures that a method reads, checked before it uses them."""

import numpy as np

from ...findings import Note, Refused
from ..assumptions import Assumptions
from ..development.pattern import estimate_patterns
from ..development.tail import choose_tail
from ..development.ultimates import about_measure
from ..triangle import Triangle

# Their ultimates are the same quantity, so they can be compared and weighted together.
LOSS_MEASURES = ("paid", "incurred")


def require_measure(triangle: Triangle, *allowed: str) -> None:
    if triangle.measure not in allowed:
        raise Refused(
            "wrong_measure",
            f"This method projects {' or '.join(allowed)} losses, not {triangle.measure}. Add --measure {allowed[0]}.",
        )


def companion(triangle: Triangle, measure: str) -> Triangle:
    """Another measure's triangle. Raises Refused unless each origin's latest age is the same in both."""
    other = triangle.for_measure(measure)
    if (differs := other.latest_development != triangle.latest_development).any():
        raise Refused(
            "measures_not_aligned",
            f"The latest {triangle.measure} and {measure} of {triangle.name_origins(differs)} are not at the same "
            "age, and this method needs both. Load the missing cells, or use another method.",
        )
    return other


def case_incurred(triangle: Triangle) -> tuple[Triangle, list[Note]]:
    """Paid plus case reserves: incurred, less any bulk reserve."""
    incurred = companion(triangle, "incurred")
    if triangle.bulk_reserve is None or not np.nan_to_num(triangle.bulk_reserve).any():
        return incurred, []
    bulk_reserve = companion(triangle, "bulk_reserve").cumulative
    note = Note("info", "bulk_reserve_removed", "The bulk reserve is taken out of incurred, to leave paid plus case.")
    return incurred.with_cumulative(incurred.cumulative - bulk_reserve), [note]


def require_positive(*triangles: Triangle) -> None:
    """For a method on logarithms or ratios of every known amount, which must include one for each origin."""
    for triangle in triangles:
        broken = triangle.cumulative <= 0
        broken[triangle.latest_development < 0, 0] = True
        if broken.any():
            raise Refused(
                "amounts_not_positive",
                f"This method needs positive {triangle.measure} losses, unlike {triangle.name_cells(broken)}. Sum "
                "segments, use a coarser grain, or use another method.",
            )


def incurred_tail(incurred: Triangle, triangle: Triangle, assumptions: Assumptions) -> tuple[float | None, list[Note]]:
    """The tail of incurred losses, for a method whose projection ends with paid plus case at the last age."""
    chosen = assumptions.of(incurred)
    if chosen.has_tail and (tail := choose_tail(estimate_patterns([incurred], assumptions)[0], chosen)):
        return tail.factor, about_measure("incurred", [tail.note])
    return None, tail_of_other_measure(triangle, assumptions, "incurred")


def tail_of_other_measure(triangle: Triangle, assumptions: Assumptions, projected: str) -> list[Note]:
    """A warning where the triangle's measure has a tail, and the measure that gives the ultimate has none."""
    if (
        triangle.measure == projected
        or not assumptions.has_tail
        or assumptions.of(triangle.for_measure(projected)).has_tail
    ):
        return []
    message = (
        f"The ultimate comes from {projected} losses, which have no tail; the tail chosen for {triangle.measure} only "
        f'sets the timing. To add one, give it in a judgement file with measure = "{projected}".'
    )
    return [Note("warning", "tail_of_other_measure", message)]
