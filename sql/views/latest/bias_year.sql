-- One row per job, segment and year end: the reserve that was booked, and the verdict on it.
create view latest.bias_year as
select * from latest.segment join result.bias_year using (run_id, segment);
