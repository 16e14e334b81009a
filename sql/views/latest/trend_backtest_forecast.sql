-- One row per job, segment, model, origin and period forecast from it.
create view latest.trend_backtest_forecast as
select * from latest.segment join result.trend_backtest_forecast using (run_id, segment);
