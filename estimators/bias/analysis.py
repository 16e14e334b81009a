"""The whole study of one panel: the models, the verdict and the notes. The command and the API both call it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ..findings import Note, Refused
from .entry import BiasSettings
from .models import fit_model
from .panel import Panel
from .results import BiasEstimate
from .verdict import overall_verdict, verdicts_by_year


@dataclass(frozen=True, eq=False)
class BiasAnalysis:
    """Each refusal and note has its model. One that several models share is about the data, and has none."""

    fits: dict[str, BiasEstimate]
    refusals: list[tuple[str | None, Refused]]
    notes: list[tuple[str | None, Note]]
    verdict: str | None
    year_verdicts: dict[int, str]


def analyse_panel(panel: Panel, models: Sequence[str], settings: BiasSettings) -> BiasAnalysis:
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
    year_verdicts = verdicts_by_year(fits)
    return BiasAnalysis(
        fits=fits,
        refusals=[(_sole(names), Refused(*reason)) for reason, names in refused.items()],
        notes=[(_sole(names), note) for note, names in noted.items()],
        verdict=overall_verdict(year_verdicts),
        year_verdicts=year_verdicts,
    )


def _sole(models: list[str]) -> str | None:
    return models[0] if len(models) == 1 else None
