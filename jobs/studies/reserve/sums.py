"""The sum over segments of the headline, and of each model."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....estimators.reserve.analysis import ReserveAnalysis
from ....estimators.reserve.assumptions import Assumptions
from ....estimators.reserve.line_correlation import equivalent_correlation, estimate_correlations
from ....estimators.reserve.plausibility import summed_fits
from ....estimators.reserve.results import ReserveEstimate
from ....estimators.reserve.totals import sum_segments
from ....warehouse.datasets import Dataset, choose_segments, overlapping_segments
from ....warehouse.derived.request import DataRequest, remaining_conditions
from ....warehouse.runs import Run
from ...options.reserve import ReserveOptions

_CORRELATION = 0.25


def store_sums(
    run: Run,
    dataset: Dataset,
    analyses: Mapping[str, ReserveAnalysis],
    assumptions: Assumptions,
    options: ReserveOptions,
) -> None:
    if len(analyses) > 1:
        request = options.subset(DataRequest)
        segments = choose_segments(run.db, dataset, request.by_columns, remaining_conditions(dataset, request))
        if reason := overlapping_segments(segments):
            run.note("info", "segments_not_added", f"{reason} Keep those that add up with --where.")
            run.db.execute("update result.reserve_total set is_summed = false where run_id = $id", id=run.run_id)
            return
    by_model: dict[str, list[ReserveEstimate]] = defaultdict(list)
    for analysis in analyses.values():
        for model, fit in analysis.results.items():
            for name in ("headline", model) if model == analysis.headline else (model,):
                by_model[name].append(fit)
    matrix, places = None, {segment: place for place, segment in enumerate(analyses)}
    if options.correlation == "estimated":
        triangles = [each.exhibits[each.book.measure].pattern.triangle for each in analyses.values()]
        estimated = estimate_correlations(triangles, assumptions, _CORRELATION)
        matrix = estimated.matrix
        for note in estimated.notes:
            run.note(note.level, note.code, note.message)
    rows = []
    for model, fits in by_model.items():
        summed = summed_fits(fits)
        correlation = options.correlation if isinstance(options.correlation, float | int) else _CORRELATION
        if matrix is not None:
            chosen = [places[fit.triangle.label] for fit in summed]
            errors = np.nan_to_num([fit.std_error for fit in summed])
            correlation = equivalent_correlation(errors, matrix[np.ix_(chosen, chosen)], _CORRELATION)
        rows.append(
            {"model": model, "segments_left_out": len(fits) - len(summed), **vars(sum_segments(summed, correlation))}
        )
    run.store("reserve_sum", pd.DataFrame(rows))
