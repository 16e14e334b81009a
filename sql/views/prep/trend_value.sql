-- Internal.
-- One row per trend run, segment, series and period: loaded series combined over segments, and into longer periods.
-- Totals and both parts of a ratio are summed. Averages cannot be, so they must agree between the segments.
-- A period with any part missing is unknown.
create view prep.trend_value as
with source as (
    select *, count(*) over (partition by run_id, segment, role, series) as members
    from result.trend_source
),

across_segments as (
    select
        source.run_id,
        source.segment,
        source.role,
        source.series,
        scope.period_months,
        measure.aggregation,
        (measure.period_start - to_months((month(measure.period_start) + 11 - scope.year_end_month) % scope.period_months))::date
            as period_start,
        date_diff('month', measure.period_start, measure.period_end) + 1 as months,
        count(measure.numerator) = source.members
            and (measure.aggregation != 'ratio' or count(measure.denominator) = source.members) as is_complete,
        measure.aggregation = 'average' and min(measure.value) != max(measure.value) as segments_differ,
        case when measure.aggregation = 'average' then min(measure.value) else fsum(measure.numerator) end as numerator,
        fsum(measure.denominator) as denominator
    from source
    join result.trend_scope as scope using (run_id)
    join prep.series_measure as measure
        on measure.load_id = source.load_id
        and measure.segment = source.loaded_segment
        and measure.series = source.loaded_series
    where measure.period_end <= coalesce(source.as_of, measure.period_end)
        and measure.period_start >= coalesce(scope.fit_from, measure.period_start)
    group by
        source.run_id, source.segment, source.role, source.series, source.members, scope.period_months,
        scope.year_end_month, measure.aggregation, measure.period_start, measure.period_end
)

select
    run_id,
    segment,
    role,
    series,
    period_start,
    coalesce(bool_or(segments_differ), false) as segments_differ,
    case
        when sum(months) != period_months or not bool_and(is_complete) or bool_or(segments_differ) then null
        when aggregation = 'average' then avg(numerator)
        when aggregation = 'total' then sum(numerator)
        -- A period without claims or exposure has no average. The study tells the two apart by has_no_claims.
        else coalesce(sum(numerator) / nullif(sum(denominator), 0), 0)
    end as value,
    coalesce(value = 0 and role != 'driver' and case
        when series = 'severity' then true
        when series in ('frequency', 'pure_premium') then aggregation != 'ratio' or sum(denominator) > 0
        else aggregation = 'total'
    end, false) as has_no_claims
from across_segments
group by run_id, segment, role, series, period_start, period_months, aggregation;
