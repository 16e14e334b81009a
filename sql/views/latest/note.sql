-- One row per job and thing that was left out, assumed, refused or doubted.
-- A note on the whole run has no segment, and a note on the data has no model.
create view latest.note as
select run.job, run_id, run.dataset, segment, segment.segment_values, segment.segment_name, note.* exclude (run_id, segment)
from result.note as note
join latest.run as run using (run_id)
left join result.segment as segment using (run_id, segment);
