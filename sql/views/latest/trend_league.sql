-- One row per job, segment and backtested model: its mean errors, over the origins that all models share.
create view latest.trend_league as
select * from latest.segment join result.trend_league using (run_id, segment);
