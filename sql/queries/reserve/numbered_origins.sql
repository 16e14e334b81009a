-- A run's stored origins. Cells refer to one by its number, since text is slow to fetch.
create or replace temp table run_origin as
select
    row_number() over (order by segment, origin_start) - 1 as origin_number,
    segment, origin, origin_start, premium, exposure, latest_paid, latest_incurred
from result.triangle_origin
where run_id = $run_id
