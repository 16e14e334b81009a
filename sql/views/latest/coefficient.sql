-- One row per job, segment, model and fitted term.
create view latest.coefficient as
select * from latest.segment join result.coefficient using (run_id, segment);
