"""The backtest: every model fitted on what was known at a date, and scored on what came after."""

import json
from dataclasses import replace
from datetime import date

import numpy as np

from ....estimators.backtest.outcomes import compare, floored
from ....estimators.findings import Floats, Refused
from ....estimators.registry import unused_option_note
from ....estimators.reserve.analysis import fit_for_backtest
from ....estimators.reserve.lineup import entry_of, measures_needed
from ....estimators.reserve.models import MODELS
from ....warehouse.datasets import Dataset, segment_label
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from ...options.reserve import BacktestOptions
from ..common.findings import Findings
from ..reserve.arrays import PreparedTriangle
from ..reserve.choices import assumptions_from
from ..reserve.partitions import fit_in_partitions
from ..reserve.preparation import Preparation
from ..reserve.triangles import prepare_triangles, triangle_dataset
from .tables import BacktestTables

# By default two years are held out, but no more than this share of a short history.
_HELD_OUT_MONTHS, _HELD_OUT_SHARE = 24, 0.25

_NOTHING_PAID = Refused("backtest_all_zero", "Every amount known at the date is zero, so no model is tested.")
_NOTHING_LATER = Refused("no_outcome", "No later diagonal is known in full, up to the last age known at the date.")


def run_backtest(run: Run, options: BacktestOptions) -> None:
    dataset = triangle_dataset(
        run, options.subset(Preparation), measures_needed(options.model, options.measure), keeps_later=True
    )
    as_of = dataset.as_of(options.as_of) or _default_date(run, dataset, options.holdout)
    findings = Findings(run)
    prepared: dict[str, PreparedTriangle] = {}
    preparation = replace(options.subset(Preparation), as_of=str(as_of))
    for segment, found in prepare_triangles(run, dataset, preparation).items():
        if isinstance(found, Refused):
            findings.refuse(segment, None, found)
        elif not np.nan_to_num(found.triangle.cumulative).any():
            findings.refuse(segment, None, _NOTHING_PAID)
        else:
            prepared[segment] = found
    later = _later_amounts(run, dataset, prepared, as_of)
    tables = BacktestTables(_groups(run, dataset, options))
    assumptions = assumptions_from((), options, dataset.year_end_month)
    findings.add(
        None, None, notes=unused_option_note(MODELS, options.given(), [entry_of(name).name for name in options.model])
    )

    for model in options.model:
        triangles = [source.triangle for source in prepared.values()]
        if options.floor is not None and "floor" in entry_of(model).options:
            triangles = [floored(triangle, options.floor) for triangle in triangles]
            run.note(
                "info", "amounts_floored", f"Cumulative amounts below {options.floor:g} were raised to it.", model=model
            )
        fits = fit_for_backtest(model, triangles, assumptions, fit_in_partitions)
        for (segment, source), fit in zip(prepared.items(), fits, strict=True):
            if isinstance(fit, Refused):
                findings.refuse(segment, model, fit)
            elif len((outcomes := compare(fit, source.triangle, later[segment])).outcome):
                tables.add(segment, model, source, outcomes)
            else:
                findings.refuse(segment, model, _NOTHING_LATER)
    findings.store(has_results=tables.has_results)
    tables.store(run)


def _default_date(run: Run, dataset: Dataset, holdout: int | None) -> date:
    """The end of the last origin where the data runs on past it; else the diagonal before those held out."""
    (span,) = run.db.rows(named_query("backtest/triangle_span"), load_id=dataset.load_id)
    step, as_of = span["step"], span["origin_end"]
    if holdout is not None or as_of >= span["valuation_date"]:
        holdout = holdout or max(int(min(_HELD_OUT_MONTHS, _HELD_OUT_SHARE * span["months"]) // step), 1)
        if holdout * step >= span["months"]:
            raise LossbookError(
                f"'{dataset.name}' has too few diagonals to hold out {holdout} and fit on the rest. "
                "Lower --holdout, or load a longer history."
            )
        as_of = run.db.value(
            "select last_day($latest - to_months($months))", latest=span["valuation_date"], months=holdout * step
        )
    assert isinstance(as_of, date)
    return as_of


def _later_amounts(run: Run, dataset: Dataset, prepared: dict[str, PreparedTriangle], as_of: date) -> dict[str, Floats]:
    """Cumulative amounts after the date, on each triangle's grid."""
    cells = run.db.frame(
        "select segment, origin, age_months, cumulative from prep.later_cell "
        "where run_id = $run_id and load_id = $load_id",
        run_id=run.run_id,
        load_id=dataset.load_id,
    )
    if cells.empty:
        raise LossbookError(
            f"'{dataset.name}' has nothing after {as_of} to score against. Give an earlier --as-of, or leave it out "
            "to hold out the latest diagonals."
        )
    origin, age, amount = (cells[name].to_numpy() for name in ("origin", "age_months", "cumulative"))
    places_of = cells.groupby("segment").indices
    grids = {}
    for segment, source in prepared.items():
        triangle, places = source.triangle, places_of.get(segment, np.zeros(0, dtype=int))
        row_of = {label: row for row, label in enumerate(triangle.origins)}
        rows = np.array([row_of.get(label, -1) for label in origin[places]], dtype=int)
        columns = (age[places] - 1) // triangle.step_months
        # Origins that began after the date, and ages beyond the oldest then known, were not forecast.
        inside = (rows >= 0) & (columns < triangle.age_count)
        grids[segment] = np.full(triangle.cumulative.shape, np.nan)
        grids[segment][rows[inside], columns[inside]] = amount[places][inside]
    return grids


def _groups(run: Run, dataset: Dataset, options: BacktestOptions) -> dict[str, str]:
    """The group that each segment is also scored in; empty where there is only the whole."""
    rows = run.db.rows("select segment, segment_values from result.segment where run_id = $id", id=run.run_id)
    values = {row["segment"]: json.loads(row["segment_values"]) for row in rows}
    kept = list(values[rows[0]["segment"]])
    columns = [dataset.segment_column(name) for name in options.score_by or options.pool_by]
    if summed := [column for column in columns if column not in kept]:
        raise LossbookError(f"--score-by {summed[0]} names a column that is summed over. Add --by {summed[0]}.")
    if not columns and len(kept) < 2:
        return {}
    columns = columns or kept[:1]
    labels = {segment: segment_label(by_column[column] for column in columns) for segment, by_column in values.items()}
    # 'all' is the name of the whole.
    return {segment: f"{columns[0]} all" if label == "all" else label for segment, label in labels.items()}
