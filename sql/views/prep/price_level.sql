-- Internal.
-- The mean of a price index over the months that end on a date, using no value published after as_of.
-- NULL unless every month has a positive value. The index may be finer or coarser than the span.
create or replace macro prep.price_level(index_load_id, index_series, span_end, span_months, as_of) as (
    select case when count(*) = span_months then avg(monthly.value) end
    from (
        select
            load_id,
            series,
            period_end,
            value,
            unnest(generate_series(period_start, period_end, interval 1 month))::date as month_start
        from data.series_point
        where value > 0
    ) as monthly
    where monthly.load_id = index_load_id
        and monthly.series = index_series
        and date_diff('month', monthly.month_start, span_end) between 0 and span_months - 1
        and monthly.period_end <= coalesce(as_of, monthly.period_end)
);
