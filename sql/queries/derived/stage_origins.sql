-- One row per segment and origin, from the segment's first claim or premium to the valuation date.
create or replace temp table cut_origin as
with firsts as (
    select segment, min(first_month) as first_month
    from (
        select segment, origin_month as first_month from cut_cell
        union all
        select segment, first_month from cut_volume where first_month >= (select min(origin_month) from cut_cell)
    )
    group by segment
)
select
    segment,
    first_month,
    prep.month_start(first_month) as origin_start,
    prep.month_start(first_month + $months) - 1 as origin_end,
    prep.period_label(origin_end, $months, $year_end) as origin,
    premium,
    exposure
from (select segment, unnest(generate_series(first_month, $last_month, $months)) as first_month from firsts)
left join cut_volume using (segment, first_month)
