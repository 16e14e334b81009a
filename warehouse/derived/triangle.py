"""Triangles from transactions."""

from datetime import date

from ..database import Database
from ..datasets import Dataset
from ..errors import LossbookError, listing, suggestion
from ..loaders.draft import Draft
from ..periods import GRAIN_NAMES, Period, month_number
from ..sql_files import named_query
from .cut import Cut, last_on_grid, last_whole_month
from .ledger import Ledger
from .volumes import stage_volumes

AMOUNTS = ("paid", "incurred", "case_reserve")
COUNTS = ("reported_count", "closed_count", "paid_count")
_NEED_CASE_RESERVES = ("incurred", "case_reserve", "closed_count")
MOST_CELLS = 200_000_000


def draft_triangle(db: Database, source: Dataset, volumes: Dataset | None, cut: Cut) -> Draft:
    ledger, draft = Ledger.read(db, source, cut), Draft(period_months=cut.period_months or 12)
    months, year_end = cut.period_months or 12, cut.year_end or source.year_end_month
    step = age_step(cut, months)
    valuation = ledger.valuation(cut, draft)
    if cut.keeps_later:
        valuation = last_on_grid(max(valuation, ledger.records_end), valuation, step)
    if cut.whole_years:
        valuation = last_on_grid(valuation, Period.containing(valuation, 12, year_end).end, 12)
    measures = measures_of(ledger, cut)
    _stage_cells(db, ledger, cut, draft, valuation, measures)
    stage_origins(db, source, volumes, draft, valuation, step, year_end)
    last_month = month_number(valuation)
    draft.tables = {
        "triangle": (
            f"select segment, 'incremental' as basis, {step} as age_step_months, "
            f"{last_month} - min(first_month) + 1 as last_age_months, date '{valuation}' as valuation_date "
            "from cut_origin group by segment"
        ),
        "triangle_origin": "select * exclude (first_month) from cut_origin order by segment, first_month",
        "triangle_cell": _cells(measures, last_month, step, ledger.first_observed_month()),
    }
    _add_notes(db, ledger, cut, draft, valuation, volumes)
    first, last = db.value("select [arg_min(origin, first_month), arg_max(origin, first_month)] from cut_origin")
    draft.summary = f"{', '.join(measures)}; origins {first} to {last}; valued at {valuation}"
    return draft


def age_step(cut: Cut, origin_months: int) -> int:
    step = cut.age_step_months or origin_months
    if origin_months % step:
        raise LossbookError(
            f"Origins of a {GRAIN_NAMES[origin_months]} cannot be aged by {GRAIN_NAMES[step]}. "
            "Give an --age-grain no longer than --grain."
        )
    return step


def measures_of(ledger: Ledger, cut: Cut) -> list[str]:
    """Paid and incurred come at no cost; the others only when asked for."""
    name = ledger.dataset.name
    for measure in cut.measures:
        if measure not in AMOUNTS + COUNTS:
            raise LossbookError(
                f"Dataset '{name}' gives no measure '{measure}'. {suggestion(measure, AMOUNTS + COUNTS)}"
            )
        if measure in _NEED_CASE_RESERVES and not ledger.has_case_reserves:
            raise LossbookError(
                f"Dataset '{name}' gives no {measure} without case reserves. Load it with --map case_reserve=COLUMN, "
                "if a column holds their balance."
            )
    return list(dict.fromkeys(["paid", *(["incurred"] if ledger.has_case_reserves else []), *cut.measures]))


def _stage_cells(db: Database, ledger: Ledger, cut: Cut, draft: Draft, valuation: date, measures: list[str]) -> None:
    months = cut.period_months or 12
    summed = list(dict.fromkeys("incurred" if measure == "case_reserve" else measure for measure in measures))
    db.execute(
        "create or replace temp table cut_movement as select segment, split_values, origin_month, age_months, "
        f"{', '.join(summed)} from prep.transaction_cell("
        "$source, $valuation, $places::bigint[], $by_claim, $cap::decimal(18, 4), $basis, $months, $step, $year_end)",
        source=ledger.dataset.load_id,
        valuation=valuation,
        places=ledger.places(cut),
        by_claim=cut.cap is not None or cut.origin_basis == "report" or not set(COUNTS).isdisjoint(measures),
        cap=cut.cap,
        basis=cut.origin_basis,
        months=months,
        step=age_step(cut, months),
        year_end=cut.year_end or ledger.dataset.year_end_month,
    )
    ledger.regroup(db, cut, "cut_cell", summed, draft)


