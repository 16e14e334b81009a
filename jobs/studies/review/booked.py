"""A review's booked reserves, against the model's distribution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....estimators.findings import Floats
from ....estimators.reserve.methods.measures import LOSS_MEASURES
from ....estimators.reserve.results import INTERVAL, PROBABILITIES
from ....estimators.reserve.totals import sum_quantiles
from ....estimators.review.adequacy import Booked, sum_booked
from ....warehouse.database import Row
from ....warehouse.errors import LossbookError, suggestion
from ....warehouse.runs import Run
from ...options.review import ReviewOptions, read_booked
from ..common.case_reserves import includes_ibnr
from .ledger import ledger_points
from .notes import in_segments
from .runs import Valuation

# A booked figure this many times the model's, or this small a part of it, is more likely in other units.
_OTHER_UNITS = 100


def store_booked(run: Run, closing: Valuation, options: ReviewOptions) -> Row:
    """Store each segment's position, and return that of the whole."""
    given = _read_given(closing, options.booked)
    if options.booked_from and given:
        raise LossbookError("--booked and --booked-from both give the booked reserve. Keep one.")
    if options.booked_from:
        given = _read_dataset(run, closing, options.booked_from)
    from_incurred = _booked_from_data(
        run, closing, bool(given), options.incurred_includes_ibnr or includes_ibnr(run.db, closing.dataset)
    )
    booked = {}
    for segment, basis in from_incurred.items():
        if segment in given:
            booked[segment] = replace(basis, booked_source="given", booked_reserve=given[segment])
        elif None not in given and not np.isnan(basis.booked_reserve):
            booked[segment] = basis
    if given and (from_data := [segment for segment in booked if segment not in given]):
        message = f"No booked amount is given{in_segments(from_data)}, so incurred less paid stands for it there."
        run.note("warning", "booked_only_in_part", message)
    quantiles = closing.quantiles
    rows = [
        {"segment": segment, "model": total["model"], **_position(total, quantiles[segment], booked.get(segment))}
        for segment, total in closing.totals.items()
    ]
    run.store("review_segment", pd.DataFrame(rows))

    booked_total = None
    if None in given:
        booked_total = replace(
            sum_booked(list(from_incurred.values())), booked_source="given", booked_reserve=given[None]
        )
    elif len(booked) == len(rows):
        booked_total = sum_booked(list(booked.values()))
    else:
        message = (
            f"The booked reserve is not known{in_segments([s for s in closing.totals if s not in booked])}. Give it "
            "with --booked or --booked-from or, if incurred includes IBNR, add --incurred-includes-ibnr."
        )
        run.note("info", "no_booked_reserve", message)
    whole = _position(*whole_distribution(closing), booked_total)
    _note_position(run, whole, rows)
    return whole


def _read_given(closing: Valuation, texts: Sequence[str]) -> dict[str | None, float]:
    """By segment. The key None holds one amount for several segments."""
    only = next(iter(closing.totals)) if len(closing.totals) == 1 else None
    given: dict[str | None, float] = {}
    for named, amount in map(read_booked, texts):
        if named is not None and named not in closing.totals:
            hint = suggestion(named, closing.totals)
            raise LossbookError(f"--booked: '{closing.job}' has no reserve for a segment '{named}'. {hint}")
        if (named or only) in given:
            raise LossbookError(f"--booked gives two amounts for {named or 'the whole'}. Keep one.")
        given[named or only] = amount
    if None in given and len(given) > 1:
        raise LossbookError("--booked gives an amount for the whole and for a segment. Give one or the other.")
    return given


def _read_dataset(run: Run, closing: Valuation, reference: str) -> dict[str | None, float]:
    dataset, series = run.series(reference)
    day, given = pd.Timestamp(closing.valuation_date), {}
    for segment, points in ledger_points(run, dataset, closing, "--booked-from").items():
        if series in points and not np.isnan(amount := points[series].get(day, np.nan)):
            given[segment] = float(amount)
    if not given:
        raise LossbookError(
            f"--booked-from: '{reference}' has no amount at {closing.valuation_date} for the segments of "
            f"'{closing.job}'. Load the period that ends then, with the same segment columns and values."
        )
    return given


