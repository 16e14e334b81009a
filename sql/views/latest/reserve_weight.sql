-- One row per job, segment, selected model and origin.
create view latest.reserve_weight as
select * from latest.segment join result.reserve_weight using (run_id, segment);
