-- One row per job and segment that its newest successful run tried to fit.
create view latest.segment as
select run.job, run_id, run.dataset, segment.segment, segment.segment_values, segment.segment_name
from result.segment as segment
join latest.run as run using (run_id);
