-- One row per reserve job and segment whose future calendar trend came from a trend job.
create view latest.reserve_trend_link as
select * from latest.segment join result.reserve_trend_link using (run_id, segment);
