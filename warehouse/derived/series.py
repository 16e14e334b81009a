"""Series of payments and counts from transactions, from which the views take severity and frequency."""

import pandas as pd

from ..database import Database
from ..datasets import Dataset
from ..errors import LossbookError
from ..loaders.draft import Draft
from ..periods import GRAIN_NAMES, Period
from .cut import Cut, last_on_grid
from .ledger import Ledger
from .volumes import stage_volumes

# A segment's periods run from its first payment, and one without payments is nil.
_POINTS = """
    create or replace temp table cut_point as
    with periods as (
        select segment, unnest(generate_series(greatest(min(first_month), $first), $last, $months)) as first_month
        from cut_period
        where paid != 0
        group by segment
    )
    select
        segment,
        prep.month_start(first_month) as period_start,
        prep.month_start(first_month + $months) - 1 as period_end,
        prep.period_label(period_end, $months, $year_end) as period,
        coalesce(paid, 0)::double as paid,
        coalesce(paid_count, 0)::double as claim_count,
        exposure
    from periods
    left join cut_period using (segment, first_month)
    left join cut_volume using (segment, first_month)
"""


def draft_series(db: Database, source: Dataset, volumes: Dataset | None, cut: Cut) -> Draft:
    months, year_end = cut.period_months or 3, cut.year_end or source.year_end_month
    ledger, draft = Ledger.read(db, source, cut), Draft(period_months=months)
    limit = ledger.valuation(cut, draft)
    valuation = last_on_grid(limit, Period.containing(limit, months, year_end).end, months)
    if valuation < limit:
        draft.note(
            "info",
            "incomplete_period_left_out",
            f"The {GRAIN_NAMES[months]} after {valuation} is not complete, and is left out.",
        )
    db.execute(
        "create or replace temp table cut_moved as from "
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
        _POINTS,
        first=observed + (year_end - observed) % months,
        last=last.first_month,
        months=months,
        year_end=year_end,
    )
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
    first = db.value("select arg_min(period, period_start) from cut_point")
    draft.summary = f"series {', '.join(series)}; periods {first} to {last.label}"
    return draft
