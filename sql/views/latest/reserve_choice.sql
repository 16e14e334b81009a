-- One row per job and choice of the actuary. A choice for all segments has no segment.
create view latest.reserve_choice as
select run.job, run.dataset, choice.*
from result.reserve_choice as choice
join latest.run as run using (run_id);
