-- One row per segment and calendar period, from its first known payment to the last valuation in use.
-- A period's payments are the difference between the valuations at its two ends, and unknown without both.
-- Before the first accident nothing was paid.
create or replace temp table cut_point as
with ends as (
    select distinct label as segment, unnest(generate_series(
        list_min($valuations::bigint[]) - $months, list_max($valuations::bigint[]), $months
    )) as last_month
    from cut_label
),

sums as (
    select segment, prep.month_number(valuation_date) as last_month, sum(paid) as paid, sum(paid_count) as paid_count
    from cut_cell
    group by all
),

gaps as (
    select distinct label as segment, prep.month_number(valuation_date) as last_month, true as is_gap
    from data.loss_run_gap
    join cut_label using (segment)
    where load_id = $source
),

to_date as (
    select
        segment,
        last_month,
        (list_contains($valuations::bigint[], last_month) or last_month < $first_accident) and is_gap is null as is_known,
        if(is_known, coalesce(paid, 0), null) as paid_to_date,
        if(is_known, coalesce(paid_count, 0), null) as count_to_date
    from ends
    left join sums using (segment, last_month)
    left join gaps using (segment, last_month)
),

periods as (
    select
        segment,
        last_month - $months + 1 as first_month,
        paid_to_date - lag(paid_to_date) over by_date as paid,
        count_to_date - lag(count_to_date) over by_date as paid_count
    from to_date
    window by_date as (partition by segment order by last_month)
)

select
    segment,
    prep.month_start(first_month) as period_start,
    prep.month_start(first_month + $months) - 1 as period_end,
    prep.period_label(period_end, $months, $year_end) as period,
    paid::double as paid,
    paid_count::double as claim_count,
    exposure
from periods
left join cut_volume using (segment, first_month)
where first_month >= $first
qualify first_month >= min(first_month) filter (periods.paid != 0) over (partition by segment)
