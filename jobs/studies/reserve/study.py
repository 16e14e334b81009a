"""The reserve study: read the triangles and the choices, analyse them, and store the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ....estimators.findings import Note, Refused
from ....estimators.reserve.analysis import ReserveAnalysis, analyse_triangles
from ....estimators.reserve.assumptions import Assumptions
from ....estimators.reserve.comparison import with_comparisons
from ....estimators.reserve.lineup import (
    canonical_name,
    is_comparable,
    measures_needed,
    split_name,
    with_standard_expanded,
)
from ....estimators.reserve.models import DEFAULT_MODELS
from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from ....warehouse.stored_runs import StoredRun
from ...options.judgement import JUDGEMENT_OPTIONS
from ...options.reserve import ReserveOptions
from ..common.findings import Findings
from .arrays import PreparedTriangle
from .carried_choices import note_carried_choices
from .choices import Choice, assumptions_from, given_choices, refuse_shared_amounts
from .inflation import store_inflation
from .judgement_file import choices_for_run, read_judgement
from .partitions import fit_in_partitions
from .preparation import Preparation
from .prior import copy_prior_analysis, held_factor_choices, note_amounts_not_carried, prior_ultimates
from .sums import store_sums
from .tables import store_analyses
from .trend_link import link_trend
from .triangles import prepare_triangles, triangle_dataset
from .unused_options import unused_option_notes
from .workbook_choices import WorkbookJudgement
from .workbook_file import SavedWorkbook, is_workbook


def with_chosen_models(options: ReserveOptions, default_model: str) -> ReserveOptions:
    """The models are stored by name, so that the run can be repeated when the default has moved on."""
    models = [canonical_name(name, options.measure) for name in options.model]
    if not models:
        models = [*filter(None, [default_model]), *DEFAULT_MODELS]
    elif default_model and "standard" in models:
        models.insert(models.index("standard"), default_model)
    elif default_model and _may_select(options, models) and not options.range_from:
        # The selection takes its range from it.
        models.append(default_model)
    return replace(options, model=tuple(dict.fromkeys(models)))


def _may_select(options: ReserveOptions, models: Sequence[str]) -> bool:
    """A first model on the other measure of losses becomes a selection. Models on unlike measures never do."""
    if {"select", "ultimate", "ibnr", "add-reserve"}.intersection(options.given()):
        return True
    measures = [split_name(name, options.measure)[0] for name in models]
    comparable = [measure for measure in measures if is_comparable(measure, options.measure)]
    return bool(comparable and (options.judgement or comparable[0] != options.measure))


@dataclass(frozen=True)
class ReserveStudy:
    """A run's analyses by segment, with what they were made from. `unprepared` are the segments with no triangle."""

    dataset: Dataset
    prepared: dict[str, PreparedTriangle]
    unprepared: dict[str, Refused]
    choices: list[Choice]
    assumptions: Assumptions
    analyses: dict[str, ReserveAnalysis]
    notes: list[Note]


def run_reserve_study(run: Run, options: ReserveOptions) -> None:
    study = analyse_reserves(run, options)
    collect_findings(Findings(run), study).store(any(each.headline for each in study.analyses.values()))
    store_analyses(run, study.prepared, study.analyses, study.choices)
    store_sums(run, study.dataset, study.analyses, study.assumptions, options)
    note_carried_choices(run, study.analyses, study.assumptions)
    store_inflation(run, study.analyses, study.assumptions)
    numbered = (vars(choice) | {"choice_number": number} for number, choice in enumerate(study.choices, 1))
    run.store("reserve_choice", pd.DataFrame(numbered))


def analyse_reserves(run: Run, options: ReserveOptions) -> ReserveStudy:
    given, workbook = given_choices(options), None
    if options.judgement and is_workbook(options.judgement):
        workbook = WorkbookJudgement(SavedWorkbook(Path(options.judgement)))
        entries, given = workbook.entries, workbook.without_repeats(given)
    else:
        entries = read_judgement(Path(options.judgement)) if options.judgement else []
    offered = [choice for entry in entries for choice in entry.choices if choice.measure in (None, options.measure)]
    measures = measures_needed(_models_named(options, [*offered, *given]), options.measure)
    dataset = triangle_dataset(run, options.subset(Preparation), measures)
    found = prepare_triangles(run, dataset, options.subset(Preparation))
    prepared = {segment: each for segment, each in found.items() if isinstance(each, PreparedTriangle)}
    refuse_shared_amounts(given, len(found))
    choices = [*choices_for_run(run, dataset, entries, measures), *given]

    if not (options.prior_from or options.prior_run) and any(choice.option == "hold-factors" for choice in choices):
        raise LossbookError("--hold-factors needs the analysis whose factors to hold. Add --prior-from JOB.")
    held, priors = [], {}
    if prepared and (options.prior_from or options.prior_run):
        copy_prior_analysis(run, dataset, options, max(each.valuation_date for each in prepared.values()))
        stored = StoredRun(run.db, run.run_id)
        held, priors = list(held_factor_choices(stored, choices)), prior_ultimates(stored, prepared, choices)
        note_amounts_not_carried(run, prepared, choices)
    linked = link_trend(run, prepared, choices, options)
    assumptions = assumptions_from([*linked, *held, *choices], options, dataset.year_end_month, priors)
    analyses = with_comparisons(analyse_segments(prepared, options.model, assumptions), assumptions)
    unprepared = {segment: each for segment, each in found.items() if isinstance(each, Refused)}
    notes = [*unused_option_notes([*linked, *choices], options, analyses), *_discounted_reporting(choices, options)]
    if workbook:
        notes += workbook.notes(dataset, analyses)
    return ReserveStudy(dataset, prepared, unprepared, choices, assumptions, analyses, notes)


def _models_named(options: ReserveOptions, choices: Sequence[Choice]) -> list[str]:
    names = with_standard_expanded(options.model, options.measure)
    for choice in choices:
        if choice.option == "select":
            names += JUDGEMENT_OPTIONS["select"].read(choice.choice)[1]
        elif choice.option == "range-from":
            names.append(choice.choice)
    return names


def analyse_segments(
    prepared: Mapping[str, PreparedTriangle], models: Sequence[str], assumptions: Assumptions
) -> dict[str, ReserveAnalysis]:
    triangles = [source.triangle for source in prepared.values()]
    analyses = analyse_triangles(triangles, [models] * len(triangles), assumptions, fit_in_partitions)
    return dict(zip(prepared, analyses, strict=True))


def collect_findings(findings: Findings, study: ReserveStudy) -> Findings:
    for segment, refusal in study.unprepared.items():
        findings.refuse(segment, None, refusal)
    findings.add(None, None, notes=study.notes)
    for segment, analysis in study.analyses.items():
        findings.add(segment, None, notes=analysis.notes)
        for model, fit in analysis.fits.items():
            if isinstance(fit, Refused):
                findings.refuse(segment, model, fit)
            else:
                findings.add(segment, model, coefficients=fit.coefficients, statistics=fit.statistics, notes=fit.notes)
    return findings


def _discounted_reporting(choices: Sequence[Choice], options: ReserveOptions) -> Iterator[Note]:
    if options.measure == "incurred" and any(choice.option == "discount-rate" for choice in choices):
        message = (
            "On incurred, each amount is discounted from when it is reported, not from when it is paid, and case "
            "reserves are not discounted at all. For a present value, discount a run on paid."
        )
        yield Note("warning", "discounted_incurred", message)
