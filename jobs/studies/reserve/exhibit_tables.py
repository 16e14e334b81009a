"""The actuary's working as rows of the result tables: factors by measure, the interim pattern, and the selection."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....estimators.reserve.analysis import ReserveAnalysis
from ....estimators.reserve.development.exhibit import factor_columns
from ....estimators.reserve.development.factors import ExclusionReason
from ....estimators.reserve.judgement import by_origin, named_origins
from ....estimators.reserve.selection import SELECTION
from ....estimators.reserve.triangle import Triangle
from ...options.judgement import JUDGEMENT_OPTIONS
from ..common.result_rows import ResultRows
from .arrays import PreparedTriangle
from .choices import Choice

_LEFT_OUT = np.array([None, *(reason.name.lower().replace("_", " ") for reason in ExclusionReason)], dtype=object)


def add_factors(tables: ResultRows, analyses: Mapping[str, ReserveAnalysis]) -> None:
    """For many segments at once, as each has few rows."""
    exhibits = {
        (segment, measure): exhibit for segment, each in analyses.items() for measure, exhibit in each.exhibits.items()
    }
    patterns, tails = [each.pattern for each in exhibits.values()], [each.tail for each in exhibits.values()]
    keys = np.array(list(exhibits), dtype=object).repeat([each.triangle.age_count for each in patterns], axis=0)
    tables.append("reserve_factor", {}, segment=keys[:, 0], measure=keys[:, 1], **factor_columns(patterns, tails))


def add_exhibits(tables: ResultRows, segment: str, source: PreparedTriangle, analysis: ReserveAnalysis) -> None:
    book = analysis.book
    for measure, exhibit in analysis.exhibits.items():
        key, pattern = {"segment": segment, "measure": measure}, exhibit.pattern
        rows, links = np.nonzero(pattern.left_out)
        reasons, ages = _LEFT_OUT[pattern.left_out[rows, links]], pattern.triangle.ages[links]
        tables.append("reserve_exclusion", key, origin=source.origins[rows], age_months=ages, left_out=reasons)
        triangle = book.triangle(measure)
        if measure != book.measure:
            rows, columns = np.nonzero(~np.isnan(triangle.cumulative))
            cells = {"age_months": triangle.ages[columns], "cumulative": triangle.cumulative[rows, columns]}
            tables.append("measure_cell", key, origin=source.origins[rows], **cells)
        if book.is_interim:
            valuation, latest = book.interim(measure), np.maximum(triangle.latest_development, 0)
            passed = valuation.step_shares(len(valuation.increments) // valuation.steps_a_year + 1).cumsum(axis=1)
            tables.append(
                "reserve_interim",
                key,
                origin=source.origins,
                age_months=triangle.age_months(latest),
                interpolation_weight=passed.ravel()[latest],
                developed_share=valuation.developed,
            )


def add_selection(
    tables: ResultRows, segment: str, source: PreparedTriangle, analysis: ReserveAnalysis, choices: Sequence[Choice]
) -> None:
    if not (selection := analysis.selection):
        return
    for model, weights in selection.weights.items():
        tables.append("reserve_weight", {"segment": segment, "model": model}, origin=source.origins, weight=weights)
    applicable = [
        each for each in choices if each.segment in (None, segment) and each.measure in (None, analysis.book.measure)
    ]
    reasons = _reasons(analysis.triangle, applicable)
    tables.append(
        "reserve_selection",
        {"segment": segment},
        origin=source.origins,
        indicated_ultimate=selection.indicated,
        set_by_hand=np.array(selection.overrides, dtype=object),
        added_reserve=selection.added,
        ultimate=analysis.results[SELECTION].ultimates,
        author=np.array([_joined([each.author for each in found]) for found in reasons], dtype=object),
        reason=np.array([_joined([each.reason for each in found], " ") for found in reasons], dtype=object),
    )


def _reasons(triangle: Triangle, choices: Sequence[Choice]) -> list[list[Choice]]:
    """For each origin: the choice that set its ultimate, and those that added to it."""

    def origins(choice: Choice) -> str:
        return str(JUDGEMENT_OPTIONS[choice.option].read(choice.choice)[0])

    def last_of(*options: str) -> list[Choice | None]:
        named: dict[str, Choice] = {}
        for choice in choices:
            if choice.option in options:
                named.pop(origins(choice), None)
                named[origins(choice)] = choice
        return by_origin(triangle, named)

    added = [(each, named_origins(triangle, origins(each))) for each in choices if each.option == "add-reserve"]
    return [
        [*filter(None, [by_hand or weighted]), *(choice for choice, named in added if named[row])]
        for row, (by_hand, weighted) in enumerate(zip(last_of("ultimate", "ibnr"), last_of("select"), strict=True))
    ]


def _joined(texts: Sequence[str | None], separator: str = ", ") -> str | None:
    return separator.join(dict.fromkeys(text.strip() for text in texts if text)) or None
