-- One row per job and level shift that was fitted, or outlier that the auto model replaced.
create view latest.trend_adjustment as
select * from latest.segment join result.trend_adjustment using (run_id, segment);
