"""A tail factor without an age moves with the last age, so one carried to a longer triangle counts some twice."""

from collections.abc import Mapping

from ....estimators.reserve.analysis import ReserveAnalysis
from ....estimators.reserve.assumptions import Assumptions
from ....warehouse.runs import Run

_USED_AT_AN_EARLIER_AGE = """
    with tails as (
        select run_id, dataset, measure, segment, age_months, selected_factor
        from result.reserve_factor join result.triangle_scope using (run_id) join meta.run using (run_id)
        where factor_source = 'tail' and selected_factor != 1
    )
    select
        segment,
        selected_factor as factor,
        today.age_months as last_age,
        max(earlier.age_months) as earlier_age
    from tails as today
    join tails as earlier using (dataset, measure, segment, selected_factor)
    where today.run_id = $run_id and earlier.age_months < today.age_months
    group by segment, selected_factor, today.age_months
    order by segment
"""


def note_carried_tails(run: Run, reviews: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> None:
    """The run's factors must have been stored."""
    ageless = {key for key, each in reviews.items() if isinstance(assumptions.of(each.pattern.triangle).tail, float)}
    for row in run.db.rows(_USED_AT_AN_EARLIER_AGE, run_id=run.run_id) if ageless else ():
        if row["segment"] in ageless:
            factor, earlier, last = f"{row['factor']:g}", row["earlier_age"], row["last_age"]
            message = (
                f"An earlier run had the same tail, {factor}, from {earlier} months. The triangle now reaches {last}, "
                f"so the ages between count twice. Write the tail as {earlier}={factor}, or if it is meant, "
                f"{last}={factor}."
            )
            run.note("warning", "tail_counted_twice", message, row["segment"])
