"""Triangles from transactions."""

from datetime import date

from ..database import Database
from ..datasets import Dataset
from ..errors import LossbookError, listing, suggestion
from ..loaders.draft import Draft
from ..periods import GRAIN_NAMES, Period, month_number
from .cut import Cut, last_on_grid
from .ledger import Ledger
from .volumes import stage_volumes

AMOUNTS = ("paid", "incurred", "case_reserve")
COUNTS = ("reported_count", "closed_count", "paid_count")
_NEED_CASE_RESERVES = ("incurred", "case_reserve", "closed_count")
MOST_CELLS = 200_000_000

# A segment's origins run from its first claim or premium to the valuation date.
_ORIGINS = """
    create or replace temp table cut_origin as
    with firsts as (
        select segment, min(first_month) as first_month
        from (
            select segment, origin_month as first_month from cut_cell
            union all
            select segment, first_month from cut_volume where first_month >= (select min(origin_month) from cut_cell)
        )
        group by segment
    )
    select
        segment,
        first_month,
        prep.month_start(first_month) as origin_start,
        prep.month_start(first_month + $months) - 1 as origin_end,
        prep.period_label(origin_end, $months, $year_end) as origin,
        premium,
        exposure
    from (select segment, unnest(generate_series(first_month, $last_month, $months)) as first_month from firsts)
    left join cut_volume using (segment, first_month)
"""
# An age with no row is nil, so rows are added only for what is unknown, and for the balances of case reserves.
_EVERY_AGE = """
    select
        segment,
        first_month as origin_month,
        unnest(generate_series({last_month} - first_month + 1, 1, -{step})) as age_months
    from cut_origin
"""


def draft_triangle(db: Database, source: Dataset, volumes: Dataset | None, cut: Cut) -> Draft:
    ledger, draft = Ledger.read(db, source, cut), Draft(period_months=cut.period_months or 12)
    months, year_end = cut.period_months or 12, cut.year_end or source.year_end_month
    step = age_step(cut, months)
    valuation = ledger.valuation(cut, draft)
    if cut.keeps_later:
        valuation = last_on_grid(max(valuation, ledger.records_end), valuation, step)
    if cut.whole_years:
        valuation = last_on_grid(valuation, Period.containing(valuation, 12, year_end).end, 12)
    measures = _measures(ledger, cut)
    _stage_cells(db, ledger, cut, draft, valuation, measures)
    stage_volumes(db, source, volumes, draft, year_end)
    last_month = month_number(valuation)
    db.execute(_ORIGINS, months=months, year_end=year_end, last_month=last_month)
    draft.tables = {
        "triangle": (
            f"select segment, 'incremental' as basis, {step} as age_step_months, "
            f"{last_month} - min(first_month) + 1 as last_age_months, date '{valuation}' as valuation_date "
            "from cut_origin group by segment"
        ),
        "triangle_origin": "select * exclude (first_month) from cut_origin order by segment, first_month",
        "triangle_cell": _cells(measures, last_month, step, ledger.first_observed_month()),
    }
    _explain(db, ledger, cut, draft, valuation, volumes)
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


def _measures(ledger: Ledger, cut: Cut) -> list[str]:
    """Paid and incurred come at no cost; the others only when asked for."""
    name = ledger.dataset.name
    for measure in cut.measures:
        if measure not in AMOUNTS + COUNTS:
            raise LossbookError(
                f"Dataset '{name}' gives no measure '{measure}'. {suggestion(measure, AMOUNTS + COUNTS)}"
            )
        if measure in _NEED_CASE_RESERVES and not ledger.has_case_reserves:
            raise LossbookError(
                f"Dataset '{name}' gives no {measure} without case reserves. Load a case_change column."
            )
    return list(dict.fromkeys(["paid", *(["incurred"] if ledger.has_case_reserves else []), *cut.measures]))


def _stage_cells(db: Database, ledger: Ledger, cut: Cut, draft: Draft, valuation: date, measures: list[str]) -> None:
    months = cut.period_months or 12
    summed = list(dict.fromkeys("incurred" if measure == "case_reserve" else measure for measure in measures))
    db.execute(
        "create or replace temp table cut_moved as select segment, split_values, origin_month, age_months, "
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
    span = month_number(valuation) - db.value("select min(origin_month) from cut_cell") + 1
    if len(draft.segments) * (span / months) * (span / age_step(cut, months)) / 2 > MOST_CELLS:
        raise LossbookError(
            f"{len(draft.segments):,} segments over {span:,} months would make more than {MOST_CELLS:,} cells. "
            "Give a longer --grain, or fewer segments with --by."
        )


def _cells(measures: list[str], last_month: int, step: int, first_observed: int) -> str:
    every_age = _EVERY_AGE.format(last_month=last_month, step=step)
    is_observed = f"origin_month + greatest(age_months - {step}, 0) >= {first_observed}"
    # A measure needs one row to be known at all, and an observed cell's row may be nil.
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


def _explain(db: Database, ledger: Ledger, cut: Cut, draft: Draft, valuation: date, volumes: Dataset | None) -> None:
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
    if valuation < ledger.last_transaction_date:
        draft.note("info", "later_transactions_left_out", f"Transactions after {valuation} are left out.")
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
