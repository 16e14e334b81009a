-- One row per job, segment and model: the indicated annual trend. is_headline marks the one that the report leads with.
create view latest.trend_indication as
select * from latest.segment join result.trend_indication using (run_id, segment);
