-- One row per job, model and claim of the fit.
create view latest.severity_prediction as
select * from latest.segment join result.severity_prediction using (run_id, segment);
