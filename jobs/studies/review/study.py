"""The review: one reserve run against an earlier one and against the books, beside the other studies."""

import json
from dataclasses import replace
from functools import partial

from ....reports.formats import Money
from ....warehouse.database import Row
from ....warehouse.datasets import Dataset, Segment
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from ....warehouse.storage.folder import Settings
from ....warehouse.storage.session import Session
from ....warehouse.stored_runs import StoredRun
from ...options.review import ReviewOptions
from ...outcome import Outcome
from ..common.study import record_and_report
from .actuals import store_actuals
from .booked import store_booked
from .change import store_change
from .discount import store_discount
from .net import find_net, store_net
from .notes import note_left_out, note_models_outside_range, note_reserve_warnings
from .provisions import store_provisions
from .refits import RepeatableRun, RunPair
from .rollforward import store_history, store_rollforward
from .runs import Valuation, find_opening, why_not_comparable

_ABOUT = ("company", "purpose", "responsible_actuary", "valuation_basis")
_UNITS = ("", "ones", "thousands", "millions")
_LAST_DAY_SEEN = {
    "trend": "select max(last_period_end) as day from result.trend_indication where run_id = $run_id",
    "bias": "select max(valuation_date) as day from result.bias_year where run_id = $run_id",
}


def review_reserve(session: Session, options: ReviewOptions) -> Outcome:
    db = session.db
    closing = Valuation.of_study(db, "reserve", "review", options.reserve, options.run)
    if not closing.totals:
        raise LossbookError(
            f"'{closing.job}' has no total to review, since its segments overlap, as gross and net do. Run each as a "
            "job of its own with --where, and join them with 'review GROSS --net NET'."
        )
    options.check()
    opening = find_opening(closing, options)
    why_incomparable = why_not_comparable(opening, closing) if opening else None
    opening = None if why_incomparable else opening
    # Both runs are stored by number, so that the review can be repeated after their jobs have run again.
    job = options.job or f"review-{closing.job}"
    options = replace(options, job=job, run=closing.run_id, since=None, since_run=opening.run_id if opening else None)
    review = partial(_review, closing, opening, why_incomparable, session.folder.settings(), options)
    return record_and_report(session, "review", job, closing.record["dataset"], options, review)


def _review(
    closing: Valuation,
    opening: Valuation | None,
    why_incomparable: str | None,
    settings: Settings,
    options: ReviewOptions,
    run: Run,
) -> None:
    record = {
        "closing_run_id": closing.run_id,
        "opening_run_id": opening.run_id if opening else None,
        "measure": closing.options.measure,
        "valuation_date": closing.valuation_date,
        "opening_date": opening.valuation_date if opening else None,
        **{name: getattr(options, name) or getattr(settings, name) or None for name in _ABOUT},
    }
    note_left_out(run, closing)
    record |= store_booked(run, closing, options)
    if options.net:
        net = find_net(closing, options.net)
        store_net(run, closing, net)
        record["net_run_id"] = net.run_id
    record |= _money(run, closing, settings) | _quoted_runs(run, closing, options)
    run.db.insert("result.review", run_id=run.run_id, **record)
    later = RepeatableRun(closing)
    store_provisions(run, later, options)
    store_history(run, closing, opening)
    if opening:
        pair = RunPair(run, RepeatableRun(opening), later)
        for store in (store_actuals, store_change, store_rollforward, store_discount):
            store(run, pair)
    elif why_incomparable:
        run.note("warning", "no_comparison", f"The change cannot be shown: {why_incomparable}")
    note_models_outside_range(run, closing, record)
    note_reserve_warnings(run, closing)
    _store_segments(run, closing, opening)
    fields = ("kind", "load_id", "version", "fingerprint", "segment_columns", "period_months", "year_end_month")
    run.inputs |= {
        load["load_id"]: Dataset(load["dataset"], *(load[name] for name in fields)) for load in closing.inputs
    }


def _store_segments(run: Run, closing: Valuation, opening: Valuation | None) -> None:
    rows: dict[str, Row] = {}
    for valuation in filter(None, (opening, closing)):
        rows |= {row["segment"]: row for row in valuation.rows("segment") if row["segment"] in valuation.totals}
    run.store_segments([Segment(json.loads(row["segment_values"]), (), row["segment_name"]) for row in rows.values()])


def _money(run: Run, closing: Valuation, settings: Settings) -> Row:
    """The currency and units that the dataset declares, or else those of the settings."""
    if settings.units not in _UNITS:
        raise LossbookError(f"lossbook.toml: units cannot be '{settings.units}'. Give ones, thousands or millions.")
    money = {}
    for name, declared in vars(Money.of(closing)).items():
        setting = getattr(settings, name)
        money[name] = declared or setting or None
        if declared and setting and declared.casefold() != setting.casefold():
            message = f"The settings say {setting}, but the data is in {declared}. Nothing is converted."
            run.note("warning", "other_currency" if name == "currency" else "other_units", message)
    return money


def _quoted_runs(run: Run, closing: Valuation, options: ReviewOptions) -> Row:
    quoted = {
        study: StoredRun.of_study(run.db, study, f"--{study}", job)
        for study, job in (("trend", options.trend), ("bias", options.bias), ("severity", options.severity))
        if job
    }
    if "trend" not in quoted and (links := closing.rows("reserve_trend_link")):
        quoted["trend"] = StoredRun(run.db, links[0]["trend_run_id"])
    for study, query in _LAST_DAY_SEEN.items():
        if study in quoted and (day := quoted[study].query(query)[0]["day"]) and day > closing.valuation_date:
            message = f"The {study} study '{quoted[study].job}' has data to {day}, after this valuation. Use --as-of."
            run.note("warning", "hindsight", message)
    return {f"{study}_run_id": found.run_id for study, found in quoted.items()}
