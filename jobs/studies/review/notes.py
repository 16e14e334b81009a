"""The points for decision that a review takes from the reserve run itself."""

from collections.abc import Sequence

from ....estimators.reserve.lineup import is_comparable, split_name
from ....estimators.reserve.selection import SELECTION
from ....reports.models import model_title
from ....reports.notes import by_topic
from ....warehouse.database import Row
from ....warehouse.errors import listing
from ....warehouse.runs import Run
from .runs import Valuation

_NAMED = 3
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


def in_segments(segments: Sequence[str]) -> str:
    """' in motor, home', or nothing for a dataset without segments."""
    return "" if list(segments) == ["all"] else f" in {listing(segments, _NAMED)}"


def note_left_out(run: Run, closing: Valuation) -> None:
    if missing := [row["segment"] for row in closing.rows("segment") if row["segment"] not in closing.totals]:
        message = (
            f"There is no usable reserve{in_segments(missing)}, so the totals leave that out. Set one by other means."
        )
        run.note("warning", "segments_left_out", message)
    if len(days := {total["valuation_date"] for total in closing.totals.values()}) > 1:
        message = f"Segments are valued at dates from {min(days)} to {max(days)}. Bring the data up to date."
        run.note("warning", "valuation_dates_differ", message)


def note_models_outside_range(run: Run, closing: Valuation, whole: Row) -> None:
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


def note_reserve_warnings(run: Run, closing: Valuation) -> None:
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
