"""One segment in full."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ...warehouse.database import Row
from ..drawing import Chart
from ..formats import Money, amounts, fixed, ordinal, percent
from ..models import model_title
from ..notes import headings_by
from ..run import ReportedRun
from ..segments import Section, Tiles
from ..tables import Column, Table, tabulate
from . import charts
from .diagnostics import Diagnostics, diagnose
from .exhibit import link_ratio_key, link_ratio_table
from .summary import describe, money_of, origin_table, range_columns
from .triangle import TriangleTables, triangle_tables

_PERCENTILES = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)


@dataclass(frozen=True)
class Answer:
    """The headline reserve, and the other models beside it."""

    total: Row
    comparison: Table
    comparison_charts: list[Chart]
    by_model: Table
    weights: Table
    by_origin: Table
    by_period: Table
    quantiles: Table
    reserve_charts: list[Chart]
    fits: list[Diagnostics]


@dataclass(frozen=True)
class Exhibit:
    triangles: TriangleTables
    link_ratios: Table
    key: str
    development_chart: Chart
    step_months: int


@dataclass(frozen=True)
class SegmentDetail:
    notes: list[Row]
    exhibit: Exhibit | None
    answer: Answer | None


def beside_the_answer(run: ReportedRun) -> list[Row]:
    """The doubts about the data and about each segment's headline. Those about other models stand with them."""
    rows = run.query(
        """
        select segment, model from result.reserve_total where run_id = $run_id and is_headline
        union select segment, model from result.reserve_weight where run_id = $run_id
        """
    )
    behind_headline = {(row["segment"], row["model"]) for row in rows}
    answered = {segment for segment, _ in behind_headline}
    first_choices = ("selection", run.options.model[0])
    return [
        note
        for note in run.cautions
        if note["model"] is None
        or (note["segment"], note["model"]) in behind_headline
        or (note["level"] == "refused" and (note["model"] in first_choices or note["segment"] not in answered))
    ]


def segment_section(run: ReportedRun, segment: str, anchor: str, is_alone: bool) -> Section:
    """Residuals are drawn only for a segment that is shown alone, since they take a page for each model."""
    totals = run.rows("reserve_total", segment=segment)
    notes = [note for note in run.notes if note["segment"] == segment]
    exhibit = _exhibit(run, segment, totals[0]["model"] if totals else None, anchor)
    if not totals:
        return Section(segment, anchor, exhibits=SegmentDetail(notes, exhibit, None))
    detail = SegmentDetail(notes, exhibit, _answer(run, totals, notes, anchor, is_alone))
    return Section(segment, anchor, describe(run, totals[0]), tiles(totals[0], money_of(run)), detail)


def tiles(total: Row, money: Money) -> Tiles:
    reserve, error, discounted = total["reserve"], total["std_error"], total["discounted_reserve"]
    share = f" ({error / reserve:.0%})" if error and reserve > 0 else ""
    return [
        ("Reserve", money.words(reserve)),
        (f"Standard error{share}", money.words(error) if error else None),
        ("Ultimate", money.words(total["ultimate"])),
        ("Loss ratio", f"{total['loss_ratio']:.1%}" if total["loss_ratio"] else None),
        ("Discounted reserve", money.words(discounted) if discounted else None),
    ]


def _exhibit(run: ReportedRun, segment: str, model: str | None, anchor: str) -> Exhibit | None:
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
    ratios = run.rows("reserve_link_ratio", "origin, age_months", segment=segment, measure=run.options.measure)
    latest = {
        row["origin"]: row["latest_amount"] for row in run.rows("reserve_by_origin", segment=segment, model=model)
    }
    triangles = triangle_tables(cells, forecasts, latest, run.options.measure, money)
    return Exhibit(
        triangles,
        link_ratio_table(ratios, factors),
        link_ratio_key(ratios, factors),
        charts.development_chart(triangles.paths, factors, money, anchor),
        cells[0]["age_step_months"],
    )


