-- One row per job, segment, model and origin.
create view latest.reserve_by_origin as
select * from latest.segment join result.reserve_by_origin using (run_id, segment);
