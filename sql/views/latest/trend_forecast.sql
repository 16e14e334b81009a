-- One row per job, segment, model and future period.
create view latest.trend_forecast as
select * from latest.segment join result.trend_forecast using (run_id, segment);
