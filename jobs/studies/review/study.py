"""The review: one reserve run against an earlier one and against the books, beside the other studies."""

import json
from dataclasses import replace
from functools import partial

from ....estimators.reserve.lineup import is_comparable, split_name
from ....estimators.reserve.selection import SELECTION
from ....reports.formats import Money
from ....reports.models import model_title
from ....reports.notes import by_topic
from ....warehouse.database import Row
from ....warehouse.datasets import Dataset, Segment
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.storage.folder import Settings
from ....warehouse.storage.session import Session
from ....warehouse.stored_runs import StoredRun
from ...options.review import ReviewOptions
from ...outcome import Outcome
from ..common.study import record_and_report
from .actuals import store_actuals
from .booked import store_booked
from .change import in_segments, store_change
from .discount import store_discount
from .net import find_net, store_net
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
# The reserve's warnings that change what should be booked, in a committee's words.
_FOR_DECISION = {
    "tail_counted_twice": "A tail was carried over from a shorter triangle{}, so it is too large. Decide on a new one.",
    "still_developing": "A triangle with no tail factor is still developing at its last age{}. Decide on a tail.",
    "includes_unexpired": "The reserve includes claims that have not yet occurred{}. Confirm that the books do too.",
    "part_period_volume": (
        "The newest origin's premium or exposure looks like part of a period's{}. If so, models that use it reserve "
        "too little. Confirm it."
    ),
    "current_year_on_chain_ladder": (
        "The current year's ultimate rests on a few months of losses{}. Decide on an a priori loss ratio for it."
    ),
    "negative_ibnr": "An ultimate is below the losses already incurred{}. Confirm that case reserves will fall.",
    "uneven_valuations": "Valuations are unevenly spaced{}, so much of the history is unused. Correct that first.",
    "far_from_chain_ladder": (
        "The reserve is outside the chain ladder's 90% range{}, and its report says why. Decide which to rely on."
    ),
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
    _note_left_out(run, closing)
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
    _note_models_outside_range(run, closing, record)
    _note_reserve_warnings(run, closing)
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


def _note_left_out(run: Run, closing: Valuation) -> None:
    if missing := [row["segment"] for row in closing.rows("segment") if row["segment"] not in closing.totals]:
        message = (
            f"There is no usable reserve{in_segments(missing)}, so the totals leave that out. Set one by other means."
        )
        run.note("warning", "segments_left_out", message)
    if len(days := {total["valuation_date"] for total in closing.totals.values()}) > 1:
        message = f"Segments are valued at dates from {min(days)} to {max(days)}. Bring the data up to date."
        run.note("warning", "valuation_dates_differ", message)


def _note_models_outside_range(run: Run, closing: Valuation, whole: Row) -> None:
    # By selecting, the actuary has already decided among the models.
    is_selected = all(total["model"] == SELECTION for total in closing.totals.values())
    if is_selected or whole["lower"] is None or whole["lower"] == whole["upper"]:
        return
    sums = closing.rows("reserve_sum", segment_count=len(closing.totals))
    (headline,), run_measure = closing.rows("reserve_sum", model="headline"), closing.options.measure
    # A model on the other measure of losses compares by its ultimate.
    reserves = {
        row["model"]: row["ultimate"] - headline["latest_amount"]
        for row in sums
        if row["model"] != "headline" and is_comparable(split_name(row["model"], run_measure)[0], run_measure)
    }
    if outside := [
        model_title(model, "reserve")
        for model, reserve in reserves.items()
        if not whole["lower"] <= reserve <= whole["upper"]
    ]:
        message = f"The reserve by {listing(outside)} lies outside the 90% range. Decide which model to rely on."
        run.note("warning", "other_model_outside_range", message)


def _note_reserve_warnings(run: Run, closing: Valuation) -> None:
    """Repeat the warnings on the headline reserve: one note for each that needs a decision, and one for the rest."""
    used = [*closing.rows("reserve_total", is_headline=True), *closing.rows("reserve_weight")]
    models = {(row["segment"], row["model"]) for row in used}
    notes = [
        note
        for note in closing.notes
        if note["level"] == "warning" and (note["model"] is None or (note["segment"], note["model"]) in models)
    ]
    for code, message in _FOR_DECISION.items():
        if segments := list(dict.fromkeys(note["segment"] for note in notes if note["code"] == code)):
            run.note("warning", code, message.format(in_segments(segments)))
    others = by_topic(note for note in notes if note["code"] not in _FOR_DECISION)
    if topics := [topic.title[0].lower() + topic.title[1:] for topic in others]:
        run.note("warning", "other_reserve_warnings", f"The reserve's own report warns of: {listing(topics, 4)}.")
