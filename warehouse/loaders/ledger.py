"""What a set of transactions covers, and adding later ones to it."""

from dataclasses import asdict, dataclass, replace
from datetime import date

from ..database import Database
from ..errors import LossbookError, listing
from ..periods import Period, parse_date, parse_period
from .draft import Draft

# Each such claim had an even chance or better of moving sooner, so ten are a thousand to one against a true start.
LATE_START = "records_begin_late"
_LATE_START_CLAIMS = 10
_USUAL_DELAY_DAYS = 365

# By way of counts, since median() holds every value in memory and cannot spill.
_MEDIAN_DELAY = """
    select (min(days) filter (so_far >= total / 2) + min(days) filter (so_far > total / 2)) / 2
    from (
        select
            transaction_date - accident_date as days,
            sum(count(*)) over (order by transaction_date - accident_date) as so_far,
            sum(count(*)) over () as total
        from {rows}
        where accident_date >= date '{first}'
        group by transaction_date - accident_date
    )
"""
# Where the two loads cover the same days of a segment, they must hold the same rows.
_OVERLAP = """
    create or replace temp table overlap as
    select
        segment,
        min(transaction_date) filter (load_id = $load_id) as first_day,
        least(
            max(transaction_date) filter (load_id = $load_id), max(transaction_date) filter (load_id = $earlier)
        ) as last_day
    from data.transaction
    where load_id in ($load_id, $earlier)
    group by segment
    having count(distinct load_id) = 2
"""
_CONFLICT = """
    select claim_id, transaction_date, paid, sum(if(load_id = $load_id, 1, -1)) as surplus
    from data.transaction
    join overlap using (segment)
    where load_id in ($load_id, $earlier) and transaction_date between first_day and last_day
    group by segment, claim_id, accident_date, report_date, transaction_date, paid, case_change, kept_values
    having surplus != 0
    order by transaction_date, claim_id, surplus desc
    limit 1
"""
_CARRY = """
    insert into data.transaction
    select transaction.* replace ($load_id as load_id)
    from data.transaction
    left join overlap using (segment)
    where load_id = $earlier and not coalesce(transaction_date between first_day and last_day, false)
"""


@dataclass(frozen=True)
class LedgerLayout:
    """What the options and the columns say about the transactions."""

    observed_from: date | None
    observed_to: date | None
    has_case_reserves: bool
    kept_columns: list[str]
    number_columns: list[str]


def parse_start(text: str, year_end: int) -> date:
    """A date, or the first day of a period."""
    return parse_date(text) or parse_period(text, year_end=year_end).start


def is_reduced(db: Database, load_id: int) -> bool:
    """Whether the version holds monthly sums in place of transactions."""
    return bool(db.value(f"select exists (from data.transaction_sum where load_id = {load_id})"))


def record_ledger(db: Database, load_id: int, layout: LedgerLayout, draft: Draft, rows: str = "") -> None:
    """`rows` is where the transactions are, if they are not stored."""
    rows = rows or f"(from data.transaction where load_id = {load_id})"
    span = db.rows(
        "select min(accident_date) as first_accident, max(accident_date) as last_accident, "
        "min(transaction_date) as first, max(transaction_date) as last "
        f"from {rows}"
    )[0]
    db.insert(
        "data.ledger",
        load_id=load_id,
        first_accident_date=span["first_accident"],
        last_transaction_date=span["last"],
        **asdict(layout),
    )
    draft.summary = (
        f"accidents {span['first_accident']} to {span['last_accident']}; transactions {span['first']} to {span['last']}"
    )
    if layout.observed_to is None:
        draft.note(
            "info",
            "records_end_assumed",
            f"The records are taken to run to {Period.containing(span['last'], 1).end}, the end of the month of the "
            "last transaction. If they do not, load with --observed-to.",
        )
    if layout.observed_from is None and (span["first"] - span["first_accident"]).days > 31:
        _warn_of_late_start(db, rows, span["first"], span["first_accident"], draft)


def _warn_of_late_start(db: Database, rows: str, first: date, first_accident: date, draft: Draft) -> None:
    delay = db.value(_MEDIAN_DELAY.format(rows=rows, first=first))
    days = int(_USUAL_DELAY_DAYS if delay is None else delay)
    claims = db.value(f"select count(distinct claim_id) from {rows} where accident_date + {days} < date '{first}'")
    if claims >= _LATE_START_CLAIMS:
        draft.note(
            "warning",
            LATE_START,
            f"The records seem to begin late: accidents start on {first_accident}, but the first transaction is on "
            f"{first}, and {claims:,} claims would usually have moved before it. The time between counts as "
            f"without payments. If it was not recorded, add --observed-from {first.replace(day=1)}.",
        )


def carry_over(db: Database, load_id: int, earlier: int, *, layout: LedgerLayout, draft: Draft) -> None:
    """Add the earlier version's rows. Transactions have no key, so repeats are told by the days that they cover."""
    if is_reduced(db, earlier):
        raise LossbookError("The dataset was reduced from a folder. Add the new file to that, and load it again.")
    before = LedgerLayout(
        **db.rows(
            f"select * exclude (load_id, first_accident_date, last_transaction_date) from data.ledger "
            f"where load_id = {earlier}"
        )[0]
    )
    if (before.has_case_reserves, before.kept_columns) != (layout.has_case_reserves, layout.kept_columns):
        held = [*(["case_change"] if before.has_case_reserves else []), *before.kept_columns]
        raise LossbookError(
            f"The dataset's further columns are {listing(held)}. Give the new file the same, in that order."
        )
    db.execute(_OVERLAP, load_id=load_id, earlier=earlier)
    if conflict := db.row(_CONFLICT, load_id=load_id, earlier=earlier):
        holder = "the new data" if conflict["surplus"] > 0 else "the dataset"
        raise LossbookError(
            f"The new data and the dataset both cover {conflict['transaction_date']}, but only {holder} has the "
            f"transaction of claim {conflict['claim_id']} that paid {conflict['paid']:.2f}. "
            "Append only later days, or load the whole history with --replace."
        )
    db.execute(_CARRY, load_id=load_id, earlier=earlier)
    db.execute(f"delete from data.ledger where load_id = {load_id}")
    draft.notes.clear()
    whole = replace(
        layout,
        observed_from=layout.observed_from or before.observed_from,
        number_columns=[name for name in layout.number_columns if name in before.number_columns],
    )
    record_ledger(db, load_id, whole, draft)
