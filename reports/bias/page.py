"""What the bias template shows."""

from collections.abc import Sequence
from typing import Any

from ..formats import amounts, fixed, p_value, percent
from ..models import model_method, model_title
from ..run import ReportedRun
from ..segments import Section, detailed, overview
from ..tables import Column, Table, bound_columns, tabulate
from . import charts, diagnostics
from .stored import HINDSIGHT, LEAST_SQUARES, VERDICTS, StoredPanel, in_text, is_tested, title
from .summary import describe, fitted_models, segment_columns, segment_rows, summarise_verdict, verdict_table

_RESIDUALS_DRAWN = 600
_TESTS = {
    "development": "Mean one-year development",
    "run-off": "Fast against slow run-off",
    "reversal": "Reversal of the bias",
}


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    rows = segment_rows(run)
    anchors = detailed([row["segment"] for row in rows], detail)
    panels = [StoredPanel(run, segment) for segment in anchors]
    caption = f"The verdict by segment. Amounts are in {run.money.caption}"
    return {
        # The caveats stand in full beside the verdict, so the opening words do not repeat them.
        "summary": summarise_verdict(run),
        "is_tested": is_tested(run),
        "methods": [model_method(model, "bias") for model in run.options.model],
        "has_hindsight": bool(fitted_models(run) & set(HINDSIGHT)),
        "reserve_scatter": rows[0]["reserve_scatter"] if len(rows) == 1 else None,
        "overview": overview(run, caption, segment_columns(run, rows), rows, anchors, run.cautions),
        "sections": [_section(results, anchors[results.segment]) for results in panels],
    }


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
        "tests": _test_table(results),
        "adequacy": _adequacy_table(results),
        "beta_chart": charts.beta_chart(results, anchor),
        "verdicts": verdict_table(results),
        "money": _money_table(results),
        "tested": tested and in_text(tested),
        "findings": diagnostics.findings(results, tested) if tested else [],
        "statistics": diagnostics.statistics_table(results),
        "variance": _variance(results, anchor),
        "shape_chart": charts.shape_chart(results, anchor),
        "back_at_1": _year_back_at_1(results),
        "betas": [_beta_table(results, model) for model in results.betas if model not in HINDSIGHT],
        "hindsight": _hindsight_table(results),
    }


def _test_table(results: StoredPanel) -> Table:
    columns = [
        Column("title", "Test"),
        Column("year_count", "Years", fixed(0)),
        Column("t_value", "t value", fixed(2)),
        Column("p_value", "p value", p_value),
        Column("significance_level", "Level", percent(0)),
        Column("finding", "Finding"),
    ]
    rows = [
        {**row, "title": label, "finding": VERDICTS[row["reading"]]}
        for test, label in _TESTS.items()
        if (row := results.tests.get(test))
    ]
    return tabulate("The tests on which the verdict rests", columns, rows)


def _adequacy_table(results: StoredPanel) -> Table | None:
    if (row := results.adequacy) is None:
        return None
    amount = amounts([row["booked_reserve"]])
    columns = [
        Column("year", "Year end"),
        Column("booked_reserve", "Booked", amount),
        Column("reserve", f"{model_title(row['model'], 'reserve')} model", amount),
        Column("tail_reserve", "Of which tail", amount),
        *bound_columns(amount),
        Column("shortfall_probability", "Probability of shortfall", percent(0)),
    ]
    return tabulate(f"Booked and modelled reserve, in {results.run.money.caption}", columns, [row])


def _money_table(results: StoredPanel) -> Table:
    amount = amounts(row["booked_reserve"] for row in results.years.values())
    rows = {year: dict(row) for year, row in results.years.items()}
    columns = [Column("year", "Year end"), Column("booked_reserve", "Booked", amount)]
    for model in results.lead_models_in_money:
        titles = {"restated_reserve": title(model), "restated_lower": "95% from", "restated_upper": "to"}
        columns += [Column(f"{model} {name}", label, amount) for name, label in titles.items()]
        for year, row in results.plausible_betas(model).items():
            rows[year] |= {f"{model} {name}": row[name] for name in titles if row["std_error"] or "reserve" in name}
    return tabulate(f"Reserves booked and needed, in {results.run.money.caption}", columns, rows.values())


def _beta_table(results: StoredPanel, model: str) -> Table:
    columns = [
        Column("year", "Year end"),
        Column("beta", "Beta", fixed(3)),
        Column("std_error", "Standard error", fixed(3)),
        Column("z_value", "z against 1", fixed(2)),
        Column("p_value", "p value", p_value),
    ]
    return tabulate(title(model), columns, results.betas[model].values())


def _hindsight_table(results: StoredPanel) -> Table:
    models = [model for model in HINDSIGHT if model in results.betas]
    rows = [
        row | betas
        for year, row in results.years.items()
        if (betas := {model: results.betas[model][year]["beta"] for model in models if year in results.betas[model]})
    ]
    columns = [
        Column("year", "Year end"),
        Column("hindsight", "By share of premium", fixed(3)),
        Column("hindsight-money", "By money", fixed(3)),
        Column("run_off_years", "Years of run-off", fixed(0)),
        Column("unpaid_share", "Still an estimate", percent(0)),
    ]
    return tabulate("Beta in hindsight", columns, rows)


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
