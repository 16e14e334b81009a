-- One row per job, segment and benchmarked group of two or more claims.
create view latest.severity_benchmark as
select * from latest.segment join result.severity_benchmark using (run_id, segment);
