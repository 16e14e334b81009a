"""One measure's exhibits: its triangle, age-to-age factors, averages, selections and factors to ultimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...estimators.reserve.assumptions import Assumptions
from ...estimators.reserve.development.factors import ExclusionReason
from ...estimators.reserve.development.pattern import DevelopmentPattern, estimate_patterns
from ...estimators.reserve.development.payout import optional_tail
from ...estimators.reserve.triangle import Triangle
from ...reports.names import in_words
from . import formulas
from .formulas import (
    NOT_AVAILABLE,
    CellFormula,
    CellReference,
    agrees,
    choose,
    count,
    literal,
    product,
    quotient,
    total,
)
from .layout import FACTOR, PERCENT, WHOLE, Content, Role, SheetTable, amount_format
from .segment import SegmentSheet
from .tails import TailExhibit

# By age and origin.
Grid = list[list[CellReference]]


@dataclass(frozen=True)
class Factors:
    """By age. The last of `selected` is the tail."""

    selected: list[CellReference]
    to_ultimate: list[CellReference]
    tail: TailExhibit


@dataclass(frozen=True)
class DevelopmentCells:
    """`latest`, `to_ultimate` and `developed` are by origin. At an interim valuation, `cells` are the year ends."""

    triangle: Triangle
    cells: Grid
    factors: Factors
    latest: list[CellReference]
    to_ultimate: list[CellReference]
    developed: list[CellReference]

    def last_year_end_ultimate(self, row: int) -> CellFormula | None:
        if row >= len(self.triangle.origins) or (age := int(self.triangle.latest_development[row])) < 0:
            return None
        return self.cells[age][row] * self.factors.to_ultimate[age]


def write_development(segment: SegmentSheet, measure: str) -> DevelopmentCells:
    """Raises Refused for a measure that the segment does not have."""
    book = segment.book
    triangle = book.interim(measure).year_end if book.is_interim else book.triangle(measure)
    contents = [[None if math.isnan(amount) else amount for amount in age] for age in triangle.cumulative.T.tolist()]
    return write_projection(segment, triangle, contents, segment.assumptions(measure))


def write_projection(
    segment: SegmentSheet, triangle: Triangle, contents: Sequence[Sequence[Content]], assumptions: Assumptions
) -> DevelopmentCells:
    """`contents` are the triangle's cells by age and origin."""
    sheet, name = segment.sheet, in_words(triangle.measure)
    number_format = amount_format(float(np.nanmax(np.abs(triangle.cumulative))))
    number_format = WHOLE if triangle.measure.endswith("_count") else number_format
    sheet.heading(f"{name}: cumulative, by age in months" + (", at year ends" if segment.book.is_interim else ""))
    table = SheetTable(sheet, segment.origin_heading, triangle.origins)
    cells = [table.column(str(age), each, number_format) for age, each in zip(triangle.ages, contents, strict=True)]

    # The floor is applied to the factors to ultimate, in their formulas.
    unfloored = replace(assumptions, floor_factors=False, by_segment={})
    (pattern,) = estimate_patterns([triangle], unfloored)
    factors = _write_factors(segment, pattern, cells, _write_link_ratios(segment, pattern, cells), assumptions)
    by_age = dict(zip(triangle.ages.tolist(), factors.to_ultimate, strict=True))
    current = triangle
    if segment.book.is_interim:
        current = segment.book.triangle(triangle.measure)
        by_age |= _write_interim_factors(segment, triangle.measure, factors)

    sheet.heading(f"{name}: latest diagonal")
    table = segment.by_origin()
    places = current.latest_development.tolist()
    ages = [int(current.ages[place]) if place >= 0 else None for place in places]
    table.column("Age in months", ages, WHOLE)
    amounts: list[Content] = current.latest_amount.tolist()
    if current is triangle:
        amounts = [cells[place][row] if place >= 0 else 0.0 for row, place in enumerate(places)]
    latest = table.amounts(f"{name} to date", amounts, number_format)
    to_ultimate = table.column("Factor to ultimate", [by_age.get(age, NOT_AVAILABLE) for age in ages], FACTOR)
    developed = table.column("Percent developed", [quotient(literal(1), each, 0) for each in to_ultimate], PERCENT)
    return DevelopmentCells(triangle, cells, factors, latest, to_ultimate, developed)


def _link_names(triangle: Triangle) -> list[str]:
    return [f"{age}-{age + triangle.step_months}" for age in triangle.ages[:-1]]


