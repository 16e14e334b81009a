"""The triangles of other measures that a method reads, checked before it uses them."""

import numpy as np

from ...findings import Floats, Note, Refused
from ..assumptions import Assumptions
from ..triangle import Triangle

LOSSES = ("paid", "incurred")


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


def at_latest_age(triangle: Triangle, cells: Floats) -> Floats:
    """Each origin's cell on the triangle's latest diagonal, or 0 for an origin with no known amount."""
    found = cells[np.arange(len(cells)), triangle.latest_development]
    return np.where(triangle.latest_development >= 0, found, 0.0)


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
