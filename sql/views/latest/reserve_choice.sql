-- One row per job and choice of the actuary. A choice for all segments has no segment.
create view latest.reserve_choice as
select run.job, run_id, run.dataset, segment, segment.segment_values, segment.segment_name, choice.* exclude (run_id, segment)
from result.reserve_choice as choice
join latest.run as run using (run_id)
left join result.segment as segment using (run_id, segment);
