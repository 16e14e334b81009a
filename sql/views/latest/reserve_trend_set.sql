-- One row per job, segment, model and set of trends. The sets give the same value in every cell.
create view latest.reserve_trend_set as
select * from latest.segment join result.reserve_trend_set using (run_id, segment);
