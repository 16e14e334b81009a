-- One row per job, segment, driver and future period: the path that the forecasts assume.
create view latest.trend_driver_forecast as
select * from latest.segment join result.trend_driver_forecast using (run_id, segment);
