-- One row per reserve job, segment with an assumed future trend, and rate of inflation.
create view latest.reserve_inflation as
select * from latest.segment join result.reserve_inflation using (run_id, segment);
