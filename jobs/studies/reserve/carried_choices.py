"""Choices that change their meaning when they are carried to a triangle with other ages."""

from collections.abc import Mapping

from ....estimators.reserve.analysis import ReserveAnalysis
from ....estimators.reserve.assumptions import Assumptions
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query


def note_carried_choices(run: Run, analyses: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> None:
    """The run's factors must have been stored."""
    chosen = {
        (segment, measure): assumptions.of(exhibit.pattern.triangle)
        for segment, analysis in analyses.items()
        for measure, exhibit in analysis.exhibits.items()
    }
    # A tail without an age moves with the last age.
    tails_without_age = {key for key, each in chosen.items() if isinstance(each.tail, float)}
    for row in run.db.rows(named_query("reserve/carried_tails"), run_id=run.run_id) if tails_without_age else ():
        if (row["segment"], row["measure"]) in tails_without_age:
            factor, earlier, last = f"{row['factor']:g}", row["earlier_age"], row["last_age"]
            message = (
                f"An earlier run had the same tail, {factor}, from {earlier} months. The triangle now reaches {last}, "
                f"so the ages between count twice. Write the tail as {earlier}={factor}, or if it is meant, "
                f"{last}={factor}."
            )
            run.note("warning", "tail_counted_twice", message, row["segment"])
    factors_without_end_age = {segment: age for (segment, _), each in chosen.items() for age in each.factors}
    for row in (
        run.db.rows(named_query("reserve/changed_age_steps"), run_id=run.run_id) if factors_without_end_age else ()
    ):
        if age := factors_without_end_age.get(row["segment"]):
            message = (
                f"The factor selected from {age} months ran to {age + row['earlier_step']} in the job's last run, and "
                f"now runs to {age + row['step']}. Name both ages, as in {age}-{age + row['earlier_step']}=FACTOR."
            )
            run.note("warning", "age_grain_changed", message, row["segment"])
