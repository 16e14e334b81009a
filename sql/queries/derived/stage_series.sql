-- One row per segment and calendar period, from the segment's first payment. A period without payments is zero.
create or replace temp table cut_point as
with periods as (
    select segment, unnest(generate_series(greatest(min(first_month), $first), $last, $months)) as first_month
    from cut_period
    where paid != 0
    group by segment
)
select
    segment,
    prep.month_start(first_month) as period_start,
    prep.month_start(first_month + $months) - 1 as period_end,
    prep.period_label(period_end, $months, $year_end) as period,
    coalesce(paid, 0)::double as paid,
    coalesce(paid_count, 0)::double as claim_count,
    exposure
from periods
left join cut_period using (segment, first_month)
left join cut_volume using (segment, first_month)
