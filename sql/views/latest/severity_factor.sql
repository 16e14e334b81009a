-- One row per job, segment, model and level or number: the table that reproduces the model.
create view latest.severity_factor as
select * from latest.segment join result.severity_factor using (run_id, segment);
