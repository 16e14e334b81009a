"""The previous analysis: its ultimates and factors, copied into the run that builds on them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from ....estimators.reserve.judgement import named_origins
from ....reports.formats import Money
from ....warehouse.database import Row
from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from ....warehouse.stored_runs import StoredRun
from ...options.judgement import JUDGEMENT_OPTIONS
from ...options.reserve import ReserveOptions
from .arrays import PreparedTriangle
from .choices import Choice


def copy_prior_analysis(run: Run, dataset: Dataset, options: ReserveOptions, valuation: date) -> None:
    """Copy the prior ultimates and factors, so that this run can be repeated after the earlier one is pruned."""
    if prior := _find_prior(run, options, valuation):
        _require_comparable(run, dataset, options, prior)
        for name in ("prior_ultimates", "prior_factors"):
            run.db.execute(named_query(f"reserve/{name}"), run_id=run.run_id, prior_run_id=prior.run_id)
        run.pin_option("prior_run", prior.run_id)
        stored = StoredRun(run.db, run.run_id)
        matched = {row["segment"] for row in stored.rows("reserve_prior")}
        if lacking := [row["segment"] for row in stored.rows("segment") if row["segment"] not in matched]:
            message = f"Run {prior.run_id} of '{prior.job}' has no reserve for {listing(lacking, 4)}."
            run.note("warning", "no_prior_analysis", message)


def _find_prior(run: Run, options: ReserveOptions, valuation: date) -> StoredRun | None:
    job, run_id = options.prior_from, options.prior_run
    own_job = StoredRun(run.db, run.run_id).job
    if run_id is None:
        run_id = run.db.value(named_query("reserve/last_earlier_run"), job=job, valuation=valuation)
    if run_id is None and job == own_job:
        # So that one definition of the job serves from its first close on.
        run.note("warning", "no_prior_analysis", f"'{job}' has no run valued before {valuation} to build on.")
        return None
    prior = StoredRun.of_study(run.db, "reserve", "--prior-from", job, run_id)
    valued = max(row["valuation_date"] for row in prior.rows("reserve_total", is_headline=True))
    if valued > valuation:
        raise LossbookError(
            f"--prior-from: run {prior.run_id} of '{prior.job}' is valued at {valued}, after this run's {valuation}. "
            "Name an earlier analysis."
        )
    return prior


def _require_comparable(run: Run, dataset: Dataset, options: ReserveOptions, prior: StoredRun) -> None:
    (load,) = run.db.rows("select currency, units from meta.load where load_id = $id", id=dataset.load_id)
    earlier = ReserveOptions.from_record(prior.recorded_options)
    (periods,) = prior.query(
        "select period_months, year_end_month from result.triangle_scope join meta.load using (load_id) "
        "where run_id = $run_id"
    )
    differences = {
        "currency and units": (Money.of(prior).caption, Money(**load).caption),
        "measure": tuple(
            "losses" if each.measure in ("paid", "incurred") else each.measure for each in (earlier, options)
        ),
        "origin basis": (earlier.origin_basis or "accident", options.origin_basis or "accident"),
        "months in an origin": (periods["period_months"], dataset.period_months),
        "last month of the year": (periods["year_end_month"], dataset.year_end_month),
    }
    for what, (before, now) in differences.items():
        if before != now:
            raise LossbookError(
                f"--prior-from: '{prior.job}' and this run differ in {what}: {before}, and {now}. Name an analysis "
                "of the same business."
            )


def prior_ultimates(
    run: StoredRun, prepared: Mapping[str, PreparedTriangle], choices: Sequence[Choice]
) -> dict[str, dict[str, float]]:
    """By segment and origin, for whole origins.

    An amount that was added by hand is taken out where today's choices add one again, so that it counts once, and in
    an origin that had not ended, where it would be spread over the months to come.
    """
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for row in run.rows("reserve_prior"):
        is_taken_out = row["prior_added"] and (row["prior_unexpired"] > 0 or _is_added_again(row, prepared, choices))
        ultimate = row["prior_ultimate"] + row["prior_unexpired"]
        found[row["segment"]][row["origin"]] = ultimate - (row["prior_added"] if is_taken_out else 0)
    return found


def _is_added_again(prior: Row, prepared: Mapping[str, PreparedTriangle], choices: Sequence[Choice]) -> bool:
    source = prepared.get(prior["segment"])
    if source is None or prior["origin"] not in source.triangle.origins:
        return False
    row = source.triangle.origins.index(prior["origin"])
    return any(
        named_origins(source.triangle, JUDGEMENT_OPTIONS["add-reserve"].read(choice.choice)[0])[row]
        for choice in choices
        if choice.option == "add-reserve" and choice.segment in (None, prior["segment"])
    )


def note_amounts_not_carried(run: Run, prepared: Mapping[str, PreparedTriangle], choices: Sequence[Choice]) -> None:
    for row in StoredRun(run.db, run.run_id).rows("reserve_prior"):
        if row["prior_added"] and row["prior_unexpired"] > 0 and not _is_added_again(row, prepared, choices):
            message = (
                f"The previous analysis added {row['prior_added']:,.0f} to {row['origin']} by hand, which is not "
                "carried into this one. Unless the data now holds it, add it again with --add-reserve."
            )
            run.note("warning", "added_amount_not_carried", message, row["segment"])


def held_factor_choices(run: StoredRun, choices: Sequence[Choice]) -> Iterator[Choice]:
    """The prior factors as selections. They go before the actuary's own, which therefore win."""
    holding = {choice.segment: choice.choice.lower() == "true" for choice in choices if choice.option == "hold-factors"}
    for row in run.rows("reserve_prior_factor") if any(holding.values()) else ():
        if holding.get(row["segment"], holding.get(None)):
            age, factor = row["age_months"], row["prior_factor"]
            if row["next_age_months"] is not None:
                text = f"{age}-{row['next_age_months']}={factor!r}"
                yield Choice("selected-factor", text, row["segment"], measure=row["measure"])
            elif factor != 1:
                yield Choice("tail", f"{age}={factor!r}", row["segment"], measure=row["measure"])
