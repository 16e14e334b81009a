"""A review's booked reserves, against the model's distribution."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....estimators.findings import Floats
from ....estimators.reserve.results import INTERVAL, PROBABILITIES
from ....estimators.reserve.totals import sum_quantiles
from ....estimators.review.adequacy import Booked, sum_booked
from ....warehouse.database import Row
from ....warehouse.datasets import LEDGER_KINDS
from ....warehouse.errors import LossbookError, suggestion
from ....warehouse.runs import Run
from ...options.review import read_booked
from ..common.case_reserves import has_only_case_reserves
from .change import in_segments
from .runs import Valuation

_LOSSES = ("paid", "incurred")
# A booked figure this many times the model's, or this small a part of it, is more likely in other units.
_OTHER_UNITS = 100


def store_booked(run: Run, closing: Valuation, texts: Sequence[str]) -> Row:
    """Store each segment's position, and return that of the whole."""
    given = _read_given(closing, texts)
    bases = _bases(run, closing, bool(given))
    booked = {}
    for segment, basis in bases.items():
        if segment in given:
            booked[segment] = replace(basis, booked_source="given", booked_reserve=given[segment])
        elif None not in given and not np.isnan(basis.booked_reserve):
            booked[segment] = basis
    if given and (from_data := [segment for segment in booked if segment not in given]):
        message = f"--booked gives no amount{in_segments(from_data)}, so incurred less paid stands for it there."
        run.note("warning", "booked_only_in_part", message)
    found = closing.headline_rows("reserve_quantile", "probability")
    quantiles = {segment: np.array([row["reserve"] for row in rows]) for segment, rows in found.items()}
    rows = [
        {"segment": segment, "model": total["model"], **_position(total, quantiles[segment], booked.get(segment))}
        for segment, total in closing.totals.items()
    ]
    run.store("review_segment", pd.DataFrame(rows))

    together = None
    if None in given:
        together = replace(sum_booked(list(bases.values())), booked_source="given", booked_reserve=given[None])
    elif len(booked) == len(rows):
        together = sum_booked(list(booked.values()))
    else:
        message = f"The data does not give it{in_segments([s for s in closing.totals if s not in booked])}."
        run.note("info", "no_booked_reserve", f"{message} Give the booked reserve with --booked.")
    whole = _position(*_whole(closing, quantiles), together)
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


def _bases(run: Run, closing: Valuation, is_given: bool) -> dict[str, Booked]:
    """With the data's own booked reserve, or NaN."""
    measure = closing.options.measure
    lacks_ibnr = closing.options.origin_basis != "report" and (
        closing.inputs[0]["kind"] in LEDGER_KINDS or has_only_case_reserves(run.db, closing.dataset)
    )
    stored = {row["segment"]: row for row in closing.query("from prep.booked_reserve where run_id = $run_id")}
    bases = {}
    for segment, total in closing.totals.items():
        row, needed = stored[segment], total["unpaid" if measure == "incurred" else "reserve"]
        if needed is None and is_given:
            raise LossbookError(
                f"--booked: paid is unknown{in_segments([segment])}, so the model gives only IBNR. "
                "Load paid too, or leave --booked out."
            )
        is_known = measure in _LOSSES and row["booked_reserve"] is not None
        bases[segment] = Booked(
            booked_source="case reserves" if lacks_ibnr else "incurred",
            booked_reserve=row["booked_reserve"] if is_known else np.nan,
            booked_for_tail=row["booked_for_tail"] or 0,
            needed_reserve=needed,
        )
    if is_given and (unknown := [segment for segment in bases if stored[segment]["booked_for_tail"] is None]):
        message = (
            f"The model has no tail{in_segments(unknown)}, and no incurred amounts show what is booked for one. "
            "Any such amount counts as margin."
        )
        run.note("warning", "margin_may_be_overstated", message)
    return bases


def _whole(closing: Valuation, quantiles: Mapping[str, Floats]) -> tuple[Row, Floats]:
    """The reserve of all segments and its quantiles, from the distribution that gave the run its range."""
    if len(closing.totals) == 1:
        (segment,) = closing.totals
        return closing.totals[segment], quantiles[segment]
    (whole,) = closing.rows("reserve_sum", model="headline")
    lowers = np.array([total["lower"] for total in closing.totals.values()], dtype=float)
    error = np.nan if whole["std_error"] is None else whole["std_error"]
    return whole, sum_quantiles(whole["latest_amount"], whole["reserve"], error, lowers, PROBABILITIES)


def _position(total: Row, quantiles: Floats, booked: Booked | None) -> Row:
    position = {name: total[name] for name in ("reserve", "lower", "upper")}
    if booked:
        probability = booked.probability(total["reserve"], quantiles)
        position |= vars(booked) | {"margin": booked.margin}
        # Case reserves alone are only part of what is booked, so their place in the range would mislead.
        is_rated = booked.booked_source != "case reserves" and not np.isnan(probability)
        position["booked_probability"] = probability if is_rated else None
    return position


def _note_position(run: Run, whole: Row, segments: Sequence[Row]) -> None:
    positions = [row for row in (whole, *segments) if "margin" in row]
    given = [row for row in positions if row["booked_source"] == "given" and row["needed_reserve"] > 0]
    if any(not 1 / _OTHER_UNITS < row["booked_reserve"] / row["needed_reserve"] < _OTHER_UNITS for row in given):
        message = "A booked amount is out of all proportion to the model's. Check that it is in the units of the data."
        run.note("warning", "booked_in_other_units", message)
    if any(row["booked_source"] == "case reserves" for row in positions):
        message = "Case reserves hold nothing for claims not yet reported. Give the whole reserve with --booked."
        run.note("warning", "only_case_reserves_known", message)
        return
    if whole.get("margin", 0) < 0:
        message = "Less is booked than the model expects to pay. Decide whether to strengthen the reserve."
        if whole["booked_source"] != "given":
            # Most people's incurred is paid plus case reserves, and nothing in the data says so.
            message = (
                "Incurred less paid is below what the model expects to pay. If incurred holds no IBNR, give the "
                "booked reserve with --booked. Otherwise decide whether to strengthen the reserve."
            )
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
