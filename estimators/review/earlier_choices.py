"""An earlier run's assumptions, carried forward to the current triangle with their original meaning."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from ..reserve.assumptions import Assumptions
from ..reserve.judgement import by_origin, named_origins
from ..reserve.triangle import Triangle
from .change import last_development_age

T = TypeVar("T")


def resolve_newest(triangle: Triangle, name: str) -> str:
    """The origins that newest-N stands for in this triangle. Any other name is returned as it is."""
    if not name.startswith("newest-"):
        return name
    named = [
        origin for origin, is_named in zip(triangle.origins, named_origins(triangle, name), strict=True) if is_named
    ]
    return named[0] if len(named) == 1 else f"{named[0]}..{named[-1]}"


def carried_forward(earlier: Assumptions, later: Assumptions, before: Triangle, now: Triangle) -> Assumptions:
    """`before` is the triangle that the earlier run fitted, and `now` is today's.

    Choices stay with the origins that they named, and a given tail still runs from the earlier last age. An origin
    that had no a priori loss ratio takes today's. Annual factors stay annual, and are interpolated.
    """

    def keyed(choices: Mapping[str, T]) -> dict[str, T]:
        return {resolve_newest(before, name): choice for name, choice in choices.items()}

    def carry(chosen: Assumptions) -> Assumptions:
        priors = keyed(chosen.prior_loss_ratios)
        if priors:
            sources = (priors, later.prior_loss_ratios, chosen.prior_loss_ratios)
            for origin, old, new, moved in zip(now.origins, *(by_origin(now, each) for each in sources), strict=True):
                if old is None and (stand_in := moved if new is None else new) is not None:
                    priors[origin] = stand_in
        return replace(
            chosen,
            tail=(last_development_age(before), chosen.tail) if isinstance(chosen.tail, float) else chosen.tail,
            prior_loss_ratios=priors,
            select=keyed(chosen.select),
            overrides=keyed(chosen.overrides),
            added_reserves=[(resolve_newest(before, name), amount) for name, amount in chosen.added_reserves],
            exclude_origins=[resolve_newest(before, name) for name in chosen.exclude_origins],
            exclude_cells=[(resolve_newest(before, name), age) for name, age in chosen.exclude_cells],
            # This describes the current data, and is not an assumption.
            open_premium=later.open_premium,
            interpolate=chosen.interpolate or before.step_months > now.step_months,
        )

    return earlier.mapped(carry)