def _answer(run: ReportedRun, totals: list[Row], notes: list[Row], anchor: str, is_alone: bool) -> Answer:
    money, total = money_of(run), totals[0]
    segment = total["segment"]
    origins = run.rows("reserve_by_origin", "origin_start, rowid", segment=segment)
    periods = run.rows("reserve_by_period", "period_end", segment=segment, model=total["model"])
    quantiles = run.rows("reserve_quantile", segment=segment)
    comparison_charts = [charts.comparison_chart(totals, money, anchor)] if len(totals) > 1 else []
    if any(each["std_error"] for each in totals):
        comparison_charts.append(charts.distribution_chart(quantiles, money, anchor))
    return Answer(
        total=total,
        comparison=_comparison(totals, notes, money),
        comparison_charts=comparison_charts,
        by_model=_ultimates(origins, totals, money),
        weights=_weights(run.rows("reserve_weight", segment=segment)),
        by_origin=origin_table(run, total),
        by_period=_cash_flows(periods, total, money),
        quantiles=_percentiles(quantiles, money),
        reserve_charts=charts.reserve_charts(
            [o for o in origins if o["model"] == total["model"]], periods, money, anchor
        ),
        fits=[diagnose(run, each, anchor, is_alone) for each in totals],
    )


def _comparison(totals: list[Row], notes: list[Row], money: Money) -> Table:
    remarks = headings_by("model", (note for note in notes if note["level"] != "info"))
    by_model = {total["model"]: total for total in totals}
    rows = [
        {**by_model.get(model, {}), "title": model_title(model, "reserve"), "remarks": remarks.get(model)}
        for model in dict.fromkeys([*by_model, *remarks])
    ]
    amount = amounts(total["reserve"] for total in totals)
    columns = [
        Column("title", "Model"),
        *range_columns("Reserve", amount),
        Column("ultimate", "Ultimate", amount),
        Column("loss_ratio", "Loss ratio", percent()),
        Column("discounted_reserve", "Discounted", amount),
        Column("remarks", "Cautions"),
    ]
    return tabulate(f"The reserve by model, in {money.caption}", columns, rows)


def _pivot(rows: Sequence[Row], heading: str, value: str) -> tuple[list[Row], list[str]]:
    """One row for each value of `heading`, with a column for each model; and the models."""
    pivoted: dict[object, Row] = defaultdict(dict)
    for row in rows:
        pivoted[row[heading]] |= {heading: row[heading], row["model"]: row[value]}
    return list(pivoted.values()), list(dict.fromkeys(row["model"] for row in rows))


def _ultimates(origins: list[Row], totals: list[Row], money: Money) -> Table:
    rows, models = _pivot(origins, "origin", "ultimate")
    amount = amounts(row["ultimate"] for row in origins)
    columns = [Column("origin", "Origin"), *(Column(model, model_title(model, "reserve"), amount) for model in models)]
    total = {"origin": "Total", **{each["model"]: each["ultimate"] for each in totals}}
    return tabulate(f"Ultimate by origin and model, in {money.caption}", columns, rows, total)


def _weights(weights: list[Row]) -> Table:
    rows, models = _pivot(weights, "origin", "weight")
    columns = [
        Column("origin", "Origin"),
        *(Column(model, model_title(model, "reserve"), percent(0)) for model in models),
    ]
    return tabulate("Selected weights", columns, rows)


def _percentiles(quantiles: list[Row], money: Money) -> Table:
    chosen = [row for row in quantiles if row["probability"] in _PERCENTILES]
    rows, models = _pivot(chosen, "probability", "reserve")
    amount = amounts(row["reserve"] for row in chosen)
    columns = [
        Column("probability", "Percentile", lambda probability: ordinal(100 * probability)),
        *(Column(m, model_title(m, "reserve"), amount) for m in models),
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
