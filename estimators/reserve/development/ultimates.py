"""Chain ladder ultimates as a step in another method: of claim counts, severities, or losses for a first estimate."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...findings import Floats, Note, Refused
from ..assumptions import Assumptions
from ..triangle import Triangle
from .factors import estimate_development_factors
from .pattern import check_factors, infinite_factor_refusal, patterns_of
from .stack import TriangleStack
from .tail import choose_tail


@dataclass(frozen=True, eq=False)
class ChainLadderUltimates:
    """By origin. Ultimates and factors to ultimate include the tail, whose factor is None where none was asked for."""

    ultimates: Floats
    to_ultimate: Floats
    tail_factor: float | None
    notes: list[Note]


def chain_ladder_ultimates(
    triangle: Triangle, assumptions: Assumptions, *, may_floor: bool = True
) -> ChainLadderUltimates:
    """With the choices for the triangle's own measure, which its notes and any refusal name.

    A floor on factors is for losses. Counts often fall as claims close without payment, and severities then rise.
    """
    assumptions = assumptions.of(triangle)
    if assumptions.floor_factors and not may_floor:
        assumptions = replace(assumptions, floor_factors=False)
    stack = TriangleStack([triangle], [assumptions])
    development = estimate_development_factors(stack)
    (pattern,) = patterns_of(stack, development)
    is_future = np.arange(triangle.age_count - 1) >= triangle.latest_development[:, None]
    needed = is_future[triangle.latest_amount != 0].any(axis=0)
    (notes,) = check_factors([pattern], development, needed[None])
    try:
        if isinstance(notes, Refused):
            raise notes
        if (needed & pattern.is_unbounded).any():
            raise infinite_factor_refusal(pattern, needed)
        tail = choose_tail(pattern, assumptions)
    except Refused as refusal:
        raise Refused(refusal.code, f"In the {triangle.measure} triangle: {refusal}") from None
    to_ultimate = np.where(is_future, pattern.factors, 1).prod(axis=1) * (tail.factor if tail else 1)
    notes = about_measure(triangle.measure, [*notes, *([tail.note] if tail else [])])
    return ChainLadderUltimates(triangle.latest_amount * to_ultimate, to_ultimate, tail.factor if tail else None, notes)


def about_measure(measure: str, notes: Iterable[Note]) -> list[Note]:
    return [replace(note, message=f"In the {measure} triangle: {note.message}") for note in notes]