def _write_link_ratios(segment: SegmentSheet, pattern: DevelopmentPattern, cells: Grid) -> Grid:
    triangle, sheet = pattern.triangle, segment.sheet
    if triangle.age_count == 1:
        return []
    sheet.heading(f"{in_words(triangle.measure)}: age-to-age factors")
    is_left_out = (pattern.left_out != 0) & (pattern.left_out != ExclusionReason.NOT_LATEST)
    if is_left_out.any():
        sheet.line("Factors that are struck through are left out of this analysis's average.")
    table, ratios = SheetTable(sheet, segment.origin_heading, triangle.origins), []
    for link, name in enumerate(_link_names(triangle)):
        contents = [
            quotient(later, earlier) if earlier.is_number and later.is_number else None
            for earlier, later in zip(cells[link], cells[link + 1], strict=True)
        ]
        roles: list[Role] = ["excluded" if each else "figure" for each in is_left_out[:, link]]
        ratios.append(table.column(name, contents, FACTOR, roles))
    return ratios


@dataclass(frozen=True)
class _Link:
    """The cells of one step of development, by origin."""

    earlier: list[CellReference]
    later: list[CellReference]
    ratios: list[CellReference]
    left_out: list[int]

    def rows(self, latest: int | None = None) -> list[int]:
        """The latest are counted before exclusions are taken out."""
        known = [row for row, ratio in enumerate(self.ratios) if ratio.value is not None]
        return [row for row in known[-(latest or 0) :] if self.left_out[row] != ExclusionReason.EXCLUDED]

    def average(self, kind: str, rows: Sequence[int]) -> CellFormula | None:
        if kind == "volume":
            sums = [total([cells[row] for row in rows]) for cells in (self.later, self.earlier)]
            return quotient(*sums) if rows else None  # type: ignore[arg-type]
        ratios = [self.ratios[row] for row in rows if self.ratios[row].is_number]
        if kind == "medial":
            return formulas.average_excluding_high_low(ratios) if len(ratios) > 2 else None
        return (formulas.geometric_mean if kind == "geometric" else formulas.average)(ratios) if ratios else None

    def average_used(self, kind: str, figure: float) -> Content:
        """A factor that bridges missing ages has no formula, and stands as a value."""
        formula = self.average(kind, [row for row in self.rows() if not self.left_out[row]])
        return formula if formula and agrees(formula, figure) else figure


_USUAL_AVERAGES = {
    "Volume, all": ("volume", None),
    "Volume, latest 5": ("volume", 5),
    "Volume, latest 3": ("volume", 3),
    "Simple, all": ("simple", None),
    "Simple, excl. high and low": ("medial", None),
}


def _write_factors(
    segment: SegmentSheet, pattern: DevelopmentPattern, cells: Grid, ratios: Grid, assumptions: Assumptions
) -> Factors:
    triangle, sheet, measure = pattern.triangle, segment.sheet, pattern.triangle.measure
    ages, names = triangle.ages.tolist(), _link_names(triangle)
    links = [_Link(cells[j], cells[j + 1], ratios[j], pattern.left_out[:, j].tolist()) for j in range(len(names))]
    sheet.heading(f"{in_words(measure)}: selected factors")
    sheet.line(_average_in_words(assumptions))
    table = SheetTable(sheet, "Months", [*names, f"{ages[-1]}-ultimate (tail)"])
    for header, (kind, latest) in _USUAL_AVERAGES.items():
        table.column(header, [*(link.average(kind, link.rows(latest)) for link in links), None], FACTOR)
    used = [link.average_used(assumptions.average, each) for link, each in zip(links, pattern.average, strict=True)]
    averages = table.column("This analysis's average", [*used, None], FACTOR)
    priors = {
        (row["age_months"], row["next_age_months"]): row["prior_factor"]
        for row in segment.stored.prior_factors
        if row["measure"] == measure
    }
    if priors:
        table.column(
            "Previous selection", [priors.get(each) for each in zip(ages, [*ages[1:], None], strict=True)], FACTOR
        )

    is_input = measure in segment.chosen_measures
    role: Role = "input" if is_input else "figure"
    contents = [_selected_factor(pattern, link, averages[link]) for link in range(len(links))]
    fitted = optional_tail(pattern, replace(assumptions, floor_factors=False))
    selected = table.column("Selected", [*contents, fitted.factor if fitted else 1.0], FACTOR, role)
    cumulative = [_to_ultimate(selected[link:], assumptions.floor_factors) for link in range(len(ages))]
    to_ultimate = table.column("Factor to ultimate", cumulative, FACTOR)
    table.column("Percent developed", [quotient(literal(1), each, 0) for each in to_ultimate], PERCENT)
    texts = [
        segment.factor_reason(measure, "selected-factor", age)
        or segment.factor_reason(measure, "factor-to-ultimate", age)
        for age in ages[:-1]
    ]
    reasons = table.reasons([*texts, segment.factor_reason(measure, "tail")]) if is_input else []

    tail = TailExhibit(sheet, triangle, selected, assumptions, fitted)
    if formula := tail.formula():
        sheet.put(selected[-1].row, selected[-1].column, formula, role, FACTOR)
    if is_input:
        for link, (name, age) in enumerate(zip(names, ages, strict=False)):
            is_direct = age in assumptions.factors or (age, ages[link + 1]) in assumptions.span_factors
            is_held = bool(pattern.is_selected[link]) and not is_direct
            segment.add_input("selected-factor", name, selected[link], reasons[link], measure=measure, is_held=is_held)
        option = "factor-to-ultimate" if ages[-1] in assumptions.factors_to_ultimate else "tail"
        is_held = tail.depends_on_factors and not formula
        segment.add_input(option, str(ages[-1]), selected[-1], reasons[-1], measure=measure, is_held=is_held)
    return Factors(selected, to_ultimate, tail)


