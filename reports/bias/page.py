"""What the bias template shows."""

from collections.abc import Sequence
from typing import Any

from ..models import model_method
from ..run import ReportedRun
from ..segments import FoldedSegment, Section, detailed, folded_anchors, overview
from . import charts, diagnostics, exhibits
from .stored import HINDSIGHT, LEAST_SQUARES, StoredPanel, in_text, is_tested
from .summary import describe, leading_warnings, segment_columns, segment_rows

_RESIDUALS_DRAWN = 600


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    rows = segment_rows(run)
    largest_first = [row["segment"] for row in rows]
    anchors = detailed(largest_first, detail)
    folded = folded_anchors(largest_first, anchors)
    caption = f"The verdict by segment. Amounts are in {run.money.caption}"
    return {
        "is_tested": is_tested(run),
        "methods": [model_method(model, "bias") for model in run.options.model],
        "has_hindsight": bool(set(run.options.model) & set(HINDSIGHT)),
        "reserve_scatter": rows[0]["reserve_scatter"] if len(rows) == 1 else None,
        "overview": overview(run, caption, segment_columns(run, rows), rows, anchors | folded, leading_warnings(run)),
        "sections": [_section(StoredPanel(run, segment), anchor) for segment, anchor in anchors.items()],
        "folded": (_folded(StoredPanel(run, segment), anchor) for segment, anchor in folded.items()),
    }


def _folded(results: StoredPanel, anchor: str) -> FoldedSegment:
    if not results.years:
        return FoldedSegment(results.segment, anchor, "", {})
    adequacy, development = exhibits.adequacy_table(results), []
    if is_tested(results.run):
        development = [exhibits.run_off_table(results), exhibits.t_test_table(results)]
    parts = {
        "Reserve development": development,
        "The latest reserve": [adequacy] if adequacy else [],
        "Beta by year": [exhibits.lead_beta_table(results)] if results.betas else [],
    }
    return FoldedSegment(results.segment, anchor, describe(results)[0], parts)


def _section(results: StoredPanel, anchor: str) -> Section:
    if not results.years:
        return Section(results.segment, anchor)
    return Section(results.segment, anchor, describe(results), exhibits=_exhibits(results, anchor))


def _exhibits(results: StoredPanel, anchor: str) -> dict[str, Any]:
    tested = results.first_of((*LEAST_SQUARES, "instrumented"))
    return {
        "panel": results.panel,
        "years": list(results.years),
        "lead_models": results.lead_models,
        "development_chart": charts.development_chart(results, anchor) if results.tests else None,
        "run_off": exhibits.run_off_table(results) if is_tested(results.run) else None,
        "tests": exhibits.t_test_table(results),
        "adequacy": exhibits.adequacy_table(results),
        "beta_chart": charts.beta_chart(results, anchor),
        "lead_betas": exhibits.lead_beta_table(results),
        "money": exhibits.money_table(results),
        "tested": tested and in_text(tested),
        "findings": diagnostics.findings(results, tested) if tested else [],
        "statistics": diagnostics.statistics_table(results),
        "variance": _variance(results, anchor),
        "shape_chart": charts.shape_chart(results, anchor),
        "back_at_1": _year_back_at_1(results),
        "betas": [exhibits.beta_table(results, model) for model in results.betas if model not in HINDSIGHT],
        "hindsight": exhibits.hindsight_table(results),
    }


def _year_back_at_1(results: StoredPanel) -> int | None:
    """Shown only where it lies ahead, and no further than the years fitted reach back."""
    row = results.statistics.get("piecewise", {}).get("year_back_at_1")
    ahead = row["value"] - max(results.years) if row else 0
    return round(row["value"]) if row and 0 < ahead <= len(results.years) else None


def _variance(results: StoredPanel, anchor: str) -> dict[str, Any] | None:
    run, segment = results.run, results.segment
    curve = run.rows("bias_variance", "fitted_ratio", segment=segment)
    if not curve:
        return None
    model = curve[0]["model"]
    residuals = run.query(
        "select fitted_ratio, residual_ratio from result.bias_residual "
        "where run_id = $run_id and segment = $segment and model = $model "
        "qualify (row_number() over (order by fitted_ratio, residual_ratio) - 1) % $step = 0 order by all",
        segment=segment,
        model=model,
        step=(step := -(-results.panel["usable_rows"] // _RESIDUALS_DRAWN)),
    )
    return {"chart": charts.variance_chart(curve, residuals, anchor), "step": step, **run.statistics(segment, model)}
