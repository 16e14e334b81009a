"""What a set of transactions covers, and adding later ones to it."""

from dataclasses import asdict, dataclass, fields, replace
from datetime import date

from ..database import Database
from ..errors import LossbookError, listing
from ..periods import Period, parse_date, parse_period
from ..sql_files import named_query
from .draft import Draft

# Each such claim had at least an even chance of an earlier transaction, so ten give odds of a thousand to one.
_LATE_START_CLAIMS = 10
_USUAL_DELAY_DAYS = 365
# A weekend and a holiday can end a month's business this many days early.
_IDLE_DAYS = 4
_NOTES_ON_COVERAGE = ("records_begin_late", "records_end_assumed", "unfinished_period")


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


def stored_layout(db: Database, load_id: int) -> LedgerLayout:
    columns = ", ".join(each.name for each in fields(LedgerLayout))
    return LedgerLayout(**db.rows(f"select {columns} from data.ledger where load_id = {load_id}")[0])


def stored_rows(load_id: int) -> str:
    return f"(from data.transaction where load_id = {load_id})"


def record_ledger(db: Database, load_id: int, rows: str, layout: LedgerLayout, draft: Draft) -> None:
    """Store the dates that the transactions in `rows` cover, and note what is assumed of them."""
    span = db.rows(
        "select min(accident_date) as first_accident, max(accident_date) as last_accident, "
        "min(transaction_date) as first, max(transaction_date) as last "
        f"from {rows}"
    )[0]
    is_partial = layout.observed_to is None and _stops_within_month(db, rows, span["last"])
    db.insert(
        "data.ledger",
        load_id=load_id,
        first_accident_date=span["first_accident"],
        last_transaction_date=span["last"],
        is_last_month_partial=is_partial,
        **asdict(layout),
    )
    draft.summary = (
        f"accidents {span['first_accident']} to {span['last_accident']}; transactions {span['first']} to {span['last']}"
    )
    month_end = Period.containing(span["last"], 1).end
    if is_partial:
        draft.note(
            "info",
            "unfinished_period",
            f"The ledger stops on {span['last']}, earlier in the month than it usually does, so that month is taken "
            f"to be unfinished. Load with --observed-to {span['last']} to leave it out of every study, or with "
            f"--observed-to {month_end} if it is whole.",
        )
    elif layout.observed_to is None:
        draft.note(
            "info",
            "records_end_assumed",
            f"The records are taken to run to {month_end}, the end of the month of the last transaction. "
            "If they do not, load with --observed-to.",
        )
    if layout.observed_from is None and (span["first"] - span["first_accident"]).days > 31:
        _warn_of_late_start(db, rows, span["first"], span["first_accident"], draft)


def _stops_within_month(db: Database, rows: str, last: date) -> bool:
    """Whether nine in ten of the months before, over up to two years, had business well after this point."""
    days_left = (Period.containing(last, 1).end - last).days
    if days_left <= _IDLE_DAYS:
        return False
    query = named_query("transactions/months_with_later_business").format(rows=rows)
    months, busier = db.value(query, last=last, days_left=days_left - _IDLE_DAYS)
    return bool(months >= 6 and busier >= 0.9 * months)


def _warn_of_late_start(db: Database, rows: str, first: date, first_accident: date, draft: Draft) -> None:
    delay = db.value(named_query("transactions/median_delay").format(rows=rows), first=first)
    days = int(_USUAL_DELAY_DAYS if delay is None else delay)
    claims = db.value(f"select count(distinct claim_id) from {rows} where accident_date + {days} < date '{first}'")
    if claims >= _LATE_START_CLAIMS:
        draft.note(
            "warning",
            "records_begin_late",
            f"The records seem to begin late: accidents start on {first_accident}, but the first transaction is on "
            f"{first}, and {claims:,} claims would usually have had one before it. The time between counts as "
            f"without payments. If it was not recorded, add --observed-from {first.replace(day=1)}.",
        )


def carry_over(db: Database, load_id: int, earlier: int, *, layout: LedgerLayout, draft: Draft) -> None:
    """Add the earlier version's rows. Transactions have no key, so repeats are told by the days that they cover."""
    if is_reduced(db, earlier):
        raise LossbookError("The dataset was reduced from a folder. Add the new file to that, and load it again.")
    before = stored_layout(db, earlier)
    if (before.has_case_reserves, before.kept_columns) != (layout.has_case_reserves, layout.kept_columns):
        held = [*(["case_change"] if before.has_case_reserves else []), *before.kept_columns]
        raise LossbookError(
            f"The dataset's further columns are {listing(held)}. Give the new file the same, in that order."
        )
    db.execute(named_query("transactions/stage_overlap"), load_id=load_id, earlier=earlier)
    if conflict := db.row(named_query("transactions/overlap_conflict"), load_id=load_id, earlier=earlier):
        holder = "the new data" if conflict["surplus"] > 0 else "the dataset"
        raise LossbookError(
            f"The new data and the dataset both cover {conflict['transaction_date']}, but only {holder} has the "
            f"transaction of claim {conflict['claim_id']} that paid {conflict['paid']:.2f}. "
            "Append only later days, or load the whole history with --replace."
        )
    db.execute(named_query("transactions/carry_over"), load_id=load_id, earlier=earlier)
    db.execute(f"delete from data.ledger where load_id = {load_id}")
    draft.notes[:] = [note for note in draft.notes if note.code not in _NOTES_ON_COVERAGE]
    whole = replace(
        layout,
        observed_from=layout.observed_from or before.observed_from,
        number_columns=[name for name in layout.number_columns if name in before.number_columns],
    )
    record_ledger(db, load_id, stored_rows(load_id), whole, draft)
