-- One row per job, segment and origin: the volumes that the estimators were given.
create view latest.triangle_origin as
select * from latest.segment join result.triangle_origin using (run_id, segment);
