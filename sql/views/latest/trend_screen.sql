-- One row per job, segment, model and candidate driver.
create view latest.trend_screen as
select * from latest.segment join result.trend_screen using (run_id, segment);
