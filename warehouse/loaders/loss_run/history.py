"""Compare each valuation of a loss run with the next, and say how the differences are treated."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise

from ...database import Database, Row
from ...errors import LossbookError, listing
from ...periods import Period
from ...sql_files import named_query
from ..claim_rows import sample_claims
from ..draft import Draft
from ..ledger import LedgerLayout
from ..running_totals import Steps

_CODES = (
    "accident_dates_changed",
    "claims_absent",
    "claims_dropped",
    "claims_reopened",
    "closed_with_reserve",
    "history_before_first_run",
    "run_lacks_origins",
    "segments_changed",
)
_LISTED = "prep.loss_run_change lists them."
# Amounts to date fall seldom, so this many falls tell that they are each period's payments.
_FALLS = 10


def record_history(db: Database, load_id: int, layout: LedgerLayout, dropped_claims: str | None, draft: Draft) -> None:
    """Store what the version covers and how its claims changed, in place of any earlier account of it."""
    for table in ("ledger", "loss_run_change", "loss_run_gap"):
        db.execute(f"delete from data.{table} where load_id = {load_id}")
    draft.notes[:] = [note for note in draft.notes if note.code not in _CODES]
    runs = db.rows(named_query("loss_runs/valuations"), load_id=load_id)
    first, last = runs[0]["valuation_date"], runs[-1]["valuation_date"]
    accidents = db.value(
        f"select [min(accident_date), max(accident_date)] from data.loss_run where load_id = {load_id}"
    )
    db.insert(
        "data.ledger",
        load_id=load_id,
        first_accident_date=accidents[0],
        last_transaction_date=last,
        dropped_claims=dropped_claims,
        **asdict(layout),
    )
    valuations = f"{len(runs):,} valuations, {first} to {last}" if len(runs) > 1 else f"valued at {last}"
    draft.summary = f"accidents {accidents[0]} to {accidents[1]}; {valuations}"
    if accidents[0] < Period.ending(first, 12).start:
        draft.note(
            "info",
            "history_before_first_run",
            f"Accidents begin on {accidents[0]}, but the first valuation is at {first}. "
            "Amounts before that are unknown, not zero.",
        )
    if len(runs) > 1:
        _refuse_increments(db, load_id)
        db.execute(named_query("loss_runs/store_gaps"), load_id=load_id)
        db.execute(named_query("loss_runs/store_changes"), load_id=load_id)
        if dropped_claims is None:
            _refuse_unrelated_runs(db, load_id, runs)
        _note_gaps(db, load_id, draft)
        _note_changes(db, load_id, runs[-1], dropped_claims or "keep", draft)
    if count := runs[-1]["closed_with_reserve"]:
        message = f"At {last}, {_claims(count)} closed but still with a case reserve. It is counted."
        draft.note("info", "closed_with_reserve", message)


def as_transactions(load_id: int) -> str:
    """A version's rows, for the queries that a ledger shares."""
    return f"(select *, valuation_date as transaction_date from data.loss_run where load_id = {load_id})"


def _refuse_increments(db: Database, load_id: int) -> None:
    steps = Steps.of(db, sample_claims(db, as_transactions(load_id)), "paid")
    if steps.falls >= _FALLS and steps.look_incremental:
        raise LossbookError(
            f"Paid falls in {steps.falls:,} of the {steps.falls + steps.rises:,} steps in which it changes, "
            "so it is not paid to date. Name that column with --map paid=COLUMN. If the rows hold each period's "
            "payments, use 'lossbook load transactions'."
        )


def _refuse_unrelated_runs(db: Database, load_id: int, runs: Sequence[Row]) -> None:
    """Keeping the claims that drop out would count them twice if they were only renumbered."""
    turnover = {row["valuation_date"]: row for row in db.rows(named_query("loss_runs/turnover"), load_id=load_id)}
    for earlier, later in pairwise(runs):
        row = turnover.get(later["valuation_date"])
        if row and row["renumbered"] >= 2 and 2 * row["renumbered"] > earlier["claim_count"]:
            raise LossbookError(
                f"Of the {earlier['claim_count']:,} claims at {earlier['valuation_date']}, "
                f"{row['renumbered']:,} are missing at {later['valuation_date']}, where a new claim has the same "
                "accident date. If they were renumbered, give each one identifier in every run, or add "
                "--dropped-claims zero to take each run as it stands. If they are different claims, add "
                "--dropped-claims keep."
            )
    is_large = len(runs) > 2 or runs[0]["claim_count"] >= 5
    if is_large and all(later["claim_count"] == turnover[later["valuation_date"]]["new"] for later in runs[1:]):
        raise LossbookError(
            "No claim is listed at two valuations. If the files are different years' accidents, valued at one date, "
            "give that with --valuation-date. If the rows are single payments, use 'lossbook load transactions'. "
            "If the dates are right, and each run leaves out the claims of the one before, add --dropped-claims keep."
        )


def _note_gaps(db: Database, load_id: int, draft: Draft) -> None:
    gaps = db.rows(f"from data.loss_run_gap where load_id = {load_id} order by valuation_date, segment")
    if gaps:
        spans = (
            f"{'' if gap['segment'] == 'all' else gap['segment'] + ', '}accidents {gap['first_accident_date']} to "
            f"{gap['last_accident_date']} at {gap['valuation_date']}"
            for gap in gaps
        )
        draft.note(
            "warning",
            "run_lacks_origins",
            "Some runs leave out older accidents or whole segments that others list, so these amounts are unknown: "
            f"{listing(spans, 4)}. "
            "Ask for runs that cover them, or load a segment that has its own valuation dates under its own --name.",
        )


def _note_changes(db: Database, load_id: int, latest: Row, treatment: str, draft: Draft) -> None:
    changes = {row["change_type"]: row for row in db.rows(named_query("loss_runs/change_summary"), load_id=load_id)}
    if row := changes.get("dropped"):
        done = (
            f"Their paid, {row['paid']:,.2f}, is carried forward, and they count as closed. "
            f"So at {latest['valuation_date']} studies use paid of {latest['paid'] + row['paid']:,.2f}, where the run "
            f"shows {latest['paid']:,.2f}. If they were voided or merged, load with --dropped-claims zero."
            if treatment == "keep"
            else f"They count as zero from then on, which takes {row['paid']:,.2f} off paid."
        )
        reserves = f" Their case reserves of {row['case_reserve']:,.2f} are released." if row["case_reserve"] else ""
        draft.note(
            "warning",
            "claims_dropped",
            f"{_claims(row['count'])} left out of a later run for good, {_when(row)}. {done}{reserves} {_LISTED}",
        )
    absent = "Their last amounts stand meanwhile." if treatment == "keep" else "They count as zero meanwhile."
    for change, level, code, what, done in (
        ("absent", "warning", "claims_absent", "missing from a run and listed again later", absent),
        ("reopened", "info", "claims_reopened", "reopened", "They count as closed only while they were."),
        (
            "accident_date",
            "info",
            "accident_dates_changed",
            "given another accident date",
            "The latest date holds for their whole history.",
        ),
        (
            "segment",
            "info",
            "segments_changed",
            "moved to another segment",
            "The latest segment holds for their whole history.",
        ),
    ):
        if row := changes.get(change):
            draft.note(level, code, f"{_claims(row['count'])} {what}, {_when(row)}. {done} {_LISTED}")


def _claims(count: int) -> str:
    return "1 claim was" if count == 1 else f"{count:,} claims were"


def _when(row: Row) -> str:
    return f"at {row['first']}" if row["first"] == row["last"] else f"between {row['first']} and {row['last']}"
