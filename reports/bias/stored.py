"""One segment's stored results, and the names under which a reader meets them."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import groupby
from typing import Any

from ...warehouse.database import Row
from ..formats import joined, p_value
from ..models import model_title
from ..run import ReportedRun

LEAST_SQUARES = ("ols", "intercept", "piecewise-free", "piecewise")
HINDSIGHT = ("hindsight", "hindsight-money")
DIRECTIONS = {"overstated": "too high", "understated": "too low"}
VERDICTS = {
    "overstated": "Too high",
    "understated": "Too low",
    "mixed": "Biased in some years",
    "conflicting": "Estimates conflict",
    "unconfirmed": "Unconfirmed",
    "no clear bias": "No clear bias",
    None: "No verdict",
}


class StoredPanel:
    def __init__(self, run: ReportedRun, segment: str) -> None:
        self.run = run
        self.segment = segment
        (self.panel,) = run.of_segment("bias_panel", segment)
        self.years = {row["year"]: row for row in run.of_segment("bias_year", segment, "year")}
        # By model, then by year.
        self.betas = self._by_model("bias_beta", "year")

    @cached_property
    def statistics(self) -> dict[str, dict[str, Row]]:
        """By model, then by name."""
        return self._by_model("statistic", "name")

    @cached_property
    def coefficients(self) -> dict[str, dict[str, Row]]:
        """By model, then by term."""
        return self._by_model("coefficient", "term")

    @cached_property
    def tests(self) -> dict[str, Row]:
        return {row["test"]: row for row in self.run.of_segment("bias_test", self.segment)}

    @cached_property
    def adequacy(self) -> Row | None:
        return next(iter(self.run.of_segment("bias_adequacy", self.segment)), None)

    def plausible_betas(self, model: str) -> dict[int, Row]:
        """Without the years in which a regression has failed. Those are shown only among its diagnostics."""
        if model in HINDSIGHT or not is_tested(self.run):
            return self.betas[model]
        return {
            year: row
            for year, row in self.betas[model].items()
            if row["reading"] or (not row["std_error"] and row["beta"] > 0)
        }

    def first_of(self, models: Iterable[str]) -> str | None:
        return next((model for model in models if model in self.betas), None)

    @property
    def lead_models(self) -> list[str]:
        """One model of each family."""
        found = (self.first_of(models) for models in (LEAST_SQUARES, ("instrumented",), HINDSIGHT))
        return [model for model in found if model]

    @property
    def lead_models_in_money(self) -> list[str]:
        """In money, the hindsight that counts is what was in fact needed."""
        has_money = "hindsight-money" in self.betas
        return ["hindsight-money" if has_money and model == "hindsight" else model for model in self.lead_models]

    def years_judged(self, *verdicts: str) -> list[int]:
        return [year for year, row in self.years.items() if row["verdict"] in verdicts]

    def _by_model(self, table: str, key: str) -> dict[str, dict[Any, Row]]:
        grouped: dict[str, dict[Any, Row]] = defaultdict(dict)
        for row in self.run.of_segment(table, self.segment):
            grouped[row["model"]][row[key]] = row
        return dict(grouped)


def is_tested(run: ReportedRun) -> bool:
    """False for a run stored before the verdict rested on tests of development."""
    query = "select tested_years from result.bias_panel where run_id = $run_id limit 1"
    return run.query(query)[0]["tested_years"] is not None


def subject(run: ReportedRun) -> str:
    """The headline is quoted without its warnings, and reserves that lack IBNR are bound to look low."""
    is_case_only = any(note["code"] == "case_reserves_only" for note in run.notes)
    return "Case reserves, which hold no IBNR," if is_case_only else "Booked reserves"


def p_equals(value: float) -> str:
    text = p_value(value)
    return f"p {text[0]} {text[1:]}" if text.startswith("<") else f"p = {text}"


def spans(years: Iterable[int]) -> str:
    """1988, 1989, 1990, 1993 as '1988 to 1990 and 1993'."""
    runs = ([year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0]))
    parts: list[str] = []
    for run in runs:
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run)
    return joined(parts)


def title(model: str) -> str:
    return model_title(model, "bias")


def in_text(model: str) -> str:
    """A model's name in the middle of a sentence."""
    if model in HINDSIGHT:
        return title(model).lower()
    return title(model) if title(model).startswith("OLS") else f"the {model} fit"
