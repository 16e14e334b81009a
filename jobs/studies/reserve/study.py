"""The reserve study: read the triangles and the choices, review them, and store the reviews."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ....estimators.findings import Note, Refused
from ....estimators.reserve.analysis import ReserveAnalysis, analyse_triangles
from ....estimators.reserve.assumptions import Assumptions
from ....estimators.reserve.comparison import with_comparisons
from ....estimators.reserve.models import DEFAULT_MODELS, default_models
from ....warehouse.derived.request import DataRequest
from ....warehouse.runs import Run
from ...options.reserve import ReserveOptions
from ..common.findings import Findings
from ..common.sources import study_dataset
from .carried_tail import note_carried_tails
from .choices import Choice, assumptions_from, read_choices
from .inflation import store_inflation
from .partitions import fit_in_partitions
from .preparation import Preparation
from .tables import store_analyses
from .trend_link import link_trend
from .triangles import PreparedTriangle, prepare_triangles
from .unused_options import unused_option_notes

_CORRELATION = 0.25


def fit_reserves(run: Run, options: ReserveOptions) -> None:
    dataset = study_dataset(run, options.subset(DataRequest), "triangle")
    found = prepare_triangles(run, dataset, options.subset(Preparation))
    prepared = {segment: each for segment, each in found.items() if isinstance(each, PreparedTriangle)}
    choices = read_choices(run, dataset, options)
    linked = link_trend(run, prepared, choices, options)
    assumptions = assumptions_from([*linked, *choices], options, dataset.year_end_month)
    reviews = with_comparisons(analyse_segments(prepared, options.model, assumptions), assumptions)

    findings = Findings(run)
    for segment, refusal in found.items():
        if isinstance(refusal, Refused):
            findings.refuse(segment, None, refusal)
    findings.add(None, None, notes=unused_option_notes([*linked, *choices], options, reviews))
    findings.add(None, None, notes=_discounted_reporting(choices, options))
    _store(run, findings, prepared, reviews, options)
    note_carried_tails(run, reviews, assumptions)
    store_inflation(run, reviews, assumptions)
    run.store("reserve_choice", pd.DataFrame(vars(c) | {"choice_number": n} for n, c in enumerate(choices, 1)))


def analyse_segments(
    prepared: Mapping[str, PreparedTriangle], models: Sequence[str], assumptions: Assumptions
) -> dict[str, ReserveAnalysis]:
    """The default models adapt to what each segment has. Others are all tried, and may refuse."""
    triangles = [source.triangle for source in prepared.values()]
    is_default = tuple(models) == DEFAULT_MODELS
    wanted = [default_models(each, assumptions.of(each)) if is_default else models for each in triangles]
    return dict(zip(prepared, analyse_triangles(triangles, wanted, assumptions, fit_in_partitions), strict=True))


def _store(
    run: Run,
    findings: Findings,
    prepared: Mapping[str, PreparedTriangle],
    reviews: Mapping[str, ReserveAnalysis],
    options: ReserveOptions,
) -> None:
    for segment, review in reviews.items():
        findings.add(segment, None, notes=review.notes)
        for model, fit in review.fits.items():
            if isinstance(fit, Refused):
                findings.refuse(segment, model, fit)
            else:
                findings.add(segment, model, coefficients=fit.coefficients, statistics=fit.statistics, notes=fit.notes)
    findings.store(has_results=any(review.headline for review in reviews.values()))
    correlation = _CORRELATION if options.correlation is None else options.correlation
    store_analyses(run, prepared, reviews, options.measure, correlation)


def _discounted_reporting(choices: Sequence[Choice], options: ReserveOptions) -> Iterator[Note]:
    if options.measure == "incurred" and any(choice.option == "discount-rate" for choice in choices):
        message = (
            "On incurred, each amount is discounted from when it is reported, not from when it is paid, and case "
            "reserves are not discounted at all. For a present value, discount a run on paid."
        )
        yield Note("warning", "discounted_incurred", message)
