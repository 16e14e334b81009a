"""What the exhibits of one segment share: its triangles, choices and stored results, and the sheet they go on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...estimators.findings import Floats
from ...estimators.reserve.assumptions import Assumptions
from ...estimators.reserve.book import Book
from ...estimators.reserve.judgement import match_origins
from ...warehouse.database import Row
from ..options.judgement import JUDGEMENT_OPTIONS
from ..studies.reserve.choices import Choice
from ..studies.reserve.workbook_manifest import InputCell
from .formulas import CellReference
from .layout import SheetLayout, SheetTable, amount_format


@dataclass(frozen=True)
class StoredSegment:
    """Rows of the result tables. `ultimates` are by model, for whole origins: claims yet to occur are in them."""

    headline: str
    is_summed: bool
    ultimates: dict[str, Floats]
    selected: Floats
    weights: dict[str, Floats]
    selection: list[Row]
    summary: list[Row]
    prior_factors: list[Row]
    prior_ultimates: dict[str, float]


@dataclass
class SegmentSheet:
    """`chosen_measures` are those for which the run takes choices. `inputs` gathers the input cells."""

    label: str
    title: str
    sheet: SheetLayout
    book: Book
    run_assumptions: Assumptions
    choices: Sequence[Choice]
    stored: StoredSegment
    origin_heading: str
    chosen_measures: Sequence[str]
    inputs: list[InputCell] = field(default_factory=list)

    @property
    def origins(self) -> tuple[str, ...]:
        return self.book.triangle().origins

    @cached_property
    def money(self) -> str:
        return amount_format(float(np.abs(self.stored.selected).max()))

    def assumptions(self, measure: str | None = None) -> Assumptions:
        own = self.run_assumptions.of(self.book.as_loaded)
        return own.for_measure(measure or own.measure)

    def by_origin(self, has_total: bool = True) -> SheetTable:
        return SheetTable(self.sheet, self.origin_heading, self.origins, has_total)

    def add_input(
        self,
        option: str,
        key: str,
        cell: CellReference,
        reason: CellReference,
        *,
        measure: str | None = None,
        model: str | None = None,
        is_held: bool = False,
        interpolation_weight: float | None = None,
    ) -> None:
        value = cell.number if cell.is_number else None
        place = self.sheet.name, cell.row, cell.column, reason.column
        self.inputs.append(
            InputCell(*place, self.label, option, key, value, measure, model, is_held, interpolation_weight)
        )

    def factor_reason(self, measure: str, option: str, age: int | None = None) -> str | None:
        """That of the last choice of a tail, or of a factor that covers the step from `age`."""
        for choice in reversed(self.choices):
            if choice.option == option and (choice.measure or self.book.measure) == measure:
                if age is None:
                    return choice.reason
                ages = JUDGEMENT_OPTIONS[option].read(choice.choice)[0]
                if ages[0] <= age < ages[1] if isinstance(ages, tuple) else ages == age:
                    return choice.reason
        return None

    def a_priori_reasons(self, measure: str) -> dict[str, str | None]:
        """By origin, and under 'all'."""
        found: dict[str, str | None] = {}
        for choice in self.choices:
            if choice.option == "prior-loss-ratio" and choice.measure in (None, measure):
                name = JUDGEMENT_OPTIONS[choice.option].read(choice.choice)[0]
                named = [name] if name == "all" else np.array(self.origins)[match_origins(self.origins, name)]
                found |= dict.fromkeys(map(str, named), choice.reason)
        return found

    def origin_reasons(self, *options: str) -> list[str | None]:
        """For each origin: the reason of the last choice that names it, and those of any added reserves."""
        last: list[str | None] = [None] * len(self.origins)
        additions: list[list[str | None]] = [[] for _ in self.origins]
        own = [each for each in self.choices if each.option in options and each.measure in (None, self.book.measure)]
        named = [(JUDGEMENT_OPTIONS[each.option].read(each.choice)[0], each) for each in own]
        for name, choice in sorted(named, key=lambda pair: pair[0] != "all"):
            for row in np.flatnonzero(match_origins(self.origins, name)):
                if choice.option == "add-reserve":
                    additions[row].append(choice.reason)
                else:
                    last[row] = choice.reason
        rows = zip(last, additions, strict=True)
        return [" ".join(dict.fromkeys(filter(None, [first, *rest]))) or None for first, rest in rows]
