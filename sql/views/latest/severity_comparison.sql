-- One row per job, segment and model, on the fitted claims and on those held out.
create view latest.severity_comparison as
select * from latest.segment join result.severity_comparison using (run_id, segment);
