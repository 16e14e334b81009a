-- One row per loaded segment that covers fewer periods than others in the same sum.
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
