-- One row per trend run, segment, series and period: the value with its log, lag, year-ending average and season.
-- A year-ending average is the plain mean of a full year's values, so one that holds an excluded period is NULL.
-- A period without claims counts as zero, but has no severity: that is then the mean of the year's other periods.
create view prep.trend_point as
with dated as (
    select
        point.*,
        scope.period_months,
        scope.year_end_month,
        scope.is_year_ending,
        last_day(point.period_start + to_months(scope.period_months - 1)) as period_end,
        point.role != 'driver' and list_contains(scope.excluded, point.period_start) as is_excluded,
        case when not is_excluded and point.value > 0 then point.value end as usable,
        case when not is_excluded and point.has_no_claims then 0 else usable end as counted,
        year(point.period_start) * 12 + month(point.period_start) as month_number,
        case
            when scope.period_months = 1 then month(point.period_start)
            else (month(point.period_start) + 11 - scope.year_end_month) % 12 // scope.period_months + 1
        end as season
    from prep.trend_value as point
    join result.trend_scope as scope using (run_id)
),

smoothed as (
    select
        *,
        case
            when is_year_ending then usable
            when count(counted) over past_year * period_months = 12
                then nullif(list_avg(list(if(series = 'severity', usable, counted)) over past_year), 0)
        end as year_ending,
        case when lag(month_number) over in_time = month_number - period_months then lag(value) over in_time end
            as previous_value
    from dated
    window
        in_time as (partition by run_id, segment, role, series order by month_number),
        -- A range, because counting rows would reach across a gap.
        past_year as (in_time range between 11 preceding and current row)
)

select
    run_id,
    segment,
    role,
    series,
    prep.period_label(period_end, period_months, year_end_month) as period,
    period_start,
    period_end,
    value,
    segments_differ,
    is_excluded,
    ln(usable) as log_value,
    previous_value,
    year_ending,
    ln(year_ending) as log_year_ending,
    year_ending / any_value(year_ending) over year_before - 1 as annual_change,
    season,
    case when period_months = 3 then season = 1 end as is_q1,
    case when period_months = 3 then season = 2 end as is_q2,
    case when period_months = 3 then season = 3 end as is_q3,
    has_no_claims
from smoothed
window year_before as (
    partition by run_id, segment, role, series order by month_number range between 12 preceding and 12 preceding
);
