"""Triangles and series from loss runs. An amount is known only at a valuation."""

from datetime import date

from ..database import Database
from ..datasets import Dataset
from ..errors import LossbookError, listing
from ..loaders.draft import Draft
from ..periods import GRAIN_NAMES, month_number
from ..sql_files import named_query
from .cut import Cut
from .ledger import Ledger
from .series import complete_series
from .triangle import AMOUNTS, COUNTS, age_step, measures_of, note_cap_and_volumes, stage_origins
from .valuations import Valuations, end_of
from .volumes import stage_volumes


def draft_loss_run_triangle(db: Database, source: Dataset, volumes: Dataset | None, cut: Cut) -> Draft:
    months, year_end = cut.period_months or 12, cut.year_end or source.year_end_month
    ledger, draft = Ledger.read(db, source, cut), Draft(period_months=months)
    used, step = _diagonals(Valuations.read(db, ledger), cut, year_end, draft)
    measures = measures_of(ledger, cut)
    _stage_cells(db, ledger, cut, draft, used.latest, months)
    stage_origins(db, source, volumes, draft, used.latest, step, year_end)
    db.execute(
        named_query("derived/stage_loss_run_cells"),
        source=source.load_id,
        valuations=[end_of(month) for month in used.months],
        first=ledger.first_observed_month(),
        is_by_report=cut.origin_basis == "report",
    )
    if not db.value("select count(paid) from cut_diagonal"):
        raise LossbookError(
            f"Dataset '{source.name}' has no known amount at {used.latest}. Change --as-of or --observed-from."
        )
    draft.tables = {
        "triangle": (
            f"select segment, 'cumulative' as basis, {step} as age_step_months, max(age_months) as last_age_months, "
            "max(valuation_date) as valuation_date from cut_diagonal group by segment"
        ),
        "triangle_origin": (
            "select * exclude (first_month) from cut_origin semi join cut_diagonal using (segment) order by segment, "
            "first_month"
        ),
        "triangle_cell": (
            "select segment, measure, origin, age_months, amount from cut_diagonal "
            f"unpivot (amount for measure in ({', '.join(measures)}))"
        ),
    }
    known = db.value("select list(distinct segment) from cut_diagonal")
    draft.segments = {label: draft.segments[label] for label in sorted(known)}
    draft.totals = {
        "paid": db.value(
            "select coalesce(sum(paid), 0) from cut_diagonal where valuation_date = $latest", latest=used.latest
        )
    }
    note_cap_and_volumes(db, cut, draft, volumes)
    first, last = db.value("select [arg_min(origin, first_month), arg_max(origin, first_month)] from cut_origin")
    draft.summary = f"{', '.join(measures)}; origins {first} to {last}; valued at {used.latest}"
    return draft


def draft_loss_run_series(db: Database, source: Dataset, volumes: Dataset | None, cut: Cut) -> Draft:
    year_end = cut.year_end or source.year_end_month
    ledger, draft = Ledger.read(db, source, cut), Draft()
    known = Valuations.read(db, ledger).as_of(cut, year_end, draft)
    months = draft.period_months = cut.period_months or _series_grain(known)
    used = known.on_grid(year_end - 1, months)
    if not known.has_step(months):
        raise known.refusal(months, "--grain")
    if not used.has_step(months):
        raise LossbookError(
            f"The valuations of '{source.name}' do not end {GRAIN_NAMES[months]}s of a year that ends in month "
            f"{year_end}. Add --year-end {end_of(known.usual_month(months)).month}."
        )
    if used.latest < known.latest:
        draft.note(
            "info",
            "incomplete_period_left_out",
            f"The {GRAIN_NAMES[months]} after {used.latest} is not complete, and is left out.",
        )
    _stage_cells(db, ledger, cut, draft, used.latest, 12)
    stage_volumes(db, source, volumes, draft, year_end)
    db.execute(
        named_query("derived/stage_loss_run_series"),
        source=source.load_id,
        valuations=used.months,
        first_accident=month_number(ledger.first_accident_date),
        first=ledger.first_observed_month(),
        months=months,
        year_end=year_end,
    )
    return complete_series(db, source, draft, used.latest)


def _diagonals(valuations: Valuations, cut: Cut, year_end: int, draft: Draft) -> tuple[Valuations, int]:
    """The valuations that the triangle holds, and its age step."""
    step = age_step(cut, cut.period_months or 12)
    known = valuations.as_of(cut, year_end, draft)
    if cut.whole_years:
        at_year_ends = known.on_grid(year_end - 1, 12)
        used = at_year_ends if at_year_ends.has_step(12) else known.on_grid(known.usual_month(12), 12)
    elif step < 12 and len(known.months) > 1 and not known.has_step(step):
        raise known.refusal(step, "--age-grain" if cut.age_step_months else "--grain")
    elif cut.age_step_months or cut.keeps_later:
        used = known.on_grid(known.months[-1], step)
    else:
        used, step = known.for_ages(step)
    if unused := sorted(set(known.months) - set(used.months), reverse=True):
        message = f"Valuations that do not fall on the triangle's ages are not used: {listing(map(end_of, unused), 6)}."
        draft.note("info", "valuations_not_used", message)
    return (valuations.on_grid(used.months[-1], step) if cut.keeps_later else used), step


def _series_grain(known: Valuations) -> int:
    """Quarters, unless a longer period gives a history that is longer by a year or more."""

    def months_covered(step: int) -> int:
        months = known.on_grid(known.usual_month(step), step).months
        return step * len(set(months).intersection(month + step for month in months))

    longest = max(map(months_covered, (3, 6, 12)))
    return next(step for step in (3, 6, 12) if months_covered(step) > max(longest - 12, 0)) if longest else 12


def _stage_cells(db: Database, ledger: Ledger, cut: Cut, draft: Draft, valuation: date, origin_months: int) -> None:
    source = ledger.dataset
    if cut.origin_basis == "report" and not db.value(
        f"select count(report_date) from data.loss_run where load_id = {source.load_id}"
    ):
        raise LossbookError(
            f"Dataset '{source.name}' has no report dates for --origin-basis report. "
            "Load it with --map report_date=COLUMN."
        )
    db.execute(
        "create or replace temp table cut_movement as from prep.loss_run_cell("
        "$source, $valuation, $places::bigint[], $cap::decimal(18, 4), $basis, $months, $year_end, $keeps_dropped)",
        source=source.load_id,
        valuation=valuation,
        places=ledger.places(cut),
        cap=cut.cap,
        basis=cut.origin_basis,
        months=origin_months,
        year_end=cut.year_end or source.year_end_month,
        keeps_dropped=ledger.keeps_dropped,
    )
    ledger.regroup(db, cut, "cut_cell", [*AMOUNTS, *COUNTS], draft)
