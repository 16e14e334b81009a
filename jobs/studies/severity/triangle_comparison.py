"""Set the total of the case reserves beside a triangle's unpaid claims."""

from ....reports.formats import Money
from ....warehouse.errors import LossbookError
from ....warehouse.loaders.fields import plain_name
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from ....warehouse.stored_runs import StoredRun
from ...options.severity import ScoreOptions, condition_columns

# The triangle covers unreported claims too, so case reserves this far above it are suspect.
_LARGEST_RATIO = 1.25


def triangle_run(run: Run, options: ScoreOptions, money: Money) -> StoredRun | None:
    """The reserve that was named, or else one of all the same transactions, if no other filter narrows the claims."""
    if options.compare_with:
        found = StoredRun.of_study(run.db, "reserve", "--compare-with", options.compare_with)
        if not _has_unpaid(found):
            raise LossbookError(f"--compare-with: '{found.job}' has no unpaid amounts. Name a reserve of paid claims.")
        if len({money.currency, Money.of(found).currency} - {None}) > 1:
            raise LossbookError(f"--compare-with: '{found.job}' is in {Money.of(found).caption}, unlike the claims.")
        return found
    if any("status" not in plain_name(name) for name in condition_columns(options.where)):
        return None
    for row in run.db.rows(named_query("severity/reserves_of_same_data"), loads=list(run.inputs)):
        found = StoredRun(run.db, row["run_id"])
        if _has_unpaid(found) and not any(found.recorded_options.get(name) for name in ("where", "as_of", "cap")):
            return found
    return None


def note_comparison(run: Run, triangle: StoredRun, case_reserves: float, money: Money) -> None:
    totals = triangle.rows("reserve_total", is_summed=True)
    unpaid = sum(row["unpaid"] for row in totals) * Money.of(triangle).scale / money.scale
    message = (
        f"The triangle of job {triangle.job} puts unpaid claims at {money.words(unpaid)} at "
        f"{max(row['valuation_date'] for row in totals)}, unreported claims included"
        + (f"; these case reserves are {case_reserves / unpaid:.0%} of that." if unpaid > 0 else ".")
    )
    run.note("info", "triangle_compared", message)
    if case_reserves > _LARGEST_RATIO * unpaid:
        message = (
            f"The case reserves, {money.words(case_reserves)}, are well above the {money.words(unpaid)} that job "
            f"{triangle.job} holds for all unpaid claims. Check the triangle's tail, and compare a fit with --cap."
        )
        run.note("warning", "above_triangle", message)


def _has_unpaid(reserve: StoredRun) -> bool:
    totals = reserve.rows("reserve_total", is_summed=True)
    return bool(totals) and all(row["unpaid"] is not None for row in totals)
