"""A tail that follows the selected factors, as formulas. They restate estimators.reserve.development.tail_factor."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...estimators.reserve.assumptions import Assumptions
from ...estimators.reserve.development.tail_factor import Tail, tail_steps
from ...estimators.reserve.triangle import Triangle
from ...reports.names import in_words
from .formulas import (
    NOT_AVAILABLE,
    CellFormula,
    CellReference,
    agrees,
    choose,
    exp,
    literal,
    maximum,
    minimum,
    product,
    ranges,
)
from .layout import FACTOR, PERCENT, SheetLayout, SheetTable

_COEFFICIENT = "0.0000"


@dataclass(frozen=True)
class _Line:
    """Through the log of each selected factor's excess over 1."""

    intercept: CellReference
    slope: CellReference


@dataclass
class TailExhibit:
    """`selected` ends with the tail's own cell. Its working is written under the last table, when it is needed."""

    sheet: SheetLayout
    triangle: Triangle
    selected: list[CellReference]
    assumptions: Assumptions
    tail: Tail | None
    _fitted: CellReference | None = None

    @property
    def depends_on_factors(self) -> bool:
        choice, last_age = self.assumptions.tail, int(self.triangle.ages[-1])
        if self.tail is None or last_age in self.assumptions.factors_to_ultimate:
            return False
        return choice[0] < last_age if isinstance(choice, tuple) else not isinstance(choice, float)

    def formula(self) -> CellFormula | None:
        """None for a tail that is a plain number, or that no formula gives."""
        choice = self.assumptions.tail
        if not (self.tail and self.depends_on_factors) or self.assumptions.factors_to_ultimate or choice == "bondy":
            return None
        if isinstance(choice, tuple):
            age, factor = choice
            steps = [cell for cell, start in zip(self.selected[:-1], self.triangle.ages, strict=False) if start >= age]
            if not steps:
                return None
            formula = (maximum if factor >= 1 else minimum)(literal(1), literal(factor) / product(steps))
            return formula if agrees(formula, self.tail.factor) else None
        if self.tail.points.sum() < 2 or not agrees(formula := self._curve(), self.tail.factor):
            return None
        self._fitted = self.sheet.parameter("Fitted tail", formula, FACTOR)
        return self._fitted

    def first_year_share(self) -> CellReference:
        """Of the tail's development, for an annual triangle. A tail typed over a fitted one is timed as a given one."""
        steps = max(tail_steps(self.triangle, self.assumptions), 1)
        slope = self._line.slope
        decay = choose(
            f"{slope.text}<LN(0.9)", slope.number < math.log(0.9), slope, CellFormula("LN(0.5)", math.log(0.5))
        )
        decay = self.sheet.parameter("Yearly log decay", decay, _COEFFICIENT)
        formula = (1 - exp(decay)) / (1 - exp(decay * steps))
        if fitted := self._fitted:
            age = int(self.triangle.ages[-1]) / 12
            first = exp(self._line.intercept + slope * (self._log(age) if self._is_inverse_power else literal(age)))
            formula = choose(f"{self.selected[-1].text}={fitted.text}", True, first / (fitted - 1), formula)
        if self.tail and not agrees(formula, self.tail.shares[0]):
            return self.sheet.parameter("Tail's first year", float(self.tail.shares[0]), PERCENT)
        return self.sheet.parameter("Tail's first year", formula, PERCENT)

    @property
    def _is_inverse_power(self) -> bool:
        return self.assumptions.tail == "inverse-power"

    @staticmethod
    def _log(years: float) -> CellFormula:
        return CellFormula(f"LN({years:.15g})", math.log(years))

    @cached_property
    def _line(self) -> _Line:
        sheet, cutoff = self.sheet, self.assumptions.tail_cutoff
        links = [
            (age, cell)
            for age, cell in zip(self.triangle.ages[:-1].tolist(), self.selected, strict=False)
            if age >= self.assumptions.tail_from
        ]
        sheet.heading(f"{in_words(self.triangle.measure)}: decay of the selected factors, for the tail")
        if len(links) < 2:
            return _Line(sheet.parameter("Intercept", 0.0, _COEFFICIENT), sheet.parameter("Slope", 0.0, _COEFFICIENT))
        table = SheetTable(sheet, "From months", [str(age) for age, _ in links])
        if self._is_inverse_power:
            xs = table.column("Log of age in years", [self._log(age / 12) for age, _ in links], _COEFFICIENT)
        else:
            xs = table.column("Age in years", [age / 12 for age, _ in links], "0.00")
        logs = [
            CellFormula(
                f'IF(N({cell.text})>{cutoff:.15g},LN({cell.text}-1),"{NOT_AVAILABLE}")',
                math.log(cell.number - 1) if cell.number > cutoff else NOT_AVAILABLE,
            )
            for _, cell in links
        ]
        ys = table.column("Log of factor less 1", logs, _COEFFICIENT)
        points = np.array([(x.number, y.number) for x, y in zip(xs, ys, strict=True) if y.is_number])
        slope, intercept = np.polyfit(points[:, 0], points[:, 1], 1).tolist() if len(points) > 1 else (0.0, 0.0)

        def coefficient(name: str, value: float) -> CellReference:
            text = f"IF(COUNT({ranges(ys)})>1,{name.upper()}({ranges(ys)},{ranges(xs)}),0)"
            return sheet.parameter(name, CellFormula(text, value), _COEFFICIENT)

        return _Line(coefficient("Intercept", intercept), coefficient("Slope", slope))

    def _curve(self) -> CellFormula:
        """The product of the curve's factors over the later steps, which ROW counts."""
        line, steps = self._line, tail_steps(self.triangle, self.assumptions)
        step, last = self.triangle.step_months, int(self.triangle.ages[-1])
        ages, text = (last + step * np.arange(steps)) / 12, f"({last}+{step}*(ROW($Z$1:$Z${steps})-1))/12"
        if self._is_inverse_power:
            ages, text = np.log(ages), f"LN({text})"
        value = float(np.exp(np.log1p(np.exp(line.intercept.number + line.slope.number * ages)).sum()))
        return CellFormula(f"EXP(SUMPRODUCT(LN(1+EXP({line.intercept.text}+{line.slope.text}*{text}))))", value)