def _booked_from_data(run: Run, closing: Valuation, is_given: bool, has_ibnr: bool) -> dict[str, Booked]:
    """Each segment's position with incurred less paid as its booked reserve, or NaN if incurred has no IBNR."""
    measure = closing.options.measure
    stored = {row["segment"]: row for row in closing.query("from prep.booked_reserve where run_id = $run_id")}
    from_incurred = {}
    for segment, total in closing.totals.items():
        row, needed = stored[segment], total[closing.unpaid_column]
        if needed is None and is_given:
            raise LossbookError(
                f"--booked: paid is unknown{in_segments([segment])}, so the model gives only IBNR. "
                "Load paid too, or leave --booked out."
            )
        is_known = has_ibnr and measure in LOSS_MEASURES and row["booked_reserve"] is not None
        from_incurred[segment] = Booked(
            booked_source="incurred",
            booked_reserve=row["booked_reserve"] if is_known else np.nan,
            booked_for_tail=row["booked_for_tail"] or 0,
            needed_reserve=needed,
        )
    if is_given and (unknown := [segment for segment in from_incurred if stored[segment]["booked_for_tail"] is None]):
        message = (
            f"The model has no tail{in_segments(unknown)}, and no incurred amounts show what is booked for one. "
            "Any such amount counts as margin."
        )
        run.note("warning", "margin_may_be_overstated", message)
    return from_incurred


def whole_distribution(closing: Valuation) -> tuple[Row, Floats]:
    """The reserve of all segments and its quantiles, from the distribution that gave the run its range."""
    if len(closing.totals) == 1:
        (segment,) = closing.totals
        return closing.totals[segment], closing.quantiles[segment]
    (whole,) = closing.rows("reserve_sum", model="headline")
    lowers = np.array([total["lower"] for total in closing.totals.values()], dtype=float)
    error = np.nan if whole["std_error"] is None else whole["std_error"]
    return whole, sum_quantiles(whole["latest_amount"], whole["reserve"], error, lowers, PROBABILITIES)


def _position(total: Row, quantiles: Floats, booked: Booked | None) -> Row:
    position = {name: total[name] for name in ("reserve", "lower", "upper")}
    if booked:
        probability = booked.probability(total["reserve"], quantiles)
        position |= vars(booked) | {"margin": booked.margin}
        position["booked_probability"] = None if np.isnan(probability) else probability
    return position


def _note_position(run: Run, whole: Row, segments: Sequence[Row]) -> None:
    positions = [row for row in (whole, *segments) if "margin" in row]
    given = [row for row in positions if row["booked_source"] == "given" and row["needed_reserve"] > 0]
    if any(not 1 / _OTHER_UNITS < row["booked_reserve"] / row["needed_reserve"] < _OTHER_UNITS for row in given):
        message = "A booked amount differs from the estimate by a factor of 100 or more. Check its units."
        run.note("warning", "booked_in_other_units", message)
    if whole.get("margin", 0) < 0:
        message = "The booked reserve is below the estimate. Decide whether to strengthen the reserve."
        run.note("warning", "booked_below_estimate", message)
    low, high = INTERVAL
    rated = [row for row in segments if row.get("booked_probability") is not None]
    below = [row["segment"] for row in rated if row["booked_probability"] < low]
    above = [row["segment"] for row in rated if row["booked_probability"] > high]
    if len(segments) > 1 and below:
        message = (
            f"The booked reserve is under the model's 5th percentile{in_segments(below)}. Decide whether to add to it."
        )
        run.note("warning", "booked_below_range", message)
    if above or (whole.get("booked_probability") or 0) > high:
        place = in_segments(above) if above else ""
        message = f"The booked reserve is over the model's 95th percentile{place}. Decide if that margin is intended."
        run.note("warning", "booked_above_range", message)
