-- One row per job, segment and age: the factor to the next age, or from the last age the tail.
create view latest.reserve_factor as
select *, 1 / nullif(cumulative_factor, 0) as developed_share
from latest.segment
join result.reserve_factor using (run_id, segment);
