-- One row per job, segment, model and origin: the errors of a forecast made from earlier data alone.
create view latest.trend_backtest as
select * from latest.segment join result.trend_backtest using (run_id, segment);
