-- One row per job, segment, model and level of two or more claims, fitted and held out.
create view latest.severity_level as
select * from latest.segment join result.severity_level using (run_id, segment);
