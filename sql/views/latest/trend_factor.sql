-- One row per job, segment, model and experience period: the trend factor.
create view latest.trend_factor as
select * from latest.segment join result.trend_factor using (run_id, segment);
