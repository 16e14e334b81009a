-- One row per review job and segment: what came since the earlier run, against its forecast.
create view latest.actual_expected as
select * from latest.segment join result.actual_expected using (run_id, segment);
