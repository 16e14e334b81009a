"""Triangles with longer origins or ages, from finer ones."""

from dataclasses import replace

from ..database import Database
from ..datasets import Dataset
from ..errors import LossbookError, listing
from ..loaders.draft import Draft
from ..periods import GRAIN_NAMES, month_number
from ..sql_files import named_query
from .cut import Cut, last_on_grid, last_whole_month
from .triangle import age_step


def draft_rollup(db: Database, source: Dataset, cut: Cut) -> Draft:
    loaded_months = source.period_months or 12
    months, year_end = cut.period_months or loaded_months, cut.year_end or source.year_end_month
    step = age_step(cut, months)
    loaded = db.rows(
        "select max(age_step_months) as step, max(valuation_date) as valuation from data.triangle where load_id = $id",
        id=source.load_id,
    )[0]
    if months % loaded_months or step % loaded["step"] or (year_end - source.year_end_month) % loaded_months:
        raise LossbookError(
            f"Dataset '{source.name}' has origins of {loaded_months} months, ages in steps of {loaded['step']} and a "
            f"year that ends in month {source.year_end_month}. It can be summed to longer periods, but not split: "
            "change --grain, --age-grain or --year-end, or load the transactions."
        )
    valuation = loaded["valuation"]
    # A period is one of the new fiscal year, as it is for transactions and for the study that reads the result.
    if as_of := replace(source, year_end_month=year_end).as_of(cut.as_of):
        anchor = last_on_grid(min(last_whole_month(as_of), valuation), valuation, loaded["step"])
        valuation = last_on_grid(valuation, anchor, step) if cut.keeps_later else anchor
    shape = {"months": months, "year_end": year_end}
    db.execute(named_query("derived/rollup_members"), source=source.load_id, valuation=valuation, **shape)
    db.execute(named_query("derived/rollup_origins"), **shape)
    db.execute(
        named_query("derived/rollup_cells"),
        source=source.load_id,
        valuation=valuation,
        last_month=month_number(valuation),
        step=step,
    )
    if not db.value("select count(amount) from cut_cell"):
        raise LossbookError(f"Dataset '{source.name}' has no known amount by {valuation}. Give a later --as-of.")

    draft = Draft(segment_columns=source.segment_columns, period_months=months)
    draft.segments = {
        row["segment"]: (row["segment_values"], row["segment_name"])
        for row in db.rows(
            "from data.segment semi join cut_cell using (segment) where load_id = $id", id=source.load_id
        )
    }
    draft.tables = {
        "triangle": (
            f"select segment, 'cumulative' as basis, {step} as age_step_months, max(age_months) as last_age_months, "
            "max(prep.month_start(first_month + age_months) - 1) as valuation_date "
            "from cut_cell join cut_origin using (segment, origin) group by segment"
        ),
        "triangle_origin": "select * exclude (first_month, starts) from cut_origin semi join cut_cell using (segment)",
        "triangle_cell": "from cut_cell",
    }
    short = db.value(
        "select list(distinct origin order by origin) from cut_origin where len(starts) < $parts",
        parts=months // loaded_months,
    )
    if short:
        draft.note(
            "warning",
            "partial_origins",
            f"These origins hold only some of their {GRAIN_NAMES[loaded_months]}s, in claims and in premium: "
            f"{listing(short)}.",
        )
    draft.summary = f"origins by {GRAIN_NAMES[months]}, ages by {GRAIN_NAMES[step]}; valued at {valuation}"
    return draft
