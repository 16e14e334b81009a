-- One row per job, segment, model, direction and step: the fitted level along it.
create view latest.reserve_trend_path as
select * from latest.segment join result.reserve_trend_path using (run_id, segment);
