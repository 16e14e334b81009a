-- One row per job, segment, model and fitted period.
create view latest.trend_residual as
select * from latest.segment join result.trend_residual using (run_id, segment);
