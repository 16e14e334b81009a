-- The log-linear annual growth of a trend run's year-ending average between two dates, and the dates it covers.
with points as (
    select year_ending, last_day(period_start + to_months(period_months - 1)) as period_end
    from result.trend_point
    join result.trend_scope using (run_id, series)
    where run_id = $run_id and segment = $segment and role = 'own' and year_ending > 0
)
select
    regr_slope(ln(year_ending), year(period_end) + month(period_end) / 12) as growth,
    min(period_end) as first_day,
    max(period_end) as last_day
from points
where period_end between $first and $last
