-- One row per job, segment and origin of the previous analysis.
create view latest.reserve_prior as
select * from latest.segment join result.reserve_prior using (run_id, segment);
