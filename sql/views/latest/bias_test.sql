-- One row per job, segment and t test of reserve development across calendar years. The verdict rests on these.
create view latest.bias_test as
select * from latest.segment join result.bias_test using (run_id, segment);
