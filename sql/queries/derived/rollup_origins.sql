-- One row per segment and longer origin. Its premium or exposure is unknown unless that of every part is known.
create or replace temp table cut_origin as
select
    segment,
    first_month,
    prep.month_start(first_month) as origin_start,
    prep.month_start(first_month + $months) - 1 as origin_end,
    prep.period_label(origin_end, $months, $year_end) as origin,
    case when count(premium) = count(*) then sum(premium) end as premium,
    case when count(exposure) = count(*) then sum(exposure) end as exposure,
    list(loaded_start) as starts
from cut_member
group by segment, first_month
