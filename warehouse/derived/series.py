"""Series of payments and counts from transactions, from which the views take severity and frequency."""

from datetime import date

import pandas as pd

from ..database import Database
from ..datasets import Dataset
from ..errors import LossbookError
from ..loaders.draft import Draft
from ..periods import GRAIN_NAMES, Period
from ..sql_files import named_query
from .cut import Cut, last_on_grid, last_whole_month
from .ledger import Ledger
from .volumes import stage_volumes


def draft_series(db: Database, source: Dataset, volumes: Dataset | None, cut: Cut) -> Draft:
    months, year_end = cut.period_months or 3, cut.year_end or source.year_end_month
    ledger, draft = Ledger.read(db, source, cut), Draft(period_months=months)
    limit = ledger.valuation(cut, draft)
    is_partial = ledger.ends_in_partial_month(limit)
    if is_partial:
        limit = last_whole_month(ledger.last_transaction_date)
    valuation = last_on_grid(limit, Period.containing(limit, months, year_end).end, months)
    if is_partial:
        draft.note(
            "warning",
            "unfinished_period",
            f"The ledger stops on {ledger.last_transaction_date}, so "
            f"{Period.containing(ledger.last_transaction_date, months, year_end).label} is not complete, and is left "
            "out. If the records do run to the end of that month, load with --observed-to.",
        )
    elif valuation < limit:
        draft.note(
            "info",
            "incomplete_period_left_out",
            f"The {GRAIN_NAMES[months]} after {valuation} is not complete, and is left out.",
        )
    db.execute(
        "create or replace temp table cut_movement as from "
        "prep.transaction_period($source, $valuation, $places::bigint[], $cap::decimal(18, 4), $months, $year_end)",
        source=source.load_id,
        valuation=valuation,
        places=ledger.places(cut),
        cap=cut.cap,
        months=months,
        year_end=year_end,
    )
    ledger.regroup(db, cut, "cut_period", ["paid", "paid_count"], draft)
    stage_volumes(db, source, volumes, draft, year_end)
    observed = ledger.first_observed_month()
    last = Period.containing(valuation, months, year_end)
    db.execute(
        named_query("derived/stage_series"),
        first=observed + (year_end - observed) % months,
        last=last.first_month,
        months=months,
        year_end=year_end,
    )
    return complete_series(db, source, draft, limit)


def complete_series(db: Database, source: Dataset, draft: Draft, limit: date) -> Draft:
    """Fill in the draft from the temporary table cut_point."""
    months = draft.period_months or 3
    if not db.value("select count(*) from cut_point"):
        raise LossbookError(f"Dataset '{source.name}' has no whole {GRAIN_NAMES[months]} of payments by {limit}.")
    series = ["paid", "claim_count", *(["exposure"] if db.value("select count(exposure) from cut_point") else [])]
    draft.tables["series_point"] = (
        f"select segment, series, period, period_start, period_end, value from cut_point "
        f"unpivot include nulls (value for series in ({', '.join(series)}))"
    )
    draft.tables["series_field"] = pd.DataFrame({"series": series, "field": series})
    draft.note(
        "info",
        "calendar_period_payments",
        f"Payments are those made in each {GRAIN_NAMES[months]}, and a claim counts when it is first paid. "
        "While a book is young or growing, the average rises with the age of its claims as well as with prices.",
    )
    draft.totals = {"paid": db.value("select sum(paid) from cut_point")}
    first, last = db.value("select [arg_min(period, period_start), arg_max(period, period_start)] from cut_point")
    draft.summary = f"series {', '.join(series)}; periods {first} to {last}"
    return draft
