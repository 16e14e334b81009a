"""Where segments cover different periods, so that a trend rests on less, or older, data than the user would think."""

from collections import defaultdict
from collections.abc import Iterator

from ....estimators.findings import Note
from ....warehouse.errors import listing
from ....warehouse.runs import Run
from .sources import SHARED


def short_sums(run: Run, subject: str) -> Iterator[tuple[str | None, Note]]:
    """By segment, or under none for the complement. A sum is known only where all its members are."""
    rows = run.db.rows(
        """
        with members as (
            select
                source.segment,
                source.role,
                source.loaded_segment,
                min(measure.period) as first_period,
                max(measure.period) as last_period
            from result.trend_source as source
            join result.trend_scope as scope using (run_id)
            join prep.series_measure as measure
                on measure.load_id = source.load_id
                and measure.segment = source.loaded_segment
                and measure.series = source.loaded_series
            where run_id = $run_id and source.series = $subject and source.role != 'driver'
                and measure.numerator is not null
                and measure.period_end <= coalesce(source.as_of, measure.period_end)
                and measure.period_start >= coalesce(scope.fit_from, measure.period_start)
            group by source.segment, source.role, source.loaded_segment
        )
        from members
        window summed as (partition by segment, role)
        qualify first_period > min(first_period) over summed or last_period < max(last_period) over summed
        order by segment, role, loaded_segment
        """,
        run_id=run.run_id,
        subject=subject,
    )
    spans = defaultdict(list)
    for row in rows:
        span = f"{row['loaded_segment']} runs from {row['first_period']} to {row['last_period']}"
        spans[row["segment"], row["role"]].append(span)
    for (segment, role), members in spans.items():
        message = (
            f"The {'sum' if role == 'own' else 'complement'} covers only the periods that all its segments have, and "
            f"{listing(members, 3)}. If there was no business in the other periods, load them as zeros."
        )
        yield None if segment == SHARED else segment, Note("warning", "sum_cut_short", message)


def early_ends(run: Run, subject: str) -> Iterator[tuple[str, Note]]:
    """The segments whose forecasts start earlier than the others', and so are of other periods."""
    for row in run.db.rows(
        """
        select segment, max(period) as last_period, max(max(period)) over () as latest_period
        from result.trend_point
        where run_id = $run_id and role = 'own' and series = $subject and value is not null
        group by segment
        qualify last_period < latest_period
        order by segment
        """,
        run_id=run.run_id,
        subject=subject,
    ):
        message = (
            f"The series ends in {row['last_period']}, while others run to {row['latest_period']}. Its trend and "
            "factor are forecasts from then, and so are of earlier periods than theirs."
        )
        yield row["segment"], Note("warning", "series_ends_early", message)
