"""The whole study of one panel: the models, the verdict and the notes. The command and the API both call it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ..findings import Note, Refused
from .adequacy import Adequacy, AdequacyCheck
from .development import FEWEST_YEARS, YearlyDevelopment, YearTest, year_tests
from .entry import BiasSettings
from .models import fit_model
from .panel import Panel, year_list
from .results import BiasEstimate
from .verdict import panel_verdict, year_verdicts


@dataclass(frozen=True, eq=False)
class BiasAnalysis:
    """Each refusal and note has its model. One that several models share is about the data, and has none."""

    fits: dict[str, BiasEstimate]
    refusals: list[tuple[str | None, Refused]]
    notes: list[tuple[str | None, Note]]
    development: YearlyDevelopment
    tests: list[YearTest]
    adequacy: Adequacy | None
    verdict: str | None
    year_verdicts: dict[int, str]


def analyse_panel(panel: Panel, models: Sequence[str], settings: BiasSettings, latest: AdequacyCheck) -> BiasAnalysis:
    """The verdict is the same whichever models are fitted. A panel without a usable row has none."""
    fits = {}
    refused: dict[tuple[str, str], list[str]] = defaultdict(list)
    noted: dict[Note, list[str]] = defaultdict(list, {note: [] for note in panel.notes()})
    for model in models:
        try:
            fits[model] = fit_model(panel, model, **vars(settings))
        except Refused as refusal:
            refused[refusal.code, refusal.message].append(model)
        else:
            for note in fits[model].notes:
                noted[note].append(model)
    development, has_rows = YearlyDevelopment.of(panel), panel.is_usable.any()
    tests = year_tests(panel, development)
    verdict = panel_verdict(tests) if has_rows else None
    if has_rows:
        noted |= {note: [] for note in (*_development_notes(panel, development), *latest.notes)}
    return BiasAnalysis(
        fits=fits,
        refusals=[(_sole(names), Refused(*reason)) for reason, names in refused.items()],
        notes=[(_sole(names), note) for note, names in noted.items()],
        development=development,
        tests=tests,
        adequacy=latest.result if has_rows else None,
        verdict=verdict,
        year_verdicts=year_verdicts(panel, verdict, latest.result) if verdict else {},
    )


def _development_notes(panel: Panel, development: YearlyDevelopment) -> list[Note]:
    notes = []
    if untested := sorted(set(panel.rows.year.tolist()) - set(development.years.tolist())):
        message = f"The tests leave out {year_list(untested)}, for want of a positive opening reserve."
        notes.append(Note("info", "years_not_tested", message))
    if len(development.years) < FEWEST_YEARS:
        message = f"A test for bias needs {FEWEST_YEARS} years of development, and there are {len(development.years)}."
        notes.append(Note("warning", "too_few_years_to_test", message))
    return notes


def _sole(models: list[str]) -> str | None:
    return models[0] if len(models) == 1 else None
