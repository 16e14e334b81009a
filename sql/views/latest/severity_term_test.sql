-- One row per job, segment and term, and one for all terms together: the F test that it has no effect on log cost.
create view latest.severity_term_test as
select * from latest.segment join result.severity_term_test using (run_id, segment);
