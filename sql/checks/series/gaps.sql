-- code: gaps_in_the_data
-- advice: A trend is fitted across a gap only if --exclude names it.
with known as (
    select
        segment,
        series,
        period,
        period_start,
        period_end,
        lag(period) over in_time as earlier_period,
        lag(period_end) over in_time as earlier_end
    from data.series_point
    where load_id = $load_id and value is not null
    window in_time as (partition by segment, series order by period_start)
)

select
    segment,
    period_end as valuation_date,
    format('nothing is known of {} between {} and {}', string_agg(series, ', ' order by series), earlier_period, period)
        as finding
from known
where period_start > earlier_end + 1
group by segment, earlier_period, period, period_end
