"""Claim totals from transactions or loss runs."""

from ..database import Database
from ..datasets import Dataset, segment_value_sql
from ..errors import LossbookError
from ..loaders.claims import column_rows
from ..loaders.draft import Draft
from ..sql_files import named_query
from .cut import Cut
from .ledger import Ledger
from .valuations import Valuations


def draft_claims(db: Database, source: Dataset, cut: Cut) -> Draft:
    ledger, draft = Ledger.read(db, source, cut), Draft(segment_columns=source.segment_columns)
    if ledger.is_loss_run:
        valuation = Valuations.read(db, ledger).as_of(cut, cut.year_end or source.year_end_month, draft).latest
        totals = f"prep.loss_run_claim($source, $valuation, {ledger.keeps_dropped})"
    else:
        valuation, totals = ledger.valuation(cut, draft), "prep.claim_total($source, $valuation)"
    db.execute(named_query("derived/stage_claims").format(totals=totals), source=source.load_id, valuation=valuation)
    draft.segments = {
        row["segment"]: (row["segment_values"], None)
        for row in db.rows("select distinct segment, segment_values from cut_claim order by segment")
    }
    if not draft.segments:
        raise LossbookError(f"Dataset '{source.name}' has no transaction so early. Give a later --as-of.")
    columns = _columns(ledger, cut)
    lists = {kind: [sql for each, sql in columns.values() if each == kind] for kind in ("number", "date", "text")}
    draft.tables = {
        "claim_column": column_rows({name: kind for name, (kind, _) in columns.items()}),
        "claim": (
            "select row_number() over (order by accident_date, cut_claim.claim_id, segment) as claim_number, "
            "case when is_shared then claim_id || ' / ' || segment else claim_id end as claim_id, segment, "
            f"[{', '.join(lists['number'])}]::double[] as numbers, [{', '.join(lists['date'])}]::date[] as dates, "
            f"[{', '.join(lists['text'])}]::varchar[] as texts from cut_claim"
        ),
    }
    _add_notes(db, ledger, draft)
    draft.summary = f"{db.value('select count(*) from cut_claim'):,} claims; valued at {valuation}"
    return draft


def _columns(ledger: Ledger, cut: Cut) -> dict[str, tuple[str, str]]:
    """Each column's type and SQL. The user's own columns come last, and so win a clash of names."""
    year_end = cut.year_end or ledger.dataset.year_end_month
    columns = {
        "paid": ("number", "paid"),
        "accident_year": ("number", f"year(accident_date) + (month(accident_date) > {year_end})::integer"),
        "report_delay_days": ("number", "report_date - accident_date"),
        **{name: ("date", name) for name in ("accident_date", "report_date")},
    }
    if not ledger.is_loss_run:
        columns["last_transaction_date"] = ("date", "last_transaction_date")
    if ledger.has_case_reserves:
        columns |= {
            "case_reserve": ("number", "case_reserve"),
            "incurred": ("number", "incurred"),
            "status": ("text", "case when is_open then 'open' else 'closed' end"),
        }
    for name in ledger.dataset.segment_columns:
        columns[name] = ("text", segment_value_sql("segment_values", name))
    for place, name in enumerate(ledger.kept_columns, 1):
        value = f"kept_values[{place}]"
        columns[name] = ("number", f"{value}::double") if name in ledger.number_columns else ("text", value)
    return columns


def _add_notes(db: Database, ledger: Ledger, draft: Draft) -> None:
    found = db.rows(
        "select sum(paid) as paid, count(*) filter (is_open) as open, count(*) filter (is_shared) as shared, "
        "count(*) filter (accident_date < $start::date) as early from cut_claim",
        start=ledger.observed_from,
    )[0]
    draft.totals = {"paid": found["paid"]}
    if found["open"]:
        draft.note(
            "info",
            "open_claims_included",
            f"{found['open']:,} claims are open, so their paid is not their cost. "
            "Model paid with --open status=open, or model incurred.",
        )
    if found["shared"]:
        draft.note("info", "claim_in_several_segments", "A claim that is in several segments counts once in each.")
    if found["early"] and not ledger.is_loss_run:
        draft.note(
            "warning",
            "claims_before_records",
            f"{found['early']:,} claims happened before the records begin on {ledger.observed_from}. "
            "Their totals may lack earlier payments, and those settled by then are absent.",
        )