def stage_origins(
    db: Database, source: Dataset, volumes: Dataset | None, draft: Draft, valuation: date, step: int, year_end: int
) -> None:
    """Fill the temporary table cut_origin, for the cells of cut_cell."""
    months = draft.period_months or 12
    span = month_number(valuation) - db.value("select min(origin_month) from cut_cell") + 1
    if len(draft.segments) * (span / months) * (span / step) / 2 > MOST_CELLS:
        raise LossbookError(
            f"{len(draft.segments):,} segments over {span:,} months would make more than {MOST_CELLS:,} cells. "
            "Give a longer --grain, or fewer segments with --by."
        )
    stage_volumes(db, source, volumes, draft, year_end)
    db.execute(
        named_query("derived/stage_origins"), months=months, year_end=year_end, last_month=month_number(valuation)
    )


def _cells(measures: list[str], last_month: int, step: int, first_observed: int) -> str:
    every_age = named_query("derived/every_age").format(last_month=last_month, step=step)
    is_observed = f"origin_month + greatest(age_months - {step}, 0) >= {first_observed}"
    # An age with no row is zero, so rows are added only for what is unknown, and for the balances of case reserves.
    # A measure needs one row to be known at all, and an observed cell's row may be zero.
    parts = []
    for measure in measures:
        if measure == "case_reserve":
            parts.append(
                f"select segment, '{measure}' as measure, origin_month, age_months, "
                f"case when origin_month >= {first_observed} then sum(coalesce(incurred - paid, 0)) "
                "over (partition by segment, origin_month order by age_months) end as amount "
                f"from ({every_age}) left join cut_cell using (segment, origin_month, age_months)"
            )
            continue
        head = f"select segment, '{measure}' as measure, origin_month, age_months"
        parts.append(f"{head}, {measure} as amount from cut_cell where {is_observed}")
        if first_observed:
            parts.append(f"{head}, null as amount from ({every_age}) where not ({is_observed})")
    return (
        f"select cell.segment, measure, origin, age_months, amount from ({' union all '.join(parts)}) as cell "
        "join cut_origin on cut_origin.segment = cell.segment and first_month = origin_month"
    )


def _add_notes(db: Database, ledger: Ledger, cut: Cut, draft: Draft, valuation: date, volumes: Dataset | None) -> None:
    step = age_step(cut, cut.period_months or 12)
    paid, unobserved = db.value(
        "select [sum(paid), sum(paid) filter (origin_month + greatest(age_months - $step, 0) < $first)] from cut_cell",
        step=step,
        first=ledger.first_observed_month(),
    )
    draft.totals = {"paid": paid - (unobserved or 0)}
    if unobserved:
        draft.note(
            "warning",
            "cells_before_records",
            f"Cells that began before the records did, on {ledger.observed_from}, are unknown. "
            f"They leave out payments of {unobserved:,.2f}, of {paid:,.2f} in all.",
        )
    if ledger.ends_in_partial_month(valuation):
        last = ledger.last_transaction_date
        draft.note(
            "warning",
            "unfinished_period",
            f"The ledger stops on {last}, but the latest diagonal counts that month as whole, and so is too low. "
            f"Value at the month end before, with --as-of {last_whole_month(last)}. "
            "If the records do run to the end of the month, load with --observed-to.",
        )
    if valuation < ledger.last_transaction_date:
        draft.note("info", "later_transactions_left_out", f"Transactions after {valuation} are left out.")
    note_cap_and_volumes(db, cut, draft, volumes)


def note_cap_and_volumes(db: Database, cut: Cut, draft: Draft, volumes: Dataset | None) -> None:
    if cut.cap is not None:
        draft.note("info", "claims_capped", f"Each claim's paid and incurred are capped at {cut.cap:,.15g}.")
    if volumes:
        lacking = db.value(
            "select list(distinct origin order by origin) from cut_origin where premium is null and exposure is null"
        )
        if lacking:
            draft.note(
                "warning",
                "origins_without_volume",
                f"'{volumes.name}' does not cover all of these origins: {listing(lacking)}.",
            )
