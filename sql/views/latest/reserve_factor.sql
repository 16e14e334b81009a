-- One row per job, segment, measure and age: the factor to the next age, or from the last age the tail.
create view latest.reserve_factor as
select * exclude (measure), 1 / nullif(cumulative_factor, 0) as developed_share, measure
from latest.segment
join result.reserve_factor using (run_id, segment);
