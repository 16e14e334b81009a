"""The stored runs that a review joins, and whether two of them can be compared."""

import json
from datetime import date
from functools import cached_property

import numpy as np

from ....estimators.findings import Floats
from ....reports.formats import Money
from ....warehouse.database import Row
from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError
from ....warehouse.sql_files import named_query
from ....warehouse.stored_runs import StoredRun
from ...options.reserve import ReserveOptions
from ...options.review import ReviewOptions


class Valuation(StoredRun):
    """A stored reserve run."""

    @cached_property
    def options(self) -> ReserveOptions:
        return ReserveOptions.from_record(self.recorded_options)

    @cached_property
    def totals(self) -> dict[str, Row]:
        """The headline of each segment that the run's own sum counts."""
        return {row["segment"]: row for row in self.rows("reserve_total", is_summed=True)}

    @cached_property
    def segment_values(self) -> dict[str, dict[str, str]]:
        return {row["segment"]: json.loads(row["segment_values"]) for row in self.rows("segment")}

    @cached_property
    def unpaid_column(self) -> str:
        """The column of the result tables that holds the total unpaid amount."""
        return "unpaid" if self.options.measure == "incurred" else "reserve"

    @cached_property
    def correlation(self) -> float:
        return float(self.rows("reserve_sum", model="headline")[0]["correlation"])

    @cached_property
    def valuation_date(self) -> date:
        newest: date = max(row["valuation_date"] for row in self.totals.values())
        return newest

    @cached_property
    def dataset(self) -> Dataset:
        """The version of the triangles that was read."""
        (row,) = self.query(
            "select dataset as name, kind, load_id, version, fingerprint, segment_columns, period_months, "
            "year_end_month from meta.load join result.triangle_scope using (load_id) where run_id = $run_id"
        )
        return Dataset(**row)

    def headline_rows(self, table: str, order: str) -> dict[str, list[Row]]:
        """The rows of result.TABLE for each counted segment's headline model."""
        found: dict[str, list[Row]] = {segment: [] for segment in self.totals}
        for row in self.query(
            f"from result.{table} semi join (from result.reserve_total where is_headline) "
            f"using (run_id, segment, model) where run_id = $run_id order by {order}"
        ):
            found.get(row["segment"], []).append(row)
        return found

    @cached_property
    def quantiles(self) -> dict[str, Floats]:
        """Of each counted segment's reserve, at PROBABILITIES. Empty for one without a range."""
        found = self.headline_rows("reserve_quantile", "probability")
        return {segment: np.array([row["reserve"] for row in rows]) for segment, rows in found.items()}

    @cached_property
    def age_grids(self) -> dict[str, tuple[int, int]]:
        """Each segment's first age and step."""
        rows = self.query(
            "select segment, max(age_step_months) as step, min((age_months - 1) % age_step_months + 1) as first "
            "from result.triangle_cell where run_id = $run_id group by segment"
        )
        return {row["segment"]: (row["first"], row["step"]) for row in rows}


def find_opening(closing: Valuation, options: ReviewOptions) -> Valuation | None:
    """The run that was named, which must be comparable, or else the job's own last earlier valuation."""
    db, job, run_id = closing.db, options.since, options.since_run
    if job and run_id:
        raise LossbookError("--since and --since-run both name the earlier run. Keep one.")
    if run_id is None and job in (None, closing.job):
        run_id = db.value(named_query("reserve/last_earlier_run"), job=closing.job, valuation=closing.valuation_date)
        if run_id is None and job:
            raise LossbookError(f"--since: '{job}' has no run valued before {closing.valuation_date}. Use --since-run.")
        if not job:
            return Valuation(db, run_id) if run_id else None
    option = "--since" if job else "--since-run"
    opening = Valuation.of_study(db, "reserve", option, job, run_id)
    if reason := why_not_comparable(opening, closing):
        raise LossbookError(f"{option}: {reason}")
    return opening


def why_not_comparable(opening: Valuation, closing: Valuation) -> str | None:
    earlier, later = f"run {opening.run_id} of '{opening.job}'", f"run {closing.run_id}"
    if opening.run_id == closing.run_id:
        return f"{earlier} is the one under review. Name an earlier run."
    shared = [segment for segment in closing.totals if segment in opening.totals]
    if not shared:
        return f"{earlier} has no segment in common with {later}. Run both with the same --by and --where."
    for segment in shared:
        before, after = (each.totals[segment]["valuation_date"] for each in (opening, closing))
        if before > after:
            return f"{earlier} is valued at {before}, after {later} at {after}. Review the later one."
    if difference := basis_difference(opening, closing):
        return f"{earlier} and {later} differ in {difference}. Run one again like the other."
    for segment in shared:
        grids = opening.age_grids[segment], closing.age_grids[segment]
        finer, coarser = sorted(step for _, step in grids)
        if coarser % finer or (grids[0][0] - grids[1][0]) % finer:
            ages = [f"{first}, {first + step}, {first + 2 * step}" for first, step in grids]
            return (
                f"{earlier} has the ages {ages[0]} months and {later} has {ages[1]}, so their forecasts "
                "do not line up. Keep the year-end diagonals in the data, and run the interim close with "
                "--age-grain quarter."
            )
    return None


def basis_difference(first: Valuation, second: Valuation) -> str | None:
    """The first difference of basis that prevents comparing two runs by origin, if there is one."""
    differences: dict[str, list[object]] = {
        "measure": [each.options.measure for each in (first, second)],
        "currency and units": [Money.of(each).caption for each in (first, second)],
        "origin basis": [each.options.origin_basis or "accident" for each in (first, second)],
        "months in an origin": [each.dataset.period_months for each in (first, second)],
        "last month of the year": [each.dataset.year_end_month for each in (first, second)],
    }
    for what, (before, after) in differences.items():
        if before != after:
            return f"{what}: {before}, and {after}"
    return None
