-- One row per job, segment, series and number of points: the exponential fits of a rate filing.
create view latest.trend_exhibit as
select * from latest.segment join result.trend_exhibit using (run_id, segment);