def _selected_factor(pattern: DevelopmentPattern, link: int, average: CellReference) -> Content:
    if pattern.is_unseen[link] or pattern.is_unbounded[link]:
        return NOT_AVAILABLE
    return average if average.is_number and not pattern.is_selected[link] else float(pattern.factors[link])


def _to_ultimate(factors: Sequence[CellReference], is_floored: bool) -> CellFormula:
    formula = formulas.maximum(literal(1), product(factors)) if is_floored else product(factors)
    if all(cell.is_number for cell in factors):
        return formula
    return choose(f"{count(factors).text}={len(factors)}", False, formula, literal(NOT_AVAILABLE))


def _average_in_words(assumptions: Assumptions) -> str:
    kind = {"volume": "volume-weighted"}.get(assumptions.average, assumptions.average)
    dropped = [f"{n} {end}" for n, end in ((assumptions.drop_high, "highest"), (assumptions.drop_low, "lowest")) if n]
    return (
        f"This analysis's average is {kind}, over "
        + (f"the latest {assumptions.latest} factors" if assumptions.latest else "all factors")
        + (f", excluding the {' and '.join(dropped)}." if dropped else ".")
        + (" Factors to ultimate are at least 1." if assumptions.floor_factors else "")
    )


def _write_interim_factors(segment: SegmentSheet, measure: str, factors: Factors) -> dict[int, CellReference]:
    """The factors to ultimate at the interim ages. An interim age has a fixed share of its year's development."""
    valuation, sheet = segment.book.interim(measure), segment.sheet
    triangle, years = valuation.triangle, len(factors.selected)
    steps = (triangle.latest_calendar + 1) % valuation.steps_a_year
    ages = [12 * year + steps * triangle.step_months for year in range(years + 1)]
    shares = valuation.step_shares(years + 1)[:, :steps].sum(axis=1).tolist()
    tail_share = factors.tail.first_year_share()

    sheet.heading(f"{in_words(measure)}: factors interpolated to the latest diagonal")
    sheet.line("The share of each year's development that has passed comes from a fitted curve, and is a value.")
    names = [f"{age}-{12 * (year + 1)}" for year, age in enumerate(ages[:-1])]
    table = SheetTable(sheet, "Months", [*names, f"{ages[-1]}-ultimate"])
    passed = table.column("Share passed", shares, PERCENT, "fitted")
    annual = factors.to_ultimate
    contents: list[Content] = [quotient(literal(1), passed[0])]
    for year in range(1, years):
        # The earlier year end's percent developed, relative to the later's.
        before = quotient(annual[year], annual[year - 1], 0)
        contents.append(quotient(literal(1), passed[year] + (1 - passed[year]) * before))
    contents = [valuation.selected.get(age, content) for age, content in zip(ages, contents, strict=False)]
    contents.append(annual[-1] / ((annual[-1] - 1) * tail_share * passed[-1] + 1))
    is_input = measure in segment.chosen_measures
    role: Role = "input" if is_input else "figure"
    selected = table.column("Selected", contents, FACTOR, [*[role] * years, "figure"])
    cumulative = [*(each * later for each, later in zip(selected, annual, strict=False)), selected[-1]]
    to_ultimate = table.column("Factor to ultimate", cumulative, FACTOR)
    if is_input:
        reasons = table.reasons(
            [
                segment.factor_reason(measure, "selected-factor", age) if age in valuation.selected else None
                for age in ages
            ]
        )
        sheet.put(reasons[-1].row, reasons[-1].column, None)
        for name, age, cell, reason, share in zip(names, ages, selected, reasons, shares, strict=False):
            weight = None if age in valuation.selected else share
            segment.add_input("selected-factor", name, cell, reason, measure=measure, interpolation_weight=weight)
    return dict(zip(ages, to_ultimate, strict=True))
