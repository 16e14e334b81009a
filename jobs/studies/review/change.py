"""A review's change in reserve, and the choices that differ between its two runs."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from ....estimators.reserve.triangle import Triangle
from ....estimators.review.change import STEPS, USUAL_STEPS, split_change
from ....estimators.review.earlier_choices import resolve_newest
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from ...options.judgement import JUDGEMENT_OPTIONS
from .notes import in_segments
from .refits import PREPARATION, RepeatableRun, RunPair, refit
from .runs import Valuation

_RUN_OPTIONS = ("model", *PREPARATION, "draws", "seed")


def store_change(run: Run, pair: RunPair) -> None:
    opening, closing = pair.earlier.valuation, pair.later.valuation
    refits, restated = refit(pair)
    before, after = (_reserves_by_origin(each) for each in (opening, closing))
    by_origin = []
    for segment, total in (opening.totals | closing.totals).items():
        changes = split_change(before.get(segment, {}), after.get(segment, {}), refits.get(segment))
        for origin, steps in changes.items():
            by_origin += [(segment, total["model"], origin, step, amount) for step, amount in steps.items()]
    rows = pd.DataFrame(by_origin, columns=["segment", "model", "origin", "step", "amount"])
    totals = _sum_origins(rows)
    for table, frame in (("reserve_change_by_origin", rows), ("reserve_change", totals)):
        run.store(table, frame.assign(step_number=frame["step"].map(STEPS.index) + 1))
    differences = _differences(pair.earlier, pair.later, list(refits))
    run.store(
        "review_assumption",
        pd.DataFrame(differences, columns=["segment", "option", "opening_choice", "closing_choice"]),
    )
    _note_changes(run, totals, restated)
    _note_scope(run, opening, closing)
    _note_stale_ultimates(run, opening, closing)


def _reserves_by_origin(valuation: Valuation) -> dict[str, dict[str, float]]:
    found = valuation.headline_rows("reserve_by_origin", "origin_start")
    return {segment: {row["origin"]: row["reserve"] for row in rows} for segment, rows in found.items()}


def _sum_origins(rows: pd.DataFrame) -> pd.DataFrame:
    amounts: dict[tuple[str, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for segment, model, _, step, amount in rows.itertuples(index=False):
        amounts[segment, model][step].append(amount)
    sums = [
        (*key, step, math.fsum(steps[step]))
        for key, steps in amounts.items()
        for step in STEPS
        if step in USUAL_STEPS or step in steps
    ]
    return pd.DataFrame(sums, columns=["segment", "model", "step", "amount"])


def _differences(
    opening: RepeatableRun, closing: RepeatableRun, segments: Sequence[str]
) -> Iterator[tuple[str, str, str | None, str | None]]:
    earlier, later = _choices_by_segment(opening, segments), _choices_by_segment(closing, segments)
    for segment in segments:
        before, after = earlier[segment], later[segment]
        for option in before | after:
            if before.get(option) == after.get(option) and option != "loss-ratio-origins":
                # The same words name other origins once a new one has begun.
                for choices, repeat in ((before, opening), (after, closing)):
                    choices[option] = _with_origins_named(choices[option], repeat.prepared[segment].triangle)
            if before.get(option) != after.get(option):
                yield segment, option, before.get(option), after.get(option)


def _with_origins_named(choice: str, triangle: Triangle) -> str:
    return re.sub(r"\bnewest-\d+", lambda match: resolve_newest(triangle, match[0]), choice)


def _choices_by_segment(repeat: RepeatableRun, segments: Sequence[str]) -> dict[str, dict[str, str]]:
    """Each segment's options as they would be typed. One for another measure is named MEASURE.OPTION."""
    shared = {}
    for name in _RUN_OPTIONS:
        if value := getattr(repeat.valuation.options, name):
            shared[name.replace("_", "-")] = "; ".join(value) if isinstance(value, tuple) else str(value)
    found = {segment: dict(shared) for segment in segments}
    for choice in repeat.choices:
        is_run_measure = choice.measure in (None, repeat.valuation.options.measure)
        name = choice.option if is_run_measure else f"{choice.measure}.{choice.option}"
        for choices in found.values() if choice.segment is None else [found.get(choice.segment, {})]:
            adds = JUDGEMENT_OPTIONS[choice.option].gathers and name in choices
            choices[name] = f"{choices[name]}; {choice.choice}" if adds else choice.choice
    return found


def _note_changes(run: Run, totals: pd.DataFrame, restated: Sequence[str]) -> None:
    def segments_with(step: str) -> list[str]:
        return list(totals.loc[totals["step"] == step, "segment"])

    found = {
        "data_restated": (restated, "Figures behind the earlier reserve have changed{}. Confirm why."),
        "segments_dropped": (
            segments_with("dropped_segments"),
            "The earlier run had a reserve{}, and this one has none. Confirm that nothing is owed there.",
        ),
        "origins_dropped": (
            segments_with("dropped_origins"),
            "Origins that had a reserve have left the data{}. Confirm that nothing is owed on them.",
        ),
        "unexplained_change": (
            segments_with("unexplained"),
            "The earlier choices give no result on today's data{}, so part of the change has no cause assigned.",
        ),
        "software_change": (
            segments_with("software"),
            "This release of Lossbook does not reproduce a stored run{}. The difference is shown separately.",
        ),
    }
    for code, (segments, message) in found.items():
        if segments:
            run.note("warning", code, message.format(in_segments(segments)))


def _note_stale_ultimates(run: Run, opening: Valuation, closing: Valuation) -> None:
    ids = {"opening_run_id": opening.run_id, "closing_run_id": closing.run_id}
    if opening.valuation_date < closing.valuation_date and (
        stale := run.db.rows(named_query("review/stale_ultimates"), **ids)
    ):
        message = (
            f"The ultimate of {stale[0]['origin']} is set by hand to the same amount as before"
            f"{in_segments([row['segment'] for row in stale])}, so it allows nothing for the claims that have "
            "occurred since. Set a new one."
        )
        run.note("warning", "current_year_ultimate_unchanged", message)


def _note_scope(run: Run, opening: Valuation, closing: Valuation) -> None:
    """Warn of options that change the cells themselves, and so cannot be separated from restated data."""
    members = [
        {(row["segment"], row["loaded_segment"]) for row in each.rows("segment_member")} for each in (opening, closing)
    ]
    regrouped = {segment for segment, _ in members[0] ^ members[1]} & opening.totals.keys() & closing.totals.keys()
    causes = [f"the segments that are summed{in_segments(sorted(regrouped))}"] if regrouped else []
    causes += [
        f"--{name.replace('_', '-')}"
        for name in ("cap", "observed_from")
        if getattr(opening.options, name) != getattr(closing.options, name)
    ]
    if causes:
        message = f"The two runs differ in {' and '.join(causes)}. The effect counts as restated data."
        run.note("warning", "scope_changed", message)
