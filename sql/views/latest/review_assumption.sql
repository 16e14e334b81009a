-- One row per review job, segment and option that differs between the two reserve runs.
create view latest.review_assumption as
select * from latest.segment join result.review_assumption using (run_id, segment);
