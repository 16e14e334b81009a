-- One row per review job, segment and origin: what came since the earlier run, against its forecast.
create view latest.actual_expected_by_origin as
select * from latest.segment join result.actual_expected_by_origin using (run_id, segment);
