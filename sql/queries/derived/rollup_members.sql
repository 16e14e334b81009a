-- One row per segment and loaded origin, with the first month of the longer origin that holds it.
create or replace temp table cut_member as
select
    segment,
    origin as loaded_origin,
    origin_start as loaded_start,
    prep.period_first_month(origin_start, $months, $year_end) as first_month,
    premium,
    exposure
from data.triangle_origin
where load_id = $source and origin_start <= $valuation
