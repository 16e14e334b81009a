-- One row per job, segment, model and future payment period.
create view latest.reserve_by_period as
select * from latest.segment join result.reserve_by_period using (run_id, segment);
