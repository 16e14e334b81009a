"""One segment: the tables that every segment has, and the charts and model fits of one that is shown in full."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...warehouse.database import Row
from ..drawing import Chart
from ..formats import Money, amounts, fixed, ordinal
from ..names import in_words
from ..run import ReportedRun
from ..segments import FoldedSegment, Section, Tiles
from ..tables import Column, Table, tabulate
from . import charts
from .development import development_tables
from .diagnostics import DiagnosticTriangle, diagnostic_chart, diagnostic_table
from .fit import ModelSection, read_fit
from .methods import comparable_totals, comparison_table, method_title, pivot, ultimate_tables
from .position import origin_position, position_of, position_rows
from .selection import prior_table, selection_table
from .summary import describe, headline_of, money_of, origin_table, range_columns
from .triangle import TriangleTables, triangle_tables

_PERCENTILES = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
# Beside other segments, only the first few diagnostics are drawn.
_CHARTED_AMONG_SEVERAL = 3


@dataclass(frozen=True)
class SegmentTables:
    """In the order of the report. A table that does not apply has no rows."""

    summary: list[Table]
    selection: list[Table]
    development: dict[str, list[Table]]
    methods: list[Table]
    diagnostics: list[Table]
    uncertainty: list[Table]


@dataclass(frozen=True)
class Answer:
    """What only a segment with a reserve has."""

    total: Row
    position: Row | None
    comparison_charts: list[Chart]
    distribution_charts: list[Chart]
    reserve_charts: list[Chart]
    ranges: Table
    quantiles: Table
    by_period: Table
    fits: list[ModelSection]


@dataclass(frozen=True)
class ForecastSection:
    triangles: TriangleTables
    development_chart: Chart
    step_months: int


@dataclass(frozen=True)
class SegmentDetail:
    notes: list[Row]
    tails: dict[str, str]
    tables: SegmentTables
    diagnostic_charts: list[Chart]
    forecast: ForecastSection | None
    answer: Answer | None


def segment_section(
    run: ReportedRun, segment: str, anchor: str, diagnostics: Sequence[DiagnosticTriangle], is_alone: bool
) -> Section:
    """Residuals are drawn only for a segment that is shown alone, since they take a page for each model."""
    totals, money = comparable_totals(run, segment), money_of(run)
    charted = diagnostics if is_alone else diagnostics[:_CHARTED_AMONG_SEVERAL]
    detail = SegmentDetail(
        run.notes_on(segment),
        _tails(run, segment),
        _tables(run, segment, totals, diagnostics),
        [diagnostic_chart(run, each, run.money, anchor) for each in charted],
        _forecast(run, segment, totals[0]["model"] if totals else None, anchor),
        _answer(run, totals, anchor, is_alone) if totals else None,
    )
    if not detail.answer:
        return Section(segment, anchor, exhibits=detail)
    return Section(segment, anchor, describe(run, totals[0]), tiles(totals[0], detail.answer.position, money), detail)


def folded_segment(
    run: ReportedRun, segment: str, anchor: str, diagnostics: Sequence[DiagnosticTriangle]
) -> FoldedSegment:
    totals = comparable_totals(run, segment)
    tables = _tables(run, segment, totals, diagnostics)
    parts = {
        f"Summary by {run.origin_word}": tables.summary,
        "Selection": tables.selection,
        **{f"{in_words(measure)} development": group for measure, group in tables.development.items()},
        "Methods": tables.methods,
        "Diagnostics": tables.diagnostics,
        "Uncertainty": tables.uncertainty,
    }
    return FoldedSegment(segment, anchor, headline_of(run, totals[0]) if totals else "", parts)


def _tails(run: ReportedRun, segment: str) -> dict[str, str]:
    """By measure, what its first model with a tail says of it."""
    measures = {total["model"]: total["measure"] for total in run.of_segment("reserve_total", segment)}
    tails: dict[str, str] = {}
    for note in run.notes_on(segment):
        if note["code"] == "tail":
            tails.setdefault(measures.get(note["model"], run.options.measure), note["message"])
    return tails


def _tables(
    run: ReportedRun, segment: str, totals: Sequence[Row], diagnostics: Sequence[DiagnosticTriangle]
) -> SegmentTables:
    money = money_of(run)
    development = development_tables(run, segment, run.money)
    ratios = [diagnostic_table(run, each, run.money) for each in diagnostics]
    if not totals:
        return SegmentTables([], [], development, [], ratios, [])
    total, origins = totals[0], position_rows(run, segment)
    comparison = comparison_table(run, totals, position_of(origins), money)
    selection = [selection_table(run, segment, money), prior_table(run, segment, total["model"], money)]
    # The summary has no columns for these.
    has_more = total["std_error"] or total["tail_reserve"] or total["discounted_reserve"] is not None
    return SegmentTables(
        summary=[origin_position(run, origins, money) if origins else origin_table(run, total)],
        selection=[table for table in selection if table.rows],
        development=development,
        methods=[*([comparison] if len(comparison.rows) > 1 else []), *ultimate_tables(run, totals, run.money)],
        diagnostics=ratios,
        uncertainty=[origin_table(run, total)] if origins and has_more else [],
    )


def tiles(total: Row, position: Row | None, money: Money) -> Tiles:
    reserve, error, discounted = total["reserve"], total["std_error"], total["discounted_reserve"]
    share = f" ({error / reserve:.0%})" if error and reserve > 0 else ""
    split = position if position and position["case_reserve"] is not None else {}
    titles = {"unpaid": "Unpaid", "case_reserve": "Case reserves", "ibnr": "IBNR"}
    same_as_reserve = "unpaid" if total["measure"] == "paid" else None
    return [
        ("Reserve", money.words(reserve)),
        *((title, money.words(split[name])) for name, title in titles.items() if split and name != same_as_reserve),
        (f"Standard error{share}", money.words(error) if error else None),
        ("Ultimate", money.words(total["ultimate"])),
        ("Loss ratio", f"{total['loss_ratio']:.1%}" if total["loss_ratio"] else None),
        ("Discounted reserve", money.words(discounted) if discounted and not split else None),
    ]


def _forecast(run: ReportedRun, segment: str, model: str | None, anchor: str) -> ForecastSection | None:
    cells = run.query(
        """
        select cell.*, residual.fitted
        from result.triangle_cell as cell
        join result.triangle_origin as origin using (run_id, segment, origin)
        left join (from result.reserve_residual where model = $model) as residual
            using (run_id, segment, origin, age_months)
        where run_id = $run_id and segment = $segment
        order by origin_start, age_months
        """,
        segment=segment,
        model=model,
    )
    if not (factors := run.rows("reserve_factor", "age_months", segment=segment, measure=run.options.measure)):
        return None
    money = money_of(run)
    forecasts = run.rows("reserve_cell", "age_months", segment=segment, model=model)
    latest = {
        row["origin"]: row["latest_amount"] for row in run.rows("reserve_by_origin", segment=segment, model=model)
    }
    triangles = triangle_tables(cells, forecasts, latest, run.options.measure, run.origin_column, money)
    return ForecastSection(
        triangles,
        charts.development_chart(triangles.paths, factors, money, anchor),
        cells[0]["age_step_months"],
    )


def _answer(run: ReportedRun, compared: Sequence[Row], anchor: str, is_alone: bool) -> Answer:
    totals = [total | {"title": method_title(run, total["model"])} for total in compared]
    money, total = money_of(run), totals[0]
    segment = total["segment"]
    origins = run.rows("reserve_by_origin", "origin_start", segment=segment, model=total["model"])
    periods = run.rows("reserve_by_period", "period_end", segment=segment, model=total["model"])
    quantiles = [
        row | {"reserve": row["reserve"] + each["shift"], "title": each["title"]}
        for each in totals
        for row in run.rows("reserve_quantile", segment=segment)
        if row["model"] == each["model"]
    ]
    with_range = [each for each in totals if each["std_error"]]
    return Answer(
        total=total,
        position=position_of(position_rows(run, segment)),
        comparison_charts=[charts.comparison_chart(totals, money, anchor)] if len(totals) > 1 else [],
        distribution_charts=[charts.distribution_chart(quantiles, money, anchor)] if with_range else [],
        reserve_charts=charts.reserve_charts(origins, periods, money, anchor, run.origin_column.title),
        ranges=_ranges(with_range if len(totals) > 1 else [], money),
        quantiles=_percentiles(run, quantiles, money),
        by_period=_cash_flows(periods, total, money),
        fits=[read_fit(run, each, anchor, is_alone) for each in run.of_segment("reserve_total", segment)],
    )


def _ranges(totals: Sequence[Row], money: Money) -> Table:
    amount = amounts(total["reserve"] for total in totals)
    columns = [
        Column("title", "Method"),
        *range_columns("Reserve", amount),
        Column("process_error", "Process risk", amount),
        Column("parameter_error", "Parameter risk", amount),
        Column("one_year_error", "One-year risk", amount),
    ]
    return tabulate(f"The methods that give a range, in {money.caption}", columns, totals)


def _percentiles(run: ReportedRun, quantiles: list[Row], money: Money) -> Table:
    chosen = [row for row in quantiles if row["probability"] in _PERCENTILES]
    rows, models = pivot(chosen, "probability", "reserve")
    amount = amounts(row["reserve"] for row in chosen)
    columns = [
        Column("probability", "Percentile", lambda probability: ordinal(100 * probability)),
        *(Column(model, method_title(run, model), amount) for model in models),
    ]
    return tabulate(f"Percentiles of the total reserve, in {money.caption}", columns, rows)


def _cash_flows(periods: list[Row], total: Row, money: Money) -> Table:
    amount = amounts([total["reserve"]])
    columns = [
        Column("period", "Period"),
        *range_columns("Expected", amount),
        Column("discount_factor", "Discount factor", fixed(3)),
        Column("discounted_reserve", "Discounted", amount),
    ]
    return tabulate(f"Reserve by future period, in {money.caption}", columns, periods, {**total, "period": "Total"})
