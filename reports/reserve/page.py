"""What the reserve template shows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...warehouse.database import Row
from ..formats import amounts, fixed
from ..stored import StoredRun
from ..tables import Column, Table, tabulate
from .inflation import inflation_table
from .names import as_typed, model_title, the_model
from .segment import beside_the_answer, segment_detail
from .summary import headline_totals, money_of, range_columns, reserve_columns, summarise_figures

# Up to this many segments, all get their detail. Beyond it only the largest do, since charts are slow to draw.
_FEW = 6
_LARGEST = 3
_WEIGHTY = 0.05


def context(run: StoredRun, detail: Sequence[str]) -> dict[str, Any]:
    totals = {row["segment"]: row for row in headline_totals(run)}
    ranked = [*totals, *(segment for segment in run.segments if segment not in totals)]
    shown = detail or (ranked if len(ranked) <= _FEW else ranked[:_LARGEST])
    anchors = {segment: f"segment-{place}" for place, segment in enumerate(shown, 1)}
    sums = run.rows("reserve_sum")
    cautions = beside_the_answer(run)
    has_overview = len(ranked) > 1
    return {
        "models": [row["model"] for row in sums],
        "opening": summarise_figures(run),
        "model_title": model_title,
        "the_model": the_model,
        "money": money_of(run),
        "cautions": cautions,
        "main_cautions": _weighty(cautions, totals) if has_overview else cautions,
        "inflation": inflation_table(run, money_of(run)),
        "choices": _choice_table(run),
        "overview": _overview(run, ranked, totals, anchors, cautions) if has_overview else None,
        "sums": _sum_table(run, sums) if has_overview else None,
        "details": [segment_detail(run, segment, anchors[segment], len(shown) == 1) for segment in shown],
    }


def _weighty(cautions: list[Row], totals: dict[str, Row]) -> list[Row]:
    """Among hundreds of segments every sort of doubt turns up. Those that touch little money stay in the table."""
    touched: dict[str, dict[str, float]] = defaultdict(dict)
    for note in cautions:
        if note["segment"] in totals:
            touched[note["topic"]][note["segment"]] = abs(totals[note["segment"]]["reserve"])
    least = _WEIGHTY * sum(abs(row["reserve"]) for row in totals.values())
    light = {topic for topic, reserves in touched.items() if sum(reserves.values()) < least}
    return [note for note in cautions if note["level"] == "refused" or note["topic"] not in light]


def _overview(
    run: StoredRun, ranked: list[str], totals: dict[str, Row], anchors: dict[str, str], cautions: list[Row]
) -> Table:
    remarks: dict[str, dict[str, None]] = defaultdict(dict)
    for note in cautions:
        remarks[note["segment"]][("No result: " if note["level"] == "refused" else "") + note["topic"]] = None
    reserves: dict[str, dict[str, float]] = defaultdict(dict)
    for row in run.query(
        "select segment, model, reserve from result.reserve_total where run_id = $run_id order by rowid"
    ):
        reserves[row["model"]][row["segment"]] = row["reserve"]
    headlines = {row["model"] for row in totals.values()}
    beside = [model for model in reserves if headlines != {model} and model != "selection"]
    rows = [
        {
            **totals.get(segment, {}),
            **{model: reserves[model].get(segment) for model in beside},
            "title": run.segments[segment],
            "link": f"#{anchors[segment]}" if segment in anchors else None,
            "source": model_title(totals[segment]["model"]) if segment in totals and len(headlines) > 1 else None,
            "remarks": "; ".join(remarks[segment]) or None,
        }
        for segment in ranked
    ]
    amount = amounts(row["reserve"] for row in totals.values())
    crowded_out = ("ultimate", "std_error") if beside else ()
    columns = [
        Column("title", "Segment"),
        *(column for column in reserve_columns(next(iter(totals.values())), amount) if column.key not in crowded_out),
        *(Column(model, model_title(model), amount) for model in beside),
        Column("source", "Reserve from"),
        Column("remarks", "Cautions"),
    ]
    return tabulate(f"All segments, in {money_of(run).caption}", columns, rows)


def _sum_table(run: StoredRun, sums: list[Row]) -> Table:
    """The headline has a row of its own only where it mixes models."""
    whole = next(row for row in sums if row["model"] == "headline")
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
    rows = [{**row, "title": model_title(row["model"])} for row in (models if is_repeated else [whole, *models])]
    caption = f"Sums at a correlation of {whole['correlation']:.4g}, in {money_of(run).caption}"
    return tabulate(caption, columns, rows)


def _choice_table(run: StoredRun) -> Table:
    """Neighbouring choices with one author and reason share a row, as they shared an entry in the file."""
    entries: list[tuple[Row, dict[str, None], dict[str, None]]] = []
    for choice in run.rows("reserve_choice", "choice_number"):
        about = {"author": choice["author"] or "Command line", "reason": choice["reason"]}
        typed, segment = as_typed(choice), choice["segment"] or "All"
        if not entries or entries[-1][0] != about or not (typed in entries[-1][1] or list(entries[-1][2]) == [segment]):
            entries.append((about, {}, {}))
        entries[-1][1][typed] = entries[-1][2][segment] = None
    rows = [
        {**about, "typed": " ".join(typed), "segments": ", ".join(segments) if len(run.segments) > 1 else None}
        for about, typed, segments in entries
    ]
    titles = {"author": "Author", "segments": "Segments", "typed": "Choice", "reason": "Reason"}
    return tabulate("Choices, with a later one overriding an earlier", [Column(*each) for each in titles.items()], rows)
