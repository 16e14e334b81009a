-- One row per job, segment, model and target: a forecast made at the backtest's date, and what happened.
create view latest.backtest_outcome as
select * from latest.segment join result.backtest_outcome using (run_id, segment);
