"""What the reserve template shows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...warehouse.database import Row
from ..drawing import Chart
from ..formats import Money, amounts, fixed
from ..models import model_title
from ..run import ReportedRun
from ..segments import Tiles, detailed, overview
from ..tables import Column, Table, tabulate
from .charts import segment_charts
from .choices import choice_table
from .inflation import inflation_table
from .segment import beside_the_answer, segment_section, tiles
from .summary import headline_totals, money_of, range_columns, reserve_columns, summarise_figures

_WEIGHTY = 0.05


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    totals = {row["segment"]: row for row in headline_totals(run)}
    anchors = detailed(list(dict.fromkeys([*totals, *run.segments])), detail)
    sums, cautions, money = run.rows("reserve_sum"), beside_the_answer(run), money_of(run)
    has_several = len(run.segments) > 1
    return {
        # The choices have a table here, so the opening words do not repeat them.
        "summary": summarise_figures(run),
        "models": list(dict.fromkeys(row["model"] for row in sums or run.rows("reserve_total"))),
        "money": money,
        "cautions": cautions,
        "whole": _whole(sums, totals, cautions, money) if has_several and sums else None,
        "inflation": inflation_table(run, money),
        "choices": choice_table(run),
        "overview": _overview(run, totals, anchors, cautions),
        "sections": [segment_section(run, segment, anchor, len(anchors) == 1) for segment, anchor in anchors.items()],
    }


@dataclass(frozen=True)
class Whole:
    """The sum over several segments."""

    tiles: Tiles
    cautions: list[Row]
    charts: list[Chart]
    sums: Table


def _whole(sums: list[Row], totals: dict[str, Row], cautions: list[Row], money: Money) -> Whole:
    whole = next(row for row in sums if row["model"] == "headline")
    summed = list(totals.values())[: whole["segment_count"]]
    return Whole(
        tiles(whole | {"ultimate": sum(row["ultimate"] for row in summed), "loss_ratio": None}, money),
        _weighty(cautions, totals),
        segment_charts(summed, whole, money),
        _sum_table(whole, sums, money),
    )


def _weighty(cautions: list[Row], totals: dict[str, Row]) -> list[Row]:
    """Among hundreds of segments every sort of doubt turns up. Those that touch little money stay in the table.

    The largest segments come first, since each sort is shown by its first note.
    """
    touched: dict[str, dict[str, float]] = defaultdict(dict)
    for note in cautions:
        if note["segment"] in totals:
            touched[note["code"]][note["segment"]] = abs(totals[note["segment"]]["reserve"])
    least = _WEIGHTY * sum(abs(row["reserve"]) for row in totals.values())
    light = {code for code, reserves in touched.items() if sum(reserves.values()) < least}
    kept = [note for note in cautions if note["level"] == "refused" or note["code"] not in light]
    return sorted(kept, key=lambda note: -touched[note["code"]].get(note["segment"], 0))


def _overview(run: ReportedRun, totals: dict[str, Row], anchors: dict[str, str], cautions: list[Row]) -> Table | None:
    reserves: dict[str, dict[str, float]] = defaultdict(dict)
    for row in run.query(
        "select segment, model, reserve from result.reserve_total where run_id = $run_id order by rowid"
    ):
        reserves[row["model"]][row["segment"]] = row["reserve"]
    headlines = {row["model"] for row in totals.values()}
    beside = [model for model in reserves if headlines != {model} and model != "selection"]
    rows = [
        {
            **total,
            **{model: reserves[model].get(segment) for model in beside},
            "source": model_title(total["model"], "reserve") if len(headlines) > 1 else None,
        }
        for segment, total in totals.items()
    ]
    amount = amounts(row["reserve"] for row in totals.values())
    crowded_out = ("ultimate", "std_error") if beside else ()
    columns = [
        *(column for column in reserve_columns(next(iter(totals.values())), amount) if column.key not in crowded_out),
        *(Column(model, model_title(model, "reserve"), amount) for model in beside),
        Column("source", "Reserve from"),
    ]
    return overview(run, f"Reserve by segment, in {money_of(run).caption}", columns, rows, anchors, cautions)


def _sum_table(whole: Row, sums: list[Row], money: Money) -> Table:
    """The headline has a row of its own only where it mixes models."""
    models = [row for row in sums if row is not whole]
    is_repeated = any({**row, "model": "headline"} == whole for row in models)
    amount = amounts(row["reserve"] for row in sums)
    columns = [
        Column("title", "Model"),
        Column("segment_count", "Segments", fixed(0)),
        *range_columns("Reserve", amount),
        Column("independent_error", "Error if independent", amount),
        Column("dependent_error", "Error if in step", amount),
        Column("discounted_reserve", "Discounted", amount),
    ]
    rows = [
        {**row, "title": model_title(row["model"], "reserve")} for row in (models if is_repeated else [whole, *models])
    ]
    caption = f"Sums at a correlation of {whole['correlation']:.4g}, in {money.caption}"
    return tabulate(caption, columns, rows)
