-- One row per job and model, and one for the headline: the sum over segments.
create view latest.reserve_sum as
select run.job, run.dataset, total.*
from result.reserve_sum as total
join latest.run as run using (run_id);
